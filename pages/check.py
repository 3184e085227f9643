"""Does the final graph fit the data, and how does it differ from the user's own?"""

import streamlit as st

from causal_core.analysis.comparison import compare_graphs
from causal_core.analysis.model_check import ModelCheck, check_model
from causal_core.drawing.overlays import draw_comparison
from causal_core.explain.questions import check as words
from causal_core.formats.graph_in import MAX_BYTES, graph_from_bytes, parse_graph
from causal_core.graphs.reference import ReferenceGraph
from causal_core.model.errors import InputError
from causal_core.model.result import Result
from pages.ui.answer import findings
from pages.ui.shell import analysis, jobs, navigation
from pages.ui.shell.state import workspace
from pages.ui.widgets import text
from pages.ui.widgets.downloads import offer_json
from pages.ui.widgets.graph import show_graph


def show_check(check: ModelCheck) -> None:
    with st.container(key="answer"):
        (st.warning if check.rejected else st.info)(
            text.safe(words.headline(check)), icon=":material/fact_check:"
        )
    text.bullets(words.remarks(check))
    if check.rejected:
        st.subheader("Rejected, the clearest first", anchor=False)
        st.dataframe(words.rejection_rows(check), hide_index=True)
        st.caption("G² measures how far the counts are from those of two unrelated variables.")
    if check.thin:
        with st.expander("Too thin to test"):
            st.dataframe(words.thin_rows(check), hide_index=True)
    offer_json("model-check", check.to_dict)


def ask_reference() -> ReferenceGraph | None:
    generation = workspace().generation
    left, right = st.columns(2, gap="large")
    upload = left.file_uploader(
        "Upload a graph file",
        max_upload_size=MAX_BYTES // 10**6,
        key=f"reference-file-{generation}",
    )
    pasted = right.text_area(
        "Or paste its text",
        placeholder="dag { age -> sleep; sleep -> mood }",
        disabled=upload is not None,
        key=f"reference-text-{generation}",
        persist_state="session",
    )
    if upload is not None:
        return graph_from_bytes(upload.name, upload.getvalue())
    return parse_graph(pasted) if pasted.strip() else None


def show_comparison(result: Result, reference: ReferenceGraph) -> None:
    comparison = compare_graphs(result, reference)
    st.info(text.safe(words.comparison_headline(comparison)), icon=":material/difference:")
    text.warnings(comparison.notices)
    show_graph(draw_comparison(result, comparison), "comparison-graph", max_height=620)
    findings.show_direction_caveat(result)
    if rows := words.difference_rows(comparison):
        st.dataframe(rows, hide_index=True)


def render() -> None:
    st.title("Model check", anchor=False)
    st.markdown(
        "Where the final graph has **no link** between two variables, it says that they are "
        "independent: unrelated, once certain others are held fixed. Does the data object?"
    )
    result = analysis.need_result()
    check = jobs.at_once(
        "check", lambda job: check_model(result, progress=job.progress), key=result
    )
    if check is not None:
        show_check(check)

    st.subheader("Compare with a graph of your own", anchor=False)
    st.markdown("It may be from dagitty, Tetrad or Graphviz, or simply one arrow on each line.")
    try:
        if reference := ask_reference():
            show_comparison(result, reference)
    except InputError as error:
        text.error(error)


if __name__ == "__main__":
    navigation.show(render)
