"""The warnings that stand next to an estimate. Each names what weakens it, and the way out."""

from collections.abc import Collection, Iterator

from causal_core.data.columns.profile import MOST_CODES
from causal_core.effects.appraisal import WEAK_INSTRUMENT, Appraisal, Fitting, Measure, Probe
from causal_core.effects.estimation.fit import AdjustedFit
from causal_core.effects.estimation.propensity import MOST_UNMATCHED
from causal_core.effects.estimation.risks import FEW_EVENTS
from causal_core.effects.measures import ENOUGH_CASES
from causal_core.effects.surroundings import Surroundings
from causal_core.effects.variables import Variable, Variables
from causal_core.records.design import FEWEST_CLUSTERS
from causal_core.records.notice import Notice
from causal_core.records.phrases import counted, names, quoted

WEAK = "weak-instrument"  # it weakens the instrument's estimate, and all others the main one

_LITTLE_LEFT = 0.1  # of the cause's variance
_IMBALANCE = 0.25
_MANY_LOST = 0.1
_FEW_CARRY = 5  # degrees of freedom


def list_cautions(appraisal: Appraisal, fit: AdjustedFit) -> tuple[Notice, ...]:
    checks = (_overlap, _handful, _few_units, _fallback, _lost, _uneven, _curved, _weak_instrument)
    return tuple(notice for check in checks for notice in check(appraisal, fit))


def doubt_codes(variable: Variable, measure: Measure) -> Iterator[Notice]:
    """For a cause or an outcome whose few whole numbers were taken for amounts, unasked."""
    is_amount = measure.level is None and variable.has_numbers
    choice = variable.coding and variable.coding.profile.choice
    is_guess = choice and not (choice.treat_as or choice.order)
    levels = variable.levels
    if is_amount and is_guess and 0 < len(levels) <= MOST_CODES and all(map(str.isdigit, levels)):
        message = (
            f"{quoted(variable.name)} holds {levels[0]} to {levels[-1]}, which were read as "
            "amounts. If they only name categories, this estimate means nothing: choose a level."
        )
        yield Notice.worded("number-codes", message, (variable.name,))


def limit_cautions(appraisal: Appraisal, variables: Variables) -> Iterator[Notice]:
    outcome = variables.read(appraisal.outcome.name)
    if censored := appraisal.censored:
        share = f"{censored.share:.0%}" if censored.share >= 0.01 else "under 1%"
        message = (
            f"In {share} of the cases, {quoted(outcome.name)} is only known to lie past a limit. A "
            f"censored regression on the {censored.scale} scale, which fitted best, supplies what "
            "is to be expected there, and the estimate leans on that model's shape."
        )
        yield Notice.worded("limits", message, (outcome.name,))
    elif outcome.censoring and outcome.levels:
        message = (
            f"Too much of {quoted(outcome.name)} lies past a limit for its mean to be told, so the "
            "answer is about the share on one side of that limit."
        )
        yield Notice.worded("limits", message, (outcome.name,))
    regressors = (appraisal.cause.name, *appraisal.adjusted)
    if limited := tuple(name for name in regressors if variables.read(name).censoring):
        message = (
            f"Where {names(limited, 4, 'or')} is only known to lie past a limit, the row was left "
            "out as if it had a gap. The estimate is for the rest."
        )
        yield Notice.worded("limits", message, limited)


def _overlap(appraisal: Appraisal, fit: AdjustedFit) -> Iterator[Notice]:
    cause, wanted = appraisal.cause, appraisal.question.estimand
    name = quoted(cause.name)
    if fit.propensities is None:
        if appraisal.cause_left < _LITTLE_LEFT:
            message = (
                "Poor overlap: the columns that are adjusted for tell "
                f"{1 - appraisal.cause_left:.0%} of the variation in {name}. Like cases hardly "
                "differ in it, so the estimate leans on the model, and a slight hidden cause would "
                "move it far."
            )
            yield Notice.worded("poor-overlap", message, (cause.name,))
        return
    if (unmatched := fit.propensities.unmatched(wanted)) > MOST_UNMATCHED:
        level = f"those where {name} is {quoted(cause.level or '')}"
        among = level if wanted == "treated" else "the cases"
        outcome = {
            "treated": f"So the estimate is for {level}, and not for everyone.",
            "overlap": "So the estimate is only for cases that could well have had either level.",
        }.get(
            appraisal.estimand if appraisal.estimand != wanted else "",
            "The estimate says little about them.",
        )
        message = (
            f"Poor overlap: {min(unmatched, 0.99):.0%} of {among} are of a kind that is hardly "
            f"ever seen at one of the two levels of {name}. {outcome}"
        )
        yield Notice.worded("poor-overlap", message, (cause.name,))
    if uneven := [c.name for c in appraisal.covariates if (c.imbalance_left or 0) > _IMBALANCE]:
        message = (
            f"After weighting, the two groups differ in {names(uneven, 4)}, so the estimate "
            "leans on the model of the outcome."
        )
        yield Notice.worded("imbalance", message, tuple(uneven))


