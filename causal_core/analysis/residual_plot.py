"""The numbers behind the pictures of a model on values: residuals of two columns, and curves."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

import numpy as np

from causal_core.models.additive.curves import Curve, Point, link_curve
from causal_core.models.additive.regression import Regressions, Residuals
from causal_core.models.additive.score import AdditiveScore
from causal_core.records.dataset import Column, Dataset, Floats, Integers, Source
from causal_core.records.evidence import Confounder, Witness
from causal_core.records.graph import Edge
from causal_core.records.result import Result
from causal_core.stats.past import earlier_rows
from causal_core.stats.variance import Correction, Sandwich

if TYPE_CHECKING:
    from causal_core.analysis.inquiry import Inquiry

MOST_DOTS = 300
_BINS = 7
_MOST_LAGS = 5
_FEWEST_IN_BIN = 10

_scorers: WeakKeyDictionary[Dataset, AdditiveScore] = WeakKeyDictionary()


@dataclass(frozen=True)
class Scatter:
    """Two residuals, each in its own standard deviations. A nominal column shows one contrast.

    Attributes
    ----------
    x, y, given
        The two columns, and those that are held fixed.
    cases
        How many have all of them.
    dots
        A systematic sample of the rows.
    means
        The mean of y in equal slices of x.
    correlation
        The partial correlation.
    contrasts
        For each nominal column: its name, and its lowest and highest levels.
    keys
        The name of each key that is held fixed too, by its kind.
    """

    x: Column
    y: Column
    given: tuple[str, ...]
    cases: int
    dots: tuple[tuple[float, float], ...]
    means: tuple[Point, ...]
    correlation: float
    contrasts: tuple[tuple[str, str, str], ...] = ()
    keys: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class WitnessScatter:
    """A witness against the other end.

    Attributes
    ----------
    witness
        Its two tests.
    before, after
        Given its separator; and with its end held fixed too.
    """

    witness: Witness
    before: Scatter
    after: Scatter


def scatter(dataset: Dataset, x: str, y: str, given: Collection[str]) -> Scatter | None:
    """Residualize two columns on some others.

    Parameters
    ----------
    dataset
        The data.
    x, y, given
        The two columns, and those to hold fixed.

    Returns
    -------
    Scatter | None
        None if either has no residual variance, or no case has all of them.
    """
    left = _residuals(dataset, x, y, given)
    return _scatter(dataset, (x, y), given, left) if all(left.plain) else None


def ends_scatter(dataset: Dataset, pair: "Confounder | Inquiry") -> Scatter | None:
    """The two ends, once the measured causes of both are held fixed."""
    return scatter(dataset, *pair.between, {*pair.parents[0], *pair.parents[1]} - {*pair.between})


def witness_scatters(dataset: Dataset, pair: "Confounder | Inquiry") -> list[WitnessScatter]:
    """The picture of the first tested witness at each end of a pair."""
    found: list[WitnessScatter] = []
    for end, parents in zip(pair.between, pair.parents, strict=True):
        tested = [w for w in pair.witnesses if w.end == end and w.reconnects is not None]
        found += filter(None, (_witness_scatter(dataset, w, parents) for w in tested[:1]))
    return found


def cross_correlations(dataset: Dataset, pair: "Confounder | Inquiry") -> list[Point]:
    """Correlate two series at each of some lags, once each is rid of its own measured causes.

    Returns
    -------
    list[Point]
        By the steps that the first end comes before the second, with 95% intervals.
    """
    series = np.full((2, len(dataset.source.weights)), np.nan)
    for place, (end, other) in enumerate((pair.between, pair.between[::-1])):
        left = _residuals(dataset, end, other, set(pair.parents[place]) - {other})
        if not left.plain[0]:
            return []
        series[place, left.rows] = left.x[0]
    points = []
    for lag in range(-_MOST_LAGS, _MOST_LAGS + 1):
        leading, following = series if lag >= 0 else series[::-1]
        earlier = earlier_rows(dataset.sampling, abs(lag))
        products = (leading[earlier] * following)[earlier >= 0]
        if len(products := products[~np.isnan(products)]) >= _FEWEST_IN_BIN:
            mean, reach = products.mean(), 1.96 * products.std() / len(products) ** 0.5
            points.append(Point(lag, mean, mean - reach, mean + reach))
    return points


def held_keys(dataset: Dataset) -> dict[str, str]:
    """By its kind, the name of each key within which the model takes every column."""
    return {kind: dataset.sampling.key_names[kind] for kind in dataset.sampling.held}


def curve_of(result: Result, link: Edge) -> Curve:
    """The curve of a → or — of a result. An undirected edge is taken in its rewired direction."""
    arrow = link if link in result.rewired.directed else link[::-1]
    return link_curve(_scorer(result.dataset), result.rewired, arrow)


def _witness_scatter(
    dataset: Dataset, witness: Witness, parents: Sequence[str]
) -> WitnessScatter | None:
    test, scorer = witness.separates, _scorer(dataset)
    ends, wider = (test.x, test.y), (*test.given, witness.end)
    if test.cuts_paths:
        c, a, b = (scorer.position[name] for name in (test.x, witness.end, test.y))
        cases = Regressions(scorer, scorer.nodes([*ends, *wider, *parents]))
        before = cases.beside_error(c, a, b, scorer.nodes(parents) | {c}, scorer.nodes(test.given))
    else:
        before = _residuals(dataset, *ends, test.given)
    after = _residuals(dataset, *ends, wider)
    if not all(before.plain + after.plain):
        return None
    return WitnessScatter(
        witness, _scatter(dataset, ends, test.given, before), _scatter(dataset, ends, wider, after)
    )


def _scorer(dataset: Dataset) -> AdditiveScore:
    if dataset not in _scorers:
        # A copy, or the scorer would keep its own key alive.
        _scorers[dataset] = AdditiveScore(replace(dataset))
    return _scorers[dataset]


def _residuals(dataset: Dataset, x: str, y: str, given: Collection[str]) -> Residuals:
    scorer = _scorer(dataset)
    cases = Regressions(scorer, scorer.nodes([x, y, *given]))
    return cases.residuals(scorer.position[x], scorer.position[y], scorer.nodes(given))


def _scatter(dataset: Dataset, ends: Edge, given: Collection[str], left: Residuals) -> Scatter:
    columns = [dataset.column(name) for name in ends]
    px, py = (1 if c.has_direction else n for c, n in zip(columns, left.plain, strict=True))
    across, _, along = np.linalg.svd(left.covariance[:px, :py])
    of_x, of_y = (v * np.sign(v[0] or 1) for v in (across[:, 0], along[0]))
    if not all(column.has_direction for column in columns):  # a contrast has no sign of its own
        turn = np.sign(of_x @ left.covariance[:px, :py] @ of_y) or 1
        of_x, of_y = (of_x, of_y * turn) if columns[0].has_direction else (of_x * turn, of_y)
    x, y = of_x @ left.x[:px], of_y @ left.y[:py]
    nominal = (
        (c, scores) for c, scores in zip(columns, (x, y), strict=True) if not c.has_direction
    )
    contrasts = tuple(_end_levels(dataset, column, left, scores) for column, scores in nominal)
    order = np.lexsort((y.round(6), x.round(6)))
    x, y, cases, rows = x[order], y[order], left.weights[order] * left.cases, left.rows[order]
    below = cases.cumsum() - cases / 2
    places = (np.arange(MOST_DOTS) + 0.5) / MOST_DOTS * left.cases
    shown = np.unique(np.searchsorted(cases.cumsum(), places))
    # Equal values of x stay in one slice, since their order here is that of y.
    _, first, alike = np.unique(x.round(6), return_index=True, return_inverse=True)
    slices = (below[first][alike] / left.cases * _BINS).astype(int)
    parts = (slices == place for place in np.unique(slices))
    means = (
        _mean(left.source, rows[p], x[p], y[p], cases[p])
        for p in parts
        if cases[p].sum() >= _FEWEST_IN_BIN
    )
    return Scatter(
        columns[0],
        columns[1],
        tuple(sorted(given)),
        round(left.cases),
        tuple(zip(x[shown].tolist(), y[shown].tolist(), strict=True)),
        tuple(means),
        float(of_x @ left.covariance[:px, :py] @ of_y),
        contrasts,
        held_keys(dataset),
    )


def _end_levels(
    dataset: Dataset, column: Column, left: Residuals, scores: Floats
) -> tuple[str, str, str]:
    codes = dataset.row_codes(column.name)[left.rows]
    present, place = np.unique(codes, return_inverse=True)
    means = np.bincount(place, scores * left.weights) / np.bincount(place, left.weights)
    low, high = present[[means.argmin(), means.argmax()]]
    return column.name, column.levels[low], column.levels[high]


def _mean(source: Source, rows: Integers, x: Floats, y: Floats, cases: Floats) -> Point:
    mean = float(np.average(y, weights=cases))
    reach = 1.96 * float(np.sqrt((y - mean) ** 2 @ cases) / cases.sum())
    if source.sampling:
        influence = (y - mean) * cases / cases.sum()
        variance = Sandwich.of(source, rows).variance(influence, Correction.STUDENT)
        reach = 1.96 * float(np.sqrt(variance))
    return Point(float(np.average(x, weights=cases)), mean, mean - reach, mean + reach)
