"""From the columns of a table to an `Appraisal`: section by section, as the answer reads."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from causal_core.data.options import Choices
from causal_core.effects import cautions
from causal_core.effects.appraisal import Appraisal, Evidence, Measure, Probe, Proposal
from causal_core.effects.candidates import find_candidates
from causal_core.effects.cases import QuestionCases
from causal_core.effects.confounding import strength
from causal_core.effects.confounding.battery import list_tests
from causal_core.effects.confounding.probes import (
    weigh,
)
from causal_core.effects.design_checks import check_design
from causal_core.effects.estimate import Estimate
from causal_core.effects.estimation.adjustment import AdjustedFit
from causal_core.effects.estimation.choose import choose_estimator, crude_estimate
from causal_core.effects.estimation.diagnostics import describe_covariates, fit_curve
from causal_core.effects.estimation.hazards import describe_survival
from causal_core.effects.estimation.later_effect import describe_later_effect
from causal_core.effects.estimation.ratios import tallies
from causal_core.effects.estimation.series_step import describe_step
from causal_core.effects.estimator import Contrast
from causal_core.effects.measures import measure_cause, measure_under_design
from causal_core.effects.question import NoEstimateError, Question
from causal_core.effects.surroundings import Surroundings
from causal_core.effects.trial import describe_trial
from causal_core.effects.variables import Variable, Variables, reading_notices
from causal_core.records.errors import InputError
from causal_core.records.phrases import quoted
from causal_core.runtime.progress import Progress

_OF_AN_OUTCOME = ("follow-up", "at-risk")  # notices that matter only if the question uses it


def measure_question(variables: Variables, question: Question) -> tuple[Measure, Measure]:
    """Decide how the cause and the outcome become numbers.

    Parameters
    ----------
    variables
        The table's columns.
    question
        In their names.

    Returns
    -------
    tuple[Measure, Measure]
        The measure of the cause, and that of the outcome.

    Raises
    ------
    InputError
        If the question does not suit the columns' kinds.
    """
    question.check(variables.names)
    check_design(variables, question, question.before or ())
    read, counts = variables.read, variables.counts
    for name in question.names:
        if name not in variables.keys or name not in (question.before or ()):
            read(name)
    cause = measure_cause(read(question.cause), counts, question.level, question.baseline)
    if cause.level is None and question.estimand == "treated":
        raise InputError(
            f"{quoted(cause.name)} is an amount, so nobody is “the treated”. Ask for everyone."
        )
    if question.instrument:
        if cause.level is not None and len(read(cause.name).levels) > 2:
            raise InputError(
                f"One instrument cannot tell apart the levels of {quoted(cause.name)}. It needs a "
                "cause that is an amount or has two levels."
            )
        if not (instrument := read(question.instrument)).ordered and len(instrument.levels) > 2:
            raise InputError(
                f"The levels of {quoted(instrument.name)} have no order. An instrument must be an "
                "amount, or have two levels or an order."
            )
    outcome = measure_under_design(
        variables, question.outcome, question.outcome_level, question.horizon
    )
    if outcome.ratio and question.estimand == "treated":
        raise InputError(f"There is one {outcome.ratio} for all the rows here. Ask for everyone.")
    return cause, outcome


def appraise(
    variables: Variables, question: Question, covariates: Sequence[str], progress: Progress
) -> Appraisal:
    """Work out all of an answer that needs no graph.

    Parameters
    ----------
    variables
        The table's columns.
    question
        In their names.
    covariates
        What to adjust for.
    progress
        For reports and cancelling.

    Returns
    -------
    Appraisal
        The estimate, its diagnostics, and the tests that the question names.

    Raises
    ------
    NoEstimateError
        If these rows leave nothing to compare.
    """
    progress.report("Estimating the effect")
    cause, outcome = measure_question(variables, question)
    cases = QuestionCases(variables, cause, tuple(covariates), question.estimator)
    outcome = cases.with_horizon(outcome)
    fit = _fit(cases, outcome, question)
    adjustment, plain = fit.adjustment, fit.adjustment.plain
    sample = plain.sample
    ratio = strength.risk_ratio(fit) if outcome.level is not None else None
    curve, is_curved = ((), False) if sample.has_levels else fit_curve(adjustment)
    used = dict.fromkeys((*(name for name, _ in cases.losses(outcome)), *question.probes))
    event = variables.sampling.event(outcome.name)
    competing = (
        tuple(x for x in event.levels if x not in (event.censored, outcome.level)) if event else ()
    )
    appraisal = Appraisal(
        question,
        cause,
        outcome,
        fit.estimate,
        crude_estimate(fit),
        fit.estimand,
        fit.fitting,
        "score" if fit.risks else adjustment.errors,
        describe_covariates(fit),
        cases.flow(outcome, sample),
        sample.variance(plain.slope.x) / sample.variance(sample.exposure),
        bent=adjustment.terms.nonlinear,
        means=fit.means and (fit.means[0].value, fit.means[1].value),
        risk_ratio=ratio,
        robustness=None
        if ratio or outcome.ratio or fit.event_study
        else strength.assess_robustness(fit),
        overlap=fit.propensities.overlap() if fit.propensities else None,
        curve=curve,
        is_curved=is_curved,
        evidence=weigh(list(list_tests(cases, question, outcome, fit, progress))),
        notices=(
            *(n for n in variables.notices if n.code not in _OF_AN_OUTCOME or n.columns[0] in used),
            *cases.notices,
            *reading_notices(variables, used),
        ),
        censored=fit.censored,
        with_slips=_with_slips(cases, outcome, question, fit.estimand),
        held=sample.held.keys,
        event_study=fit.event_study,
        series_step=None if outcome.ratio else describe_step(fit),
        later=describe_later_effect(fit),
        selected_on=variables.sampling.selected_on,
        biasing_selection=cautions.biasing_selection(
            variables.sampling, cause, outcome, covariates
        ),
        survival=describe_survival(fit, competing),
        tallies=tallies(sample) if outcome.ratio else (),
        trial=describe_trial(cases, outcome, sample),
    )
    return replace(appraisal, warnings=tuple(cautions.list_cautions(appraisal, fit, cases)))


def estimate_alone(variables: Variables, question: Question, covariates: Sequence[str]) -> Estimate:
    """Return just the `estimate` of `appraise`, which has the same arguments and errors."""
    bare = replace(question, before=tuple(covariates)).without(question.probes)
    cause, outcome = measure_question(variables, bare)
    cases = QuestionCases(variables, cause, tuple(covariates), question.estimator)
    return _fit(cases, cases.with_horizon(outcome), question).estimate


def propose(
    variables: Variables,
    question: Question,
    proposed: tuple[str, ...],
    around: Surroundings,
    choices: Choices | None,
) -> Proposal:
    """Give the crude association, until the user confirms the covariates.

    The user's tests wait too, as each needs the covariates.

    Parameters
    ----------
    variables, question
        As for `appraise`.
    proposed
        The covariates that the graph suggests.
    around
        The graph around the cause and the outcome.
    choices
        Those under which the table was read.

    Returns
    -------
    Proposal
        The proposal.
    """
    crude = appraise(variables, question.without(question.probes), (), Progress())
    witnesses = around.witnesses(proposed, is_linked=not crude.estimate.holds_zero)
    unadjusted = replace(
        crude,
        question=question,
        evidence=(*_of_held_keys(crude), witnesses),
        choices=choices,
        settings=around.settings,
        neighbourhood=around.neighbourhood,
    )
    return Proposal(unadjusted, proposed)


def _of_held_keys(crude: Appraisal) -> Iterator[Evidence]:
    """What the keys show needs no covariates. But it bounds the bias of no estimate yet."""
    for evidence in crude.found_by(Probe.WITHIN):
        if evidence.is_headline:
            yield replace(evidence, detectable_bias=None)


def with_graph(appraisal: Appraisal, variables: Variables, around: Surroundings) -> Appraisal:
    """Add the search's findings to an answer, and its doubts about the covariates.

    Parameters
    ----------
    appraisal
        From `appraise`.
    variables
        The columns that it was made from.
    around
        The graph around its cause and outcome.

    Returns
    -------
    Appraisal
        The whole answer, but for the graph's own formula.
    """
    doubts, question = cautions.doubt_covariates(appraisal, around), appraisal.question
    without = None
    if doubts:
        cases = QuestionCases(variables, appraisal.cause, appraisal.named, question.estimator)
        without = _fit(
            cases.without(list(doubts)), appraisal.outcome, question, appraisal.estimand
        ).estimate
    witnesses = around.witnesses(appraisal.adjusted, is_linked=not appraisal.estimate.holds_zero)
    first = {*(question.before or ()), *filter(None, [question.instrument])}
    of_graph = cautions.graph_cautions(appraisal, around, doubts, variables)
    whole = replace(
        appraisal,
        doubted=tuple(sorted(doubts)),
        without_doubted=without,
        evidence=appraisal.evidence if appraisal.trial else (*appraisal.evidence, witnesses),
        graph=around.nearby(first - set(doubts), question.negative_controls),
        warnings=(*appraisal.warnings, *of_graph),
        notices=(*appraisal.notices, *cautions.graph_remarks(appraisal, around)),
        settings=around.settings,
        neighbourhood=around.neighbourhood,
    )
    controls, instruments = find_candidates(whole, around)
    return replace(whole, could_control=controls, could_instrument=instruments)


def _fit(
    cases: QuestionCases, outcome: Measure, question: Question, estimand: str = ""
) -> AdjustedFit:
    """The headline estimate. One that is to be set beside it names the `estimand` that it had."""
    contrast = Contrast.of(
        cases.cause, outcome, estimand or question.estimand, is_strict=bool(estimand)
    )
    return choose_estimator(cases.sample(outcome), question.estimator).fit(contrast)


def _with_slips(
    cases: QuestionCases, outcome: Measure, question: Question, estimand: str
) -> Estimate | None:
    used = map(cases.variables.read, (cases.cause.name, outcome.name, *cases.covariates))
    if all(variable.with_slips() is variable for variable in used):
        return None
    whole = replace(cases, variables=cases.variables.with_read(Variable.with_slips))
    with suppress(NoEstimateError):
        return _fit(whole, outcome, question, estimand).estimate
    return None
