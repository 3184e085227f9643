"""Any `Drawing` on a page, with its legend, in the page's theme."""

from collections.abc import Callable
from pathlib import Path

import streamlit as st

from causal_core.drawing.drawing import Drawing
from causal_core.drawing.interactive import to_interactive_html

_SCRIPT = Path(__file__).with_suffix(".js").read_text("utf-8")


def show(
    drawing: Drawing,
    key: str,
    *,
    selected: str = "",
    on_click: Callable[[str], None] | None = None,
    reveal: str = "",
    max_height: int = 720,
    height: int | None = None,
) -> str | None:
    """Show a drawing that can be clicked.

    Parameters
    ----------
    drawing, key
        What to show, and the widget's key.
    selected
        The link or node with this key is drawn heavier.
    on_click
        It gets the clicked key before the next run, in time to set a widget's value.
    reveal
        A click scrolls to the container with this key.
    max_height, height
        It is as tall as it needs to be, up to `max_height`, unless `height` is given.

    Returns
    -------
    str or None
        The key of a link or node, in the one run that follows a click on it.
    """
    offered = {item.key for item in drawing.links} | {item.key for item in drawing.nodes}

    def report() -> None:
        clicked = st.session_state[key].get("clicked")
        if on_click is not None and clicked and clicked in offered:
            on_click(clicked)

    # Registered on each use: the registry belongs to the running server, not to this module.
    component = st.components.v2.component("confounder_graph", js=_SCRIPT)
    html = to_interactive_html(drawing, max_height=max_height, height=height)
    data = {"html": html, "selected": selected, "reveal": reveal}
    clicked: str | None = component(key=key, data=data, on_clicked_change=report).get("clicked")
    return clicked if clicked in offered else None
