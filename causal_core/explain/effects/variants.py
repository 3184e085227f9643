"""Several answers about one cause and outcome, side by side."""

from collections.abc import Sequence

from causal_core.data.numerals import show
from causal_core.effects.appraisal import Appraisal, Reply, figures_of
from causal_core.explain.effects.estimate import title
from causal_core.explain.effects.evidence import verdict_label
from causal_core.explain.effects.numbers import units_of
from causal_core.records.phrases import names, quoted

TITLE = "Your answers to this question, side by side"


def variants_of(reply: Reply, replies: Sequence[Reply]) -> list[Appraisal]:
    """Return the answers that have a reply's cause and outcome, in the order of their asking."""
    return [
        other for other in replies if isinstance(other, Appraisal) and title(other) == title(reply)
    ]


def variant_title(reply: Reply, replies: Sequence[Reply]) -> str:
    """Return a reply's title, with its number if its question has several answers."""
    variants = variants_of(reply, replies)
    number = next((at for at, other in enumerate(variants, 1) if other is reply), 0)
    return title(reply) + f" (answer {number})" * (number > 0 and len(variants) > 1)


def variant_rows(variants: Sequence[Appraisal]) -> list[dict[str, str]]:
    """Return a row for each answer, with those of its choices that are not the same in all."""
    asked = [_choices(figures_of(variant)) for variant in variants]
    differing = [key for key in asked[0] if len({choices[key] for choices in asked}) > 1]
    return [
        {
            "Answer": str(number),
            **{key: choices[key] for key in differing},
            "Estimate": units_of(variant).whole(variant.estimate),
            "A hidden cause": verdict_label(variant),
        }
        for number, (variant, choices) in enumerate(zip(variants, asked, strict=True), 1)
    ]


def _choices(appraisal: Appraisal) -> dict[str, str]:
    cause, outcome, flow = appraisal.cause, appraisal.outcome, appraisal.flow
    part = appraisal.neighbourhood
    compared = f"{quoted(cause.level)} with {quoted(cause.baseline or '')}" if cause.level else ""
    return {
        "Held fixed": names([*(key.name for key in appraisal.held), *appraisal.adjusted], 30)
        or "nothing",
        "Compares": compared or "each unit more",
        "Outcome's level": outcome.level or "–",
        "Horizon": "–" if outcome.horizon is None else show(outcome.horizon),
        "Scale": appraisal.scale,
        "For": appraisal.estimand,
        "Estimator": appraisal.question.estimator,
        "Tested with": names(appraisal.question.probes) or "–",
        "Graph learnt on": f"{len(part.columns):,} columns" if part else "all columns",
        "Weights": flow.weighted_by or "–",
        "Clusters": flow.cluster_by or "–",
        "Rows": f"{flow.used:,}",
    }
