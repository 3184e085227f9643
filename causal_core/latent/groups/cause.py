"""A hidden cause of several columns, as a search returns it."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from causal_core.latent.look_alikes.check import Replay
from causal_core.latent.rows import BANDS, indicators, quantile_bands
from causal_core.models.additive.score import AdditiveScore
from causal_core.records.catalogue import KINDS
from causal_core.records.dataset import Floats, Integers
from causal_core.records.graph import Edge
from causal_core.records.group import BEST_ARROWS, LEARNT_ARROWS, Doubt, Reading
from causal_core.scores.local import Nodes


@dataclass(frozen=True, eq=False)
class Cause(ABC):
    """A finding of one kind. A subclass says what the cause is in each row.

    Attributes
    ----------
    kind
        Its name in the catalogue.
    scorer
        The data, as terms.
    members
        The columns that it causes.
    doubts
        What is missing. Empty if it is supported.
    readings
        It and its rivals, from `readings_of`.
    kept
        The links that are still needed beside it.
    is_stated
        Whether the user says that its members do not cause one another.
    closest
        A member of which the cause is little more than the true value.
    replay
        Its contest, to be run on look-alikes. Without one it is not checked.
    is_evident
        Whether it is still worth a report if its look-alikes gain as much.
    look_alike_gains, drivers
        From that check: their gains, and the columns that drive several members in them.
    """

    kind: ClassVar[str]

    scorer: AdditiveScore
    members: list[int]
    doubts: tuple[Doubt, ...]
    readings: tuple[Reading, ...]
    kept: frozenset[Nodes] = frozenset()
    is_stated: bool = False
    closest: int | None = None
    replay: Replay | None = None
    is_evident: bool = True
    look_alike_gains: tuple[float, ...] = ()
    drivers: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        by_name = sorted(self.members, key=self.scorer.dataset.names.__getitem__)
        object.__setattr__(self, "members", by_name)

    @property
    def gain(self) -> float:
        """Its lead in BIC over the best arrows."""
        return -next(reading.score for reading in self.readings if reading.name == BEST_ARROWS)

    @property
    @abstractmethod
    def classes(self) -> Integers:
        """Each row's class, from 0. A continuous cause is cut into thirds."""

    @property
    @abstractmethod
    def reliability(self) -> float:
        """The share of its variance that a row's columns explain."""

    @property
    def evidence(self) -> dict[str, Any]:
        """Any further fields of its `Group`."""
        return {}

    @property
    def estimates(self) -> Floats:
        """Each row's estimate of it, by which a question adjusts for it."""
        return self.classes.astype(float)

    @property
    def level_count(self) -> int:
        """The number of levels of `values`, or 0 if they are continuous."""
        return 0 if KINDS[self.kind].is_continuous else int(self.classes.max()) + 1

    @property
    def is_weak(self) -> bool:
        """Whether too few members follow it for `values` to be of use."""
        return False

    @property
    def values(self) -> Floats:
        """`estimates`, with NaN in the rows where every member is missing."""
        return np.where(self.scorer.terms.known[self.members].any(axis=0), self.estimates, np.nan)

    @cached_property
    def columns(self) -> tuple[str, ...]:
        """The names of its members."""
        return self.scorer.names(self.members)

    @cached_property
    def shares(self) -> Floats:
        """The rows' weights, scaled to sum to 1."""
        return self.scorer.terms.weights / self.scorer.terms.weights.sum()

    @cached_property
    def effects(self) -> Floats:
        """Terms × rows: the part of its members' terms that it predicts."""
        terms, dummies = self.scorer.terms, indicators(self.classes)
        plain = terms.values[np.concatenate([terms.plain_of(node) for node in self.members])]
        return np.asarray(plain * self.shares @ dummies.T / (dummies @ self.shares) @ dummies)

    def spans(self, arrow: Edge, stated: Collection[str]) -> bool:
        """Whether it could account for this arrow, given the columns of the user's statements."""
        return set(arrow) <= set(self.columns)

    def rests_on(self, degenerate: Collection[str]) -> bool:
        """Whether these degenerate columns alone could have made it."""
        return False

    def explained_by(
        self, codes: NDArray[np.integer], known: NDArray[np.bool_] | None = None
    ) -> float:
        """Measure how much of the cause a categorical column explains.

        Parameters
        ----------
        codes, known
            The column's level in each row, and the rows to use (all, by default).

        Returns
        -------
        float
            The adjusted R² of `effects`, divided by the reliability. So the cause itself gets about
            1, though it is estimated with noise.
        """
        rows = np.ones(len(codes), bool) if known is None else known
        level, shares = np.unique(codes[rows], return_inverse=True)[1], self.shares[rows]
        cases, levels = self.scorer.dataset.source.weights[rows].sum(), level.max(initial=0) + 1
        if cases < 2 * levels:
            return 0.0
        effects = self.effects[:, rows] - (self.effects[:, rows] @ shares / shares.sum())[:, None]
        sums = np.array([np.bincount(level, term * shares) for term in effects])
        between = (sums**2 / np.bincount(level, shares)).sum()
        unexplained = 1 - between / max((effects**2 @ shares).sum(), 1e-12)
        adjusted = 1 - unexplained * (cases - 1) / (cases - levels)
        return float(np.clip(adjusted / self.reliability, 0, 1))

    def explained_by_values(self, values: Floats) -> float:
        """`explained_by` for a measurement, which is cut into fine bands. NaN is a gap."""
        known = ~np.isnan(values)
        codes = np.zeros(len(values), np.int64)
        codes[known] = quantile_bands(values[known], self.shares[known], BANDS)
        return self.explained_by(codes, known)


@dataclass(frozen=True, eq=False, kw_only=True)
class LatentClasses(Cause):
    """A categorical hidden cause. The searches for populations and for traits both yield them.

    Attributes
    ----------
    posterior
        Classes × rows.
    stand_apart
        Whether they are plainly there, whatever made them.
    """

    kind = "classes"

    posterior: Floats
    stand_apart: bool = False

    @property
    def evidence(self) -> dict[str, Any]:
        """Whether they stand apart."""
        return {"stand_apart": self.stand_apart}

    @cached_property
    def classes(self) -> Integers:
        """Each row's likeliest class. They are numbered from the largest down."""
        likeliest = self.posterior.round(9).argmax(axis=0)
        by_size = np.argsort(-np.bincount(likeliest, self.shares).round(12), kind="stable")
        return np.argsort(by_size)[likeliest]

    @cached_property
    def reliability(self) -> float:
        """The variance of the posterior, as a share of that of the class indicators."""
        sizes = self.posterior @ self.shares
        explained = (self.posterior**2 @ self.shares).sum() - sizes @ sizes
        return float(explained / (1 - sizes @ sizes))


def readings_of(behind: Mapping[str, float], gain: float, over_dag: float) -> tuple[Reading, ...]:
    """List a cause's readings, with scores that are 0 for the cause itself.

    Parameters
    ----------
    behind
        For its own kind and any other that was fitted, the BIC by which that falls short.
    gain, over_dag
        Its lead in BIC over the best arrows, and over those of the learnt DAG.

    Returns
    -------
    tuple[Reading, ...]
        In that order.
    """
    deficits = {**behind, BEST_ARROWS: gain, LEARNT_ARROWS: over_dag}
    return tuple(Reading(name, round(-float(by), 6) + 0.0) for name, by in deficits.items())
