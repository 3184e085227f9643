"""How one column changes along one of its parents, with its other parents held fixed."""

from dataclasses import dataclass

import numpy as np

from causal_core.graphs.separation import descendants
from causal_core.models.additive.score import AdditiveScore
from causal_core.records.dataset import Column, Dataset, Floats, Integers
from causal_core.records.evidence import Sign
from causal_core.records.graph import Edge, Graph
from causal_core.stats.fixed_effects import FixedEffects
from causal_core.stats.least_squares import LeastSquares, demean
from causal_core.stats.variance import Correction, Sandwich

_QUANTILES = np.linspace(0.05, 0.95, 10)
_MOST_LEVELS = 12
_COLLINEAR = 1e-9  # the tolerance of least squares
_WAVER = 0.15  # a curve may go back by this share of its course and keep its sign


@dataclass(frozen=True)
class Point:
    """One point of a curve.

    Attributes
    ----------
    at
        A value of the cause, or the code of one of its levels.
    value, low, high
        The fitted value there, and its 95% interval.
    """

    at: float
    value: float
    low: float
    high: float


@dataclass(frozen=True)
class Curve:
    """A partial effect: one column as a function of one parent.

    Attributes
    ----------
    cause, effect
        The two columns.
    held
        The effect's other parents.
    level
        The level of the effect whose share is plotted. If None, the values are a measurement's
        median or an ordinal column's mean code.
    points
        In the order of the cause.
    sign
        None unless both columns are ordered.
    """

    cause: Column
    effect: Column
    held: tuple[str, ...]
    level: str | None
    points: tuple[Point, ...]
    sign: Sign | None


def link_curve(
    scorer: AdditiveScore, graph: Graph, arrow: Edge, *, sign_only: bool = False
) -> Curve:
    """Fit the curve of one arrow.

    Parameters
    ----------
    scorer
        It holds the data.
    graph, arrow
        A graph, and one of its arrows.
    sign_only
        Whether to leave out the points, whose intervals take most of the time.

    Returns
    -------
    Curve
        It has no points if too few rows have the whole family.
    """
    dataset, terms = scorer.dataset, scorer.terms
    cause, effect = map(dataset.column, arrow)
    child, parents = scorer.position[effect.name], scorer.nodes(graph.parents(effect.name))
    # A hidden cause that the effect shares with something upstream would bias least squares.
    mates = sorted(graph.spouses(effect.name) - descendants(graph, [effect.name]))
    needed = scorer.nodes(
        [*arrow, *mates, *(p for v in (arrow[1], *mates) for p in graph.parents(v))]
    )
    rows = scorer.complete_rows(needed)
    if len(effect.levels) > 2 or effect.kind == "measurement":
        rows = rows[~dataset.gaps(effect.name)[rows]]
    held = tuple(sorted(graph.parents(effect.name) - {cause.name}))
    used = scorer.family_terms(child, parents)[: -terms.plain[child] or None]
    if len(rows) <= len(used) + 1 or not terms.plain[child]:
        return Curve(cause, effect, held, None, (), None)
    weights, design = terms.weights[rows], terms.values[np.ix_(used, rows)]
    design = np.vstack([design, *(_error(scorer, graph, mate, rows) for mate in mates)])
    design -= np.average(design, axis=1, weights=weights)[:, None]
    shown = _shown_rows(dataset, cause, rows)
    of_cause = np.isin(used, terms.of([scorer.position[cause.name]]))
    contrasts, unheld = np.zeros((len(shown), len(design))), terms.unheld(used, rows)
    contrasts[:, : len(used)] = demean(unheld.T, weights)[shown] * of_cause
    # Each point is a weighted sum of the rows' outcomes, which gives its robust variance too.
    inverse = LeastSquares(design.T, weights, _COLLINEAR).inverse
    parts = contrasts @ inverse @ design + 1 / weights.sum()
    outcomes, levels = _outcomes(scorer, effect, rows)
    chosen = int(np.ptp(parts * weights @ outcomes.T, axis=0).argmax())
    values = parts * weights @ outcomes[chosen]
    in_order = all(
        c.kind != "nominal" and _real_levels(c)[-1] != c.gap_level for c in (cause, effect)
    )
    sign = _sign(values) if in_order and len(values) > 1 else None
    if sign_only:
        return Curve(cause, effect, held, levels[chosen], (), sign)
    influence = (
        parts * weights * _residuals(_less_keys(scorer, rows, outcomes[chosen]), design, weights)
    )
    variances = Sandwich.of(dataset.source, rows).variance(influence, Correction.STUDENT)
    reach = 1.96 * np.sqrt(variances)
    figures = _in_units(
        dataset, effect, rows, outcomes[chosen], np.array([values, values - reach, values + reach])
    )
    places = (dataset.values if cause.cuts is not None else dataset.row_codes)(cause.name)[
        rows[shown]
    ]
    points = tuple(Point(*map(float, point)) for point in zip(places, *figures, strict=True))
    return Curve(cause, effect, held, levels[chosen], points, sign)


