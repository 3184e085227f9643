"""One linear model of arrows and hidden causes, and the search for its best structure.

A column depends on earlier columns, on terms that are given, such as a guess at each case's class,
and on traits: normal hidden causes, which may be correlated.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from causal_core.latent.groups import kernels
from causal_core.latent.groups.kernels import COST, FEWEST_CHILDREN, NOISE, SPREAD
from causal_core.records.dataset import Floats, Integers
from causal_core.runtime.progress import Progress

GIVEN = -1  # the owner of a term that is no column's
_HEAT = 0.5  # in penalties: the mean loss that the first moves may bring
_WORK_PER_CALL = 3_000_000  # moves × columns × terms, between two looks at `progress`
_MOST_ROUNDS, _STILL = 12, 0.15  # of EM; a step in standard errors


@dataclass(frozen=True, eq=False)
class Moments:
    """What the model is fitted to. The first terms are the columns, one standard score for each."""

    gram: Floats
    owner: Integers  # of each term
    prices: Floats  # columns × terms: what that parent costs in BIC; infinite if it is forbidden
    required: NDArray[np.bool_]  # columns × columns: child, parent
    loading_prices: Floats
    cases: float
    progress: Progress
    # Terms × lines, and the lines' shares, if errors may be one bell or two.
    values: Floats = field(default_factory=lambda: np.empty((0, 0)))
    shares: Floats = field(default_factory=lambda: np.empty(0))

    @property
    def width(self) -> int:
        return len(self.prices)

    @property
    def penalty(self) -> float:
        return float(self.loading_prices.min())

    @cached_property
    def perfect(self) -> float:
        """The score that a model would have if it fitted exactly and cost nothing."""
        return float(-self.cases / 2 * (np.linalg.slogdet(self.gram)[1] + self.width))


@dataclass(frozen=True, eq=False)
class LinearModel:
    places: Integers  # of each column in the causal order
    slopes: Floats  # columns × terms
    loadings: Floats  # columns × traits
    noise: Floats
    correlations: Floats  # of the traits
    # For each trait: the only columns that it has as children, or none if the search chooses.
    pinned: tuple[tuple[int, ...], ...] = ()
    score: float = -np.inf

    @property
    def traits(self) -> int:
        return self.loadings.shape[1]

    @cached_property
    def residuals(self) -> Floats:
        """Each column less what its measured parents give, as weights on the terms."""
        return np.eye(*self.slopes.shape) - self.slopes

    @cached_property
    def uncertainty(self) -> Floats:
        """The covariance of the traits, given a case."""
        told = self.loadings.T @ (self.loadings / self.noise[:, None])
        return np.asarray(np.linalg.inv(np.linalg.inv(self.correlations) + told), float)

    @cached_property
    def scoring(self) -> Floats:
        """Each trait's expectation, as weights on the terms."""
        return self.uncertainty @ (self.loadings / self.noise[:, None]).T @ self.residuals

    def following(self, gram: Floats) -> Floats:
        """Columns × traits: their correlations, by every path."""
        return gram[: len(self.places)] @ self.scoring.T

    def children(self, trait: int) -> list[int]:
        return np.flatnonzero(self.loadings[:, trait]).tolist()

    def arrows(self, owner: Integers) -> NDArray[np.bool_]:
        """[child, parent], by any of the parent's terms."""
        return (self.slopes != 0) @ (owner[:, None] == np.arange(len(self.places)))

    def on_terms(self, terms: int) -> "LinearModel":
        """For moments whose first terms are the same, and that have more or fewer after them."""
        slopes = np.zeros((len(self.places), terms))
        slopes[:, : self.slopes.shape[1]] = self.slopes[:, :terms]
        return replace(self, slopes=slopes)

    def without(self, *traits: int) -> "LinearModel":
        kept = [trait for trait in range(self.traits) if trait not in traits]
        return replace(
            self,
            loadings=self.loadings[:, kept],
            noise=self.noise + (self.loadings[:, list(traits)] ** 2).sum(axis=1),
            correlations=self.correlations[np.ix_(kept, kept)],
            pinned=tuple(self.pinned[trait] for trait in kept),
        )


def no_arrows(moments: Moments, order: Sequence[int]) -> LinearModel:
    width = moments.width
    slopes, loadings = np.zeros(moments.prices.shape), np.zeros((width, 0))
    return LinearModel(np.argsort(order), slopes, loadings, np.ones(width), np.eye(0))


def with_trait(moments: Moments, fit: LinearModel, children: Collection[int]) -> LinearModel:
    """One more trait, pinned to these children, in place of the arrows among them."""
    nodes = sorted(children)
    slopes, loadings = fit.slopes.copy(), np.pad(fit.loadings, ((0, 0), (0, 1)))
    slopes[nodes] *= ~np.isin(moments.owner, nodes)
    residuals = np.eye(*slopes.shape)[nodes] - slopes[nodes]
    among = residuals @ moments.gram @ residuals.T
    spread, noise = among.diagonal(), fit.noise.copy()
    signs = np.sign(np.linalg.eigh(among / np.sqrt(np.outer(spread, spread)))[1][:, -1] + 1e-12)
    loadings[nodes], noise[nodes] = 0, spread / 2
    loadings[nodes, -1] = signs * signs[0] * np.sqrt(spread / 2)
    correlations = np.eye(fit.traits + 1)
    correlations[:-1, :-1] = fit.correlations
    return LinearModel(
        fit.places, slopes, loadings, noise, correlations, (*fit.pinned, tuple(nodes))
    )