def _handful(appraisal: Appraisal, fit: AdjustedFit) -> Iterator[Notice]:
    cause, outcome, sample = appraisal.cause, appraisal.outcome, fit.adjustment.sample
    arms = {"of the cases": sample.counts}
    if sample.has_levels:
        arms = {
            f"where {quoted(cause.name)} is {quoted(level or '')}": sample.counts
            * (sample.cause == code)
            for level, code in ((cause.level, 1), (cause.baseline, 0))
        }
    for where, counts in arms.items():
        cases, events = int(counts.sum()), int(counts @ (sample.outcome == 1))
        rarer, where = min(events, cases - events), where.removeprefix("of the cases")
        if cases < ENOUGH_CASES:
            found = f"the estimate rests on just {counted(cases, 'case')} {where}"
        elif outcome.level is not None and rarer < FEW_EVENTS:
            state = f"{'is' if rarer == events else 'is not'} {quoted(outcome.level)}"
            some = f"just {rarer}" if rarer else "none"
            found = f"{quoted(outcome.name)} {state} in {some} of the {cases:,} cases {where}"
        else:
            continue
        message = (
            f"A handful of cases: {found.strip()}. A few rows could change the answer, and the "
            "interval is only rough."
        )
        yield Notice.worded("few-cases", message, (cause.name,))


def _few_units(appraisal: Appraisal, fit: AdjustedFit) -> Iterator[Notice]:
    clusters, flow = appraisal.flow.clusters, appraisal.flow
    if clusters and clusters < FEWEST_CLUSTERS:
        message = f"There are only {clusters} clusters, so the interval is only rough."
        yield Notice.worded("few-clusters", message)
    elif (
        fit.standard_error.dof < _FEW_CARRY
        and min(flow.at_level or flow.used, flow.at_baseline or flow.used) >= ENOUGH_CASES
    ):
        message = (
            f"A few {'clusters' if clusters else 'rows'}, with extreme values or weights, carry "
            "much of the estimate, so the interval was widened. Check the table for slips."
        )
        yield Notice.worded("few-carry", message)


def _fallback(appraisal: Appraisal, fit: AdjustedFit) -> Iterator[Notice]:
    is_flexible = appraisal.question.estimator == "flexible"
    if is_flexible and appraisal.fitting is Fitting.COEFFICIENT and appraisal.covariates:
        added = f" with curves, steps or products for {names(appraisal.bent, 5)}"
        yield Notice.worded(
            "coefficient",
            "The table is too small, or too finely split, for the flexible estimator’s own models. "
            f"So this is a least-squares regression{added * bool(appraisal.bent)}. It may miss "
            "slight curves, and if the effect differs between cases they may not count equally.",
        )


def _uneven(appraisal: Appraisal, fit: AdjustedFit) -> Iterator[Notice]:
    slope = fit.adjustment.slope
    if appraisal.errors == "classical" and slope.is_heteroskedastic:
        wider = slope.hc1.error / slope.classical.error - 1
        yield Notice.worded(
            "uneven-errors",
            "The outcome varies more in some cases than in others, so this classical interval is "
            f"too short: a robust one is {wider:.0%} wider. The flexible estimator allows for "
            "that.",
        )


def _lost(appraisal: Appraisal, fit: AdjustedFit) -> Iterator[Notice]:
    flow = appraisal.flow
    if flow.used < (1 - _MANY_LOST) * flow.total:
        worst = max(flow.lost, key=lambda loss: loss[1])[0]
        message = (
            f"{1 - flow.used / flow.total:.0%} of the rows were lost to gaps, most of all in "
            f"{quoted(worst)}. The estimate is for the rest, and is biased if having a gap depends "
            "on the outcome."
        )
        yield Notice.worded("rows-lost", message, tuple(name for name, _ in flow.lost))


def _curved(appraisal: Appraisal, fit: AdjustedFit) -> Iterator[Notice]:
    if appraisal.is_curved:
        cause = appraisal.cause.name
        message = (
            f"The outcome does not follow {quoted(cause)} in a straight line. The slope is an "
            "average over its range, and can hide a rise and a fall: look at the curve."
        )
        yield Notice.worded("curved", message, (cause,))


