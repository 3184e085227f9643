"""Recognise a cause of many columns, see what could have been found, and try what you know."""

from collections.abc import Sequence

import streamlit as st

from causal_core.analysis.hiding import Hiding, hide_columns
from causal_core.analysis.suspicion import (
    MAX_SUSPECTED,
    GroupSuspicion,
    Leaning,
    PairSuspicion,
    weigh_suspicion,
)
from causal_core.drawing.overlays import draw_after, draw_before
from causal_core.explain.findings import sentences
from causal_core.explain.findings.groups import claim_of_group
from causal_core.explain.questions import hiding as changes
from causal_core.explain.questions import suspicion as cases
from causal_core.explain.questions.power import QUESTION
from causal_core.formats.study import Study
from causal_core.records.phrases import names as listed
from causal_core.records.result import Result
from pages.ui.answer import findings, groups, pair
from pages.ui.shell import analysis, jobs, navigation
from pages.ui.shell.state import workspace
from pages.ui.table.blocks import offer_blocks
from pages.ui.widgets import graph, selection, text

MOST_SIDE_BY_SIDE = 10  # columns; past that, half of the width makes the labels too small


def show_groups(result: Result) -> None:
    """Each hidden cause of many columns, or why there is none."""
    if not result.all_groups:
        st.info(why_no_group(result), icon=":material/search_off:")
        return
    for number, group in enumerate(result.all_groups, 1):
        with st.container(border=True):
            groups.show_group(result, group, f"group-{number}")
    groups.offer_classes(result, "classes")


def why_no_group(result: Result) -> str:
    """Whether none was sought, or none was found."""
    if result.settings.method != "refined" or not result.settings.groups:
        return (
            "These settings do not look for one hidden cause behind many columns. Choose the "
            "refined method, with “Look for causes of many columns” under Advanced."
        )
    return (
        "No hidden cause of three or more columns was found. A weak one, or one that arrows can "
        "imitate, may still be there: if you have one in mind, try it under “I suspect a cause”."
    )


def choose_columns(
    result: Result, label: str, name: str, most: int, tried: Sequence[tuple[str, ...]]
) -> tuple[str, ...]:
    """A box to pick columns in. It starts at the last set that was `tried`, and offers the rest."""
    names = result.dataset.present.names
    key = f"{name}-{workspace().key}-{hash(names)}"
    if key not in st.session_state:
        st.session_state[key] = list(tried[-1]) if tried else []
    picked = st.multiselect(
        label,
        names,
        format_func=text.column_titles(),
        max_selections=most,
        key=key,
        persist_state="session",
        wrap=True,
    )
    chosen = tuple(sorted(picked))
    if others := [columns for columns in tried if columns != chosen]:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.caption("Tried before:", width="content")
            for number, columns in enumerate(others):
                st.button(
                    text.safe(listed(columns, 3)),
                    key=f"{name}-before-{number}",
                    on_click=st.session_state.update,
                    args=[{key: list(columns)}],
                )
    return chosen


def try_hiding(result: Result) -> None:
    """Let the user hide columns, and show what that changed."""
    st.markdown(
        "Test the method on something that you know: hide a column that drives others, and see "
        "whether its absence is noticed and which false links it creates."
    )
    if len(result.dataset.present.names) < 3:
        st.info("This takes a table with three or more columns.")
        return
    study, most = workspace().study, len(result.dataset.present.names) - 2
    tried = {earlier.hidden: earlier for earlier in study.hidings} if study else {}
    columns = choose_columns(result, "Columns to hide", "hide", most, list(tried))
    if columns in tried:
        show_hiding(tried[columns])
    else:
        jobs.follow_up(
            "Hide and rerun",
            "hide",
            result,
            lambda job: hide_columns(result, columns, progress=job.progress),
            Study.with_hiding,
            disabled=not columns,
        )


