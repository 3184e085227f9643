"""Any triangle of the learnt DAG: its picture, its verdict and its tests."""

import streamlit as st

from causal_core.drawing import result as drawings
from causal_core.explain.findings import sentences, tests
from causal_core.explain.findings.triangles import (
    VERDICT_TITLES,
    by_verdict,
    describe_triangle,
    telling_tests,
)
from causal_core.explain.findings.witnesses import describe_witness
from causal_core.records.evidence import Triangle, Verdict
from causal_core.records.result import Result
from pages.ui.answer import findings
from pages.ui.shell import analysis, navigation
from pages.ui.widgets import graph, selection, text

PICTURE_HEIGHT = 250


def show_pictures(result: Result, triangle: Triangle) -> None:
    """A triangle as it was learnt, beside what it is taken to mean."""
    learnt, meaning = st.columns(2)
    with learnt:
        st.caption("As it was learnt")
        graph.show(
            drawings.draw_triangle(result, triangle), "triangle-learnt", height=PICTURE_HEIGHT
        )
    with meaning:
        if reading := drawings.draw_reading(result, triangle):
            st.caption("What it points to")
            graph.show(reading, "triangle-reading", height=PICTURE_HEIGHT)
        else:
            st.caption("What the tests showed")
            text.bullets(map(tests.describe_test, telling_tests(triangle)))


def show_evidence(result: Result, triangle: Triangle) -> None:
    """A triangle's witnesses and tests."""
    if triangle.witnesses:
        st.subheader("Why it is not just an arrow", anchor=False)
        text.bullets(map(describe_witness, triangle.witnesses))
    st.subheader("The tests", anchor=False)
    deciding = tests.key_tests(triangle.tests)
    findings.show_tests(deciding, result.settings.alpha)
    st.caption(tests.statistic_key(result.model))
    if others := [test for test in triangle.tests if test not in deciding]:
        findings.fold_tests(f"The other separators that were tried ({len(others)})", others, result)


def render() -> None:
    """Draw the page."""
    st.markdown(
        "Three variables that are all linked in the learnt DAG. If a hidden cause made the "
        "triangle, one link is false: it vanishes in the data, and comes back when the third "
        "corner is held fixed."
    )
    result = analysis.need_result()
    if not result.triangles:
        st.info(text.safe(sentences.no_triangles(result)), icon=":material/info:")
        navigation.link("confounders", "See the answer")
        return

    by_key = {drawings.triangle_key(t): t for t in by_verdict(result.triangles)}
    titles = {key: f"{t.verdict.capitalize()}: {', '.join(t.nodes)}" for key, t in by_key.items()}
    triangle = by_key[selection.current(selection.TRIANGLE, list(by_key))]
    selection.box(f"Triangles ({len(by_key)})", titles, selection.TRIANGLE)

    of_type = (
        f" (Type {triangle.type})" if triangle.verdict is Verdict.LATENT and triangle.type else ""
    )
    st.header(VERDICT_TITLES[triangle.verdict] + of_type, anchor=False)
    text.write(describe_triangle(triangle))
    if overruled := sentences.describe_overruling(result, triangle):
        st.warning(text.safe(overruled), icon=":material/balance:")
    show_pictures(result, triangle)
    show_evidence(result, triangle)
    if st.toggle("Show where it lies in the DAG", key="triangle-in-place", persist_state="session"):
        graph.show(drawings.draw_triangle_in_place(result, triangle), "triangle-place")
    findings.show_direction_caveat(result)


navigation.show(render)
