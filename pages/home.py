"""Choose a table and get the answer."""

import streamlit as st

from causal_core.drawing.result import draw_final
from causal_core.explain.findings import sentences
from causal_core.model.result import Result
from pages.ui.answer import findings
from pages.ui.shell import analysis, navigation
from pages.ui.shell.state import workspace
from pages.ui.table import chooser, columns, tiers
from pages.ui.widgets import selection, text
from pages.ui.widgets.graph import show_graph


def show_result(result: Result) -> None:
    findings.show_answer(result)
    if sentences.found_nothing(result):
        findings.show_none_found(result)
    if clicked := show_graph(draw_final(result), "home-graph"):
        selection.choose(clicked)
        navigation.go_to("confounders")
    findings.show_direction_caveat(result)
    with st.container(horizontal=True):
        if findings.list_findings(result):
            navigation.link("confounders", "See the evidence")
        else:
            navigation.link("why", "Ask about any two variables")
        navigation.link("stability", "Would it come out again?")
        navigation.link("effects", "Estimate an effect")
        navigation.link("export", "Take it away")
    findings.show_analysis_warnings(result)


def render() -> None:
    st.title("Confounder Explorer", anchor=False)
    space = workspace()
    st.markdown("Is something that I did not measure driving these two variables?")

    examples, uploads = st.columns(2, gap="medium")
    with uploads:
        chooser.choose_upload()
    with examples:
        chooser.choose_example()
        with st.container(horizontal=True):
            analysis.find_button()
            if st.button("Ask whether X affects Y", key="ask"):
                navigation.go_to("effects")
    if example := space.data.example:
        text.caption(example.story, f"Source: {example.source}")
        if example.question:
            st.markdown(f"**Try this:** {text.safe(example.question)}")
    if space.data.dataset is None:
        text.error(space.data.problem)
        navigation.link("data", "Review the columns")

    with st.container():
        analysis.show_job()
        if not analysis.is_running():
            analysis.warn_if_stale()
    # An answer about another file would be taken for this one's, whatever the warning said.
    same_file = space.result_data is not None and space.result_data.content == space.data.content
    if space.result is not None and same_file:
        show_result(space.result)
    if example is None and space.data.dataset is not None:
        tiers.invite_knowledge()
    columns.column_summary(expanded=not same_file)


if __name__ == "__main__":
    navigation.show(render)
