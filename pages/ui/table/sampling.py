"""How the rows were drawn: the choice of weights and of clusters."""

import streamlit as st

from causal_core.data.columns.plan import Exclusion
from causal_core.data.options import NO_CLUSTERS, NO_WEIGHTS
from causal_core.data.preparation.review import Review
from causal_core.data.text import quoted
from pages.ui.shell.state import workspace
from pages.ui.table.reading import menu
from pages.ui.widgets import edits, text

PLACE = "sampling"
_MOST_OFFERED = 4


def choose_sampling(review: Review) -> None:
    """Draw the section on weights and clusters."""
    st.header("Weights and clusters", anchor=False)
    st.caption(
        "Weights make a survey stand for its population. Clusters are rows that belong together, "
        "such as the visits of one patient or the pupils of one school."
    )
    text.warnings(notice for notice in review.notices if notice.code in ("weights", "clustered"))
    with st.container(horizontal=True, vertical_alignment="bottom"):
        choose_weights(review)
        choose_clusters(review)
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


def choose_weights(review: Review) -> None:
    """Draw the menu of the column of weights."""
    columns = _titles(review)
    st.selectbox(
        "Weights",
        [None, *columns],
        format_func=lambda name: columns.get(name, "none"),
        placeholder="none",
        width=215,
        **edits.mirror(PLACE, "weights", review.sampling.weighted_by, _set_weights),
    )


def choose_clusters(review: Review) -> None:
    """Draw the menu of the column of clusters."""
    found, names = review.clusters, {NO_CLUSTERS: "none"} | _titles(review)
    detected = (found.column or "rows that repeat") if found else NO_CLUSTERS
    menu(
        PLACE,
        "clusters",
        "Clusters",
        names,
        review.choices.cluster_by,
        detected,
        lambda name: workspace().change_choices(cluster_by=name),
    )


def _titles(review: Review) -> dict[str, str]:
    title = text.column_titles()
    return {name: title(name) for name in review.table.names}


def _set_weights(name: str | None) -> None:
    workspace().change_choices(weights=name or NO_WEIGHTS)
