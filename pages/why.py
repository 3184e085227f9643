"""Why each confounder was inferred, why any other pair was not, and how firm the findings are."""

import streamlit as st

from causal_core.analysis.inquiry import Inquiry, inquire
from causal_core.analysis.thresholds import Sweep, sweep_thresholds
from causal_core.drawing.sweep import MOST_FINDINGS, sweep_chart
from causal_core.explain.questions import inquiry as inquiry_sentences
from causal_core.records.evidence import Confounder
from causal_core.records.graph import Edge
from causal_core.records.result import Result
from pages.ui.answer import bench, findings, pair, within
from pages.ui.shell import analysis, jobs, navigation
from pages.ui.widgets import selection, text


def ask(name: str, result: Result, ends: Edge) -> Inquiry | None:
    """The inquiry into a pair, or None while its job runs."""
    key = (result, frozenset(ends))
    return jobs.at_once(
        name, lambda job: inquire(result, *ends, job.progress), key=key, again="Weigh the readings"
    )


def show_tests(result: Result, inquiry: Inquiry) -> None:
    """The tests behind an inquiry, folded away."""
    of_witnesses = [test for witness in inquiry.witnesses for test in witness.tests]
    findings.fold_tests("The tests behind it", [*inquiry.tests, *of_witnesses], result)


def show_findings(result: Result) -> None:
    """The case for the finding that the user has chosen."""
    found = findings.list_findings(result)
    if not found:
        findings.show_answer(result)
        st.markdown("Under **Why not?**, pick the two variables that you had in mind.")
        findings.show_none_found(result)
        return
    chosen = found[selection.current(selection.FINDING, list(found))]
    titles = {key: findings.title_of(finding) for key, finding in found.items()}
    selection.box(f"Findings ({len(found)})", titles, selection.FINDING)
    if isinstance(chosen, Confounder):
        show_confounder(result, chosen)
    else:
        findings.show_finding(result, chosen)


def show_confounder(result: Result, confounder: Confounder) -> None:
    """The case for one pair, with its rival readings."""
    case = pair.show_case(result, confounder)
    if inquiry := ask("why", result, confounder.between):
        pair.show_rivals(inquiry)
    others, steps = st.columns(2, gap="medium")
    with others:
        st.subheader("What else could produce this", anchor=False)
        text.bullets(case.other_explanations)
    with steps:
        st.subheader("What to measure next", anchor=False)
        text.bullets(case.next_steps)
    if inquiry:
        show_tests(result, inquiry)


def show_why_not(result: Result, start: Edge) -> None:
    """Why any two variables that the user picks are, or are not, joined."""
    st.caption("Pick any two variables to learn why they are, or are not, joined or confounded.")
    ends = bench.choose_two(result, "why-not", ("One variable", "Another variable"), start)
    if ends is None or (inquiry := ask("why-not", result, ends)) is None:
        return
    st.info(text.safe(inquiry_sentences.inquiry_answer(result, inquiry)), icon=":material/help:")
    text.bullets(inquiry_sentences.inquiry_reasons(result, inquiry))
    if inquiry.fate:
        within.show_picture(result, inquiry.fate)
    pair.show_rivals(inquiry)
    pair.show_pictures(result, inquiry)
    show_tests(result, inquiry)


def show_sweep(result: Result, sweep: Sweep) -> None:
    """How each finding fares across α and h."""
    text.bullets(inquiry_sentences.describe_sweep(sweep))
    if not sweep.findings:
        return
    st.container(key="scrolls").altair_chart(
        sweep_chart(sweep, result.dataset.labels), width="content"
    )
    rest = max(len(sweep.findings) - MOST_FINDINGS, 0)
    st.caption(
        "Your own settings are shaded." + (f" {rest} rarer findings are left out." if rest else "")
    )


def show_thresholds(result: Result) -> None:
    """The offer to try other values of α and h, and its answer."""
    st.caption(
        "α and h are conventions, and a finding worth reporting does not hang on them. This "
        "repeats the analysis at other values, on the same learnt DAG."
    )
    if result.groups:
        st.caption(inquiry_sentences.GROUPS_STAY)
    sweep = jobs.on_demand(
        "Try other values of α and h",
        "thresholds",
        lambda job: sweep_thresholds(result, progress=job.progress, publish=job.publish),
        key=result,
        partial=lambda so_far: show_sweep(result, so_far),
    )
    if sweep is not None:
        show_sweep(result, sweep)


def render() -> None:
    """Draw the page."""
    result = analysis.need_result()
    names = result.dataset.present.names
    arrows = (edge for edge in result.rewired.directed if edge[0] in names)
    start = next(arrows, (names[0], names[1]))

    tabs = st.tabs(["Why this ↔", "Why not?", "Test bench", "Across α and h"], key="why-tabs")
    with tabs[0]:
        show_findings(result)
    with tabs[1]:
        show_why_not(result, start)
    with tabs[2]:
        bench.show_bench(result, start)
    with tabs[3]:
        show_thresholds(result)


navigation.show(render)
