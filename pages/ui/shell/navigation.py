"""The list of pages, and the frame that is drawn around each."""

import threading
from collections.abc import Callable
from pathlib import Path

import streamlit as st

from causal_core.records.errors import InputError
from causal_core.resources import APP_ROOT
from pages.ui.shell import identity, keeping, server, sidebar
from pages.ui.shell.state import workspace
from pages.ui.widgets import text

# Page NAME is pages/NAME.py, at /NAME. Each has a title and a Material icon.
SECTIONS = {
    "Your table": {
        "home": ("Start", "home"),
        "data": ("Columns", "table_chart"),
        "knowledge": ("What you know", "low_priority"),
    },
    "The answer": {
        "confounders": ("Confounders", "hub"),
        "why": ("Why, and why not", "help"),
        "hidden": ("Hidden causes", "visibility_off"),
        "dag": ("Learnt DAG", "account_tree"),
        "triangles": ("Triangles", "change_history"),
    },
    "What follows": {
        "stability": ("Stability", "repeat"),
        "check": ("Model check", "fact_check"),
        "effects": ("Effects", "trending_up"),
        "export": ("Save and export", "download"),
    },
    "Learn": {
        "learn": ("How it works", "school"),
        "playground": ("Playground", "science"),
        "benchmark": ("Benchmark", "leaderboard"),
    },
}
_PAGES = {name: entry for section in SECTIONS.values() for name, entry in section.items()}
_HERE = Path(__file__).parent
_this_run = threading.local()


def run() -> None:
    """Draw the menu, the sidebar, and the page that was asked for under its title."""
    # A Material icon would be fetched from Google here, unlike those in the menu.
    st.set_page_config("Confounder Explorer", str(_HERE / "icon.svg"), layout="wide")
    st.logo(str(_HERE / "icon.svg"))
    menu = {title: [_page(name) for name in section] for title, section in SECTIONS.items()}
    page = st.navigation(menu, position="top")
    st.html(_HERE / "style.css")
    server.admit()
    identity.recognise(leads=page.url_path == "")
    text.describe_columns(workspace().data.descriptions, workspace().data.shown_names)
    sidebar.draw(page.url_path)
    keeping.show_news()
    st.title(page.title if page.url_path else "Confounder Explorer", anchor=False)
    _this_run.inside = True
    try:
        page.run()
    except InputError as error:  # a question that this table cannot answer is no crash
        text.error(error)
    finally:
        _this_run.inside = False
        server.keep_soon()


def show(render: Callable[[], None]) -> None:
    """The last line of every page.

    On a server that has not yet run app.py, Streamlit sends a deep link straight to the file in
    pages/. This starts the frame in that case, and the frame runs the page.
    """
    if render.__module__ != "__main__":  # a worker process imports the main script again
        return
    if getattr(_this_run, "inside", False):
        render()
    else:
        run()


def link(name: str, label: str | None = None) -> None:
    """A link to a page that keeps the session, as a link in Markdown would not."""
    title, icon = _PAGES[name]
    st.page_link(_page(name), label=label or title, icon=f":material/{icon}:")


def go_to(name: str) -> None:
    """Switch to the page of this name."""
    st.switch_page(_page(name))


def _page(name: str) -> st.Page:
    title, icon = _PAGES[name]
    path = APP_ROOT / "pages" / f"{name}.py"
    return st.Page(path, title=title, icon=f":material/{icon}:", default=name == "home")
