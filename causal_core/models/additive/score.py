"""The BIC of additive families, and of two of them whose errors are correlated."""

import math
from abc import abstractmethod
from collections.abc import Iterable, Sequence
from copy import copy
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from causal_core.models.additive import kernels
from causal_core.models.additive.gram import fill_gaps, products, term_covariances
from causal_core.records.dataset import Dataset, Floats, Integers
from causal_core.records.errors import InputError
from causal_core.runtime.progress import Progress
from causal_core.runtime.threads import map_threads
from causal_core.scores.local import Asked, LocalScore, Nodes, SubsetScores, Tick, padded
from causal_core.scores.pair import Pair, PairScore, SingleForm
from causal_core.stats.design_effects import DesignEffects, within_design_effects
from causal_core.stats.terms import Terms, with_main_contrasts
from causal_core.stats.within import within_terms

# Spline terms must explain this share of the error's variance beyond their penalty. Skewed errors
# curve the regression against the arrow by about as much, and would otherwise turn arrows round.
SPLINE_THRESHOLD = 0.015
# No table is exactly additive. Under BIC's own penalty, large ones get arrows that only mend the
# misfit, and these hide the true ↔. So the strict penalty grows with the root of the cases.
_TOLERANCE = 0.045
_FAMILIES_PER_CALL = 2_000
_GRAIN = 2.0**-20  # a fit is rounded to this, so that the order of the rows cannot break a tie


