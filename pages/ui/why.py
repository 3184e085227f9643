"""The picture that convinces, and the rival readings, wherever a pair is explained."""

from typing import TYPE_CHECKING

import streamlit as st

from causal_core.model.evidence import Confounder
from causal_core.model.result import Result
from pages.ui import navigation

if TYPE_CHECKING:
    from causal_core.analysis.inquiry import Inquiry


def show_why(result: Result, confounder: Confounder) -> None:
    """What follows a finding's sentences when its ↔ is clicked."""
    show_pictures(result, confounder)
    navigation.link("why", "The rival readings, and what to measure next")


def show_pictures(result: Result, pair: "Confounder | Inquiry") -> None:
    from causal_core.analysis.contrast import contrasts_of
    from causal_core.output.markup import contrast_html

    for contrast in contrasts_of(result.dataset, pair):
        _show(contrast_html(contrast))


def show_rivals(inquiry: "Inquiry") -> None:
    from causal_core.output.markup import rivals_html

    st.subheader("The rival readings", anchor=False)
    _show(rivals_html(inquiry))


def _show(markup: str) -> None:
    from causal_core.output.markup import stylesheet

    st.html(f"<div><style>{stylesheet()}</style>{markup}</div>")
