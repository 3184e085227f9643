"""How the rows were drawn: the choice of weights, beside that of units, times and places."""

import streamlit as st

from causal_core.data.columns.plan import Exclusion
from causal_core.data.options import NO_WEIGHTS
from causal_core.data.preparation.review import Review
from causal_core.data.text import quoted
from causal_core.explain.design import what_rows_are
from pages.ui.shell.state import workspace
from pages.ui.table import rows
from pages.ui.widgets import edits, text

PLACE = "sampling"
_MOST_OFFERED = 4
_WARNINGS = ("weights", "clustered", "filled-down", "repeated-time", "unplaced")


def choose_sampling(review: Review) -> None:
    """Draw the section on weights, units, times and places."""
    st.header("What a row is", anchor=False)
    text.write(what_rows_are(review.sampling, review.cases.total))
    st.caption(
        "A unit or a cluster is rows that belong together, such as the visits of one patient or "
        "the pupils of one school. Weights make a survey stand for its population."
    )
    text.warnings(notice for notice in review.notices if notice.code in _WARNINGS)
    rows.choose_keys(review, PLACE)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        choose_weights(review)
        likely = [plan.name for plan in review.plans if plan.reason is Exclusion.WEIGHT]
        for name in [] if review.sampling.weighted_by else likely[:_MOST_OFFERED]:
            edits.button(
                text.safe(f"Weight the rows by {quoted(name)}"),
                PLACE,
                _set_weights,
                name,
                key=f"weight-by-{name}",
            )
    edits.show_refusal(PLACE)


def choose_weights(review: Review, place: str = PLACE) -> None:
    """Draw the menu of the column of weights."""
    title = text.column_titles()
    columns = {name: title(name) for name in review.table.names}
    st.selectbox(
        "Weights",
        [None, *columns],
        format_func=lambda name: columns.get(name, "none"),
        placeholder="none",
        width=215,
        **edits.mirror(place, "weights", review.sampling.weighted_by, _set_weights),
    )


def choose_clusters(review: Review) -> None:
    """Draw the menu of the column of clusters."""
    rows.choose_clusters(review, PLACE)


def _set_weights(name: str | None) -> None:
    workspace().change_choices(weights=name or NO_WEIGHTS)