def _weak_instrument(appraisal: Appraisal, fit: AdjustedFit) -> Iterator[Notice]:
    for evidence in appraisal.found_by(Probe.INSTRUMENT):
        if evidence.is_weak_instrument:
            message = (
                f"Weak instrument: {names(evidence.columns)} hardly moves the cause (F = "
                f"{evidence.first_stage_f:.1f}, where {WEAK_INSTRUMENT:g} is the least to ask). Do "
                "not go by its estimate, and take no comfort from its silence."
            )
            yield Notice.worded(WEAK, message, evidence.columns)


def doubt_covariates(appraisal: Appraisal, around: Surroundings) -> dict[str, str]:
    """The covariates that may come after the cause, each with the ground for saying so.

    The graph's directions are guesses, so it is heard only where the column moves the estimate.
    """
    noticeable = (appraisal.estimate.high - appraisal.estimate.low) / 8
    moving = {own.name for own in appraisal.covariates if abs(own.shift) > noticeable}
    moving = {name for name in moving - around.earlier if not around.is_index(name)}
    graph, cause, outcome = around.graph, around.cause, around.outcome
    others = set(graph.nodes) - (
        around.lines(cause) - {*appraisal.adjusted, *appraisal.question.probes}
    )
    following = {name for name in moving if around.seems_to_follow(name, cause, others)}
    grounds = {
        "mediator": following,
        "unsure": around.lines(cause) & following,
        "collider": (following & graph.children(outcome))
        | {name for name in moving if around.seems_to_follow(name, outcome, [cause])},
        "tiers": around.by_tiers(later=True).intersection(appraisal.adjusted),
        "restates": around.copies.intersection(appraisal.adjusted),
    }
    return {name: ground for ground, found in grounds.items() for name in sorted(found)}


def graph_cautions(
    appraisal: Appraisal, around: Surroundings, doubts: dict[str, str], known: Collection[str]
) -> Iterator[Notice]:
    """`known` holds the columns that could be adjusted for."""
    cause, outcome = quoted(around.cause), quoted(around.outcome)
    for ground in dict.fromkeys(doubts.values()):
        found = tuple(name for name in doubts if doubts[name] == ground)
        listed, part = names(found, 4), "collider" if ground == "collider" else "mediator"
        if ground == "restates":
            message = (
                f"The same thing twice: {listed} is the cause or the outcome in another form. "
                "Holding it fixed hides the effect, so take it out."
            )
            yield Notice.worded("restated", message, found)
            continue
        either = names(found, 4, "or")
        lead = {
            "tiers": f"A likely mediator: your tiers put {listed} after {cause}.",
            "mediator": f"A likely mediator: the graph guesses that {cause} acts on {listed}.",
            "collider": f"A likely collider: the graph guesses that {outcome} acts on {listed}.",
            "unsure": f"A possible mediator: the graph cannot tell if {cause} acts on {either}.",
        }[ground]
        harm = "can fake an effect" if part == "collider" else "hides a part of the effect"
        advice = f"Adjusting for what comes later {harm}. Keep only what you know came first."
        yield Notice.worded(f"likely-{part}", f"{lead} {advice}", found)
    held = {*appraisal.adjusted, *appraisal.question.probes}
    passed = around.passed_over(held)
    if passed := tuple(name for name in passed if name in known):
        message = (
            f"Linked with both, and not adjusted for: {names(passed, 4)}. Add such a column only "
            f"if it was settled before {cause}. If it came later, or is another measure of the "
            "outcome, adding it would bias the estimate."
        )
        yield Notice.worded("not-adjusted", message, passed)
    if around.result.settings.knowledge.rules_out_cause(around.cause, around.outcome):
        message = (
            f"Your tiers say that {cause} cannot affect {outcome}. If they are right, this "
            "estimate is no effect. Swap the two, or change the tiers."
        )
        yield Notice.worded("against-tiers", message, (around.cause, around.outcome))


def graph_remarks(appraisal: Appraisal, around: Surroundings) -> Iterator[Notice]:
    strong = {own.name for own in appraisal.covariates if own.with_cause > 0.1}
    if found := tuple(name for name in around.instruments(appraisal.adjusted) if name in strong):
        message = (
            f"By the graph, {names(found, 4)} can reach the outcome only through the cause. If you "
            "know that to be so, name such a column as the instrument: adjusting for it only "
            "widens the interval."
        )
        yield Notice.worded("likely-instrument", message, found)
