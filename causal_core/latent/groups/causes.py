"""A hidden cause as the searches leave it, and what any column tells of it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from causal_core.latent.groups.mixtures import indicators
from causal_core.models.additive.score import AdditiveScore
from causal_core.records.dataset import Floats, Integers
from causal_core.records.group import Doubt, Reading
from causal_core.scores.local import Nodes

_FINE_BANDS = 20


@dataclass(frozen=True, eq=False)
class Cause:
    """It has `belief` if it is classes, and `scores` if it is a trait."""

    scorer: AdditiveScore
    members: list[int]
    doubts: tuple[Doubt, ...]
    readings: tuple[Reading, ...]
    kept: frozenset[Nodes]  # the links that are still needed beside it
    is_stated: bool = False
    closest: int | None = None  # a member that nearly is the cause
    belief: Floats | None = None  # classes × lines
    scores: Floats | None = None  # its expectation on each line

    @cached_property
    def shares(self) -> Floats:
        return self.scorer.terms.weights / self.scorer.terms.weights.sum()

    @cached_property
    def classes(self) -> Integers:
        """From the largest down; or a trait's thirds, from low to high."""
        if self.belief is not None:
            likeliest = self.belief.round(9).argmax(axis=0)
            by_size = np.argsort(-np.bincount(likeliest, self.shares).round(12), kind="stable")
            return np.argsort(by_size)[likeliest]
        assert self.scores is not None
        return bands(self.scores.round(9), self.shares, 3)

    @cached_property
    def reliability(self) -> float:
        """The share of its variance that a case's columns tell."""
        if self.scores is not None:
            return min(float(self.scores**2 @ self.shares), 1.0)
        assert self.belief is not None
        sizes = self.belief @ self.shares
        return float(((self.belief**2 @ self.shares).sum() - sizes @ sizes) / (1 - sizes @ sizes))

    @cached_property
    def loadings(self) -> Floats:
        """Of a trait's members. A column covaries with it just as it does with its expectation."""
        terms, scores = self.scorer.terms, self.effects[0] * self.shares
        own = terms.values[terms.start[self.members]] @ scores
        return np.asarray(own / (terms.known[self.members] @ self.shares)).clip(-0.99, 0.99)

    @cached_property
    def effects(self) -> Floats:
        """Terms × lines: the part of its members' terms that it predicts."""
        if self.scores is not None:
            return self.scores[None]
        terms, own = self.scorer.terms, indicators(self.classes)
        plain = terms.values[np.concatenate([terms.plain_of(node) for node in self.members])]
        return np.asarray(plain * self.shares @ own.T / (own @ self.shares) @ own)

    def told_by(self, codes: NDArray[np.integer], known: NDArray[np.bool_] | None = None) -> float:
        """The share of its effects that these levels account for, beyond chance.

        A column that is the cause itself gets about 1, though the estimate of the cause is noisy.
        """
        lines = np.ones(len(codes), bool) if known is None else known
        place, shares = np.unique(codes[lines], return_inverse=True)[1], self.shares[lines]
        cases, levels = self.scorer.dataset.source.weights[lines].sum(), place.max(initial=0) + 1
        if cases < 2 * levels:
            return 0.0
        effects = self.effects[:, lines] - (self.effects[:, lines] @ shares / shares.sum())[:, None]
        sums = np.array([np.bincount(place, row * shares) for row in effects])
        between = (sums**2 / np.bincount(place, shares)).sum()
        left = 1 - between / max((effects**2 @ shares).sum(), 1e-12)
        return float(np.clip((1 - left * (cases - 1) / (cases - levels)) / self.reliability, 0, 1))

    def told_by_values(self, values: Floats) -> float:
        known = ~np.isnan(values)
        codes = np.zeros(len(values), np.int64)
        codes[known] = bands(values[known], self.shares[known], _FINE_BANDS)
        return self.told_by(codes, known)


def bands(values: Floats, shares: Floats, count: int) -> Integers:
    """Of about equal size, from low to high. Ties stay together, so there may be fewer."""
    place = np.unique(values, return_inverse=True)[1]
    cases = np.bincount(place, shares)
    band = ((cases.cumsum() - cases / 2) / cases.sum() * count - 1e-9).astype(np.int64)
    return np.unique(band, return_inverse=True)[1][place]
