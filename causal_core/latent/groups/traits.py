"""The search for traits, and for the best models that do without each."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from causal_core.latent.groups.contest import (
    MANY,
    TIE,
    Contest,
    has_company,
    left_by_closest,
    members,
)
from causal_core.latent.groups.kernels import FEWEST_CHILDREN
from causal_core.latent.groups.moments import Scored
from causal_core.latent.groups.sem import (
    LinearModel,
    Moments,
    as_sinks,
    improve,
    no_arrows,
    unpinned,
    with_trait,
)
from causal_core.latent.groups.starts import (
    MOST_TRAITS,
    close_sets,
    count_factors,
    principal_set,
    rotated_factors,
)
from causal_core.records.group import overlap
from causal_core.runtime.threads import map_threads

_ONE_COLUMN = 0.03  # as `left_by_closest`: the trait is that child
_REGION = 12  # columns that are relearnt around a trait, unless it has more children
_QUICK, _BRISK, _THOROUGH = 8, 16, 60  # moves of annealing for each column
_STARTS, _SEARCHED, _FINALISTS = 20, 8, 3
_FEW = 3  # factor analysis knows no arrows, and where it finds no more traits they may mislead it
_CURVED = 4  # in penalties that curves gain
_GROWN = 5  # columns that a start is grown to
_AMPLE = 2  # spare links
_HOPELESS = 4  # in penalties lost
_MOST_PAIRED = 5  # two hidden causes of pairs cannot stand in for a trait with more members


@dataclass(frozen=True, eq=False)
class TraitSearch:
    scored: Scored
    order: Sequence[int]  # of the learnt DAG
    links: NDArray[np.bool_]  # see `unbroken_links`
    # Sets of columns that do not cause one another. The search still allows arrows within them, to
    # stand for small shared causes such as like wording, which would else bend another trait.
    stated: Sequence[Sequence[int]] = ()
    is_strict: bool = False  # no such arrows, as when a stated trait is graded

    @property
    def moments(self) -> Moments:
        return self.scored.lines

    @cached_property
    def arrows(self) -> LinearModel:
        """The best model with no trait."""
        return _annealed(self.moments, no_arrows(self.moments, self.order), self._everyone)

    def find(self) -> list[Contest]:
        """The traits that are supported or possible."""
        if not self._sets_beside(no_arrows(self.moments, self.order)):
            return []
        plain = self._factor_analysis()
        fit = _annealed(self.moments, plain, self._everyone) if plain.traits else self.arrows
        single = self.arrows
        if fit.traits <= _FEW:
            single = self._best([self._with_one_more(self.arrows), self._general()])
        ties = fit.score > single.score - 2 * TIE * fit.traits * self.moments.penalty
        if ties and any(has_company(plain, trait) for trait in range(plain.traits)):
            contests = self._as_scales(plain, fit)
            if sum(own.is_scale and has_company(plain, own.trait) for own in contests) > 1:
                return contests
        fit = self._best([single, self._sound(fit)])
        fit = self._with_stated(self._with_more(fit) if fit.traits else fit)
        while True:
            contests = self._contests(fit)
            if not (lost := [contest for contest in contests if not contest.is_reported]):
                return [self._as_wide_as(contest, plain) for contest in contests]
            fit = self._sound(min(lost, key=lambda contest: contest.over_arrows).rival)

    def _as_scales(self, plain: LinearModel, fit: LinearModel) -> list[Contest]:
        """Correlated traits, graded in the best model and described by the plain one.

        Among many columns there are always tangles of arrows that score a little better than the
        plain model, and say less. And in a small table arrows alone cost less, as the weak links of
        a scale go without one. So once the whole model ties, each of its scales is possible.
        """
        contests = self._contests(self._with_stated(self._with_more(fit)))
        for trait, contest in enumerate(contests[: plain.traits]):
            own = members(self.moments, plain, trait)
            if self._is_stated(own) and not contest.is_stated:
                contest = self.contest(plain, trait)
            elif overlap(own, contest.members) < 0.5:  # the search has made something else of it
                contest = replace(contest, over_arrows=min(contest.over_arrows, 0))
            contests[trait] = replace(
                contest,
                fit=plain,
                members=own,
                spare_links=self._spare_links(plain, own),
                is_stated=self._is_stated(own),
                is_scale=True,
            )
        return [contest for contest in contests if contest.is_reported]

    def _as_wide_as(self, contest: Contest, plain: LinearModel) -> Contest:
        """A trait of many columns is described by the plain model too, if that gives it more."""
        for trait in range(plain.traits if len(contest.members) >= MANY else 0):
            own = members(self.moments, plain, trait)
            if len(own) > len(contest.members) and overlap(own, contest.members) >= 0.5:
                return replace(contest, described=(plain, trait, own))
        return contest

    def _contests(self, fit: LinearModel) -> list[Contest]:
        return map_threads(partial(self.contest, fit), range(fit.traits), self._threads)

    def pinned(self, nodes: Collection[int]) -> Contest:
        """The contest of one trait with just these children, however poorly it does."""
        search = self._taking_the_word(nodes) if self._is_stated(nodes) else self
        return search.contest(search._with_pinned(search.arrows, nodes), 0)

    def contest(self, fit: LinearModel, trait: int) -> Contest:
        own = members(self.moments, fit, trait) or fit.children(trait)
        if self.is_strict or not self._is_stated(own):
            return self._weighed(fit, trait, own)
        strict = self._taking_the_word(own)
        start = replace(fit, slopes=np.where(np.isinf(strict.moments.prices), 0, fit.slopes))
        start = _annealed(strict.moments, start, self._everyone, _BRISK)
        # Else the rival would merely move another trait here, and give that one's columns arrows.
        held = (() if t == trait else tuple(start.children(t)) for t in range(start.traits))
        return replace(strict._weighed(replace(start, pinned=tuple(held)), trait, own), fit=fit)

    def _taking_the_word(self, nodes: Collection[int]) -> "TraitSearch":
        """Without the arrows at these columns that the stated sets rule out."""
        pairs = ((a, b) for own in self.stated for a in set(own) & set(nodes) for b in own)
        rules = self.scored.rules.banning(self.scored.nodes[[a, b]].tolist() for a, b in pairs)
        return replace(self, scored=replace(self.scored, rules=rules), is_strict=True)

    def _with_stated(self, fit: LinearModel) -> LinearModel:
        """A trait for each stated set that has none, even if arrows would fit it better."""
        for nodes in self.stated:
            free = sorted(set(nodes) - self._taken(fit))
            linked = [node for node in free if self.links[node, free].sum() >= FEWEST_CHILDREN - 1]
            if len(linked) >= FEWEST_CHILDREN:
                fit = self._with_pinned(fit, linked)
        return fit

    def _with_pinned(self, fit: LinearModel, nodes: Collection[int]) -> LinearModel:
        region = self._region(fit, nodes)
        return _highest(_annealed(self.moments, start, region) for start in self._born(fit, nodes))

    def _taken(self, fit: LinearModel) -> set[int]:
        return {node for trait in range(fit.traits) for node in members(self.moments, fit, trait)}

    def _weighed(self, fit: LinearModel, trait: int, own: list[int]) -> Contest:
        moments, region = self.moments, self._region(fit, own)
        rival = _highest([_annealed(moments, fit.without(trait), region), self.arrows])

        def penalty(of: Moments) -> float:
            return float(of.loading_prices[own].mean())

        def scores_on(other: Moments) -> tuple[float, float]:
            """Each side also starts from what the other has found."""
            hidden, arrows = (improve(other, f.on_terms(len(other.gram))) for f in (fit, rival))
            hidden = _annealed(other, hidden, region, _BRISK)
            starts = (arrows, hidden.without(trait))
            arrows = _highest(_annealed(other, start, region, _BRISK) for start in starts)
            if arrows.score > hidden.score:
                reborn = _annealed(other, with_trait(other, arrows, own), region, _BRISK)
                hidden = _highest([hidden, reborn])
            return hidden.score, arrows.score

        lead = over_curves = over_uncut = over_pairs = (fit.score - rival.score) / penalty(moments)
        is_curved, spare = False, self._spare_links(fit, own)
        # With links to spare, the table's own score has shown already that curves are not enough.
        if lead > -TIE and spare < _AMPLE:
            hidden, arrows = scores_on(self.scored.with_bends(region))
            over_curves = (hidden - arrows) / penalty(moments)
            is_curved = arrows > rival.score + _CURVED * moments.penalty
        if lead > -TIE and not self.is_strict:
            paired = self._with_pairs(own, [rival, fit.without(trait)], region)
            over_pairs = (fit.score - paired.score) / penalty(moments)
        if lead > -TIE and (uncut := self.scored.uncut):
            # Models of two matrices are compared by how far each is from fitting its own.
            hidden, arrows = np.subtract(scores_on(uncut), uncut.perfect) / penalty(uncut)
            over_uncut = max(hidden, (fit.score - moments.perfect) / penalty(moments)) - arrows
        leads = (float(lead), float(over_curves), float(over_uncut), float(over_pairs))
        is_member = np.isin(self._everyone, own)
        kept = int((fit.arrows(moments.owner) & (is_member | is_member[:, None])).sum())
        return Contest(fit, trait, own, rival, *leads, spare, kept, is_curved, self._is_stated(own))

    def _factor_analysis(self) -> LinearModel:
        """Correlated traits gain only together: a search that adds one at a time finds none.

        Arrows come in last, and at twice their price, or more if they would break up a scale.
        """
        moments = self.moments
        if not (count := count_factors(moments)):
            return self.arrows
        bare = replace(moments, prices=np.where(moments.required, moments.prices, np.inf))
        fit = self._sound(rotated_factors(moments, self.arrows.places, count), bare)
        if not (fit.traits and (fit := self._sound(improve(bare, fit), bare)).traits):
            return fit
        for factor in (2, 4, 8):
            wary = replace(moments, prices=factor * moments.prices)
            tried = self._sound(_annealed(wary, fit, self._everyone, _BRISK), wary)
            if tried.traits == fit.traits or fit.traits <= _FEW:
                break
        return tried

    def _general(self) -> LinearModel:
        """One trait of the first principal component's columns, to which no small set may grow."""
        nodes = principal_set(self.moments)
        if (
            len(nodes) <= _GROWN
            or self._spare_links(no_arrows(self.moments, self.order), nodes) < 0
        ):
            return self.arrows
        region = self._region(self.arrows, nodes)
        born = (_annealed(self.moments, s, region) for s in self._born(self.arrows, nodes))
        return self._best(
            [self.arrows, *(_annealed(self.moments, unpinned(f), region) for f in born)]
        )

    def _with_more(self, fit: LinearModel) -> LinearModel:
        while fit.traits < MOST_TRAITS and (grown := self._with_one_more(fit)) is not fit:
            fit = grown
        return fit

    def _with_one_more(self, fit: LinearModel) -> LinearModel:
        """`fit` itself if no further trait fits about as well."""
        grown = self._grown(fit, self._sets_beside(fit))
        if grown is fit or grown.score < fit.score:
            return grown
        # Start it again with more children, whose arrows may have hidden them.
        own = grown.children(fit.traits)
        near = [v for v in self._region(grown, own) if v not in own and self.links[v, own].any()]
        sets = [sorted([*own, *more]) for size in (1, 2) for more in combinations(near, size)]
        return self._best([grown, self._grown(fit, sets[:_STARTS])])

    def _sets_beside(self, fit: LinearModel) -> list[Sequence[int]]:
        is_free = ~np.isin(self._everyone, list(self._taken(fit)))
        stated = (nodes for nodes in self.stated if is_free[list(nodes)].sum() >= FEWEST_CHILDREN)
        links = self.links & is_free[:, None] & is_free
        return [*stated, *close_sets(self.moments, links)[:_STARTS]]

    def _grown(self, fit: LinearModel, sets: Sequence[Sequence[int]]) -> LinearModel:
        """A trait on each set; a short search from the better ones, a long one from the best."""

        def rested(start: LinearModel) -> LinearModel:
            return improve(moments, start, self._region(fit, start.pinned[-1]))

        def short(start: LinearModel) -> LinearModel:
            region = self._region(fit, start.pinned[-1])
            return improve(moments, unpinned(_annealed(moments, start, region, _QUICK)), region)

        def long(start: LinearModel) -> LinearModel:
            return _annealed(moments, start, self._region(start, start.children(fit.traits)))

        moments, starts = self.moments, [s for nodes in sets for s in self._born(fit, nodes)]
        starts = sorted(map(rested, starts), key=lambda one: -one.score)[:_SEARCHED]
        distinct: dict[tuple[int, ...], LinearModel] = {}
        for one in sorted(map_threads(short, starts, self._threads), key=lambda one: -one.score):
            if one.score > fit.score - _HOPELESS * moments.penalty:
                distinct.setdefault(tuple(one.children(fit.traits)), one)
        found = list(distinct.values())
        return self._best([fit, *found, *map_threads(long, found[:_FINALISTS], self._threads)])

    def _born(self, fit: LinearModel, nodes: Collection[int]) -> list[LinearModel]:
        """In the order as it is; and last, since arrows alone turn a child's causes round."""
        start = with_trait(self.moments, fit, nodes)
        return [start, improve(self.moments, as_sinks(start, nodes))]

    def _with_pairs(
        self, own: list[int], starts: list[LinearModel], region: list[int]
    ) -> LinearModel:
        """The first start, or a better model with up to two hidden causes of pairs of `own`."""
        moments, best = self.moments, starts[0]
        for _ in range(0 if len(own) > _MOST_PAIRED else len(own) // 2):
            born = (with_trait(moments, s, pair) for s in starts for pair in combinations(own, 2))
            start = _highest(improve(moments, one, region) for one in born)
            starts = [_annealed(moments, start, region, _QUICK)]
            best = _highest([best, *starts])
        return best

    def _spare_links(self, fit: LinearModel, own: list[int]) -> int:
        kept = fit.arrows(self.moments.owner)[np.ix_(own, own)].sum()
        return int(self.links[np.ix_(own, own)].sum() // 2 - kept - len(own))

    def _is_stated(self, own: Collection[int]) -> bool:
        shared = max((len(set(own).intersection(nodes)) for nodes in self.stated), default=0)
        return shared >= max(FEWEST_CHILDREN, len(own) / 2)

    def _is_sound(self, fit: LinearModel, trait: int) -> bool:
        """Is it a cause of several columns at all, and not one column or one arrow in disguise?"""
        own = members(self.moments, fit, trait)
        return self._is_stated(own) or (
            len(own) >= FEWEST_CHILDREN
            and left_by_closest(fit, trait) > _ONE_COLUMN
            and self._spare_links(fit, own) >= -1
        )

    def _sound(self, fit: LinearModel, moments: Moments | None = None) -> LinearModel:
        unsound = [trait for trait in range(fit.traits) if not self._is_sound(fit, trait)]
        if not unsound:
            return fit
        return self._sound(improve(moments or self.moments, fit.without(*unsound)), moments)

    def _best(self, fits: Sequence[LinearModel]) -> LinearModel:
        """The first, unless another is better and its last trait sound. A tie keeps a trait."""

        sound = (fit for fit in fits[1:] if not fit.traits or self._is_sound(fit, fit.traits - 1))
        tie = TIE * self.moments.penalty
        return max([fits[0], *sound], key=lambda fit: fit.score + tie * fit.traits)

    def _region(self, fit: LinearModel, nodes: Collection[int]) -> list[int]:
        """These columns, then their neighbours, then those that are most correlated with them."""
        arrows, own = fit.arrows(self.moments.owner), sorted(nodes)
        nearness = np.abs(self.moments.gram[own]).sum(axis=0) / (len(own) + 1)
        nearness += (arrows | arrows.T)[own].any(axis=0)
        nearness[own] = np.inf
        size = max(_REGION, len(own))
        return sorted(np.argsort(-nearness.round(9), kind="stable")[:size].tolist())

    @property
    def _everyone(self) -> range:
        return range(self.moments.width)

    @property
    def _threads(self) -> int:
        return self.scored.scorer.threads


def _annealed(
    moments: Moments, fit: LinearModel, nodes: Collection[int], each: int = _THOROUGH
) -> LinearModel:
    """Among more columns than a region has, a move costs more, and fewer are made."""
    return improve(moments, fit, nodes, each * min(len(nodes), _REGION**2 * 2 // len(nodes)))


def _highest(fits: Iterable[LinearModel]) -> LinearModel:
    return max(fits, key=lambda fit: fit.score)
