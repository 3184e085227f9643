"""Which warnings stand beside an estimate. `explain/notices/effect.py` words them."""

from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np

from causal_core.data.columns.profile import MOST_CODES
from causal_core.data.text import is_period
from causal_core.effects.appraisal import WEAK_INSTRUMENT, Appraisal, Fitting, Measure, Probe
from causal_core.effects.cases import QuestionCases
from causal_core.effects.confounding.probes import HINT
from causal_core.effects.estimation.adjustment import AdjustedFit
from causal_core.effects.estimation.group_gap import first_and_later_gaps
from causal_core.effects.estimation.propensity import MOST_UNMATCHED
from causal_core.effects.estimation.risks import FEW_EVENTS
from causal_core.effects.estimation.sample import Sample
from causal_core.effects.estimation.switches import Switches
from causal_core.effects.keyed import KeyForm
from causal_core.effects.measures import ENOUGH_CASES
from causal_core.effects.surroundings import Surroundings
from causal_core.effects.variables import Variable, Variables
from causal_core.records.design import Design
from causal_core.records.notice import Notice
from causal_core.records.within import Fate
from causal_core.stats.partialling import varies_within

WEAK = "weak-instrument"  # the one warning that is not about the headline estimate
CAUSE_IS_TIME = "cause-is-time"

_LITTLE_LEFT = 0.1  # of the cause's variance
_IMBALANCE = 0.25
_MANY_LOST = 0.1
_TOO_SHORT = 1.5  # the ratio of two margins of error
_BEYOND_CHANCE = 1e-3  # a p-value
_FEW_CARRY = 5  # degrees of freedom


def list_cautions(appraisal: Appraisal, fit: AdjustedFit, cases: QuestionCases) -> Iterator[Notice]:
    """List the warnings of an estimate that need no graph.

    Parameters
    ----------
    appraisal
        The answer so far.
    fit
        Its headline estimate.
    cases
        The columns that it was made from.

    Returns
    -------
    Iterator[Notice]
        In the order in which they are shown.
    """
    variables = cases.variables
    for measure in (appraisal.cause, appraisal.outcome):
        if measure.name != variables.sampling.time:
            yield from _number_codes(variables.read(measure.name), measure)
    yield from _limits(appraisal, variables)
    sample = fit.adjustment.plain.sample
    yield from _keys(appraisal, cases, sample)
    yield from _overlap(appraisal, fit)
    yield from _follow_up(appraisal)
    yield from _trial(appraisal)
    if not (appraisal.event_study and appraisal.event_study.is_borrowed):  # that has its own
        yield from _few_cases(appraisal, sample)
        yield from _few_units(appraisal, fit)
    is_flexible, slope = appraisal.question.estimator == "flexible", fit.adjustment.slope
    if is_flexible and appraisal.fitting is Fitting.COEFFICIENT and appraisal.covariates:
        yield Notice("coefficient", nonlinear=appraisal.bent)
    lost, flow = dict(appraisal.flow.lost), appraisal.flow
    if (share := sum(lost.values()) / flow.total) > _MANY_LOST:
        yield Notice("rows-lost", lost, share=share, worst=max(lost, key=lost.__getitem__))
    if appraisal.errors == "classical" and slope.is_heteroskedastic:
        yield Notice("uneven-errors", wider=slope.hc1.error / slope.classical.error - 1)
    if not is_flexible and appraisal.errors in ("serial", "clustered") and not fit.event_study:
        wider = fit.adjustment.careful_error(slope).margin() / (fit.standard_error.margin() or 1)
        if wider > _TOO_SHORT:
            yield Notice("uneven-errors", case="few-stretches", wider=wider - 1)
    if appraisal.is_curved:
        yield Notice("curved", [appraisal.cause.name])
    for evidence in appraisal.found_by(Probe.INSTRUMENT):
        if evidence.is_weak_instrument:
            yield Notice(WEAK, evidence.columns, f=evidence.first_stage_f, least=WEAK_INSTRUMENT)


def design_assumptions(appraisal: Appraisal) -> Iterator[Notice]:
    """List what an estimate takes for granted about the study, since no table can show it."""
    outcome = appraisal.outcome
    if appraisal.assumes_no_case_control:
        yield Notice("assumption", [outcome.name], case="not-case-control")
    if appraisal.survival and appraisal.survival.is_censored:
        yield Notice("assumption", case="censoring", is_adjusted=bool(appraisal.covariates))


def biasing_selection(
    design: Design, cause: Measure, outcome: Measure, before: Iterable[str]
) -> tuple[str, ...]:
    """Find the columns on which selection can bias an estimate.

    The estimate compares the outcome at given values of the cause and the covariates. Selection on
    those leaves each such comparison as it was, and changes only whom the average is for. An odds
    ratio reads the same both ways, so there the outcome may be selected on instead of the cause.

    Parameters
    ----------
    design
        With the stated selection, and the keys that came first.
    cause, outcome
        Their measures.
    before
        The covariates.

    Returns
    -------
    tuple[str, ...]
        The other columns that the rows were selected on.
    """
    harmless = {(outcome if outcome.is_case_control else cause).name, *before, *design.held_columns}
    return tuple(name for name in design.selected_on if name not in harmless)


