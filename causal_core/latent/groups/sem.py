"""A linear structural equation model (SEM) of arrows and traits, and the search for the best.

A column depends on earlier columns, on exogenous terms, such as a guess at each case's class,
and on traits: normal hidden causes, which may be correlated.
"""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from causal_core.latent.groups import kernels
from causal_core.latent.groups.kernels import COST, NOISE, SPREAD
from causal_core.latent.rows import EM_STEPS
from causal_core.records.dataset import Floats, Integers
from causal_core.records.group import FEWEST_COLUMNS
from causal_core.runtime.progress import Progress

EXOGENOUS = -1  # the owner of a term that is no column's
TIE = 0.5  # in penalties: an SEM that is no further behind fits about as well
_WORK_PER_CALL = 3_000_000  # moves × columns × terms, between two looks at `progress`
_STILL = 0.15  # the step at which EM has converged, in standard errors
BRISK, THOROUGH = 16, 60  # moves of annealing for each column
REGION = 12  # columns that are relearnt around a hidden cause, unless it has more children


@dataclass(frozen=True, eq=False)
class Moments:
    """What an SEM is fitted to. The first terms are the columns, one standard score for each.

    Attributes
    ----------
    gram, owner
        The terms' covariances, and the column of each term.
    penalties
        Columns × terms: what that parent costs in BIC. Infinite if it is forbidden.
    required
        [child, parent]: the arrows that must be there.
    loading_penalties
        What a loading costs, for each column.
    cases
        The effective sample size.
    progress
        For cancelling.
    values, shares
        Terms × rows, and the rows' weights. If given, an error may be a mixture of two normals.
    """

    gram: Floats
    owner: Integers
    penalties: Floats
    required: NDArray[np.bool_]
    loading_penalties: Floats
    cases: float
    progress: Progress
    values: Floats = field(default_factory=lambda: np.empty((0, 0)))
    shares: Floats = field(default_factory=lambda: np.empty(0))

    @property
    def width(self) -> int:
        """The number of columns."""
        return len(self.penalties)

    @property
    def penalty(self) -> float:
        """The least that one parameter costs. Leads are measured in these."""
        return float(self.loading_penalties.min())

    @cached_property
    def saturated_score(self) -> float:
        """The log-likelihood of the saturated model."""
        return float(-self.cases / 2 * (np.linalg.slogdet(self.gram)[1] + self.width))


@dataclass(frozen=True, eq=False)
class Sem:
    """A fitted structural equation model.

    Attributes
    ----------
    positions
        Of each column in the causal order.
    slopes, loadings
        Columns × terms, and columns × traits.
    noise
        The variance of each column's error.
    correlations
        Of the traits.
    pinned
        For each trait, the only children that it may have, or none if the search chooses.
    score
        Its BIC.
    """

    positions: Integers
    slopes: Floats
    loadings: Floats
    noise: Floats
    correlations: Floats
    pinned: tuple[tuple[int, ...], ...] = ()
    score: float = -np.inf

    @property
    def traits(self) -> int:
        """The number of traits."""
        return self.loadings.shape[1]

    @cached_property
    def residuals(self) -> Floats:
        """Each column less what its measured parents give, as weights on the terms."""
        return np.eye(*self.slopes.shape) - self.slopes

    @cached_property
    def posterior_covariance(self) -> Floats:
        """The covariance of the traits, given a case."""
        precision = self.loadings.T @ (self.loadings / self.noise[:, None])
        return np.asarray(np.linalg.inv(np.linalg.inv(self.correlations) + precision), float)

    @cached_property
    def score_weights(self) -> Floats:
        """Traits × terms: the weights that give each trait's posterior mean."""
        return self.posterior_covariance @ (self.loadings / self.noise[:, None]).T @ self.residuals

    def structure(self, gram: Floats) -> Floats:
        """Columns × traits: the structure coefficients, which are correlations by every path."""
        return gram[: len(self.positions)] @ self.score_weights.T

    def children(self, trait: int) -> list[int]:
        """The columns that load on a trait."""
        return np.flatnonzero(self.loadings[:, trait]).tolist()

    def arrows(self, owner: Integers) -> NDArray[np.bool_]:
        """[child, parent], by any of the parent's terms."""
        return (self.slopes != 0) @ (owner[:, None] == np.arange(len(self.positions)))

    def on_terms(self, terms: int) -> "Sem":
        """This SEM for moments that have the same first terms, and more or fewer after them."""
        slopes = np.zeros((len(self.positions), terms))
        slopes[:, : self.slopes.shape[1]] = self.slopes[:, :terms]
        return replace(self, slopes=slopes)

    def without(self, *traits: int) -> "Sem":
        """This SEM without some traits, whose variance goes to the errors. It is not refitted."""
        kept = [trait for trait in range(self.traits) if trait not in traits]
        return replace(
            self,
            loadings=self.loadings[:, kept],
            noise=self.noise + (self.loadings[:, list(traits)] ** 2).sum(axis=1),
            correlations=self.correlations[np.ix_(kept, kept)],
            pinned=tuple(self.pinned[trait] for trait in kept),
        )


