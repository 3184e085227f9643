"""Tabs for a page whose parts hold graphs or long work."""

import streamlit as st


def choose_view(titles: list[str], key: str) -> str:
    """Unlike `st.tabs`, only the chosen part is drawn, and the choice outlives a change of page."""
    return st.segmented_control(
        "Show",
        titles,
        default=titles[0],
        required=True,
        wrap=True,
        key=key,
        persist_state="session",
        label_visibility="collapsed",
    )
