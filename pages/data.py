"""The column review: what will be done with each column, and the means to change it."""

import streamlit as st

from causal_core.data.preparation.wide.review import WideReview
from causal_core.explain.column_review import about_model, headline
from pages.ui.shell import analysis, keeping, navigation
from pages.ui.shell.state import workspace
from pages.ui.table import blocks, columns, reading, sampling, tiers, wide
from pages.ui.widgets import text

# These notices say more than the list of columns and the choice for gaps show by themselves.
WARNINGS = (
    "small-table",
    "suspect-code",
    "slip",
    "limits",
    "not-a-number",
    "kept-as-level",
    "derived",
    "gap-values",
    "empty-band",
    "not-a-date",
    "repeated-name",
)
REMARKS = (
    "follow-up",
    "at-risk",
    "case-control",
    "strata",
    "layout",
    "extension",
    "frequencies",
    "spelling",
    "labelled-codes",
    "dates",
    "units",
)


def render() -> None:
    """Draw the page."""
    review = workspace().review
    if review.blocking_doubts:
        st.markdown("**Nothing can be analysed until the question below is answered.**")
    elif problem := workspace().data.problem:
        text.error(problem)
    else:
        st.markdown(
            f"**{headline(review)}** The defaults suit most files, and each can be changed."
        )
        if has_graph := not isinstance(review, WideReview):
            text.write(f"{about_model(review)} The sidebar can change it.")
        with st.container(horizontal=True):
            if has_graph:
                navigation.link("knowledge", "Say what comes first")
            navigation.link("confounders", "Go to the answer")
    keeping.offer_alike()
    analysis.warn_if_stale()

    tiers.ask_about_unsorted()
    reading.show_reading(review)
    text.bullets(notice.message for notice in review.notices if notice.code in REMARKS)
    if isinstance(review, WideReview):
        if not review.blocking_doubts:
            wide.show_columns(review)
        return
    text.warnings(notice for notice in review.notices if notice.code in WARNINGS)

    sampling.choose_sampling(review)

    if review.gaps.gappy:
        st.header("Gaps", anchor=False)
        columns.choose_gaps(review)
        text.bullets(
            notice.message for notice in review.notices if notice.code == "missing-together"
        )

    st.header("Each column", anchor=False)
    st.caption("Untick a column to leave it out. Point at a bar to see its value.")
    columns.list_columns(review)
    blocks.offer_blocks()


navigation.show(render)
