"""The effect, and every other estimate that stands beside it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from causal_core.effects.appraisal import Appraisal, Evidence, Measure, Probe, Reply, Showing
from causal_core.effects.cautions import CAUSE_IS_TIME, WEAK, design_assumptions
from causal_core.effects.estimate import Estimate
from causal_core.explain.effects import designed, keyed
from causal_core.explain.effects.numbers import Units, counted_in, units_of
from causal_core.records.notice import Notice
from causal_core.records.phrases import clock_time, counted, joined, names, quoted
from causal_core.records.source import TIME_OF_DAY, difference_unit
from causal_core.records.within import Fate

TITLE = "The effect"
_MOST_NAMED = 3
# By a warning's code, what is said in place of calling the estimate the effect.
_NO_EFFECT = {
    CAUSE_IS_TIME: "That is the change over time, whatever brought it about.",
    "apart-from-start": "That is the effect only if the groups were alike to begin with.",
    "not-as-assigned": "But the groups differed from the start, so that may not be the effect.",
    "uneven-loss": "But the groups lost different shares, so that may not be the effect.",
    "few-units": "That compares a few units with one another, so it may not be the effect.",
}


@dataclass(frozen=True)
class ForestRow:
    """One estimate in a forest plot.

    Attributes
    ----------
    label, estimate
        What is shown.
    is_main
        Whether it is the one to look at.
    is_weakened
        Whether a warning applies to it.
    """

    label: str
    estimate: Estimate
    is_main: bool = False
    is_weakened: bool = False


def title(appraisal: Reply) -> str:
    """Return the question as a title."""
    return f"Does {quoted(appraisal.cause.name)} affect {quoted(appraisal.outcome.name)}?"


def headline(appraisal: Appraisal) -> str:
    """Return the estimate, and then how far it may be read as an effect."""
    size = [describe_size(appraisal), *keyed.describe_later(appraisal)]
    leads = [*selection_lead(appraisal), *keyed.lead(appraisal)]
    return " ".join([*leads, *size, *_reading(appraisal), *_selected_cases(appraisal)])


def selection_lead(appraisal: Appraisal) -> Iterator[str]:
    """Say that the rows were selected in a way that can bias the estimate, if they were."""
    if not (selected := appraisal.biasing_selection):
        return
    on = f"{names(selected, 4)}, which may have come after the cause"
    if (outcome := appraisal.outcome.name) in selected:
        on = f"the outcome, {quoted(outcome)}"
    yield f"The rows were selected on {on}. That can bias what follows in either direction."


def _selected_cases(appraisal: Appraisal) -> Iterator[str]:
    if appraisal.selected_on and not (
        appraisal.biasing_selection or appraisal.outcome.is_case_control
    ):
        doubted = names(name for name in appraisal.selected_on if name in appraisal.doubted)
        that = f"If {doubted} did come before the cause, that" if doubted else "That"
        yield (
            f"The rows were selected on {names(appraisal.selected_on, 4)}. {that} changes only "
            "whom the estimate is for: cases like those in the table."
        )


def describe_size(appraisal: Appraisal) -> str:
    """Return the sentence that gives the estimate and its interval."""
    cause, estimate, units = appraisal.cause, appraisal.estimate, units_of(appraisal)
    count = len(appraisal.adjusted)
    columns = [counted(count, "column")] if count > _MOST_NAMED else map(quoted, appraisal.adjusted)
    past = [f"the past of {quoted(cause.name)}"] * bool(appraisal.later)
    held = joined([*keyed.held_parts(appraisal.held), *past, *columns]) or "nothing"
    ways = ("earlier", "later") if appraisal.outcome.unit == TIME_OF_DAY else ("lower", "higher")
    change = f"{units.size(estimate.value)} {ways[estimate.value >= 0]}"
    compared = f"for each {one_unit(cause)} more of {quoted(cause.name)}"
    if cause.level is not None:
        than = "as" if appraisal.outcome.ratio else "than"
        compared = f"where {is_at(cause)} {than} where it is {quoted(cause.baseline or '')}"
    if ratio := appraisal.outcome.ratio:
        verb, size = "is" if appraisal.outcome.at_risk else "are", units.plain(estimate.value)
        change = f"multiplied by {size}" if cause.level is None else f"{size} times as high"
        return (
            f"With {held} held fixed, {subject(appraisal.outcome)} {verb} {change} {compared} (95% "
            f"interval for the {ratio}: {units.interval(estimate)})."
        )
    return (
        f"With {held} held fixed, {subject(appraisal.outcome)} is {change} {compared} "
        f"(95% interval for the difference: {units.interval(estimate)})."
    )


def _reading(appraisal: Appraisal) -> Iterator[str]:
    units, whose = units_of(appraisal), whom(appraisal, " for {}")
    # What the held keys show is a bias of the pooled figure, and not of this one.
    shown = {evidence.showing for evidence in appraisal.evidence if not evidence.is_headline}
    if (within := appraisal.within) and within.beside and within.is_headline:
        it = "the link at the same time" if appraisal.later else "it"
        if within.showing is Showing.SIGN:
            yield f"Over all rows {it} is {units.signed(within.beside.value)}."
        elif within.fate is Fate.HOLDS and within.detectable_bias is not None:
            yield f"Over all rows {it} is {units.signed(within.beside.value)}, so the link holds."
    if curved := appraisal.if_curved:
        yield (
            "But that takes the trend to be straight, and a curve fits clearly better. Beside the "
            f"curve the step is {units.whole(curved)}."
        )
    if appraisal.biasing_selection:
        yield f"Because of the selection, that may not be the effect{whose}."
        if Showing.SIGN in shown:
            yield "There are also signs of a hidden cause, which the selection could have made."
    elif Showing.SIGN in shown:
        yield f"But there are signs of a hidden cause, so do not take that for the effect{whose}."
    elif curved:
        yield "So the size of the effect turns on the trend, and the first interval may miss it."
    elif appraisal.stand_ins:
        yield f"That is only partly adjusted, so it may not be the effect{whose}."
    elif appraisal.later and Showing.HINT not in shown and not appraisal.doubted:
        yield "These are the effects, if nothing else drives both."
    elif appraisal.estimate.holds_zero and not (appraisal.doubted or appraisal.later):
        yield f"The effect{whose} may be nothing, or anything else in that interval."
    elif Showing.HINT in shown:
        yield f"There is a hint of a hidden cause, so that may not be the effect{whose}."
    elif doubt := next(
        (_NO_EFFECT[w.code] for w in appraisal.warnings if w.code in _NO_EFFECT), ""
    ):
        yield doubt
    elif appraisal.trial and not appraisal.doubted:
        yield f"The cause was assigned, so that is its effect{whose}."
    elif not appraisal.is_provisional:
        doubted = names(appraisal.doubted, 2)
        held = f" and it is right to hold {doubted} fixed" if doubted else ""
        it = "The estimate" if within and within.is_headline else "That"
        yield f"{it} is the effect{whose}, if nothing else drives both{held}."
    elif whose:
        yield f"That is{whose}."
    yield from (
        f"Corrected for the noise in {quoted(proxy.name)}, it would be about "
        f"{units.size(proxy.corrected)} {'lower' if proxy.corrected < 0 else 'higher'}, and less "
        "certain."
        for proxy in appraisal.stand_ins
        if proxy.corrected is not None
    )
    if other := appraisal.without_doubted:
        yield f"Without {names(appraisal.doubted, 2, 'or')} it is {units.whole(other)}."
    if other := appraisal.with_slips:
        found = Units.of(appraisal.outcome, other).whole(other)
        yield f"With what looks like a slip left in, it is {found}."
    if appraisal.is_provisional:
        yield (
            "This is provisional: the graph only guessed what to hold fixed. Say what came before "
            "the cause."
        )


def describe_estimate(appraisal: Appraisal) -> list[str]:
    """Return the sentences that follow the headline."""
    units, outcome, means = units_of(appraisal), appraisal.outcome, appraisal.means
    amount = clock_time if outcome.unit == TIME_OF_DAY else units.plain
    points = []
    if appraisal.covariates:
        points.append(f"With nothing held fixed it is {units.whole(appraisal.crude)}.")
    if means and (outcome.level is None or all(0 <= mean <= 1 for mean in means)):
        level, baseline = (f"{m:.1%}" if outcome.level else amount(m) for m in means)
        points.append(
            f"The {'adjusted ' if appraisal.covariates or appraisal.held else ''}"
            f"{'risks' if outcome.follow_up else 'shares' if outcome.level else 'means'} "
            f"are {level} at {quoted(appraisal.cause.level or '')} and {baseline} at "
            f"{quoted(appraisal.cause.baseline or '')}."
        )
    for rating in (measure for measure in (appraisal.cause, outcome) if measure.steps):
        codes = rating.step_codes or (1, len(rating.steps))
        points.append(
            f"{quoted(rating.name)} is counted in steps, from {codes[0]:g} for "
            f"{quoted(rating.steps[0])} to {codes[-1]:g} for {quoted(rating.steps[-1])}."
        )
    return [
        *points,
        *designed.describe_design(appraisal),
        *keyed.describe_switch(appraisal),
        *_for_more(appraisal),
        *describe_other_levels(appraisal),
        _describe_covariates(appraisal),
        *_mover(appraisal),
        *(notice.message for notice in design_assumptions(appraisal)),
    ]


def _for_more(appraisal: Appraisal) -> Iterator[str]:
    """Rescale the slope where one unit of the cause, as of an income, is too little to picture."""
    if appraisal.curve and (span := appraisal.curve[-1][0] - appraisal.curve[0][0]) >= 200:
        more = 10.0 ** math.floor(math.log10(span / 2))
        found = appraisal.estimate.additive
        scaled = Estimate(more * found.value, more * found.low, more * found.high)
        scaled = scaled.exponentiated() if appraisal.estimate.is_ratio else scaled
        yield (
            f"For {more:,.0f} {one_unit(appraisal.cause)}s more, the adjusted "
            f"{appraisal.outcome.ratio or 'change'} is "
            f"{Units.of(appraisal.outcome, scaled).whole(scaled)}."
        )


def describe_other_levels(appraisal: Appraisal) -> Iterator[str]:
    """Say that the cause or the outcome has levels that were not compared."""
    cause, outcome = appraisal.cause, appraisal.outcome
    if cause.other_levels:
        yield (
            f"{quoted(cause.name)} has {cause.other_levels + 2} levels, and you can compare any "
            "other two."
        )
    if outcome.other_levels:
        yield (
            f"This says nothing of shifts among the other levels of {quoted(outcome.name)}, which "
            "you can ask about in turn."
        )


def _mover(appraisal: Appraisal) -> Iterator[str]:
    """Name a covariate that moves the estimate far: only the user can tell if it is a mediator."""
    most = max(appraisal.covariates, key=lambda covariate: abs(covariate.shift), default=None)
    margin = (appraisal.estimate.additive.high - appraisal.estimate.additive.low) / 2
    if most and abs(most.shift) > margin and most.name not in appraisal.doubted:
        about = units_of(appraisal).signed(appraisal.estimate.value + most.shift)
        without = (
            "" if appraisal.estimate.is_ratio else f": without it, the estimate is about {about}"
        )
        yield f"Much depends on {quoted(most.name)}{without}."


def _describe_covariates(appraisal: Appraisal) -> str:
    listed = names(appraisal.adjusted, 30) or "nothing"
    if appraisal.held and not appraisal.adjusted:
        return "No other column is adjusted for."
    if appraisal.trial:
        return (
            f"To sharpen it, it is adjusted for {listed}."
            if appraisal.adjusted
            else "Nothing is adjusted for."
        )
    if appraisal.basis == "graph" and not appraisal.is_provisional:
        return f"It is adjusted for what your tiers put before the cause: {listed}."
    if appraisal.basis == "graph":
        by = (
            "the graph and your tiers propose"
            if appraisal.settings.knowledge.tiers
            else "the graph proposes"
        )
        return (
            f"You did not say what came before the cause, so it is adjusted for what {by}: "
            f"{listed}."
        )
    if not appraisal.adjusted:
        return "Nothing is adjusted for, as you asked. That is right if chance assigned the cause."
    return f"It is adjusted for what you say came before the cause: {listed}."


def estimate_warnings(appraisal: Appraisal) -> list[Notice]:
    """Return the warnings that bear on the headline estimate."""
    return [notice for notice in appraisal.warnings if notice.code != WEAK]


def forest_rows(appraisal: Appraisal) -> list[ForestRow]:
    """Return every estimate of the effect, on one scale."""
    whose = {"treated": ", for the treated", "overlap": ", where cases overlap"}
    main = ("Adjusted" if appraisal.covariates else "Unadjusted") + whose.get(
        appraisal.estimand, ""
    )
    rows = [ForestRow("Crude", appraisal.crude)] if appraisal.covariates else []
    own = next((test for test in appraisal.found_by(Probe.WITHIN) if test.is_headline), None)
    if own and own.beside:
        rows.append(ForestRow("Over all rows" + ", adjusted" * bool(rows), own.beside))
        main = "Difference in differences" if appraisal.event_study else within_label(own)
        main += whose.get(appraisal.estimand, "") * (not appraisal.event_study)
    rows.append(ForestRow(main, appraisal.estimate, True, bool(estimate_warnings(appraisal))))
    if appraisal.if_curved:
        rows.append(ForestRow("Beside a curved trend", appraisal.if_curved))
    if later := appraisal.later:
        rows.append(ForestRow(f"{counted(later.lag, later.step or 'step')} later", later.estimate))
        rows.append(ForestRow("Summed over the lags", later.total))
    if appraisal.without_doubted:
        label = f"Adjusted, but not for {names(appraisal.doubted, 1, 'or')}"
        rows.append(ForestRow(label, appraisal.without_doubted))
    if appraisal.with_slips:
        rows.append(ForestRow("With the likely slip left in", appraisal.with_slips, False, True))
    if own and own.estimate and appraisal.event_study and appraisal.event_study.starts > 1:
        rows.append(ForestRow("Two-way fixed effects", own.estimate))
    for test in appraisal.found_by(Probe.INSTRUMENT) + appraisal.found_by(Probe.WITHIN):
        if test.estimate and not test.is_headline:
            by_instrument = f"By the instrument {names(test.columns)}"
            label = within_label(test) if test.probe is Probe.WITHIN else by_instrument
            rows.append(ForestRow(label, test.estimate, False, test.is_weak_instrument))
    if appraisal.by_graph:
        rows.append(ForestRow("By the graph's own formula", appraisal.by_graph))
    return rows


def within_label(evidence: Evidence) -> str:
    """Return the label of the estimate within a comparison's keys."""
    name = keyed.scale_name(evidence)
    return name[0].upper() + name[1:]


