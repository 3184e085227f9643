"""Which finding, triangle or part of a page is open. A click on a graph can set the first two."""

from collections.abc import Mapping, Sequence

import streamlit as st

from pages.ui.widgets import text

# Keys in the session's state. They belong to no widget, so they outlive a change of page.
FINDING = "chosen-finding"
LINK = "chosen-link"
TRIANGLE = "chosen-triangle"


def choose(key: str) -> None:
    """Take a click on the final graph."""
    st.session_state[LINK] = key if key.startswith("link-") else None
    if not st.session_state[LINK]:
        st.session_state[FINDING] = key


def current(name: str, options: Sequence[str]) -> str:
    """The chosen option if it is still on offer, or else the first. Empty if there are none."""
    if (chosen := st.session_state.get(name)) in options:
        return str(chosen)
    if chosen is None and options:  # what is shown stays, though an update may list it later
        st.session_state[name] = options[0]
    return options[0] if options else ""


def box(label: str, titles: Mapping[str, str], name: str) -> None:
    """A select box that shows and sets the choice. It is left out where there is only one."""
    if len(titles) < 2:
        return
    key = f"{name}-box"
    st.session_state[key] = current(name, list(titles))
    st.selectbox(
        label,
        titles,
        format_func={key: text.short(title) for key, title in titles.items()}.__getitem__,
        key=key,
        on_change=lambda: st.session_state.update({name: st.session_state[key]}),
    )


def choose_view(titles: list[str], key: str) -> str:
    """Tabs of which, unlike `st.tabs`, only one is drawn. The choice outlives a change of page."""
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
