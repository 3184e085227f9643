"""The kind "trait": its search, and the cause that it finds."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import compress
from typing import Any

import numpy as np

from causal_core.data.text import is_fixed
from causal_core.latent.groups.cause import Cause, LatentClasses, readings_of
from causal_core.latent.groups.kind import SALIENT, SEM_KERNELS, CauseKind, links_of
from causal_core.latent.groups.sem import REGION, improve, no_arrows
from causal_core.latent.rows import MOST_CLASSES, quantile_bands
from causal_core.latent.traits.classes import fit_classes
from causal_core.latent.traits.contest import Contest, signal_to_noise
from causal_core.latent.traits.moments import ColumnScores
from causal_core.latent.traits.rivals import gain_on_look_alike
from causal_core.latent.traits.search import find_traits, weigh_trait
from causal_core.latent.traits.space import TraitSpace
from causal_core.latent.traits.starts import unbroken_links
from causal_core.records.dataset import Floats, Integers
from causal_core.records.graph import Edge
from causal_core.records.group import FEWEST_COLUMNS
from causal_core.scores.local import NO_NODES
from causal_core.search.rules import Rules


class Traits(CauseKind):
    """The search for factors. One that a latent class model fits better is reported as classes."""

    title = "Traits"
    wording = "causal_core.explain.findings.kinds:TRAIT"
    kernels = SEM_KERNELS

    def find(self) -> list[Cause]:
        """Fit all the traits in one SEM, and grade each against its rivals."""
        if len(self.related) < FEWEST_COLUMNS:
            return []
        space = self._space(self.related)
        return [self._cause(space, contest) for contest in find_traits(space)]

    def weigh(self, nodes: list[int], *, as_classes: bool | None = None) -> Cause:
        """Fit one trait with just these members. It is read as classes if that fits, or if told."""
        taking_part = sorted({*self.related, *nodes})
        space = self._space(taking_part)
        return self._cause(space, weigh_trait(space, [*map(taking_part.index, nodes)]), as_classes)

    def stand_in(self, nodes: list[int]) -> Cause:
        """Fit one trait with just these members, even if classes would fit better."""
        return self.weigh(nodes, as_classes=False)

    def _space(self, nodes: list[int]) -> TraitSpace:
        names = self.scorer.dataset.names
        rules = Rules.of(names, len(names), replace(self.knowledge, indicators=()))
        links = unbroken_links(self.scorer, self.families, self.stated)
        return TraitSpace(
            ColumnScores(self.scorer, rules, np.array(nodes)),
            self.order_among(nodes),
            links[np.ix_(nodes, nodes)],
            [[nodes.index(v) for v in indicators if v in nodes] for indicators in self.stated],
        )

    def _cause(self, space: TraitSpace, contest: Contest, as_classes: bool | None = None) -> Cause:
        moments, nodes = space.moments, space.scored.nodes.tolist()
        fit, trait, places = contest.fit, contest.trait, contest.members
        structure = fit.structure(moments.gram)[:, trait]
        if not fit.pinned[trait]:
            places = self._without_causes(places, nodes)
        arrows, loadings = fit.arrows(moments.owner), structure[places]
        # It rises with most of its members; where they are evenly split, with the first.
        sign = np.sign(np.sign(loadings).sum() + np.sign(loadings[0]) / 2) or 1
        scores = space.scored.values @ fit.score_weights[trait] * sign
        by_closeness = np.array(places)[np.argsort(-np.abs(loadings).round(9), kind="stable")]
        # Arrows among many members absorb part of the cause itself, and blur its classes.
        parents = {
            nodes[place]: NO_NODES
            if 2 * len(places) > REGION
            else frozenset(compress(nodes, arrows[place]))
            for place in by_closeness[:REGION]
        }
        most = 2 if contest.is_scale else MOST_CLASSES
        over_trait, posterior = fit_classes(self.scorer, parents, scores, most)
        # Classes are fitted to the columns' own levels, which show the keys as much as the cause.
        is_classes = over_trait > 0 and self.scorer.terms.pooled is None
        is_classes = is_classes if as_classes is None else as_classes
        is_classes &= len(np.unique(posterior.argmax(axis=0))) > 1
        behind = dict.fromkeys([LatentClasses.kind, Trait.kind], 0.0)
        behind[Trait.kind if is_classes else LatentClasses.kind] = abs(over_trait)
        gain = contest.lead * moments.penalty
        over_dag = gain + max(contest.rival.score - self._score_of_dag(space), 0)
        finding = (
            self.scorer,
            [nodes[place] for place in places],
            contest.doubts,
            readings_of(behind, gain, over_dag),
            links_of(arrows, nodes),
            contest.is_stated,
            nodes[signal_to_noise(fit, trait).argmax()] if contest.is_one_column else None,
            partial(
                gain_on_look_alike, space.strict_at(places) if contest.is_stated else space, places
            ),
        )
        if is_classes:
            return LatentClasses(*finding, posterior=posterior)
        mean = np.average(scores, weights=self.scorer.terms.weights)
        return Trait(*finding, scores=scores - mean)

    def _score_of_dag(self, space: TraitSpace) -> float:
        """Of the best SEM with no trait that keeps to the arrows of the learnt DAG."""
        moments, nodes = space.moments, space.scored.nodes
        learnt = np.array([[u in self.families[v] for u in nodes] for v in nodes])
        only_learnt = replace(moments, penalties=np.where(learnt, moments.penalties, np.inf))
        return improve(only_learnt, no_arrows(moments, space.order)).score

    def _without_causes(self, places: list[int], nodes: list[int]) -> list[int]:
        """A trait's members, less those that come first, if enough are then left."""
        members = [nodes[place] for place in places]
        effects = [place for place in places if not self._comes_before(nodes[place], members)]
        return effects if len(effects) >= FEWEST_COLUMNS else places

    def _comes_before(self, node: int, members: list[int]) -> bool:
        """Whether it is known to come before most of them, and so may cause their trait."""
        names, tier_of = self.scorer.dataset.names, self.knowledge.tier_of
        if (tier := tier_of.get(names[node])) is None:
            return is_fixed(names[node]) and not any(node in nodes for nodes in self.stated)
        # A column in no tier may come anywhere, and so after the first.
        later = (tier_of.get(names[v], 1) > tier for v in members)
        return 2 * sum(later) > len(members)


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
    def is_weak(self) -> bool:
        """Whether fewer than three loadings are salient."""
        return bool((np.abs(self.loadings) >= SALIENT).sum() < FEWEST_COLUMNS)

    @cached_property
    def effects(self) -> Floats:
        """Its scores: its effect on every member is a multiple of them."""
        return self.scores[None]

    def spans(self, arrow: Edge, stated: Collection[str]) -> bool:
        """One stated member can be enough: the DAG had to link it to the others indirectly."""
        inside, outside = set(arrow) & set(self.columns), set(arrow) - set(self.columns)
        if not outside:
            return True
        if not self.is_stated or inside.isdisjoint(stated):
            return False
        (member,), (other,) = self.scorer.nodes(inside), self.scorer.nodes(outside)
        return self._accounts_for(member, other)

    def _accounts_for(self, member: int, other: int) -> bool:
        """Whether an arrow between a member and another column would not pay its price in BIC.

        Through the trait, their correlation is the member's loading times that column's. Each other
        member gives an estimate of the latter, and the median passes over one that has an arrow.
        """
        is_member = np.array(self.members) == member
        is_witness = ~is_member & (np.abs(self.loadings) >= SALIENT)
        if not is_witness.any():
            return False
        correlations = self.scorer.correlations[self.members, other]
        loading, loadings = self.loadings[is_member][0], self.loadings[is_witness]
        with_trait = np.median(correlations[is_witness] / loadings).clip(-0.99, 0.99)
        residual = correlations[is_member][0] - loading * with_trait
        # The member's own error, and that of the median, whose efficiency is 2 / π.
        noise = 1 - loading**2 + loading**2 * np.pi / 2 / (loadings**2 / (1 - loadings**2)).sum()
        chi_squared = self.scorer.cases * residual**2 / (noise * (1 - with_trait**2))
        return bool(chi_squared / 2 < self.scorer.penalty)

    def rests_on(self, degenerate: Collection[str]) -> bool:
        """Whether half of its members are degenerate."""
        return 2 * sum(name in degenerate for name in self.columns) >= len(self.columns)