def no_arrows(moments: Moments, order: Sequence[int]) -> Sem:
    """The SEM with no arrow and no trait, in this causal order."""
    width = moments.width
    slopes, loadings = np.zeros(moments.penalties.shape), np.zeros((width, 0))
    return Sem(np.argsort(order), slopes, loadings, np.ones(width), np.eye(0))


def with_trait(moments: Moments, fit: Sem, children: Collection[int]) -> Sem:
    """Add a trait in place of the arrows among its children, as a start for `improve`.

    Parameters
    ----------
    moments, fit
        The data, and the SEM so far.
    children
        The columns to which the new trait is pinned.

    Returns
    -------
    Sem
        Not yet scored. The new trait is the last.
    """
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
    return Sem(fit.positions, slopes, loadings, noise, correlations, (*fit.pinned, tuple(nodes)))


def as_sinks(fit: Sem, nodes: Collection[int]) -> Sem:
    """Move these columns to the end of the order, so that they are parents of no other."""
    is_last = np.isin(np.arange(len(fit.positions)), list(nodes))
    return replace(fit, positions=np.argsort(np.lexsort([fit.positions, is_last])))


def unpinned(fit: Sem) -> Sem:
    """Let the search choose the last trait's children."""
    return replace(fit, pinned=(*fit.pinned[:-1], ()))


def improve(
    moments: Moments, fit: Sem, nodes: Collection[int] | None = None, moves: int = 0
) -> Sem:
    """Refit an SEM until it converges, choosing each family by BIC, and then anneal its order.

    Parameters
    ----------
    moments, fit
        The data, and the SEM to start from.
    nodes
        The columns whose families may change. None is all.
    moves
        The number of moves of annealing.

    Returns
    -------
    Sem
        The best SEM found, with its score.
    """
    movable = np.arange(moments.width) if nodes is None else np.array(sorted(nodes))
    problem = _problem(moments, fit)
    fit = _converged(problem, moments, fit, movable)
    if not moves:
        return fit
    draws = np.random.default_rng(0).random((moves, 4))
    # The first moves may bring the loss of a tie, on average, and the last ones none.
    draws[:, 3] = -np.log(draws[:, 3]) * np.linspace(TIE, 0, moves) * moments.penalty + 1e-6
    for part in np.array_split(
        draws, 1 + moves * len(movable) * len(fit.slopes.T) // _WORK_PER_CALL
    ):
        fit = _annealed(problem, moments, fit, movable, part)
    return _converged(problem, moments, fit, movable) if fit.traits > 1 else fit


