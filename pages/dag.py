"""The DAG that every finding starts from, with its triangles."""

from collections import Counter

import streamlit as st

from causal_core.drawing.result import draw_dag
from causal_core.explain.findings import sentences
from causal_core.explain.findings.series import is_own_past
from causal_core.records.evidence import Verdict
from causal_core.records.phrases import score
from pages.ui.answer import findings
from pages.ui.shell import analysis, navigation
from pages.ui.widgets import graph, selection, text


def render() -> None:
    """Draw the page."""
    st.markdown(
        "The network of arrows, with no loops, that fits best **if nothing were hidden**. A hidden "
        "cause forces it to draw a triangle with one false link, so triangles are where to look."
    )
    result = analysis.need_result()
    dag = result.dag
    arrows = [edge for edge in dag.edges if not is_own_past(result.dataset, edge)]
    verdicts = Counter(triangle.verdict for triangle in result.triangles)

    with st.container(horizontal=True, gap="large"):
        st.metric(
            "Score (BIC)",
            score(dag.bic),
            help="How well the DAG fits, less a penalty for its size. Closer to zero is better.",
            width="content",
        )
        st.metric("Proven best", "Yes" if dag.proven_optimal else "No", width="content")
        st.metric("Arrows", len(arrows), width="content")
        for verdict in Verdict:
            st.metric(f"{verdict.capitalize()} triangles", verdicts[verdict], width="content")
    invitation = "Click a highlighted arrow to open its triangle." if result.triangles else ""
    text.caption(*sentences.describe_structure(result), sentences.describe_dag(dag), invitation)

    if clicked := graph.show(draw_dag(result), "dag-graph"):
        st.session_state[selection.TRIANGLE] = clicked
        navigation.go_to("triangles")
    findings.show_direction_caveat(result)
    text.warnings(notice for notice in result.warnings if notice.code == "parent-limit")
    if result.unconstrained is not None:
        navigation.link("knowledge", "This DAG obeys what you know. See what that costs in fit")
    text.folded_table("Every arrow", [{"From": a, "To": b} for a, b in arrows])


navigation.show(render)