class GramScore(LocalScore):
    """The BIC of regressions that are all fitted from one Gram matrix.

    A subclass supplies the matrix. The fit of a density has no upper bound, so exact search gets
    none to prune by.
    """

    def __init__(
        self,
        dataset: Dataset,
        threads: int = 1,
        progress: Progress | None = None,
        effects: DesignEffects | None = None,
    ) -> None:
        super().__init__(dataset, threads, progress, effects)
        if self.width > dataset.rows:
            raise InputError(
                f"The table has more columns ({self.width:,}) than rows ({dataset.rows:,}), so any "
                "column could be fitted exactly from the others. Keep fewer columns, or add rows."
            )
        self.gram, self._start, self._plain, self._costs = self.term_moments()
        sizes = np.diff(self._start)
        self.rows_read = int(sizes.mean() * 4) ** 3 // 8  # rows that cost as much as one fit does
        self._most_terms = max(int(sizes.max()), 1)
        self._set_penalty(0.0)

    @abstractmethod
    def term_moments(self) -> tuple[Floats, Integers, Integers, Floats]:
        """Compute `gram`, `start`, `plain` and `costs`, as `kernels.GramProblem` has them."""

    def strict(self, *, curves: bool = True) -> Self:
        """A copy with the higher penalty by which ↔ are sought. `curves` allows splines."""
        other = copy(self)
        other._set_penalty(_TOLERANCE, curves=curves)
        return other

    def workbench(self, parents: int) -> kernels.Workbench:
        """Scratch arrays for families, and pairs of them, with up to so many parents."""
        size = (parents + 2) * self._most_terms
        return kernels.Workbench(np.empty((4, size, size)), np.empty((4, size), np.int64))

    def has_curves(self, families: Sequence[Nodes]) -> bool:
        """Whether any parent in this DAG acts through spline terms."""
        return any(self._family(*family)[2] for family in enumerate(families))

    def _set_penalty(self, tolerance: float, *, curves: bool = True) -> None:
        cases, costs = float(self.cases), self._costs
        penalty = math.log(cases) / 2 + tolerance * cases**0.5
        if self.effects.excess:  # each link pays the penalty of its own effective sample size
            sizes = self.dataset.rows / self.effects.of_pairs
            of_links = np.log(sizes + 1) / 2 + tolerance * sizes**0.5
            costs = costs * cases / sizes * of_links / penalty
        surcharge = cases / 2 * SPLINE_THRESHOLD / penalty if curves else math.inf
        self.penalty = penalty
        self.problem = kernels.GramProblem(
            self.gram, self._start, self._plain, costs, cases, penalty, surcharge
        )
        self._known: dict[tuple[int, Nodes], list[float]] = {}
        self._added: dict[tuple[int, Nodes], Floats] = {}

    def fit(self, child: int, parents: Nodes) -> float:
        """The family's log-likelihood, less that of the child with no parents."""
        return self._family(child, parents)[0]

    def parameters(self, child: int, parents: Nodes) -> float:
        """The family's effective number of coefficients."""
        return self._family(child, parents)[1]

    def family_terms(self, child: int, parents: Nodes) -> Integers:
        """The parents' terms, with the splines that are worth their penalty; then the child's."""
        curved = int(self._family(child, parents)[2])
        terms = np.empty(len(self.gram), np.int64)
        members = np.array(sorted(parents), np.int64)
        return terms[: kernels.list_terms(self.problem, child, members, curved, terms)]

    def added_fits(self, families: Asked) -> Floats:
        """As in `LocalScore`, in one batch."""
        return self._added_to(families)[:, :, 0]

    def added_parameters(self, families: Asked) -> Floats:
        """As in `LocalScore`, in one batch."""
        return self._added_to(families)[:, :, 1]

    def score_subsets(
        self, subsets: Sequence[Integers], required: Sequence[Nodes], tick: Tick
    ) -> SubsetScores:
        """As in `LocalScore`, in batches."""

        def scores(child: int, size: int, chosen: NDArray[np.bool_]) -> Floats:
            sets = subsets[size][chosen]
            fitted = self._fit_all(np.full(len(sets), child), sets)
            return fitted[:, 0] - self.penalty * fitted[:, 1]

        return scores

    def _family(self, child: int, parents: Nodes) -> list[float]:
        known = self._known.get((child, parents))
        if known is None:
            members = np.array([sorted(parents)], np.int64)
            known = self._known[child, parents] = self._fit(np.array([child]), members)[0].tolist()
        return known

    def _added_to(self, families: Asked) -> Floats:
        if fresh := [family for family in dict.fromkeys(families) if family not in self._added]:
            members = np.repeat(padded([parents for _, parents in fresh]), self.width, axis=0)
            added = np.tile(np.arange(self.width), len(fresh))
            added[(members == added[:, None]).any(axis=1)] = -1
            children = np.repeat([child for child, _ in fresh], self.width)
            fitted = self._fit_all(children, np.sort(np.column_stack([members, added])))
            self._added.update(zip(fresh, fitted.reshape(-1, self.width, 3), strict=True))
        return np.array([self._added[family] for family in families]).reshape(-1, self.width, 3)

    def _fit_all(self, children: Integers, parents: Integers) -> Floats:
        def fit(start: int) -> Floats:
            part = slice(start, start + _FAMILIES_PER_CALL)
            return self._fit(children[part], parents[part])

        starts = range(0, max(len(children), 1), _FAMILIES_PER_CALL)
        return np.concatenate(map_threads(fit, starts, self.threads))

    def _fit(self, children: Integers, parents: Integers) -> Floats:
        self.progress.check()
        fitted, bench = np.empty((len(children), 3)), self.workbench(parents.shape[1])
        kernels.fit_families(self.problem, children, np.ascontiguousarray(parents), fitted, bench)
        return np.rint(fitted / _GRAIN) * _GRAIN


