"""This tab's way to its browser's shelf, and to the one workspace that it holds."""

import streamlit as st

from pages.ui.work.shelf import Shelf, Tab
from pages.ui.work.workspace import Workspace

SHELF, TAB, WORKSPACE = "shelf", "tab", "workspace"  # in the session's state


def shelf() -> Shelf:
    """All the work of this tab's browser."""
    return st.session_state[SHELF]


def workspace() -> Workspace:
    """The work that this tab has open."""
    return st.session_state[WORKSPACE]


def turn_to(space: Workspace) -> None:
    """Open other work. What was open is put aside as it is, and its jobs go on."""
    tab: Tab = st.session_state[TAB]
    st.session_state[WORKSPACE] = shelf().claim(space, tab)
