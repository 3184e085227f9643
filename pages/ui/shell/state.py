"""This tab's way to its browser's shelf, and to the one workspace that it holds."""

import streamlit as st

from pages.ui.work.shelf import Shelf, Tab
from pages.ui.work.workspace import Workspace

SHELF, TAB, WORKSPACE = "shelf", "tab", "workspace"  # in the session's state


def shelf() -> Shelf:
    return st.session_state[SHELF]


def workspace() -> Workspace:
    return st.session_state[WORKSPACE]


def turn_to(space: Workspace) -> None:
    """The workspace that was open is put aside as it is, and its jobs go on."""
    tab: Tab = st.session_state[TAB]
    st.session_state[WORKSPACE] = shelf().claim(space, tab)