def _number_codes(variable: Variable, measure: Measure) -> Iterator[Notice]:
    """For a cause or an outcome whose few whole numbers were only guessed to be amounts."""
    is_amount = measure.level is None and variable.has_numbers
    choice = variable.coding and variable.coding.profile.choice
    is_guess = choice and not (choice.treat_as or choice.order)
    levels = variable.levels
    if is_amount and is_guess and 0 < len(levels) <= MOST_CODES and all(map(str.isdigit, levels)):
        yield Notice(
            "number-codes",
            [variable.name],
            case="in-question",
            lowest=levels[0],
            highest=levels[-1],
        )


def _limits(appraisal: Appraisal, variables: Variables) -> Iterator[Notice]:
    outcome = variables.read(appraisal.outcome.name)
    if censored := appraisal.censored:
        yield Notice(
            "limits", [outcome.name], case="imputed", share=censored.share, scale=censored.scale
        )
    elif outcome.censoring and outcome.levels:
        yield Notice("limits", [outcome.name], case="dichotomised")
    regressors = (appraisal.cause.name, *appraisal.adjusted)
    if limited := [name for name in regressors if variables.read(name).censoring]:
        yield Notice("limits", limited, case="regressors")


def _keys(appraisal: Appraisal, cases: QuestionCases, sample: Sample) -> Iterator[Notice]:
    """For each key that came first and could not be held, and for what the held ones rule out."""
    cause, study, held = appraisal.cause.name, appraisal.event_study, appraisal.held
    units = sample.design.clusters
    is_outcome_still = units is not None and not varies_within(sample.outcome, units).any()
    still = appraisal.outcome.name if is_outcome_still else cause
    for kind in [] if appraisal.trial else cases.unheld(sample):  # chance leaves no key to blame
        yield Notice("key-not-held", [cases.sampling.key_names[kind]], case=kind, still=still)
        if (
            kind == "cluster"
            and not appraisal.outcome.ratio
            and (gaps := first_and_later_gaps(sample))
        ):
            first, change = gaps
            ends = {"first": first, "change": change.value, "low": change.low, "high": change.high}
            yield Notice("apart-from-start", [cause], **ends)
    if sample.is_time:
        yield Notice(CAUSE_IS_TIME, [cause])
    if not study and (switches := Switches.of(sample)) and len(switches.cohorts) > 1:
        yield Notice("staggered", [cause])
    if study and study.is_borrowed:
        yield Notice("few-switch", [cause], switched=study.switched)
    if appraisal.fitting is Fitting.FIXED_EFFECTS and appraisal.question.estimand == "treated":
        yield Notice("one-effect", [key.name for key in held])


def _overlap(appraisal: Appraisal, fit: AdjustedFit) -> Iterator[Notice]:
    cause, wanted = appraisal.cause, appraisal.question.estimand
    if fit.propensities is None:
        holds = appraisal.within and appraisal.within.fate is Fate.HOLDS
        if appraisal.held and appraisal.cause_left < _LITTLE_LEFT and not (cause.level or holds):
            yield Notice("poor-overlap", [cause.name], case="within", left=appraisal.cause_left)
        elif appraisal.cause_left < _LITTLE_LEFT and not appraisal.held:
            yield Notice(
                "poor-overlap", [cause.name], case="amount", explained=1 - appraisal.cause_left
            )
    elif (unmatched := fit.propensities.unmatched(wanted)) > MOST_UNMATCHED:
        yield Notice(
            "poor-overlap",
            [cause.name],
            case="levels",
            level=cause.level,
            unmatched=unmatched,
            wanted=wanted,
            estimand=appraisal.estimand,
        )
    if uneven := [c.name for c in appraisal.covariates if (c.imbalance_left or 0) > _IMBALANCE]:
        yield Notice("imbalance", uneven)


def _follow_up(appraisal: Appraisal) -> Iterator[Notice]:
    if (survival := appraisal.survival) is None:
        return
    fewest = min((arm.at_risk[-1] for arm in survival.arms if arm.censored), default=FEW_EVENTS)
    if survival.seldom_followed > MOST_UNMATCHED:
        yield Notice("late-horizon", case="seldom", share=survival.seldom_followed)
    elif fewest < FEW_EVENTS:
        yield Notice("late-horizon", case="few", cases=fewest)


def _trial(appraisal: Appraisal) -> Iterator[Notice]:
    if (trial := appraisal.trial) is None:
        return
    if trial.balance_p is not None and trial.balance_p < _BEYOND_CHANCE:
        yield Notice("not-as-assigned", [appraisal.cause.name], p=trial.balance_p)
    if trial.loss_p is not None and trial.loss_p < HINT:
        yield Notice("uneven-loss", [appraisal.cause.name], p=trial.loss_p)