def _error(scorer: AdditiveScore, graph: Graph, name: str, rows: Integers) -> Floats:
    terms = scorer.terms
    causes = terms.values[np.ix_(terms.of(scorer.nodes(graph.parents(name))), rows)]
    child = terms.values[np.ix_(terms.plain_of(scorer.position[name]), rows)]
    return _residuals(child, causes, terms.weights[rows])


def _less_keys(scorer: AdditiveScore, rows: Integers, outcome: Floats) -> Floats:
    """The outcome without its times and places. A unit's level cancels in a clustered variance."""
    design = scorer.dataset.sampling
    kinds = [kind for kind in design.held if kind != "cluster" or design.lags]
    if not kinds:
        return outcome
    fit = FixedEffects.of(design.take(rows), scorer.terms.weights[rows], kinds)
    return fit.residualize(outcome[:, None])[:, 0]


def _residuals(outcomes: Floats, design: Floats, weights: Floats) -> Floats:
    """Of a regression with an intercept. `design` is terms × rows."""
    matrix = np.vstack([design, np.ones(len(weights))]).T
    return LeastSquares(matrix, weights, _COLLINEAR).residuals(outcomes.T).T


def _shown_rows(dataset: Dataset, cause: Column, rows: Integers) -> Integers:
    """Places in `rows`: one at each of the commonest levels, or at each of some quantiles."""
    weights = dataset.source.mass[rows]
    if cause.cuts is None:
        codes = dataset.row_codes(cause.name)[rows]
        present, first = np.unique(codes, return_index=True)
        cases = np.bincount(codes, weights)[present]
        if cause.ordered and len(cause.answers) > 2:  # a gap has no place in an order
            cases[[cause.levels[code] == cause.gap_level for code in present]] = 0
        commonest = np.sort(np.argsort(-cases, kind="stable")[:_MOST_LEVELS])
        return first[commonest[cases[commonest] > 0]]
    values = dataset.values(cause.name)[rows]
    order = np.argsort(values)[: np.count_nonzero(~np.isnan(values))]
    if not len(order):
        return np.zeros(1, np.int64)
    places = order[np.searchsorted(weights[order].cumsum(), _QUANTILES * weights[order].sum())]
    return places[np.unique(values[places], return_index=True)[1]]


def _outcomes(
    scorer: AdditiveScore, effect: Column, rows: Integers
) -> tuple[Floats, list[str | None]]:
    """What may be plotted, a row for each: normal scores, codes, or each level's indicator."""
    codes, answers = scorer.dataset.row_codes(effect.name)[rows], _real_levels(effect)
    if effect.kind == "measurement":
        first = scorer.terms.start[scorer.position[effect.name]]
        return scorer.terms.unheld([first])[:, rows], [None]
    if effect.ordered and len(answers) > 2:
        return codes[None].astype(float), [None]
    listed = range(len(answers))[-1 if len(answers) == 2 else 0 :]
    return np.array([codes == code for code in listed], float), [answers[code] for code in listed]


def _real_levels(column: Column) -> tuple[str, ...]:
    """The levels without that of the gaps, unless that is the blank of a tick box."""
    return column.levels[: -1 if column.gap_level and len(column.levels) > 2 else None]


def _in_units(
    dataset: Dataset, effect: Column, rows: Integers, outcome: Floats, fitted: Floats
) -> Floats:
    if effect.kind != "measurement":
        return fitted.clip(outcome.min(), outcome.max())
    scores, first = np.unique(outcome, return_index=True)
    return np.interp(fitted, scores, dataset.values(effect.name)[rows][first])


def _sign(values: Floats) -> Sign:
    steps = np.diff(values)
    up, down = steps.clip(min=0).sum(), -steps.clip(max=0).sum()
    if min(up, down) > _WAVER * (up + down):
        return Sign.TURNING
    return Sign.POSITIVE if up > down else Sign.NEGATIVE
