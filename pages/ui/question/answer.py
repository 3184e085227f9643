"""The answer to a question and its downloads, or the covariates that wait to be confirmed."""

from dataclasses import replace
from pathlib import Path

import streamlit as st

from causal_core.drawing.effect import draw_surroundings
from causal_core.effects.appraisal import Appraisal, Conclusion, Probe, Proposal
from causal_core.effects.appraisal_json import question_fields
from causal_core.effects.effect import Effect
from causal_core.effects.graph_answer import read_off_graph
from causal_core.explain.effects import (
    by_graph,
    designed,
    estimate,
    evidence,
    grounds,
    keyed,
    strength,
    variants,
)
from causal_core.explain.effects import proposal as request
from causal_core.formats.report import question_methods
from causal_core.formats.report import question_plots as plots
from causal_core.formats.report.question import question_report
from causal_core.records.phrases import names, quoted, with_descriptions
from causal_core.records.result import Result
from pages.ui.answer.pair import show_markup, show_pictures
from pages.ui.question import form
from pages.ui.shell import navigation, questions
from pages.ui.shell.state import workspace
from pages.ui.widgets import downloads, edits, graph, text

_SET_ASIDE = ("slip", "suspect-code")  # numbers of the file that the estimate did without
_BADGES = {
    Conclusion.SIGNS: "orange",
    Conclusion.CANNOT_TELL: "violet",
    Conclusion.NO_SIGN: "blue",
    Conclusion.RANDOMISED: "blue",
}
_PLACE = "proposal"


def show_so_far(so_far: questions.SoFar) -> None:
    """Show the estimate alone until the graph is searched, and then redraw with the answer."""
    if questions.current_answer() is not None:
        st.rerun()
    if so_far.estimate:
        text.write(
            estimate.describe_size(so_far.estimate),
            "Whether that is an effect is still open: the search for a hidden cause has not ended.",
        )


def show(appraisal: Appraisal) -> None:
    """Show a whole answer, and its downloads."""
    space = workspace()
    result, effect = None if space.changes else space.result, space.effect
    if result and result.components:  # it has no graph, and is not of the question's columns
        result = None
    if effect is None or effect.appraisal is not appraisal:
        effect = None
        # Any other question had a graph of its own.
        if result and appraisal.question.before is None and appraisal.neighbourhood is None:
            measures = (appraisal.cause, appraisal.outcome)
            effect = replace(
                read_off_graph(result, appraisal.question, measures), appraisal=appraisal
            )
    result = effect.whole_result if effect else result
    _show_estimate(appraisal)
    if len(others := variants.variants_of(appraisal, questions.answers())) > 1:
        st.markdown(f"**{variants.TITLE}**")
        text.table(variants.variant_rows(others))
    _show_evidence(appraisal, result)
    st.subheader(strength.TITLE, anchor=False)
    words, picture = st.columns(2, gap="large")
    with words:
        text.write(*strength.describe_strength(appraisal))
    if contours := plots.strength_html(appraisal):
        with picture:
            show_markup(contours)
    _show_grounds(appraisal, effect)
    _offer(appraisal, effect, result)


def _show_estimate(appraisal: Appraisal) -> None:
    st.subheader(estimate.TITLE, anchor=False)
    st.container(key="answer").info(
        text.safe(estimate.headline(appraisal)), icon=":material/insights:"
    )
    show_markup(plots.forest_html(appraisal))
    set_aside = (notice for notice in appraisal.notices if notice.code in _SET_ASIDE)
    text.gravest_warnings([*estimate.estimate_warnings(appraisal), *set_aside])
    text.write(*estimate.describe_estimate(appraisal))
    if course := plots.switch_html(appraisal) or plots.survival_html(appraisal):
        show_markup(course)
    if rows := keyed.course_rows(appraisal) or designed.curve_rows(appraisal):
        with st.expander("The figures behind this plot"):
            text.table(rows)
    if appraisal.basis == "graph" and appraisal.adjusted:
        st.button(
            "Start my own list from these",
            on_click=form.change,
            kwargs={"before": appraisal.adjusted},
        )
    if appraisal.is_curved:
        show_markup(plots.curve_html(appraisal))


