"""The answer and its evidence, as every page shows them."""

from collections.abc import Iterable

import streamlit as st

from causal_core.analysis.power import ODDS_RATIO, estimate_power
from causal_core.data.preparation.announce import FEWEST_CASES
from causal_core.drawing.overlays import draw_sight
from causal_core.drawing.result import confounder_key, group_key, triangle_key
from causal_core.drawing.within import fate_key
from causal_core.explain.findings import sentences, within
from causal_core.explain.findings.groups import title_of_group
from causal_core.explain.findings.tests import evidence_rows, statistic_key
from causal_core.explain.next_steps import next_steps
from causal_core.explain.questions import power
from causal_core.formats.study import Study
from causal_core.records.evidence import Confounder, Grade, IndependenceTest
from causal_core.records.group import Group
from causal_core.records.notice import Notice
from causal_core.records.phrases import pair
from causal_core.records.result import Result
from causal_core.records.within import LinkFate
from pages.ui.answer import groups
from pages.ui.answer.pair import show_case
from pages.ui.answer.within import show_fate
from pages.ui.shell import jobs, navigation
from pages.ui.shell.state import workspace
from pages.ui.table import blocks
from pages.ui.widgets import downloads, graph, selection, text

Finding = Confounder | Group | LinkFate

NEAREST_EXPLANATIONS = "For each pair, the one column that comes nearest to explaining it"
_PLANTED_STRENGTHS = (3.0, 5.0, 10.0, 20.0, 50.0)  # odds ratios


def show_answer(result: Result) -> None:
    """Show the answer, and within what the graph was learnt."""
    with st.container(key="answer"):
        if sentences.leading_kinds(result):
            st.info(text.safe(sentences.answer(result)), icon=":material/scatter_plot:")
        elif sentences.found_nothing(result):
            st.info(text.safe(sentences.answer(result)), icon=":material/search_off:")
        else:
            st.success(text.safe(sentences.answer(result)), icon=":material/hub:")
    if structure := sentences.describe_structure(result):
        text.caption(*structure)


def show_next_steps(study: Study, here: str = "") -> None:
    """Offer the pages to visit next, other than `here`, and the report."""
    steps = next_steps(study.result, is_resampled=study.stability is not None, here=here)
    *places, report = st.columns([*[3] * len(steps), 2.4], vertical_alignment="center")
    for place, step in zip(places, steps, strict=True):
        with place.container(border=True, gap=None, height="stretch"):
            navigation.link(step.page, f"**{step.title}**")
            st.caption(step.reason)
    with report.container(gap="xsmall"):
        downloads.offer_export(study, "html", label="Download the report")
        navigation.link("export", "Save, or export")


def show_none_found(result: Result) -> None:
    """The rest of the answer, where no pair is supported. At most once on a page."""
    with st.container(border=True):
        st.markdown(f"**{sentences.none_found_title(result)}**")
        text.bullets(sentences.none_found(result))
        offer_power(result)


def offer_power(result: Result) -> None:
    """The offer to plant hidden causes, and its answer. A page may have it only once."""
    study = workspace().study
    earlier = study.power if study else None
    last = earlier.odds_ratio if earlier else ODDS_RATIO
    strengths = sorted({*_PLANTED_STRENGTHS, last})
    odds_ratio = st.selectbox(
        "Plant made-up hidden causes in tables like yours, and count how many are found",
        strengths,
        strengths.index(last),
        lambda ratio: f"{power.strength(ratio).capitalize()} ones: odds ratio {ratio:g}",
        key=f"power-strength-{workspace().key}",
        persist_state="session",
        width=520,
    )
    jobs.follow_up(
        power.QUESTION,
        "power",
        result,
        lambda job: estimate_power(result, odds_ratio=odds_ratio, progress=job.progress),
        Study.with_power,
        primary=False,
    )
    if earlier is None:
        return
    st.info(text.safe(power.power_answer(earlier)), icon=":material/biotech:")
    text.bullets(power.power_remarks(earlier))
    graph.show(draw_sight(result, earlier), "power-graph", max_height=560)
    with st.expander("Link by link"):
        text.table(power.site_rows(earlier))


def show_direction_caveat(result: Result) -> None:
    """Warn that directions are guesses, if the graph was learnt without the user's knowledge."""
    if not sentences.has_guessed_directions(result):
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(sentences.DIRECTIONS_ARE_GUESSES, width="content")
        navigation.link("knowledge")


def show_analysis_warnings(result: Result) -> None:
    """What could change the answer in the open, and all else on demand."""

    def offer(notice: Notice) -> None:
        if notice.code == "row-order":
            blocks.offer_blocks()
        if notice.code == "selection":
            groups.offer_selection(notice.columns, "warning")

    # A small table asks for nothing, and "none found" says it itself.
    is_said = result.dataset.rows >= FEWEST_CASES and sentences.too_few_cases(result)
    is_lossy = any(notice.code == "missing" for notice in result.dataset.loss_notices)
    routine = ("number-codes", *["small-table"] * bool(is_said), *["missing"] * (not is_lossy))
    text.gravest_warnings(result.warnings, offer, routine)


def list_findings(result: Result) -> dict[str, Finding]:
    """By the key that a click on the graph reports: the firmest findings first."""
    return {
        **{fate_key(link): link for link in within.confounded(result)},
        **{confounder_key(found): found for found in result.supported},
        **{group_key(group): group for group in result.all_groups},
        **{confounder_key(found): found for found in result.possible},
        **{fate_key(link): link for link in within.conditional(result)},
    }


def title_of(finding: Finding) -> str:
    """A finding's title in a list of findings."""
    if isinstance(finding, Group):
        return title_of_group(finding)
    if isinstance(finding, LinkFate):
        return f"{within.fate_title(finding)}: {' and '.join(finding.between)}"
    if finding.grade is Grade.SUPPORTED:
        return f"Supported: {pair(finding.between)}"
    return f"{finding.grade.capitalize()}: {' and '.join(finding.between)}"


def show_finding(result: Result, finding: Finding) -> None:
    """Show the whole case of a pair, a group or a link's fate."""
    if isinstance(finding, Group):
        _show_group(result, finding)
    elif isinstance(finding, LinkFate):
        show_fate(result, finding)
    else:
        _show_confounder(result, finding)


def show_tests(tests: Iterable[IndependenceTest], alpha: float) -> None:
    """Show tests as a table."""
    text.table(evidence_rows(tests, alpha))


def fold_tests(title: str, tests: Iterable[IndependenceTest], result: Result) -> None:
    """Show some tests of a result in an expander."""
    with st.expander(title):
        show_tests(tests, result.settings.alpha)


def _show_confounder(result: Result, confounder: Confounder) -> None:
    show_case(result, confounder)
    navigation.link("why", "The rival readings, and what to measure next")
    _offer_triangle(result, confounder)
    if confounder.tests:
        with st.expander("The tests behind it"):
            show_tests(confounder.tests, result.settings.alpha)
            st.caption(statistic_key(result.model))


def _offer_triangle(result: Result, confounder: Confounder) -> None:
    triangle = next((t for t in result.triangles if t.nodes in confounder.triangles), None)
    if triangle and st.button(
        "Open its triangle", icon=":material/change_history:", type="tertiary"
    ):
        st.session_state[selection.TRIANGLE] = triangle_key(triangle)
        navigation.go_to("triangles")


def _show_group(result: Result, group: Group) -> None:
    groups.show_group(result, group, "finding")
    groups.offer_classes(result, "finding-classes")
    if group.tests:
        fold_tests(NEAREST_EXPLANATIONS, group.tests, result)