def _few_cases(appraisal: Appraisal, sample: Sample) -> Iterator[Notice]:
    cause, outcome = appraisal.cause, appraisal.outcome
    arms = {cause.level: sample.counts}
    if sample.has_levels:
        arms = {
            cause.level: sample.counts * sample.arms[0],
            cause.baseline: sample.counts * sample.arms[1],
        }
    for level, counts in arms.items():
        cases, events = int(counts.sum()), int(counts @ sample.events)
        notice = partial(Notice, "few-cases", [cause.name], level=level, cases=cases)
        if outcome.at_risk:  # a row may be a whole town, so it is the events that count
            yield from [notice(case="counted", events=events)] if events < FEW_EVENTS else ()
        elif cases < ENOUGH_CASES:
            yield notice(case="in-arm")
        elif outcome.level is not None and min(events, cases - events) < FEW_EVENTS:
            yield notice(case="events", events=events, outcome=outcome.name, event=outcome.level)


def _few_units(appraisal: Appraisal, fit: AdjustedFit) -> Iterator[Notice]:
    flow = appraisal.flow
    smaller_arm = min(flow.at_level or flow.used, flow.at_baseline or flow.used)
    is_modelled = fit.adjustment.sample.coordinates is not None
    if fit.adjustment.sample.design.has_few_clusters and appraisal.errors != "model":
        yield Notice("few-clusters", case="interval", clusters=flow.clusters)
    elif fit.standard_error.dof < _FEW_CARRY and smaller_arm >= ENOUGH_CASES and not is_modelled:
        yield Notice("few-carry", is_clustered=bool(flow.clusters))


def doubt_covariates(appraisal: Appraisal, around: Surroundings) -> dict[str, str]:
    """Find the covariates that should not be held fixed.

    The graph's arrows are no ground, since the user's word on what came first outranks them.

    Parameters
    ----------
    appraisal
        The answer so far.
    around
        The graph around its cause and outcome.

    Returns
    -------
    dict[str, str]
        For each, the ground: "tiers" or "restates".
    """
    grounds = {"tiers": around.by_tiers(later=True), "restates": around.copies}
    return {
        name: ground for ground in grounds for name in appraisal.adjusted if name in grounds[ground]
    }


def graph_cautions(
    appraisal: Appraisal, around: Surroundings, doubts: dict[str, str], variables: Variables
) -> Iterator[Notice]:
    """List the warnings that the graph and the tiers raise about an estimate.

    Parameters
    ----------
    appraisal
        The answer so far.
    around
        The graph around its cause and outcome.
    doubts
        From `doubt_covariates`.
    variables
        The table's columns.

    Returns
    -------
    Iterator[Notice]
        In the order in which they are shown.
    """
    cause, outcome = around.cause, around.outcome
    if selected := appraisal.biasing_selection:
        yield Notice("selected", selected, case="outcome" if outcome in selected else "other")
    for ground in dict.fromkeys(doubts.values()):
        doubted = [name for name in doubts if doubts[name] == ground]
        if ground == "restates":
            yield Notice("restated", doubted)
        else:
            yield Notice("likely-mediator", doubted, case=ground, cause=cause)
    linked = (
        ()
        if appraisal.trial
        else around.passed_over({*appraisal.adjusted, *appraisal.question.probes})
    )
    known = [name for name in linked if name in variables.names]
    passed_over = [name for name in known if not _is_absorbed(name, appraisal, variables)]
    for name in passed_over:
        if time := _time_of_units(name, variables):
            yield Notice("few-units", [name], time=time)
    if passed_over:
        yield Notice("not-adjusted", passed_over, cause=cause)
    for notice in around.result.warnings:
        if notice.code in ("row-order", "selection") and {cause, outcome} & {*notice.columns}:
            yield notice
    if around.result.settings.knowledge.rules_out_cause(cause, outcome):
        yield Notice("against-tiers", (cause, outcome), case="estimate")


def _is_absorbed(name: str, appraisal: Appraisal, variables: Variables) -> bool:
    """Do the levels of the units, or of the periods, hold a column fixed already?"""
    design, labels = variables.sampling, variables.labels(name)
    known, keys = ~np.isnan(labels), {"cluster": design.clusters, "date": design.times}
    levels = (keys.get(key.kind) for key in appraisal.held if key.form is KeyForm.LEVELS)
    return any(
        not varies_within(labels[known], np.unique(of[known], return_inverse=True)[1]).any()
        for of in levels
        if of is not None
    )


def _time_of_units(name: str, variables: Variables) -> str | None:
    """The period with which a column names each row once, and fills most of a grid, if any."""
    units = variables.labels(name)
    if variables.sampling.is_clustered or not variables.read(name).levels:
        return None
    for time in variables.names:
        if time != name and (is_period(time) or time == variables.sampling.time):
            times = variables.labels(time)
            sizes = [len(np.unique(part)) for part in (units, times, units + 1j * times)]
            if min(sizes) > 1 and len(units) == sizes[2] > sizes[0] * sizes[1] / 2:
                return time
    return None


def graph_remarks(appraisal: Appraisal, around: Surroundings) -> Iterator[Notice]:
    """Point out strong covariates that the graph draws as instruments."""
    strong = {covariate.name for covariate in appraisal.covariates if covariate.with_cause > 0.1}
    if instruments := [name for name in around.instruments(appraisal.adjusted) if name in strong]:
        yield Notice("likely-instrument", instruments)
