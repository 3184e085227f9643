"""The choices on how a file is read: its sheet, header, separator, decimal mark and encoding."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from causal_core.data.options import NO_COUNT_COLUMN, SEPARATOR_NAMES, ReadOptions
from causal_core.data.preparation.review import Review
from causal_core.data.preparation.wide.review import WideReview
from pages.ui.shell.state import shelf, turn_to, workspace
from pages.ui.table import doubts
from pages.ui.widgets import edits, text, uploads
from pages.ui.work import opening
from pages.ui.work.data import Data

_PLACE = "reading"
_AUTOMATIC = "automatic"
_ENCODINGS = {
    "utf-8": "UTF-8",
    "utf-16": "UTF-16",
    "cp1252": "Western (Windows)",
    "mac-roman": "Western (old Mac)",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp932": "Japanese",
    "gb18030": "Chinese (simplified)",
    "big5": "Chinese (traditional)",
    "cp949": "Korean",
}
_TURNS = {False: "the rows", True: "the columns: turn it"}
# For each field of `ReadOptions`: its label, and the label of each value.
_MENUS: dict[str, tuple[str, Mapping[Any, str]]] = {
    "header_rows": ("Header", {0: "no header", 1: "one row", 2: "two rows", 3: "three rows"}),
    "skip_rows": ("Rows above the header", {rows: str(rows) for rows in range(41)}),
    "separator": ("Separator", {mark: name for name, mark in SEPARATOR_NAMES.items()}),
    "decimal": ("Decimal mark", {".": "point: 1.5", ",": "comma: 1,5"}),
    "encoding": ("Encoding", _ENCODINGS),
}


def show_reading(review: Review) -> None:
    """Draw the questions about the file, and a menu for each thing that was detected."""
    table = review.table
    doubts.ask(review, [*(q for q in table.questions if q.option == "turn"), *review.open_doubts])
    for question in (question for question in review.questions if question.option != "turn"):
        st.info(text.safe(question.notice.message), icon=":material/help:")
        if question.option == "stands_for":
            doubts.ask_about_codes(review)
    is_in_doubt = any(question.option != "stands_for" for question in review.questions)
    with st.expander("How the file was read", expanded=is_in_doubt):
        sheets = {"sheet": ("Sheet", {sheet: sheet for sheet in table.sheets})}
        with st.container(horizontal=True):
            for field, (label, names) in (sheets | _MENUS).items():
                if (detected := getattr(table.reading, field)) is not None:
                    chosen = getattr(table.options, field)
                    menu(_PLACE, field, label, names, chosen, detected, partial(_reread, field))
            chosen, turn = table.options.turn, partial(_reread, "turn")
            menu(_PLACE, "turn", "The cases are", _TURNS, chosen, bool(chosen), turn)
            if not isinstance(review, WideReview):
                _choose_count_column(review)
        edits.show_refusal(_PLACE)
        st.dataframe(table.head(5), hide_index=True)


def _choose_count_column(review: Review) -> None:
    menu(
        _PLACE,
        "count",
        "Count column",
        {NO_COUNT_COLUMN: "none"} | {name: name for name in review.table.names},
        review.choices.count_column,
        review.cases.count_column or NO_COUNT_COLUMN,
        lambda name: workspace().change_choices(count_column=name),
    )


def offer_another_reading(name: str, content: bytes) -> None:
    """Draw a form in which the user says how an upload that was refused should be read."""
    with st.popover("Read it another way"), st.form("another-reading", border=False):
        chosen = {
            field: st.selectbox(
                label, names, index=None, format_func=names.__getitem__, placeholder=_AUTOMATIC
            )
            for field, (label, names) in _MENUS.items()
        }
        sheet = st.text_input("Sheet, for a workbook") or None
        if st.form_submit_button("Open the file"):
            edits.attempt("upload", _open, name, content, ReadOptions(sheet=sheet, **chosen))
    edits.show_refusal("upload")


def _open(name: str, content: bytes, options: ReadOptions) -> None:
    turn_to(opening.open_table(shelf(), workspace(), Data.read(name, content, options)))
    uploads.clear()
    st.rerun()


def menu(
    place: str,
    name: str,
    label: str,
    names: Mapping[Any, str],
    chosen: Any,
    detected: Any,
    change: Callable[[Any], None],
) -> None:
    """Draw a menu whose first entry leaves the choice to the program.

    Parameters
    ----------
    place, name
        They key the widget and its refusals.
    label
        The menu's.
    names
        The title of each value.
    chosen
        The user's value, or None.
    detected
        The value in use.
    change
        Called with the new value, which is None for "automatic".
    """
    shown = names.get(detected, str(detected))
    automatic = f"{shown} ({_AUTOMATIC})" if chosen is None else _AUTOMATIC
    values = {automatic: None} | {title: value for value, title in names.items()}
    values.setdefault(shown, detected)
    current = automatic if chosen is None else shown
    mirrored = edits.mirror(place, name, current, lambda title: change(values[title]))
    st.selectbox(label, values, width=215, **mirrored)


def _reread(field: str, value: Any) -> None:
    space = workspace()
    if field == "sheet":  # another table, with work of its own
        turn_to(opening.open_sheet(shelf(), space, value))
    else:
        space.reread(replace(space.data.table.options, **{field: value}))
