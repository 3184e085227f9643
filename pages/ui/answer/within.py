"""The fates of links within units, times and places, as every page shows them."""

import streamlit as st

from causal_core.drawing.within import edge_key
from causal_core.explain.findings import fate_table, within
from causal_core.formats.report.within_plots import fate_pictures
from causal_core.records.result import Result
from causal_core.records.within import LinkFate
from pages.ui.answer.pair import show_markup
from pages.ui.widgets import selection, text


def show_fate(result: Result, link: LinkFate) -> None:
    """Show one link's claim, its two slopes, its picture and what is left open."""
    case = within.explain_fate(result, link)
    st.badge(within.fate_title(link), color="orange" if link.fate.is_confounded else "gray")
    st.subheader(text.safe(case.claim), anchor=False)
    text.bullets(case.evidence)
    show_picture(result, link)
    text.titled_bullets("What is left open", case.doubts)


def show_picture(result: Result, link: LinkFate) -> None:
    """Show a link over all rows and within the keys."""
    for picture in fate_pictures(result, link):
        show_markup(picture)


def show_clicked(result: Result) -> None:
    """Show the fate of the link that was clicked, unless that is one of the findings."""
    for link in (link for link in result.within if not link.fate.is_confounded):
        if edge_key(link.between) == st.session_state.get(selection.LINK):
            with st.container(border=True):
                show_fate(result, link)


def show_fates(result: Result) -> None:
    """Show the table of every link's fate."""
    if result.within:
        st.subheader(text.safe(fate_table.fates_title(result)), anchor=False)
        text.table(fate_table.fate_rows(result))
        text.caption(*fate_table.notes_on_fates(result))
