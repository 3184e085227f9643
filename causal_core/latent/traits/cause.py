"""A trait, as the search returns it."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from causal_core.latent.groups.cause import Cause
from causal_core.latent.groups.kernels import FEWEST_CHILDREN
from causal_core.latent.groups.rows import quantile_bands
from causal_core.latent.traits.contest import SALIENT
from causal_core.records.dataset import Floats, Integers
from causal_core.records.graph import Edge


@dataclass(frozen=True, eq=False, kw_only=True)
class Trait(Cause):
    """A continuous hidden cause.

    Attributes
    ----------
    scores
        Its posterior mean in each row, in standard deviations.
    """

    kind = "trait"

    scores: Floats

    @cached_property
    def classes(self) -> Integers:
        """The thirds of `scores`, from low to high."""
        return quantile_bands(self.scores.round(9), self.shares, 3)

    @cached_property
    def reliability(self) -> float:
        """The variance of `scores`, since that of the trait is 1."""
        return min(float(self.scores**2 @ self.shares), 1.0)

    @cached_property
    def loadings(self) -> Floats:
        """Each member's correlation with it, which is its covariance with `scores`."""
        terms = self.scorer.terms
        products = terms.values[terms.start[self.members]] @ (self.scores * self.shares)
        return np.asarray(products / (terms.known[self.members] @ self.shares)).clip(-0.99, 0.99)

    @property
    def evidence(self) -> dict[str, Any]:
        """Its scores and its loadings."""
        return {"scores": self.scores, "loadings": self.loadings}

    @property
    def estimates(self) -> Floats:
        """Its scores."""
        return self.scores

    @property
    def level_count(self) -> int:
        """0, as it is continuous."""
        return 0

    @property
    def is_weak(self) -> bool:
        """Whether fewer than three loadings are salient."""
        return bool((np.abs(self.loadings) >= SALIENT).sum() < FEWEST_CHILDREN)

    @cached_property
    def effects(self) -> Floats:
        """Its scores: its effect on every member is a multiple of them."""
        return self.scores[None]

    def spans(self, arrow: Edge) -> bool:
        """One end is enough if it is stated: the DAG then had to link its members indirectly."""
        return len(set(arrow) & set(self.columns)) >= (1 if self.is_stated else 2)

    def rests_on(self, degenerate: Collection[str]) -> bool:
        """Whether half of its members are degenerate."""
        return 2 * sum(name in degenerate for name in self.columns) >= len(self.columns)