class AdditiveScore(GramScore):
    """The additive model's BIC. Each parent acts linearly or by a spline, as BIC prefers.

    Parameters
    ----------
    dataset, threads, progress
        As in `LocalScore`.
    terms
        By default, those of `within_terms`.

    Attributes
    ----------
    terms
        The numbers that stand for each column in a regression, within the keys that are held fixed.
    """

    def __init__(
        self,
        dataset: Dataset,
        threads: int = 1,
        progress: Progress | None = None,
        terms: Terms | None = None,
    ) -> None:
        self.terms = terms or within_terms(dataset)
        effects = within_design_effects(dataset, self.terms) if dataset.sampling.held else None
        super().__init__(dataset, threads, progress, effects)

    def term_moments(self) -> tuple[Floats, Integers, Integers, Floats]:
        """Build the Gram matrix of the terms."""
        terms = self.terms
        self.terms, gram = with_main_contrasts(terms, term_covariances(terms, self.progress))
        return gram, self.terms.start, self.terms.plain, _costs(self.terms, self.penalty)

    @cached_property
    def correlations(self) -> Floats:
        """Between the columns' first terms. The entries of a constant column mean nothing."""
        first = self.terms.start[:-1].clip(max=len(self.gram) - 1)
        return self.gram[np.ix_(first, first)]

    def filled_scores(self, nodes: Sequence[int]) -> Floats:
        """Rows × these columns: their first terms, with each gap at its conditional expectation."""
        terms = self.terms
        values = np.ascontiguousarray(terms.values[terms.start[nodes]].T)
        if not terms.is_whole:
            gaps = np.ascontiguousarray(~terms.known[nodes].T)
            precision = np.linalg.inv(self.correlations[np.ix_(nodes, nodes)]).astype(float)
            fill_gaps(values, gaps, terms.weights, precision, np.zeros(precision.shape))
        return values

    def complete_rows(self, nodes: Iterable[int]) -> Integers:
        """The rows of `terms.sample` that have a value in all of these columns."""
        sample = self.terms.sample
        return sample[self.terms.known[list(nodes)][:, sample].all(axis=0)]


class CorrelatedErrors(PairScore):
    """A hidden cause is the covariance of the two ends' errors, and costs what an arrow does."""

    def __init__(self, scorer: GramScore) -> None:
        # A path between the ends is one more that can cancel by chance, and so mimic a witness. So
        # such a pair must gain the whole of the one parameter that this would save, and more if
        # both its witnesses trust that path's direction.
        form = SingleForm(scorer)
        by_witness = {"verma": 1, "downstream": 1.4}
        super().__init__(scorer, form, form, needed_gain=0.5, needed_by_witness=by_witness)
        self.gram_score = scorer

    def hidden(self, pair: Pair, *, quick: bool = False, goal: float = -np.inf) -> float:
        """The BIC of the two regressions, with their errors correlated."""
        scorer, problem = self.gram_score, self.gram_score.problem
        of_a, of_b = scorer.family_terms(pair.a, pair.of_a), scorer.family_terms(pair.b, pair.of_b)
        outcomes = (int(problem.plain[pair.a]), int(problem.plain[pair.b]))
        parameters = scorer.parameters(pair.a, pair.of_a) + scorer.parameters(pair.b, pair.of_b)
        parameters += math.prod(outcomes) * problem.costs[pair.a, pair.b]
        bench = scorer.workbench(max(len(pair.of_a), len(pair.of_b)))
        fit = kernels.fit_one_pair(problem, of_a, of_b, outcomes, bench)
        return float(fit - scorer.penalty * parameters)

    def bound(self, pair: Pair) -> float:
        """`hidden` itself, which is quick enough."""
        return self.hidden(pair)


def _costs(terms: Terms, penalty: float) -> Floats:
    """What a coefficient between two columns counts for: more than 1 where chance gives more.

    That is so where gaps leave few cases with both, and where rare levels may meet by accident
    (the first term of Edgeworth's series, at the size of effect that just pays its penalty). The
    costs are symmetric, so that equivalent DAGs still tie.
    """
    cases = terms.weights.sum()
    both = cases if terms.known.all() else np.maximum(products(terms.known, terms.weights), 1e-3)
    skewness = np.outer(terms.skewness, terms.skewness) / np.sqrt(both)
    costs: Floats = cases / both * (1 + skewness * math.sqrt(2 * penalty) / 3)
    return costs
