"""What an estimate rests on: its rows, its overlap, its balance and its method."""

from causal_core.effects.appraisal import Appraisal, Fitting, Neighbourhood
from causal_core.explain.effects.designed import describe_endings
from causal_core.explain.effects.estimate import is_at
from causal_core.explain.effects.keyed import held_parts
from causal_core.records.phrases import counted, joined, names, quoted

TITLE = "What it rests on"
GRAPH_KEY = (
    "The learnt graph's links of the two. Arrows follow your word on what came first, and are "
    "otherwise guesses. A missing arrow does not mean no effect."
)

_MOST_LOSSES = 4


def flow_rows(appraisal: Appraisal) -> list[dict[str, str]]:
    """Return the table of cases, from those in the file to those in each arm."""
    flow, cause = appraisal.flow, appraisal.cause
    lost = [(f"Lost to a gap in {quoted(name)}", rows) for name, rows in flow.lost]
    if len(lost) > _MOST_LOSSES + 1:
        rest = lost[_MOST_LOSSES:]
        lost[_MOST_LOSSES:] = [(f"Lost to gaps in {len(rest)} more", sum(n for _, n in rest))]
    if flow.unusable:
        why = (
            "With nothing at risk"
            if appraisal.outcome.at_risk
            else "In sets that lack a case or a control"
        )
        lost.append((why, flow.unusable))
    steps = [("In the table", flow.total), *lost, ("Used", flow.used)]
    if flow.at_level is not None and flow.at_baseline is not None:
        others = flow.used - flow.at_level - flow.at_baseline
        steps += [
            (f"… where {is_at(cause)}", flow.at_level),
            (f"… where it is {quoted(cause.baseline or '')}", flow.at_baseline),
        ]
        steps += [("… at other levels", others)] if others else []
    return [{"Cases": label, "Number": f"{cases:,}"} for label, cases in steps]


def describe_grounds(appraisal: Appraisal) -> list[str]:
    """Return points on the design and, with covariates, on overlap, balance and method."""
    is_adjusted = appraisal.covariates or appraisal.held
    parts = (_design, _overlap, _balance, _method) if is_adjusted else (_design,)
    points = [point for part in parts if (point := part(appraisal))]
    return points + describe_neighbourhood(appraisal.neighbourhood)


def describe_neighbourhood(part: Neighbourhood | None, *, with_names: bool = True) -> list[str]:
    """Say which columns the graph was learnt on; or nothing, if it was learnt on all."""
    if part is None:
        return []
    which = f": {names(part.columns, len(part.columns))}" if with_names else ""
    return [
        f"The graph was learnt on {len(part.columns):,} of the {part.total:,} analysed columns, "
        f"those around your question{which}."
    ]


def _design(appraisal: Appraisal) -> str:
    flow = appraisal.flow
    points = [f"The rows are weighted by {quoted(flow.weighted_by)}."] if flow.weighted_by else []
    if appraisal.errors == "model" and flow.clusters:
        points.append(
            f"Cases are compared with controls in {counted(flow.clusters, 'matched set')}."
        )
    elif flow.clusters:
        of = quoted(flow.cluster_by) if flow.cluster_by else "identical rows"
        within = f", drawn within the strata of {quoted(flow.strata_by)}" if flow.strata_by else ""
        points.append(
            f"The intervals allow for {counted(flow.clusters, 'cluster')} of {of}{within}."
        )
    if appraisal.survival:
        points.append(describe_endings(appraisal))
    if alike := {"serial": "in time", "spatial": "on the map"}.get(appraisal.errors):
        points.append(f"The intervals allow for rows that are near {alike} being alike.")
    return " ".join(points)


def _overlap(appraisal: Appraisal) -> str:
    if appraisal.overlap is None:
        return (
            f"Overlap: {appraisal.cause_left:.0%} of the variation in "
            f"{quoted(appraisal.cause.name)} is left among like cases, and the estimate comes from "
            "that."
        )
    unmatched = appraisal.overlap.unmatched
    share = f"{min(unmatched, 0.99):.0%}" if unmatched >= 0.01 else "under 1%"
    return (
        f"Overlap: {share} of the cases are of a kind that is hardly ever seen at one of the "
        "levels."
    )


def _balance(appraisal: Appraisal) -> str:
    if not appraisal.covariates or appraisal.trial:  # a trial has it among its checks
        return ""
    worst = max(appraisal.covariates, key=lambda c: c.imbalance)
    if appraisal.cause.level is None:
        return (
            f"Balance: the cause goes most with {quoted(worst.name)} (a correlation of "
            f"{worst.imbalance:.2f} in size)."
        )
    left = [c.imbalance_left for c in appraisal.covariates if c.imbalance_left is not None]
    after = (
        f" After weighting, no column differs by more than {max(left) + 0.005:.2f}." if left else ""
    )
    return (
        f"Balance: the two groups differ most in {quoted(worst.name)}, by {worst.imbalance:.2f} "
        f"standard deviations.{after}"
    )


def _method(appraisal: Appraisal) -> str:
    held = joined(held_parts(appraisal.held))
    how = {
        Fitting.DOUBLY_ROBUST: (
            "Cases are weighted to make the two groups alike, and a model of the outcome corrects "
            "what is left. It is enough that one of the two is right."
        ),
        Fitting.PARTIALLY_LINEAR: (
            "What the other columns predict is taken out of both the cause and the outcome, and "
            "the slope is that of what is left."
        ),
        Fitting.COEFFICIENT: "It is the coefficient of a least-squares regression.",
        Fitting.FIXED_EFFECTS: (
            f"It is the coefficient of a regression that allows for {held}. Rows count by how far "
            "the cause varies beyond that."
        ),
        Fitting.DIFFERENCE_IN_DIFFERENCES: (
            "It is a difference in differences, averaged over every unit and time after a switch."
        ),
        Fitting.POISSON: "It is from a Poisson regression, which takes one ratio for all.",
        Fitting.LOGISTIC: "It is from a logistic regression, which takes one ratio for all.",
        Fitting.CONDITIONAL: "It is from a conditional logistic regression, within each set.",
    }[appraisal.fitting]
    if appraisal.question.estimator == "linear" and appraisal.covariates:
        return f"{how} Curves in the other columns are not allowed for."
    added = names(appraisal.bent, 5)
    return f"{how} Curves, steps or products were added for {added}." if added else how
