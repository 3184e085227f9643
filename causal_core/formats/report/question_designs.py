"""The sentences of a question's two paragraphs on how the study was done."""

from collections.abc import Iterator

from causal_core.effects.appraisal import Appraisal, Fitting
from causal_core.effects.confounding.strength import e_values_of_hazard
from causal_core.explain.effects import designed
from causal_core.explain.effects.numbers import ratio_phrase
from causal_core.records.phrases import counted, names, p_phrase, quoted


def describe_methods(appraisal: Appraisal) -> Iterator[str]:
    """Say what the design was, and how the estimate allowed for it."""
    outcome, flow = appraisal.outcome, appraisal.flow
    if trial := appraisal.trial:
        within = f", within the blocks of {quoted(trial.blocks)}" if trial.blocks else ""
        yield f"{quoted(appraisal.cause.name)} was assigned by chance or by a fixed plan{within}."
    if survival := appraisal.survival:
        if survival.competing:
            competing = names(survival.competing, 30)
            yield f"We took {competing} as competing, so the risks are cumulative incidences."
        if appraisal.question.horizon is None:
            yield "The horizon was chosen from the lengths of follow-up."
        given = "the cause and the covariates" if appraisal.covariates else "the cause"
        if survival.is_censored:
            yield (
                "We allowed for censoring by a doubly robust transformation (Rubin and van der "
                f"Laan, 2007), with Cox models of censoring and of the event given {given}."
            )
        if survival.hazard_ratio:
            specific = "cause-specific " * bool(survival.competing)
            yield (
                f"The {specific}hazard ratio is from a Cox model of the whole follow-up, with a "
                "score test of proportional hazards (Grambsch and Therneau, 1994)."
            )
    if outcome.at_risk:
        yield f"The rate ratio is from a Poisson model, with {quoted(outcome.at_risk)} at risk."
    elif appraisal.fitting is Fitting.CONDITIONAL:
        yield (
            "Cases and controls were sampled by their outcome, and the odds ratio is from a "
            f"conditional logistic regression in {counted(flow.clusters or 0, 'set')}."
        )
    elif outcome.is_case_control:
        yield (
            "Cases and controls were sampled by their outcome, and the odds ratio is from a "
            "logistic regression."
        )
    elif appraisal.assumes_no_case_control:
        yield "We assumed that the sampling did not depend on the outcome."


def describe_results(appraisal: Appraisal) -> Iterator[str]:
    """Give the figures that the design adds to the estimate."""
    arms = designed.arm_names(appraisal)
    if survival := appraisal.survival:
        if means := appraisal.means:
            yield f"The risks were {means[0]:.1%} {arms[0]} and {means[1]:.1%} {arms[1]}."
        yield designed.describe_endings(appraisal)
        if ratio := survival.hazard_ratio:
            p, needed = survival.proportional_p, e_values_of_hazard(survival)[0]
            tested = "" if p is None else f"; for proportional hazards, {p_phrase(p)}"
            yield (
                f"The hazard ratio was {ratio_phrase(ratio, '95% CI')}, with an E-value of "
                f"{needed:.1f}{tested}."
            )
    if appraisal.outcome.at_risk:
        yield designed.describe_rates(appraisal, "was")
    elif appraisal.tallies:
        yield f"There were {designed.cases_and_controls(appraisal)}."
    if trial := appraisal.trial:
        if trial.balance_p is not None:
            yield f"In a joint test of baseline balance, {p_phrase(trial.balance_p)}."
        if trial.loss_p is not None:
            yield designed.describe_gaps(appraisal)
