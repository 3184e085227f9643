"""A column's Markov blanket, by forward and backward selection on an additive regression's BIC.

It needs only the covariances of the columns' terms, and so costs little beside a graph's search.
"""

import math
from collections.abc import Collection
from functools import cached_property

import numpy as np

from causal_core.models.choose import model_class
from causal_core.models.lags import with_past
from causal_core.records.dataset import Dataset, Floats, Integers
from causal_core.stats.terms import terms_of
from causal_core.stats.within import within_terms

_RIDGE = 1e-6  # so that a column that others determine has a variance to divide by


class Blankets:
    """The Markov blankets of a table's columns, with the keys and the past that its graph has.

    Parameters
    ----------
    dataset
        With its model chosen.
    """

    def __init__(self, dataset: Dataset) -> None:
        is_within = model_class(dataset.model).learns_within
        self._dataset = dataset = with_past(dataset) if is_within else dataset
        self._terms = terms = within_terms(dataset) if is_within else terms_of(dataset)
        gram = terms.values * terms.weights @ terms.values.T / terms.weights.sum()
        self._gram: Floats = gram + _RIDGE * np.eye(len(gram))
        self._penalty = math.log(dataset.rows) / dataset.rows  # of a coefficient, in log variance

    def of(self, name: str) -> list[str]:
        """Find the columns that predict one column, given each other.

        A near copy of a column hides its causes, which add little to a prediction from the copy.
        So the selection is run again without any column that explains more than it leaves.

        Parameters
        ----------
        name
            That of an analysed column.

        Returns
        -------
        list[str]
            Their names, in the order of their choosing. A past value has its column's name.
        """
        target, columns = self._dataset.index(name), self._dataset.columns
        found, barred = list[int](), {target}
        while True:
            chosen, dominant = self._forward(target, barred)
            found += filter(self._backward(target, chosen).__contains__, chosen)
            if not dominant:
                names = dict.fromkeys(columns[v].past_of or columns[v].name for v in found)
                return [other for other in names if other != name]
            barred |= dominant

    @cached_property
    def _blocks(self) -> list[tuple[Integers, Integers]]:
        """Each column's plain terms, and all its terms, stacked with others of the same size."""
        terms, stacks = self._terms, []
        for size in np.setdiff1d([terms.plain, terms.sizes], [0]):
            nodes = np.flatnonzero((terms.plain == size) | (terms.sizes == size))
            stacks.append((nodes, terms.start[nodes, None] + np.arange(size)))
        return stacks

    def _forward(
        self, target: int, barred: Collection[int]
    ) -> tuple[dict[int, Integers], set[int]]:
        """The terms of each column that raises the BIC, and the columns that halve the variance."""
        response, left = self._terms.plain_of(target), self._gram.copy()
        chosen, dominant = dict[int, Integers](), set[int]()
        while len(response):
            offers = []
            for nodes, blocks in self._blocks:
                falls = _falls(left, response, blocks)
                gains = falls - self._penalty * len(response) * blocks.shape[1]
                gains[np.isin(nodes, [*barred, *chosen])] = -np.inf
                best = gains.argmax()
                offers.append((gains[best], falls[best], int(nodes[best]), blocks[best]))
            gain, fall, node, block = max(offers, key=lambda offer: offer[0])
            if gain <= 0:
                break
            # A column that is held fixed must be so along its curve too.
            chosen[node], held = block, self._terms.of([node])
            left -= left[:, held] @ np.linalg.solve(left[np.ix_(held, held)], left[held])
            left[held, held] = _RIDGE
            if fall > math.log(2):
                dominant.add(node)
        return chosen, dominant

    def _backward(self, target: int, chosen: dict[int, Integers]) -> set[int]:
        """Drop, weakest first, the columns that only stood in for some that were chosen later."""
        response, kept = self._terms.plain_of(target), set(chosen)
        while kept:
            used = np.concatenate([response, self._terms.of(sorted(kept))])
            precision = np.linalg.inv(self._gram[np.ix_(used, used)])
            place = {term: position for position, term in enumerate(used)}
            gains = {}
            for node in sorted(kept):
                # Partial correlations given all the rest are correlations in the precision matrix.
                block = np.array([[place[term] for term in chosen[node]]])
                fall = _falls(precision, np.arange(len(response)), block)[0]
                gains[node] = fall - self._penalty * len(response) * block.size
            if gains[weakest := min(gains, key=gains.__getitem__)] > 0:
                break
            kept.remove(weakest)
        return kept


def _falls(covariances: Floats, response: Integers, blocks: Integers) -> Floats:
    """How far each block of terms lowers the logarithm of the response's generalised variance."""
    own = covariances[np.ix_(response, response)]
    shared = covariances[blocks[:, :, None], response]
    within = covariances[blocks[:, :, None], blocks[:, None, :]]
    explained = shared.transpose(0, 2, 1) @ np.linalg.solve(within, shared)
    return np.asarray(np.linalg.slogdet(own)[1] - np.linalg.slogdet(own - explained)[1])
