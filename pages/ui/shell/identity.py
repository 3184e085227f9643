"""Which browser and which tab a connection belongs to, so that each gets its work back.

The browser's secret is a cookie, and the tab's keys are in session storage. Neither is ever in the
address. The browser also remembers the titles of its work, and so can miss what the server has not.
"""

import re
import secrets
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import streamlit as st

from causal_core.formats.saved.kept import MemoryStore
from pages.ui import connections
from pages.ui.shell import analysis, server, state
from pages.ui.work import opening
from pages.ui.work.shelf import Shelf, Tab

_SCRIPT = Path(__file__).with_suffix(".js").read_text("utf-8")
_COMPONENT, _QUESTION, _VISITOR = "identity", "identity-question", "visitor"
_DELETED = "The work that was open in this tab has been deleted."


@dataclass
class Visitor:
    """What a browser's tab has told us of itself.

    Attributes
    ----------
    keys
        Of the work that the tab held, and of what would make that again.
    titles
        Of all the work that the browser has been told of, by key.
    remembers
        False if it blocks cookies.
    playground
        The query of its last network.
    """

    keys: list[str]
    titles: dict[str, str]
    remembers: bool = True
    playground: str = ""


def visitor() -> Visitor:
    """That of this tab."""
    return st.session_state[_VISITOR]


def recognise(*, leads: bool) -> None:
    """Give this tab its workspace. A connection's first run only asks who is there, and stops.

    `leads` says that this page shows a new table or answer at its top.
    """
    if state.SHELF not in st.session_state:
        _admit()
    shelf, known = state.shelf(), visitor()
    space = st.session_state.get(state.WORKSPACE)
    if space is not None and shelf.has(space):
        state.turn_to(space)
    else:
        state.turn_to(opening.resume(shelf, known.keys))
        if space is not None:
            space.cancel_jobs()  # the click that led here may have started one
        if shelf.removed.intersection(known.keys[:1]):
            state.workspace().news.append(_DELETED)
    space = state.workspace()
    space.collect()
    space.checkpoint()
    known.keys = [space.key, shelf.place_of(space).source]
    known.titles |= {label.key: label.title for label in shelf.labels()}
    known.titles = {key: title for key, title in known.titles.items() if key not in shelf.removed}
    if connections.is_serving():
        # An update shows its progress at the top too.
        view = [space.key, space.result and f"{id(space.result)} {analysis.is_running()}"]
        _mount({"keys": known.keys, "titles": known.titles, "view": view, "leads": leads})


def missing() -> dict[str, str]:
    """The titles, by key, of work that the browser had and the server has no longer."""
    there = {label.key for label in state.shelf().labels()} | state.shelf().places.keys()
    return {key: title for key, title in visitor().titles.items() if key not in there}


def _admit() -> None:
    if not connections.is_serving():  # no browser, and so nothing to come back to
        shelf, tab, known = Shelf("", MemoryStore()), Tab(""), Visitor([], {})
    else:
        answer = _ask()
        shelf, tab = server.shelf_of(answer["secret"]), server.this_tab(str(answer.get("tab")))
        keys, titles = answer.get("keys"), answer.get("titles")
        known = Visitor(
            [str(key) for key in keys] if isinstance(keys, list) else [],
            {key: str(title) for key, title in titles.items()} if isinstance(titles, dict) else {},
            bool(answer.get("remembers")),
            str(answer.get("playground") or ""),
        )
    st.session_state.update({state.SHELF: shelf, state.TAB: tab, _VISITOR: known})


def _ask() -> dict[str, Any]:
    # After a restart the page still sends its answer to the last server, which may be out of date.
    question = st.session_state.setdefault(_QUESTION, secrets.token_hex(8))
    told = (st.session_state.get(_COMPONENT) or {}).get("visitor")
    answer = told if isinstance(told, dict) and told.get("answered") == question else {}
    if not re.fullmatch("[0-9a-f]{48}", str(answer.get("secret"))):
        _mount({"asks": question})
        st.stop()
    return answer


def _mount(data: dict[str, Any]) -> None:
    # Work on disk has not expired just because this server looks in memory, or the reverse.
    data["store"] = "memory" if server.library().store.folder is None else "disk"
    component = st.components.v2.component("confounder_identity", js=_SCRIPT)
    # A callback, which need do nothing, is what lets the script set a value.
    component(
        key=_COMPONENT,
        data=data,
        on_visitor_change=lambda: None,
        on_reconnected_change=lambda: None,
    )