def as_sinks(fit: LinearModel, nodes: Collection[int]) -> LinearModel:
    """With these columns last in the order, and so parents of no other."""
    is_last = np.isin(np.arange(len(fit.places)), list(nodes))
    return replace(fit, places=np.argsort(np.lexsort([fit.places, is_last])))


def unpinned(fit: LinearModel) -> LinearModel:
    """The search may choose the last trait's children."""
    return replace(fit, pinned=(*fit.pinned[:-1], ()))


def improve(
    moments: Moments,
    fit: LinearModel,
    nodes: Collection[int] | None = None,
    moves: int = 0,
    seed: int = 0,
) -> LinearModel:
    """Refit the families of `nodes` until they rest, with so many moves of annealing between."""
    movable = np.arange(moments.width) if nodes is None else np.array(sorted(nodes))
    problem = _problem(moments, fit)
    fit = _rested(problem, moments, fit, movable)
    if not moves:
        return fit
    draws = np.random.default_rng(seed).random((moves, 4))
    draws[:, 3] = -np.log(draws[:, 3]) * np.linspace(_HEAT, 0, moves) * moments.penalty + 1e-6
    for part in np.array_split(
        draws, 1 + moves * len(movable) * len(fit.slopes.T) // _WORK_PER_CALL
    ):
        fit = _annealed(problem, moments, fit, movable, part)
    return _rested(problem, moments, fit, movable) if fit.traits > 1 else fit


def _problem(moments: Moments, fit: LinearModel) -> kernels.Problem:
    (width, terms), traits = moments.prices.shape, fit.traits
    prices = np.hstack([moments.prices, np.tile(moments.loading_prices[:, None], traits)])
    forced = np.zeros(prices.shape, bool)
    forced[:, :width] = moments.required
    for trait, children in enumerate(fit.pinned, terms):
        if children:
            forced[list(children), trait] = True
            prices[~forced[:, trait], trait] = np.inf
            # The two loadings of a pair's cause show only as their product.
            prices[:, trait] /= 2 if len(children) == 2 else 1
    fewest = np.array([0 if children else FEWEST_CHILDREN for children in fit.pinned], np.int64)
    gram, values = np.ascontiguousarray(moments.gram), np.ascontiguousarray(moments.values)
    model = (
        gram,
        moments.owner,
        np.ascontiguousarray(prices),
        forced,
        float(moments.cases),
        fewest,
    )
    room = kernels.room(width, terms, traits, len(moments.shares))
    return kernels.Problem(*model, values, moments.shares, *room)


def _rested(
    problem: kernels.Problem, moments: Moments, fit: LinearModel, movable: Integers
) -> LinearModel:
    """The kernel holds the traits' correlations still, so EM's step for them comes in between."""
    still = np.empty((0, 4))
    fit = _annealed(problem, moments, fit, movable, still)
    for _ in range(_MOST_ROUNDS if fit.traits > 1 else 0):
        expected = fit.uncertainty + fit.scoring @ moments.gram @ fit.scoring.T
        is_free = np.array([len(children) != 2 for children in fit.pinned])  # a pair's cause is not
        expected *= np.outer(is_free, is_free) | np.eye(fit.traits, dtype=bool)
        scale = np.sqrt(expected.diagonal())
        stepped = replace(
            fit, loadings=fit.loadings * scale, correlations=expected / np.outer(scale, scale)
        )
        before, fit = fit, _annealed(problem, moments, stepped, movable, still)
        if np.abs(fit.correlations - before.correlations).max() * moments.cases**0.5 < _STILL:
            break
    return fit


def _annealed(
    problem: kernels.Problem, moments: Moments, fit: LinearModel, movable: Integers, draws: Floats
) -> LinearModel:
    moments.progress.check()
    (width, terms), size = fit.slopes.shape, problem.prices.shape[1]
    covariances = fit.residuals @ moments.gram
    lines = np.zeros((width + fit.traits, size + terms + 3))
    lines[:width, :NOISE] = np.hstack([fit.residuals, fit.loadings, covariances])
    lines[:width, NOISE] = fit.noise
    lines[:width, SPREAD] = (fit.residuals * covariances).sum(axis=1)
    used = (np.hstack([fit.slopes, fit.loadings]) != 0) | problem.forced
    lines[:width, COST] = problem.prices.sum(axis=1, where=used)
    lines[width:, :NOISE] = (fit.loadings / fit.noise[:, None]).T @ lines[:width, :NOISE]
    lines[width:, terms:size] += np.linalg.inv(fit.correlations)
    places = fit.places.copy()
    score = kernels.anneal(problem, lines, places, movable, draws)
    slopes, own = np.eye(width, terms) - lines[:width, :terms], lines[:width]
    fit = replace(
        fit, places=places, slopes=slopes, loadings=own[:, terms:size], noise=own[:, NOISE]
    )
    score -= _cost_of_correlations(moments, fit)
    return replace(fit, score=round(score, 6) if np.isfinite(score) else -np.inf)


def _cost_of_correlations(moments: Moments, fit: LinearModel) -> float:
    """Each costs a parameter, or else about the fit that would be lost by setting it to 0."""
    if fit.traits < 2:
        return 0.0
    reliability = 1 - fit.uncertainty.diagonal()
    worth = moments.cases / 2 * fit.correlations**2 * np.outer(reliability, reliability)
    paid = np.triu(np.minimum(worth, moments.penalty), 1).sum()
    return float(moments.cases / 2 * np.linalg.slogdet(fit.correlations)[1] + paid)
