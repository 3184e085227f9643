"""How the rows were drawn: with unequal chances, in clusters, or as a simple sample."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

FEWEST_CLUSTERS = 20  # with fewer, a variance taken between clusters is too rough to test by


@dataclass(frozen=True, eq=False)
class Design:
    """Each array has an entry for each line of the table."""

    weighted_by: str | None = None
    weights: NDArray[np.float64] | None = None  # above 0; only their ratios matter
    cluster_by: str | None = None  # None beside `clusters` where those are rows that repeat exactly
    clusters: NDArray[np.int64] | None = None  # numbered from 0, with no number unused

    def __bool__(self) -> bool:
        """False for a simple sample."""
        return self.weights is not None or self.clusters is not None

    @property
    def cluster_count(self) -> int | None:
        return None if self.clusters is None else int(self.clusters.max(initial=-1)) + 1

    @property
    def has_few_clusters(self) -> bool:
        return (self.cluster_count or FEWEST_CLUSTERS) < FEWEST_CLUSTERS

    def take(self, lines: NDArray[Any] | slice) -> "Design":
        weights = None if self.weights is None else self.weights[lines]
        if self.clusters is None:
            return replace(self, weights=weights)
        clusters = np.unique(self.clusters[lines], return_inverse=True)[1]
        return replace(self, weights=weights, clusters=clusters)

    def to_dict(self) -> dict[str, Any]:
        return {
            "weights": self.weighted_by,
            "cluster_by": self.cluster_by,
            "clusters": self.cluster_count,
        }