def show_hiding(hiding: Hiding) -> None:
    """What each hidden column left behind, and the graphs before and after."""
    for trace in hiding.traces:
        (st.success if trace.is_noticed else st.info)(text.safe(changes.describe_trace(trace)))
    text.bullets(changes.describe_changes(hiding))
    is_small = len(hiding.before.dataset.present.names) <= MOST_SIDE_BY_SIDE
    before, after = st.columns(2, gap="medium") if is_small else (st.container(), st.container())
    with before:
        st.markdown("**With every column**")
        graph.show(draw_before(hiding), "before-hiding")
    with after:
        st.markdown("**After hiding**")
        graph.show(draw_after(hiding), "after-hiding")
    text.caption("After hiding:", sentences.answer(hiding.after))
    for number, group in enumerate(hiding.after.all_groups, 1):
        with st.expander(text.safe(claim_of_group(group)), expanded=number == 1):
            groups.show_pictures(hiding.after.dataset, group, f"after-hiding-{number}")
    if hiding.after.all_groups:
        groups.offer_classes(hiding.after, "classes-after-hiding")


def try_suspicion(result: Result) -> None:
    """Let the user name columns that may share a hidden cause, and weigh that."""
    st.markdown(
        "Pick two or more columns that you think share a hidden cause. It is scored beside its "
        "rivals, whether or not the search found it."
    )
    study, label = workspace().study, "I suspect a hidden cause of"
    tried = {earlier.columns: earlier for earlier in study.suspicions} if study else {}
    columns = choose_columns(result, label, "suspect", MAX_SUSPECTED, list(tried))
    if columns in tried:
        show_suspicion(result, tried[columns])
    else:
        jobs.follow_up(
            "Weigh the evidence",
            "suspect",
            result,
            lambda job: weigh_suspicion(result, columns, progress=job.progress),
            Study.with_suspicion,
            disabled=len(columns) < 2,
        )


def show_suspicion(result: Result, suspicion: PairSuspicion | GroupSuspicion) -> None:
    """The case for and against a suspected cause."""
    case = cases.make_case(suspicion)
    (st.success if suspicion.leaning is Leaning.FOR else st.info)(text.safe(case.answer))
    sides = {cases.FOR: case.points_for, cases.AGAINST: case.points_against}
    for place, (title, points) in zip(st.columns(2, border=True), sides.items(), strict=True):
        with place:
            text.titled_bullets(title, points or [cases.NOTHING])
    if case.remarks:
        text.caption(*case.remarks)
    if isinstance(suspicion, PairSuspicion):
        pair.show_rivals(suspicion.inquiry)
        pair.show_pictures(result, suspicion.inquiry)
        return
    st.subheader("The rival readings", anchor=False)
    text.table(cases.reading_rows(suspicion.group))
    st.caption(cases.SCORES_KEY)
    with st.expander("What this cause would look like", suspicion.leaning is Leaning.FOR):
        groups.show_pictures(result.dataset, suspicion.group, "suspected")
    findings.fold_tests(findings.NEAREST_EXPLANATIONS, suspicion.group.tests, result)


def show_row_order(result: Result) -> None:
    """Whether the order of the rows betrays batches."""
    st.markdown(
        "Batches, waves and sites often go unrecorded, but show in the order of the rows. Whatever "
        "differs between them is a hidden cause."
    )
    if notices := [notice for notice in result.warnings if notice.code == "row-order"]:
        text.warnings(notices)
    elif result.dataset.source.weights.max() > 1:
        st.info("This is a table of counts, so the order in which the cases came is not known.")
    else:
        st.info("The order of the rows shows no batches that the analysis does not allow for.")
    offer_blocks()


def render() -> None:
    """Draw the page."""
    result = analysis.need_result()
    views = {
        "One cause of many columns": show_groups,
        QUESTION: findings.offer_power,
        "Hide a column": try_hiding,
        "I suspect a cause": try_suspicion,
        "Batches in the file": show_row_order,
    }
    views[selection.choose_view(list(views), "hidden-view")](result)


navigation.show(render)
