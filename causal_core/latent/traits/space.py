"""The SEMs among which traits are sought, and the steps that every part of the search takes."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from causal_core.latent.groups.kind import is_stated
from causal_core.latent.groups.sem import (
    REGION,
    TIE,
    Moments,
    Sem,
    annealed,
    as_sinks,
    highest,
    improve,
    no_arrows,
    with_trait,
)
from causal_core.latent.traits.contest import members_of
from causal_core.latent.traits.moments import ColumnScores
from causal_core.records.group import FEWEST_COLUMNS


@dataclass(frozen=True, eq=False)
class TraitSpace:
    """The data and the rules of one search. Columns are known by their places in `scored.nodes`.

    Attributes
    ----------
    scored
        One score for each column that takes part.
    order
        That of the learnt DAG.
    links
        The pairs that no measured column separates, from `unbroken_links`.
    stated
        The sets of columns that do not cause one another. The search still allows arrows within
        them, for small shared causes such as like wording, which would otherwise distort a trait.
    is_strict
        Whether those arrows are forbidden, as they are when a stated trait is graded.
    """

    scored: ColumnScores
    order: Sequence[int]
    links: NDArray[np.bool_]
    stated: Sequence[Sequence[int]] = ()
    is_strict: bool = False

    @property
    def moments(self) -> Moments:
        """The correlations to which its SEMs are fitted."""
        return self.scored.linear

    @property
    def columns(self) -> range:
        """Every column that takes part."""
        return range(self.moments.width)

    @property
    def threads(self) -> int:
        """How many threads the search may use."""
        return self.scored.scorer.threads

    @cached_property
    def empty(self) -> Sem:
        """The SEM with no arrow and no trait."""
        return no_arrows(self.moments, self.order)

    @cached_property
    def null(self) -> Sem:
        """The null model: the best SEM with arrows alone."""
        return annealed(self.moments, self.empty, self.columns)

    def strict_at(self, nodes: Collection[int]) -> "TraitSpace":
        """This space without the arrows at these columns that the stated sets rule out."""
        pairs = ((a, b) for stated in self.stated for a in set(stated) & set(nodes) for b in stated)
        rules = self.scored.rules.banning(self.scored.nodes[[a, b]].tolist() for a, b in pairs)
        return replace(self, scored=replace(self.scored, rules=rules), is_strict=True)

    def starts(self, fit: Sem, nodes: Collection[int]) -> list[Sem]:
        """Two starts with one more trait, on these children: in the present order, and last.

        Without the trait, the search tends to reverse the arrows into its children.
        """
        start = with_trait(self.moments, fit, nodes)
        return [start, improve(self.moments, as_sinks(start, nodes))]

    def with_pinned(self, fit: Sem, nodes: Collection[int]) -> Sem:
        """The best SEM found with one more trait, of just these children."""
        region = self.region(fit, nodes)
        return highest(annealed(self.moments, start, region) for start in self.starts(fit, nodes))

    def taken(self, fit: Sem) -> set[int]:
        """The columns that are members of some trait."""
        return {v for trait in range(fit.traits) for v in members_of(self.moments, fit, trait)}

    def spare_links(self, fit: Sem, members: list[int]) -> int:
        """The links among the members, less their loadings and the arrows that `fit` keeps."""
        kept = fit.arrows(self.moments.owner)[np.ix_(members, members)].sum()
        return int(self.links[np.ix_(members, members)].sum() // 2 - kept - len(members))

    def is_sound(self, fit: Sem, trait: int) -> bool:
        """Whether a trait causes several columns, and does not just mimic a few arrows."""
        members = members_of(self.moments, fit, trait)
        return is_stated(members, self.stated) or (
            len(members) >= FEWEST_COLUMNS and self.spare_links(fit, members) >= -1
        )

    def pruned(self, fit: Sem, moments: Moments | None = None) -> Sem:
        """Drop the unsound traits and refit, on `moments` if given, until none is left."""
        while unsound := [trait for trait in range(fit.traits) if not self.is_sound(fit, trait)]:
            fit = improve(moments or self.moments, fit.without(*unsound))
        return fit

    def best(self, fits: Sequence[Sem]) -> Sem:
        """The first SEM, unless another is better and its last trait sound. A tie keeps a trait."""
        sound = (fit for fit in fits[1:] if not fit.traits or self.is_sound(fit, fit.traits - 1))
        tie = TIE * self.moments.penalty
        return max([fits[0], *sound], key=lambda fit: fit.score + tie * fit.traits)

    def region(self, fit: Sem, nodes: Collection[int]) -> list[int]:
        """The columns to relearn: these, then their neighbours, then the most correlated."""
        arrows, centre = fit.arrows(self.moments.owner), sorted(nodes)
        nearness = np.abs(self.moments.gram[centre]).sum(axis=0) / (len(centre) + 1)
        nearness += (arrows | arrows.T)[centre].any(axis=0)
        nearness[centre] = np.inf
        size = max(REGION, len(centre))
        return sorted(np.argsort(-nearness.round(9), kind="stable")[:size].tolist())