def annealed(moments: Moments, fit: Sem, nodes: Collection[int], each: int = THOROUGH) -> Sem:
    """Run `improve`, with a number of moves that suits the number of columns.

    Parameters
    ----------
    moments, fit, nodes
        As in `improve`.
    each
        The moves for each column. Fewer are made among many columns, where a move costs more.

    Returns
    -------
    Sem
        The best SEM found.
    """
    return improve(moments, fit, nodes, each * min(len(nodes), REGION**2 * 2 // len(nodes)))


def highest(fits: Iterable[Sem]) -> Sem:
    """The SEM with the highest BIC."""
    return max(fits, key=lambda fit: fit.score)


def _problem(moments: Moments, fit: Sem) -> kernels.Problem:
    (width, terms), traits = moments.penalties.shape, fit.traits
    penalties = np.hstack([moments.penalties, np.tile(moments.loading_penalties[:, None], traits)])
    forced = np.zeros(penalties.shape, bool)
    forced[:, :width] = moments.required
    for trait, children in enumerate(fit.pinned, terms):
        if children:
            forced[list(children), trait] = True
            penalties[~forced[:, trait], trait] = np.inf
            # The two loadings of a pair's cause show only as their product.
            penalties[:, trait] /= 2 if len(children) == 2 else 1
    fewest = np.array([0 if children else FEWEST_COLUMNS for children in fit.pinned], np.int64)
    gram, values = np.ascontiguousarray(moments.gram), np.ascontiguousarray(moments.values)
    rules = (moments.owner, np.ascontiguousarray(penalties), forced, float(moments.cases), fewest)
    room = kernels.room(width, terms, traits, len(moments.shares))
    return kernels.Problem(gram, *rules, values, moments.shares, *room)


def _converged(problem: kernels.Problem, moments: Moments, fit: Sem, movable: Integers) -> Sem:
    """The kernel holds the traits' correlations fixed, so it alternates with EM's step for them."""
    still = np.empty((0, 4))
    fit = _annealed(problem, moments, fit, movable, still)
    for _ in range(EM_STEPS if fit.traits > 1 else 0):
        expected = fit.posterior_covariance + fit.score_weights @ moments.gram @ fit.score_weights.T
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
    problem: kernels.Problem, moments: Moments, fit: Sem, movable: Integers, draws: Floats
) -> Sem:
    moments.progress.check()
    (width, terms), size = fit.slopes.shape, problem.penalties.shape[1]
    covariances = fit.residuals @ moments.gram
    state = np.zeros((width + fit.traits, size + terms + 3))
    state[:width, :NOISE] = np.hstack([fit.residuals, fit.loadings, covariances])
    state[:width, NOISE] = fit.noise
    state[:width, SPREAD] = (fit.residuals * covariances).sum(axis=1)
    used = (np.hstack([fit.slopes, fit.loadings]) != 0) | problem.forced
    state[:width, COST] = problem.penalties.sum(axis=1, where=used)
    state[width:, :NOISE] = (fit.loadings / fit.noise[:, None]).T @ state[:width, :NOISE]
    state[width:, terms:size] += np.linalg.inv(fit.correlations)
    positions = fit.positions.copy()
    score = kernels.anneal(problem, state, positions, movable, draws)
    slopes, families = np.eye(width, terms) - state[:width, :terms], state[:width]
    fit = replace(
        fit,
        positions=positions,
        slopes=slopes,
        loadings=families[:, terms:size],
        noise=families[:, NOISE],
    )
    score -= _cost_of_correlations(moments, fit)
    return replace(fit, score=round(score, 6) if np.isfinite(score) else -np.inf)


def _cost_of_correlations(moments: Moments, fit: Sem) -> float:
    """Each costs a parameter, or else about the fit that would be lost by setting it to 0."""
    if fit.traits < 2:
        return 0.0
    reliability = 1 - fit.posterior_covariance.diagonal()
    losses = moments.cases / 2 * fit.correlations**2 * np.outer(reliability, reliability)
    paid = np.triu(np.minimum(losses, moments.penalty), 1).sum()
    return float(moments.cases / 2 * np.linalg.slogdet(fit.correlations)[1] + paid)
