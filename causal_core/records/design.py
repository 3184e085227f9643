"""How the rows were drawn: with unequal chances, in clusters, or as a simple sample."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from causal_core.records.serial import Serialisable

FEWEST_CLUSTERS = 20  # with fewer, a variance taken between clusters is too rough to test by


@dataclass(frozen=True, eq=False)
class Design(Serialisable):
    """The sampling design. `stats.variance.Sandwich` turns it into the variance of an estimate.

    Attributes
    ----------
    weighted_by
        The column that holds the sampling weights.
    weights
        Of each row, above 0. Only their ratios matter.
    cluster_by
        The column that names the clusters. None if they are rows that repeat exactly.
    clusters
        Of each row, numbered from 0 with no number unused.
    """

    weighted_by: str | None = None
    weights: NDArray[np.float64] | None = None
    cluster_by: str | None = None
    clusters: NDArray[np.int64] | None = None

    json_keys = ("weights=weighted_by", "cluster_by", "clusters=cluster_count")

    def __bool__(self) -> bool:
        """False for a simple sample."""
        return self.weights is not None or self.clusters is not None

    @property
    def cluster_count(self) -> int | None:
        """The number of clusters; None if the rows are independent."""
        return None if self.clusters is None else int(self.clusters.max(initial=-1)) + 1

    @property
    def is_clustered(self) -> bool:
        """Whether the rows were drawn in clusters."""
        return self.clusters is not None

    @property
    def has_few_clusters(self) -> bool:
        """Whether there are clusters, but too few for a sandwich variance to test by."""
        return (self.cluster_count or FEWEST_CLUSTERS) < FEWEST_CLUSTERS

    def take(self, rows: NDArray[Any] | slice) -> "Design":
        """Return the design of these rows, with their clusters numbered afresh."""
        weights = None if self.weights is None else self.weights[rows]
        if self.clusters is None:
            return replace(self, weights=weights)
        clusters = np.unique(self.clusters[rows], return_inverse=True)[1]
        return replace(self, weights=weights, clusters=clusters)
