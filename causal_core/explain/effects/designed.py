"""What an answer says under follow-up, of rates and odds, and of a trial."""

import math
from collections.abc import Iterator

from causal_core.data.numerals import show
from causal_core.effects.appraisal import Appraisal, Measure
from causal_core.effects.confounding.strength import e_values_of_hazard
from causal_core.explain.effects.numbers import ratio_phrase
from causal_core.records.phrases import counted, joined, names, p_phrase, quoted

CURVES_TITLE = "Over time"
NOT_PROPORTIONAL = 0.05  # a p-value


def by_horizon(outcome: Measure) -> str:
    """Return the phrase for the time by which a risk is taken: "by 5 years"."""
    assert outcome.horizon is not None
    if outcome.unit:
        return f"by {show(outcome.horizon)} {outcome.unit}"
    return f"by the time {quoted(outcome.follow_up)} reaches {show(outcome.horizon)}"


def arm_names(appraisal: Appraisal) -> list[str]:
    """Return the phrase for each arm: "at “yes”" and "at “no”", or "in all"."""
    cause = appraisal.cause
    if cause.level is None:
        return ["in all"]
    return [f"at {quoted(level or '')}" for level in (cause.level, cause.baseline)]


def describe_design(appraisal: Appraisal) -> Iterator[str]:
    """Give the figures that a design adds to the estimate."""
    yield from _follow_up(appraisal)
    if appraisal.outcome.at_risk:
        yield describe_rates(appraisal)
    elif appraisal.tallies:
        yield f"The comparison rests on {cases_and_controls(appraisal)}."
        yield (
            "The rows were drawn by their outcome, so they show no risks. If the outcome is rare, "
            "the odds ratio is close to the ratio of the risks."
        )


def _follow_up(appraisal: Appraisal) -> Iterator[str]:
    if (survival := appraisal.survival) is None:
        return
    if appraisal.question.horizon is None:
        yield "That horizon was chosen as one that enough were followed to. You can name another."
    if survival.competing:
        yield (
            f"Whoever first had {names(survival.competing, 5, 'or')} could no longer have the "
            "event, so a cause can also lower this risk by hastening that."
        )
    if ratio := survival.hazard_ratio:
        free = ", among those still free of any event," * bool(survival.competing)
        each = " for each unit more" * (appraisal.cause.level is None)
        yield f"Over the whole follow-up the hazard ratio{free} is {ratio_phrase(ratio)}{each}."
        if (p := survival.proportional_p) is not None:
            yield (
                f"It changes with time ({p_phrase(p)}), so it is only an average. Go by the risks."
                if p < NOT_PROPORTIONAL
                else f"It shows no clear change with time ({p_phrase(p)})."
            )


def describe_rates(appraisal: Appraisal, verb: str = "is") -> str:
    """Return the crude rates, each with its events."""
    tallies = appraisal.tallies
    lowest = min(tally.events / tally.among for tally in tallies)
    per = 1_000 if 0.001 <= lowest < 1 else 100_000 if lowest < 1 else 1
    rates = [
        f"{show(float(f'{per * tally.events / tally.among:.3g}'))} {arm} "
        f"({counted(math.ceil(tally.events), 'event')})"
        for tally, arm in zip(tallies, arm_names(appraisal), strict=True)
    ]
    unit = f"{per:,} of" if per > 1 else "unit of"
    return f"The crude rate per {unit} {quoted(appraisal.outcome.at_risk)} {verb} {joined(rates)}."


def cases_and_controls(appraisal: Appraisal) -> str:
    """Return the numbers of cases and of controls."""
    parts = [
        f"{counted(int(tally.events), 'case')} and {counted(int(tally.among), 'control')} {arm}"
        for tally, arm in zip(appraisal.tallies, arm_names(appraisal), strict=True)
    ]
    return ", against ".join(parts)


