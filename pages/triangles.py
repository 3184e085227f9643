"""Any triangle of the learnt DAG: its picture, its verdict and its tests."""

import streamlit as st

from causal_core.model.evidence import Triangle, Verdict
from causal_core.model.result import Result
from causal_core.output import evidence_sentences as evidence
from causal_core.output import evidence_table, sentences
from causal_core.output import result_drawings as drawings
from pages.ui import analysis, findings, navigation, selection, text
from pages.ui.graph import show_graph

navigation.enter()

PICTURE_HEIGHT = 250


def show_pictures(result: Result, triangle: Triangle) -> None:
    learnt, meaning = st.columns(2)
    with learnt:
        st.caption("As it was learnt")
        show_graph(
            drawings.draw_triangle(result, triangle), "triangle-learnt", height=PICTURE_HEIGHT
        )
    with meaning:
        if reading := drawings.draw_reading(result, triangle):
            st.caption("What it points to")
            show_graph(reading, "triangle-reading", height=PICTURE_HEIGHT)
        else:
            st.caption("What the tests showed")
            text.bullets(map(evidence.describe_test, evidence.telling_tests(triangle)))


def show_evidence(result: Result, triangle: Triangle) -> None:
    if triangle.witnesses:
        st.subheader("Why it is not just an arrow", anchor=False)
        text.bullets(map(evidence.describe_witness, triangle.witnesses))
    st.subheader("The tests", anchor=False)
    deciding = evidence.key_tests(triangle.tests)
    findings.show_tests(deciding, result.settings.alpha)
    st.caption(evidence_table.KEY)
    if others := [test for test in triangle.tests if test not in deciding]:
        with st.expander(f"The other separators that were tried ({len(others)})"):
            findings.show_tests(others, result.settings.alpha)


st.title("Triangles", anchor=False)
st.markdown(
    "Three variables that are all linked in the learnt DAG. If a hidden cause made the triangle, "
    "one link is false: it vanishes in the data, and comes back when the third corner is held "
    "fixed."
)
result = analysis.need_result()
if not result.triangles:
    st.info(text.safe(sentences.no_triangles(result)), icon=":material/info:")
    navigation.link("confounders", "See the answer")
    st.stop()

by_key = {drawings.triangle_key(result, t): t for t in evidence.by_verdict(result.triangles)}
titles = {key: f"{t.verdict.capitalize()}: {', '.join(t.nodes)}" for key, t in by_key.items()}
triangle = by_key[selection.current(selection.TRIANGLE, list(by_key))]
selection.box(f"Triangles ({len(by_key)})", titles, selection.TRIANGLE)

of_type = f" (Type {triangle.type})" if triangle.verdict is Verdict.LATENT and triangle.type else ""
st.header(evidence.VERDICT_TITLES[triangle.verdict] + of_type, anchor=False)
text.write(evidence.describe_triangle(triangle))
if overruled := sentences.describe_overruling(result, triangle):
    st.warning(text.safe(overruled), icon=":material/balance:")
show_pictures(result, triangle)
show_evidence(result, triangle)
if st.toggle("Show where it lies in the DAG", key="triangle-in-place", persist_state="session"):
    show_graph(drawings.draw_triangle_in_place(result, triangle), "triangle-place")
findings.show_direction_caveat(result)
