"""Both searches on one table: which columns take part, and what they find as `Cause`s."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations, compress

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from causal_core.data.text import is_fixed
from causal_core.latent.groups.causes import Cause
from causal_core.latent.groups.contest import Contest
from causal_core.latent.groups.kernels import FEWEST_CHILDREN
from causal_core.latent.groups.kinds import fit_classes
from causal_core.latent.groups.mixtures import indicators
from causal_core.latent.groups.moments import Scored
from causal_core.latent.groups.populations import SUPPORTED, Population, PopulationSearch
from causal_core.latent.groups.sample import samples_of
from causal_core.latent.groups.sem import improve, no_arrows
from causal_core.latent.groups.starts import unbroken_links
from causal_core.latent.groups.traits import TraitSearch
from causal_core.models.additive.score import AdditiveScore
from causal_core.models.base import Model
from causal_core.records.dataset import Floats
from causal_core.records.graph import Graph
from causal_core.records.group import Doubt, Reading, is_loose
from causal_core.records.knowledge import Knowledge
from causal_core.scores.local import NO_NODES, Nodes
from causal_core.search.order import order_of
from causal_core.search.rules import Families, Rules, families_of

_MOST_LEVELS = 50  # of a member
_MOST_MEASURED, _MOST_OTHERS = 30, 12  # columns in one search for populations
_FEWEST_CASES = 50
_MOST_POPULATIONS, _MOST_CLASSES = 3, 6
_LARGE, _MOST_CLASSED = 8, 16  # members
_UNRELATED = 0.2  # a correlation
_MEASURED = 0.9  # as `Cause.told_by`: that column is the cause


@dataclass(frozen=True, eq=False)
class CauseSearch:
    model: Model
    dag: Graph
    knowledge: Knowledge

    @cached_property
    def scorer(self) -> AdditiveScore:
        return self.model.additive_score

    @cached_property
    def families(self) -> Families:
        return families_of(self.model.scorer, self.dag)

    @cached_property
    def eligible(self) -> list[int]:
        columns, plain = self.scorer.dataset.columns, self.scorer.terms.plain
        return [v for v, c in enumerate(columns) if plain[v] and len(c.levels) <= _MOST_LEVELS]

    def traits(self) -> list[Cause]:
        if len(self.eligible) < FEWEST_CHILDREN:
            return []
        search = self._trait_search(self.eligible)
        causes = (self._from_contest(search, contest) for contest in search.find())
        return [cause for cause in causes if cause.is_stated or not self._is_a_category(cause)]

    def trait_of(self, nodes: Collection[int], kind: str | None = None) -> Cause:
        """With just these members, whatever its lead. It is of the better kind, unless told."""
        taking_part = sorted({*self.eligible, *nodes})
        search = self._trait_search(taking_part)
        return self._from_contest(search, search.pinned([*map(taking_part.index, nodes)]), kind)

    def populations(self) -> Iterator[Cause]:
        """One after another, each among the measurements that the earlier ones leave."""
        left, given = (
            self._measurements(self.eligible),
            np.empty((0, len(self.scorer.terms.weights))),
        )
        for _ in range(_MOST_POPULATIONS):
            cause = self.population_of(left, given)
            # Two causes of unrelated columns come out as one, with a class for each combination.
            if cause and len(parts := self._unrelated_parts(cause.members)) > 1:
                cause = self.population_of(parts[0], given) or cause
            if not cause:
                return
            yield cause
            if cause.doubts:
                return
            left = [node for node in left if node not in cause.members]
            given = np.vstack([given, indicators(cause.classes)[1:]])

    def population_of(
        self, nodes: Collection[int], given: Floats | None = None, *, is_known: bool = False
    ) -> Cause | None:
        """The best classes in these columns' measurements, if they are possible or `is_known`."""
        scorer, measured = self.scorer, self._measurements(nodes)
        if len(measured) < FEWEST_CHILDREN or scorer.cases < _FEWEST_CASES:
            return None
        measured = self._closest(measured, measured, _MOST_MEASURED)
        kinds = [column.kind for column in scorer.dataset.columns]
        others = [v for v in range(scorer.width) if kinds[v] != "measurement"]
        others = self._closest([v for v in others if scorer.terms.plain[v]], measured, _MOST_OTHERS)
        given = np.empty((0, len(scorer.terms.weights))) if given is None else given
        searches = [
            PopulationSearch(scorer, measured, others, sample)
            for sample in samples_of(scorer, measured, others, given)
        ]
        tried = ((search, search.find(self._order(measured))) for search in searches)
        search, found = min(tried, key=lambda one: _classes_if_supported(one[1]))
        if not found or not (found.is_possible or is_known):
            return None
        # On a scale where effects do not add up, further arrows and members make up for that.
        refits = (other.refit(found.split) for other in searches if other is not search)
        split = min(filter(None, (found.split, *refits)), key=lambda own: own.terms)
        members = sorted([*(measured[child] for child in split.children), *split.telling])
        kept = _links(split.fit.arrows(split.moments.owner), measured)
        # The other columns are given on both sides, so this model says nothing of their links.
        kept |= {frozenset([v, other]) for v in members for other in split.telling}
        is_stated = any(
            len(set(own) & set(members)) >= max(FEWEST_CHILDREN, len(members) / 2)
            for own in self._stated
        )
        doubts = () if found.lead >= SUPPORTED or is_stated else (Doubt.BLURRED,)
        behind = (0, max(found.over_trait, 0), found.lead, found.lead)
        readings = _readings(*(-lead * search.penalty for lead in behind))
        belief = search.belief(found.split)
        cause = Cause(scorer, members, doubts, readings, kept, is_stated, belief=belief)
        unmodelled = (v for v in range(scorer.width) if v not in measured)
        is_measured = any(
            cause.told_by_values(scorer.dataset.values(scorer.dataset.names[v])) >= _MEASURED
            for v in unmodelled
            if v not in others or not scorer.terms.known[v].all()
        )
        return None if is_measured or cause.classes.max() == 0 else cause

    def _is_a_category(self, cause: Cause) -> bool:
        """Does one member state it? One score for each column hides that, past two levels."""
        dataset, known = self.scorer.dataset, self.scorer.terms.known
        return any(
            cause.told_by(dataset.line_codes(dataset.names[v]), known[v]) * cause.reliability
            >= _MEASURED
            for v in cause.members
            if dataset.columns[v].kind == "nominal"
        )

    def _trait_search(self, nodes: list[int]) -> TraitSearch:
        names = self.scorer.dataset.names
        rules = Rules.of(names, len(names), replace(self.knowledge, indicators=()))
        scored = Scored(self.scorer, rules, np.array(nodes))
        links = unbroken_links(self.model.scorer, self.scorer, self.families, self._stated)
        stated = [[nodes.index(v) for v in own if v in nodes] for own in self._stated]
        return TraitSearch(scored, self._order(nodes), links[np.ix_(nodes, nodes)], stated)

    def _from_contest(
        self, search: TraitSearch, contest: Contest, kind: str | None = None
    ) -> Cause:
        moments, nodes = search.moments, search.scored.nodes.tolist()
        fit, trait, places = contest.described or (contest.fit, contest.trait, contest.members)
        everyones = fit.following(moments.gram)[:, trait]
        if not fit.pinned[trait]:
            places = self._without_causes(places, nodes, everyones)
        members, arrows = [nodes[own] for own in places], fit.arrows(moments.owner)
        following = everyones[places]
        # It rises with most of its members; where they are evenly split, with the first.
        sign = np.sign(np.sign(following).sum() + np.sign(following[0]) / 2) or 1
        scores = search.scored.values @ fit.scoring[trait] * sign
        by_closeness = np.array(places)[np.argsort(-np.abs(following).round(9), kind="stable")]
        # Arrows among many children soak up part of the cause itself, and blur its classes.
        parents = {
            nodes[own]: NO_NODES
            if len(members) >= _LARGE
            else frozenset(nodes[p] for p in np.flatnonzero(arrows[own]))
            for own in by_closeness[:_MOST_CLASSED]
        }
        classes = fit_classes(
            self.scorer, parents, scores, 2 if contest.is_scale else _MOST_CLASSES
        )
        is_classes = kind == "classes" if kind else classes.over_trait > 0
        is_classes &= len(np.unique(classes.belief.argmax(axis=0))) > 1
        learnt = np.array([[u in self.families[v] for u in nodes] for v in nodes])
        only_learnt = replace(moments, prices=np.where(learnt, moments.prices, np.inf))
        as_learnt = improve(only_learnt, no_arrows(moments, search.order))
        gain = contest.lead * moments.penalty
        over_learnt = gain + max(contest.rival.score - as_learnt.score, 0)
        other = abs(classes.over_trait)
        return Cause(
            self.scorer,
            members,
            contest.doubts,
            _readings(-other * (not is_classes), -other * is_classes, -gain, -over_learnt),
            _links(arrows, nodes),
            contest.is_stated,
            nodes[by_closeness[0]] if contest.is_nearly_one_column else None,
            classes.belief if is_classes else None,
            None if is_classes else scores - np.average(scores, weights=self.scorer.terms.weights),
        )

    def _without_causes(self, places: list[int], nodes: list[int], following: Floats) -> list[int]:
        """A trait's members, less the loose ones that come first, if enough are then left."""
        members = [nodes[own] for own in places]
        is_cause = is_loose(following[places]) & [self._comes_before(v, members) for v in members]
        effects = list(compress(places, ~is_cause))
        return effects if len(effects) >= FEWEST_CHILDREN else places

    def _comes_before(self, node: int, members: list[int]) -> bool:
        """Is it known to come before most of them? It may then be a cause of their trait."""
        names, tier_of = self.scorer.dataset.names, self.knowledge.tier_of
        if (tier := tier_of.get(names[node])) is None:
            return is_fixed(names[node]) and not any(node in own for own in self._stated)
        # A column in no tier may come anywhere, and so after the first.
        later = (tier_of.get(names[v], 1) > tier for v in members)
        return 2 * sum(later) > len(members)

    @cached_property
    def _stated(self) -> list[list[int]]:
        return [sorted(self.model.scorer.nodes(names)) for names in self.knowledge.indicators]

    @cached_property
    def _correlations(self) -> Floats:
        first = self.scorer.terms.start[:-1].clip(max=len(self.scorer.gram) - 1)
        return np.abs(self.scorer.gram[np.ix_(first, first)])

    def _measurements(self, nodes: Collection[int]) -> list[int]:
        """Those that have a value in most cases, and not nearly always the same one."""
        dataset, terms = self.scorer.dataset, self.scorer.terms

        def is_usable(node: int) -> bool:
            scores = terms.values[terms.start[node], terms.known[node]]
            commonest = np.unique(scores, return_counts=True)[1].max()
            return bool(len(scores) - commonest > len(terms.weights) / 4 and terms.sizes[node] > 2)

        return [
            v for v in sorted(nodes) if dataset.columns[v].kind == "measurement" and is_usable(v)
        ]

    def _closest(self, nodes: list[int], to: list[int], most: int) -> list[int]:
        closeness = (self._correlations[np.ix_(nodes, to)] ** 2).sum(axis=1).round(9)
        return sorted(nodes[place] for place in np.argsort(-closeness, kind="stable")[:most])

    def _unrelated_parts(self, members: list[int]) -> list[list[int]]:
        pairs = combinations(self._measurements(members), 2)
        related = nx.Graph([pair for pair in pairs if self._correlations[pair] > _UNRELATED])
        parts = (sorted(part) for part in nx.connected_components(related))
        return sorted(part for part in parts if len(part) >= FEWEST_CHILDREN)

    def _order(self, nodes: Sequence[int]) -> list[int]:
        return [nodes.index(v) for v in order_of(self.families).tolist() if v in nodes]


def _classes_if_supported(found: Population | None) -> tuple[float, float]:
    """The fewest classes come first, and then the greatest lead."""
    return (found.split.count, -found.lead) if found and found.lead >= SUPPORTED else (np.inf, 0)


def _readings(classes: float, trait: float, arrows: float, learnt: float) -> tuple[Reading, ...]:
    scores = {"classes": classes, "trait": trait, "additive-arrows": arrows, "arrows": learnt}
    return tuple(Reading(name, round(float(score), 6) + 0.0) for name, score in scores.items())


def _links(arrows: NDArray[np.bool_], nodes: Sequence[int]) -> frozenset[Nodes]:
    return frozenset(frozenset([nodes[a], nodes[b]]) for a, b in np.argwhere(arrows))