def describe_endings(appraisal: Appraisal) -> str:
    """Return how many had the event before the horizon, and how many were censored."""
    assert appraisal.survival
    arms = list(zip(appraisal.survival.arms, arm_names(appraisal), strict=True))

    def tally(part: str) -> str:
        return joined([f"{getattr(arm, part):,} {name}" for arm, name in arms])

    competing = f", a competing event in {tally('competing')}" * bool(appraisal.survival.competing)
    early = f"Censoring ended the follow-up early in {tally('censored')}."
    early = early if appraisal.survival.is_censored else "Nobody was censored before it."
    return f"Up to the horizon, the event was seen in {tally('events')}{competing}. {early}"


def curve_rows(appraisal: Appraisal) -> list[dict[str, str]]:
    """Return the table of the risks and the numbers at risk over time; empty without follow-up."""
    if (survival := appraisal.survival) is None:
        return []
    rows = []
    for at, mark in enumerate(survival.marks):
        row = {quoted(appraisal.outcome.follow_up): show(mark)}
        for arm, name in zip(survival.arms, arm_names(appraisal), strict=True):
            row[f"Risk {name}"] = f"{arm.risks[survival.times.index(mark)]:.1%}"
            row[f"Followed {name}"] = f"{arm.at_risk[at]:,}"
        rows.append(row)
    return rows


def hazard_e_value(appraisal: Appraisal) -> Iterator[str]:
    """Give the E-value of the hazard ratio, if there is one."""
    if appraisal.survival and appraisal.survival.hazard_ratio:
        of_ratio, of_interval = e_values_of_hazard(appraisal.survival)
        yield f"The hazard ratio's E-value is {of_ratio:.1f} ({of_interval:.1f} for its interval)."


def trial_verdict(appraisal: Appraisal) -> str:
    """Return what stands in place of the verdict, where the cause was assigned."""
    trial = appraisal.trial
    assert trial
    within = f" within each {quoted(trial.blocks)}" if trial.blocks else ""
    doubts = {w.code for w in appraisal.warnings}
    said = f"By your word {quoted(appraisal.cause.name)} was assigned{within}"
    if "not-as-assigned" in doubts:
        return f"{said}, which would rule one out. But the table does not look like that."
    lost = " Those who were lost could still bias the estimate." * any(trial.lost)
    return f"{said}, so nothing hidden can have decided it.{lost}"


def trial_checks(appraisal: Appraisal) -> list[tuple[str, str]]:
    """Return the title and the finding of each check of a trial; none if there is no trial."""
    if (trial := appraisal.trial) is None:
        return []
    balance = (
        "No baseline column is adjusted for. Name those that came before, to check and to sharpen."
    )
    others = [covariate for covariate in appraisal.covariates if covariate.name != trial.blocks]
    if trial.balance_p is not None and others:
        worst = max(others, key=lambda covariate: covariate.imbalance)
        measure = (
            "a correlation of {:.2f}"
            if appraisal.cause.level is None
            else "{:.2f} standard deviations"
        )
        balance = (
            f"The largest imbalance is in {quoted(worst.name)} ({measure.format(worst.imbalance)})."
            f" For all the baseline columns together against chance, {p_phrase(trial.balance_p)}."
        )
    lost = describe_gaps(appraisal) if any(trial.lost) else "Nobody assigned was lost to a gap."
    if (survival := appraisal.survival) and survival.is_censored:
        early = [
            f"{a.censored:,} {n}" for a, n in zip(survival.arms, arm_names(appraisal), strict=True)
        ]
        lost += f" Censoring ended the follow-up before the horizon in {joined(early)}."
    return [("Balance", balance), ("Who was lost", lost)]


def describe_gaps(appraisal: Appraisal) -> str:
    """Return how many of a trial's cases were not analysed."""
    trial, arms = appraisal.trial, arm_names(appraisal)
    assert trial
    each = [
        f"{lost:,} of {assigned:,} {arm}"
        for lost, assigned, arm in zip(trial.lost, trial.assigned, arms, strict=True)
    ]
    tested = (
        "" if trial.loss_p is None else f"; for a link with the cause, {p_phrase(trial.loss_p)}"
    )
    return f"Gaps left out {joined(each)}{tested}."