def _show_evidence(appraisal: Appraisal, result: Result | None) -> None:
    st.subheader(evidence.TITLE, anchor=False)
    st.badge(evidence.verdict_label(appraisal), color=_BADGES[appraisal.verdict])  # type: ignore[arg-type]
    text.write(evidence.verdict_sentence(appraisal))
    text.bullets(f"{title}. {finding}" for title, finding in designed.trial_checks(appraisal))
    _offer_tests(appraisal)
    if why := plots.why_html(appraisal, result.dataset if result else None, named=True):
        show_markup(why)
    whole = workspace().result  # the question's own graph may have found what this did not
    found = (
        [*(p.between for p in whole.confounders), *(g.columns for g in whole.all_groups)]
        if whole
        else []
    )
    for case in evidence.evidence_cases(appraisal):
        with st.container(border=True):
            st.markdown(f"**{text.safe(case.title)}**")
            text.write(case.finding, case.limits)
            if case.warning:
                st.warning(text.safe(case.warning), icon=":material/warning:")
            if picture := plots.evidence_html(appraisal, case.evidence):
                show_markup(picture)
            for pair in result.confounders if result else ():
                if result and pair.between == case.evidence.columns:
                    show_pictures(result, pair)
            if case.evidence.columns in found:
                navigation.link("confounders", "See all of its evidence")


def _offer_tests(appraisal: Appraisal) -> None:
    for offer in evidence.offers(appraisal):
        text.write(offer.sentence)
        as_instrument = offer.probe is Probe.INSTRUMENT
        with st.container(horizontal=True):
            for name in offer.columns:
                label, key = f"I know that of {quoted(name)}: test with it", f"{offer.probe}-{name}"
                edits.button(
                    text.safe(label), _PLACE, _test_with, appraisal, name, as_instrument, key=key
                )
    edits.show_refusal(_PLACE)


def _test_with(appraisal: Appraisal, name: str, as_instrument: bool) -> None:
    asked = replace(appraisal.question, before=appraisal.named)
    workspace().question = asked.tested_with(name, as_instrument=as_instrument)
    questions.start()


def _show_grounds(appraisal: Appraisal, effect: Effect | None) -> None:
    st.subheader(grounds.TITLE, anchor=False)
    flow, words = st.columns([2, 3], gap="large")
    with flow:
        text.table(grounds.flow_rows(appraisal))
    with words:
        text.bullets(grounds.describe_grounds(appraisal))
    curve = None if appraisal.is_curved else plots.curve_html(appraisal)
    pictures = filter(None, [plots.overlap_html(appraisal), curve, plots.balance_html(appraisal)])
    for place, picture in zip(st.columns(2, gap="large"), pictures, strict=False):
        with place:
            show_markup(picture)
    if appraisal.graph:
        graph.show(draw_surroundings(appraisal), "effect-graph", max_height=420)
        st.caption(grounds.GRAPH_KEY)
    if effect and (points := by_graph.describe_graph_answer(effect)):
        with st.expander(by_graph.TITLE):
            text.bullets(points)
    if notes := [notice.message for notice in appraisal.notices if notice.code not in _SET_ASIDE]:
        with st.expander(f"Notes on these columns ({len(notes)})"):
            text.bullets(notes)


def _offer(appraisal: Appraisal, effect: Effect | None, result: Result | None) -> None:
    st.subheader("Take it away", anchor=False)
    origin, described = workspace().data.origin, workspace().data.descriptions
    dataset = result.dataset if result else None
    with st.container(horizontal=True, vertical_alignment="center"):
        downloads.offer(
            "Download the report",
            f"{Path(origin.name).stem}-question.html",
            lambda: question_report(appraisal, origin, described, dataset),
            mime="text/html",
            type="primary",
        )
        downloads.offer_json(
            "effect", effect.to_dict if effect else lambda: question_fields(appraisal)
        )
        navigation.link("export", "Save it with the analysis")
    with st.expander("Methods and results, for a paper"):
        for paragraph in (question_methods.methods_paragraph, question_methods.results_paragraph):
            st.markdown(text.in_full(with_descriptions(paragraph(appraisal), described)))


def show_proposal(proposal: Proposal) -> None:
    """Show a proposal, with the buttons that confirm or edit its covariates."""
    st.subheader(request.TITLE, anchor=False)
    st.container(key="answer").info(text.safe(request.headline(proposal)), icon=":material/help:")
    text.gravest_warnings(proposal.unadjusted.warnings)
    text.write(*request.describe_proposal(proposal))
    listed = proposal.proposed
    nothing = f"Hold nothing {'else ' * bool(proposal.unadjusted.held)}fixed"
    label = f"Yes, {names(listed, 3)} came before" if listed else nothing
    with st.container(horizontal=True):
        edits.button(
            text.safe(f"{label}: give the estimate"),
            _PLACE,
            _confirm,
            listed,
            key="confirm-proposed",
            type="primary",
        )
        if listed:
            st.button(
                "Start my own list from these", on_click=form.change, kwargs={"before": listed}
            )
    edits.show_refusal(_PLACE)
    text.bullets(notice.message for notice in proposal.unadjusted.notices)


def _confirm(listed: tuple[str, ...]) -> None:
    form.change(before=listed)
    questions.start()