def axis_title(appraisal: Appraisal, outcome: Measure | None = None) -> str:
    """Return the title of an axis of effects, on the question's outcome or on another."""
    outcome, cause = outcome or appraisal.outcome, appraisal.cause
    if outcome.ratio:
        each = f", for each {one_unit(cause)} of {quoted(cause.name)}" * (cause.level is None)
        return f"Ratio of {subject(outcome)}{each}"
    name = counted_in(outcome) or difference_unit(outcome.unit)
    unit = f", in {name}" if name else ""
    if cause.level is None:
        return (
            f"Change in {subject(outcome)} for each {one_unit(cause)} of {quoted(cause.name)}{unit}"
        )
    return f"Difference in {subject(outcome)}{unit}"


def one_unit(cause: Measure) -> str:
    """Return the noun for one unit of a measured cause."""
    if cause.steps:
        return "step"
    return (
        difference_unit(cause.unit).removesuffix("s")
        if cause.unit.isalpha() or cause.unit == TIME_OF_DAY
        else "unit"
    )


def whom(appraisal: Appraisal, clause: str) -> str:
    """Fill a clause, such as " for {}", with the estimand's cases; empty if they are everyone."""
    if appraisal.event_study:
        return clause.format("those that switch")
    return {
        "everyone": "",
        "treated": clause.format(f"those where {is_at(appraisal.cause)}"),
        "overlap": clause.format("cases that could well have had either level"),
    }[appraisal.estimand]


def subject(outcome: Measure) -> str:
    """Return the phrase for an outcome: its name, its share, its risk, its rate or its odds."""
    if outcome.follow_up:
        return f"the risk that {is_at(outcome)} {designed.by_horizon(outcome)}"
    if outcome.at_risk:
        return f"the rate of {quoted(outcome.name)}"
    if outcome.is_case_control:
        return f"the odds that {is_at(outcome)}"
    return quoted(outcome.name) if outcome.level is None else f"the share where {is_at(outcome)}"


def is_at(measure: Measure) -> str:
    """Return the phrase that a column is at its level."""
    return f"{quoted(measure.name)} is {quoted(measure.level or '')}"
