"""A pair's case, its pictures and its rival readings, as every page shows them."""

import streamlit as st

from causal_core.analysis.inquiry import Inquiry
from causal_core.explain.findings.pairs import PairCase, explain_pair
from causal_core.formats.report.markup import described, rivals_html, shortened, stylesheet
from causal_core.formats.report.plots import pair_pictures
from causal_core.records.evidence import Confounder, Grade
from causal_core.records.result import Result
from pages.ui.widgets import text


def show_case(result: Result, confounder: Confounder) -> PairCase:
    """Show a pair's claim, evidence and pictures. Returns the case, for a page that shows more."""
    case, supported = explain_pair(result, confounder), confounder.grade is Grade.SUPPORTED
    st.badge(confounder.grade.capitalize(), color="orange" if supported else "violet")
    st.subheader(text.safe(case.claim), anchor=False)
    text.titled_bullets("What is missing", case.missing)
    text.titled_bullets("Why it was inferred" if supported else "What speaks for it", case.support)
    text.caption(*case.remarks)
    show_pictures(result, confounder)
    return case


def show_pictures(result: Result, pair: Confounder | Inquiry) -> None:
    """Show the pictures of a pair's evidence."""
    for picture in pair_pictures(result, pair):
        show_markup(picture)


def show_rivals(inquiry: Inquiry) -> None:
    """Show the cards of a pair's four readings."""
    st.subheader("The rival readings", anchor=False)
    show_markup(rivals_html(inquiry))


def show_markup(markup: str) -> None:
    """Show a piece of the report's HTML, with its styles and the columns' labels."""
    shown = described(shortened(markup, text.parts()), text.descriptions())
    st.html(f"<div><style>{stylesheet()}</style>{shown}</div>")
