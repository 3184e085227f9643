"""Choose a table and get the answer."""

import streamlit as st

from causal_core.drawing.result import draw_final
from causal_core.explain.findings import sentences
from causal_core.formats.study import Study
from pages.ui.answer import findings
from pages.ui.shell import analysis, keeping, navigation
from pages.ui.shell.state import workspace
from pages.ui.table import chooser, columns, doubts, tiers
from pages.ui.widgets import selection, text
from pages.ui.widgets.graph import show_graph


def show_answer(study: Study) -> None:
    """The answer, the next steps and the final graph."""
    result = study.result
    findings.show_answer(result)
    findings.show_next_steps(study)
    if sentences.found_nothing(result):
        findings.show_none_found(result)
    if clicked := show_graph(draw_final(result), "home-graph"):
        selection.choose(clicked)
        navigation.go_to("confounders")
    text.caption(sentences.describe_model(result.dataset))
    findings.show_analysis_warnings(result)


def show_table() -> None:
    """The choice of a table, and the buttons that analyse it."""
    space = workspace()
    tables, uploads = st.columns(2, gap="medium")
    with uploads:
        chooser.choose_upload()
    with tables:
        chooser.choose_table()
        with st.container(horizontal=True):
            analysis.find_button()
            if st.button("Ask whether X affects Y", key="ask"):
                navigation.go_to("effects")
    keeping.offer_alike()
    if example := space.data.example:
        text.caption(example.story, f"Source: {example.source}")
        if example.licence:
            st.caption(f"Licence: <{example.licence}>")
        if example.question:
            st.markdown(f"**Try this:** {text.safe(example.question)}")
    if space.data.has_open_question:
        doubts.ask(space.data.review, space.data.review.blocking_doubts)
    elif space.data.dataset is None:
        text.error(space.data.problem)
        navigation.link("data", "Review the columns")


def render() -> None:
    """Draw the page."""
    space = workspace()
    with st.container():
        if space.study is None:
            st.markdown("Is something that I did not measure driving these two variables?")
        else:
            show_answer(analysis.need_study())
            st.header("Your table", anchor=False)
    show_table()
    if space.study is None:
        analysis.show_job()
    if space.data.example is None and space.data.dataset is not None:
        tiers.invite_knowledge()
    columns.column_summary(expanded=space.study is None)
    keeping.show_keeping()


navigation.show(render)
