"""Does the final graph fit the data, and how does it differ from the user's graph?"""

from dataclasses import replace

import streamlit as st
from streamlit.typing import UploadedFile

from causal_core.analysis.comparison import compare_graphs
from causal_core.analysis.model_check import ModelCheck, check_model
from causal_core.drawing.overlays import draw_comparison
from causal_core.explain.findings import tests
from causal_core.explain.questions import check as words
from causal_core.formats.graph_in import MAX_BYTES, graph_text, parse_graph
from causal_core.graphs.reference import ReferenceGraph
from causal_core.records.errors import InputError
from causal_core.records.result import Result
from pages.ui.answer import findings
from pages.ui.shell import analysis, jobs, navigation
from pages.ui.shell.state import workspace
from pages.ui.widgets import downloads, edits, graph, text, uploads


def show_check(check: ModelCheck) -> None:
    """The verdict of the model check, and its rejections."""
    with st.container(key="answer"):
        (st.warning if check.rejected else st.info)(
            text.safe(words.headline(check)), icon=":material/fact_check:"
        )
    text.bullets(words.remarks(check))
    if check.rejected:
        st.subheader("Rejected, the clearest first", anchor=False)
        text.table(words.rejection_rows(check))
        st.caption(tests.statistic_key(check.result.model))
    text.folded_table("Too thin to test", words.thin_rows(check))
    downloads.offer_json("model-check", check.to_dict)


def set_reference(written: str) -> None:
    """Keep the text of the user's graph with the study."""
    if study := workspace().study:
        workspace().study = replace(study, reference=written)


def load_reference(upload: UploadedFile) -> None:
    """Take an uploaded graph. Raises `InputError` if it is none."""
    written = graph_text(upload.name, upload.getvalue())
    parse_graph(written)
    set_reference(written)


def ask_reference(written: str) -> ReferenceGraph | None:
    """An upload goes into the box, whose text is kept with the analysis."""
    left, right = st.columns(2, gap="large")
    with left:
        limit = MAX_BYTES // 10**6
        uploads.take("Upload a graph file", "reference", load_reference, max_upload_size=limit)
    right.text_area(
        "Or paste its text",
        placeholder="dag { age -> sleep; sleep -> mood }",
        **edits.mirror("reference", "text", written, set_reference),
    )
    return parse_graph(written) if written.strip() else None


def show_comparison(result: Result, reference: ReferenceGraph) -> None:
    """Where the final graph differs from the user's."""
    comparison = compare_graphs(result, reference)
    st.info(text.safe(words.comparison_headline(comparison)), icon=":material/difference:")
    text.warnings(comparison.notices)
    graph.show(draw_comparison(result, comparison), "comparison-graph", max_height=620)
    findings.show_direction_caveat(result)
    text.table(words.difference_rows(comparison))


def render() -> None:
    """Draw the page."""
    st.markdown(
        "Where the final graph has **no link** between two variables, it says that they are "
        "independent: unrelated, once certain others are held fixed. Does the data object?"
    )
    study = analysis.need_study()
    result = study.result
    check = jobs.at_once(
        "check", lambda job: check_model(result, progress=job.progress), key=result
    )
    if check is not None:
        show_check(check)

    st.subheader("Compare with a graph of your own", anchor=False)
    st.markdown("It may be from dagitty, Tetrad or Graphviz, or simply one arrow on each line.")
    try:
        if reference := ask_reference(study.reference):
            show_comparison(result, reference)
    except InputError as error:
        text.error(error)


navigation.show(render)
