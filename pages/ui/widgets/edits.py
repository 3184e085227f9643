"""Widgets that mirror the workspace and change it at once. A refused change is only reported."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from causal_core.records.errors import InputError
from pages.ui.widgets import text

_REFUSAL = "refused-edit"  # in the session's state: where to show it, and the message


def attempt(place: str, change: Callable[..., None], *arguments: Any) -> None:
    """Make a change, from a callback. If it is refused, `show_refusal(place)` says why."""
    try:
        change(*arguments)
    except InputError as error:
        st.session_state[_REFUSAL] = (place, str(error))


def show_refusal(place: str) -> None:
    """Say why the last change at this place was refused, if it was."""
    if st.session_state.get(_REFUSAL, ("",))[0] == place:
        text.error(f"{st.session_state.pop(_REFUSAL)[1]} Nothing was changed.")


def mirror(place: str, name: str, value: Any, change: Callable[[Any], None]) -> dict[str, Any]:
    """The arguments for a widget that shows `value` and hands a new one to `change`."""
    key = f"{place}-{name}"
    st.session_state[key] = value
    return {"key": key, "on_change": lambda: attempt(place, change, st.session_state[key])}


def button(
    label: str, place: str, change: Callable[..., None], *arguments: Any, **looks: Any
) -> None:
    """A button that makes an `attempt` at a change. `looks` are for `st.button`."""
    st.button(label, on_click=attempt, args=(place, change, *arguments), **looks)
