"""The refined method: ask the score whether a hidden cause explains a pair better than an arrow.

Every candidate gets a quick search for its best hypothesis. Those that come near are searched
again with more care and weighed, the largest gain first, and a pair that is supported joins the
graph at once. The pairs around it are then asked again.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

from causal_core.independence.separators import make_finder
from causal_core.latent.pairs.crowding import checked_for_crowding, crowded_jointly
from causal_core.latent.pairs.evidence import PairExaminer
from causal_core.latent.pairs.hypotheses import Candidate, Effort, best_hypothesis, candidate_pairs
from causal_core.latent.pairs.weighing import Grader
from causal_core.latent.triangles.method import (
    Grouped,
    PairFindings,
    confounders_of,
    triangles_by_pair,
    with_parents,
)
from causal_core.models.base import Model, PairSearch
from causal_core.records.evidence import Confounder, Grade, Lack, Reason, Shortfall, Triangle
from causal_core.records.graph import Edge, Graph, unordered
from causal_core.records.settings import Settings
from causal_core.runtime.threads import map_threads
from causal_core.search.order import best_ordering, first_parent_sets
from causal_core.search.parent_sets import LazyParentSets
from causal_core.search.pinned import Hypothesis, PinnedGraph, PinnedSearch
from causal_core.search.rules import Rules, families_of

_QUICK_KICKS, _THOROUGH_KICKS = 2, 8
# In penalties: the lowest gain that is pursued, and the lowest that the quick search passes on.
_FLOOR, _NEAR = -12, -6
_NARROW = 64  # columns
_HINTED_SETS = 6  # how many of each end's best parent sets lend further columns to try


_CALM = (Reason.NO_PAIR_SEPARATES, Reason.TOO_LITTLE_DATA)

Ends = tuple[int, int]


def refined_findings(
    model: Model,
    dag: Graph,
    triangles: Sequence[Triangle],
    grouped: Grouped,
    settings: Settings,
) -> PairFindings:
    """Search for hidden causes of pairs, by the model's joint search or else one pair at a time.

    Parameters
    ----------
    model, dag
        The model, and the DAG that was learnt under it.
    triangles
        The DAG's classified triangles. The pairs that they point at are always reported.
    grouped
        It gives the columns of the supported groups.
    settings
        With knowledge of analysed columns only.

    Returns
    -------
    PairFindings
        Every pair that was weighed, and the graph that holds the supported ones.
    """
    examiner = PairExaminer(make_finder(model.test, settings), settings)
    grader = Grader(model, examiner, grouped)
    if model.joint_search:
        weighed, final = _all_together(model.joint_search, grader, dag, triangles)
    else:
        weighed, final = _one_at_a_time(grader, dag, triangles)
    # Without a confounder the graph is the one that the user's chosen search gave.
    rewired = final.graph(model.scorer) if final.pairs else dag
    pairs = {pair.between: _unscored(pair, rewired) for pair in confounders_of(triangles)}
    for pair in weighed:
        pairs[pair.between] = with_parents(pair, rewired) if pair.grade is Grade.SUPPORTED else pair
    return PairFindings(tuple(pairs.values()), rewired)


def _unscored(pair: Confounder, rewired: Graph) -> Confounder:
    """A pair of the triangle rules, for the case that the search finds no graph to hold it."""
    lack = Lack.OTHER_PAIR if any(map(rewired.spouses, pair.between)) else Lack.GAIN
    short = replace(pair, grade=Grade.POSSIBLE, missing=pair.missing or (Shortfall(lack),))
    return with_parents(short, rewired)


def _all_together(
    search: PairSearch, grader: Grader, dag: Graph, triangles: Sequence[Triangle]
) -> tuple[list[Confounder], PinnedGraph]:
    """Grade each ↔ of the graph that the model's own search finds."""
    scorer, settings = grader.model.scorer, grader.examiner.settings
    rules = Rules.of(scorer.dataset.names, settings.max_parents, settings.knowledge)
    families, pointed = families_of(scorer, dag), triangles_by_pair(triangles)
    # A group explains the links among its columns, which would only yield ↔ by the dozen.
    free = set(range(scorer.width)).difference(*map(scorer.nodes, grader.grouped()))
    weighed = {}
    for found in search(rules, families, free, settings.seed) if free else []:
        between = unordered(*scorer.names([found.pair.a, found.pair.b]))
        weighed[found] = grader.weigh(None, found, pointed.get(between, ()))
    weighed |= crowded_jointly(search, scorer, settings, _supported(weighed))
    final = PinnedGraph.of(families)
    if kept := list(_supported(weighed)):
        # The rest is learnt again by BIC itself, and the ↔ that fell short become arrows.
        ends = tuple((found.pair.a, found.pair.b) for found in kept)
        pins = {end: kept[0].pinned.pins[end] for pair in ends for end in pair}
        final = replace(final, order=kept[0].pinned.order, pins=pins, pairs=ends)
        final = _relearnt(first_parent_sets(scorer, rules), final, settings.seed)
    return list(weighed.values()), final


def _supported(weighed: dict[Hypothesis, Confounder]) -> dict[Hypothesis, Confounder]:
    return {found: pair for found, pair in weighed.items() if pair.grade is Grade.SUPPORTED}


def _one_at_a_time(
    grader: Grader, dag: Graph, triangles: Sequence[Triangle]
) -> tuple[list[Confounder], PinnedGraph]:
    search = _StepwiseSearch(grader, dag, triangles)
    waiting = candidate_pairs(
        search.scores, search.current.families, [*search.pointed, *dag.directed]
    )
    while waiting:
        before = search.current
        search.examine(waiting)
        waiting = search.unsettled_since(before)
    return list(search.weighed.values()), search.current


def _relearnt(lazy: LazyParentSets, pinned: PinnedGraph, seed: int) -> PinnedGraph:
    lazy.grow_around(pinned.families)
    sets = PinnedSearch(lazy.sets, pinned.pins).sets
    found = best_ordering(lazy.scorer, sets, pinned.order, seed)
    families = sets.families(found.entries)
    return replace(pinned, families=families, order=found.order, rest=found.score)


class _StepwiseSearch:
    """Accepts one pair at a time. `current` is the graph with the pairs accepted so far."""

    def __init__(self, grader: Grader, dag: Graph, triangles: Sequence[Triangle]) -> None:
        model, settings = grader.model, grader.examiner.settings
        self.scorer, self.settings, self.grader = model.scorer, settings, grader
        self.pointed = triangles_by_pair(triangles)
        # A triangle with a separable pair is a sign of trouble, whatever the rules made of it.
        self.suspect = {
            unordered(*edge) for t in triangles if t.reason not in _CALM for edge in t.edges
        }
        self.scores = model.pairs
        # In a narrow table each call of a kernel is so short that threads only queue for the GIL.
        self.threads = settings.threads if self.scorer.width > _NARROW else 1
        self.weighed: dict[Edge, Confounder] = {}  # each pair as it was last weighed
        rules = Rules.of(self.scorer.dataset.names, settings.max_parents, settings.knowledge)
        self.lazy = first_parent_sets(self.scorer, rules)
        # A gain is measured from the best graph within reach, even if a hill climber gave the DAG.
        self.current = _relearnt(
            self.lazy, PinnedGraph.of(families_of(self.scorer, dag)), settings.seed
        )

    def examine(self, candidates: list[Ends]) -> None:
        """Screen the candidates, search again around those that come near, and weigh them."""
        scorer = self.scorer
        candidates = [ends for ends in candidates if scorer.linkable[ends]]

        def screen(place: int) -> Hypothesis | None:
            scorer.progress.report("Scoring hidden causes", place / len(candidates))
            ends = candidates[place]
            effort = Effort(_QUICK_KICKS, _NEAR * scorer.penalty, floor=_FLOOR * scorer.penalty)
            return best_hypothesis(self.scores, self.lazy, self._candidate(ends), effort)

        screened = map_threads(screen, range(len(candidates)), self.threads)
        near = [
            (ends, quick)
            for ends, quick in zip(candidates, screened, strict=True)
            if self._names(ends) in self.suspect or (quick and quick.gain > _NEAR * scorer.penalty)
        ]
        if not near:
            return
        found = self._thoroughly(self._thoroughly(near, only_gaining=False), only_gaining=True)
        found.sort(key=lambda item: -round(item[1].gain, 6))
        asked_of = self.current
        for place, (ends, hypothesis) in enumerate(found):
            scorer.progress.report("Testing hidden causes", place / len(found))
            if self.current is asked_of or hypothesis.gain <= _NEAR * scorer.penalty:
                self._weigh(asked_of, hypothesis)
            elif again := self._search_again(ends, hypothesis):
                self._weigh(self.current, again)

    def unsettled_since(self, before: PinnedGraph) -> list[Ends]:
        """The candidates at the families that a new confounder has changed."""
        now = self.current
        if now.pairs == before.pairs:
            return []
        changed = {v for v, parents in enumerate(now.families) if parents != before.families[v]}
        changed |= set(now.pins) - set(before.pins)
        candidates = candidate_pairs(self.scores, now.families, self.pointed)
        return [ends for ends in candidates if changed.intersection(ends) and ends not in now.pairs]

    def _weigh(self, before: PinnedGraph, hypothesis: Hypothesis) -> None:
        between = self._names((hypothesis.pair.a, hypothesis.pair.b))
        pair = self.grader.weigh(before, hypothesis, self.pointed.get(between, ()))
        if pair.grade is Grade.SUPPORTED and before is not self.current:
            # It lost too much to be searched again, and its graph lacks the pairs accepted since.
            pair = replace(pair, grade=Grade.POSSIBLE, missing=(Shortfall(Lack.GAIN),))
        if pair.grade is Grade.SUPPORTED:
            pair = checked_for_crowding(pair, self.lazy, before, hypothesis, self.settings.seed)
        self.weighed[between] = pair
        if pair.grade is Grade.SUPPORTED:
            self.current = _relearnt(self.lazy, hypothesis.pinned, self.settings.seed)

    def _thoroughly(
        self, found: Sequence[tuple[Ends, Hypothesis | None]], *, only_gaining: bool
    ) -> list[tuple[Ends, Hypothesis]]:
        """Score more parent sets around these hypotheses, and search again from them."""
        lowest = _NEAR / 2 * self.scorer.penalty if only_gaining else -math.inf
        wanted = [(ends, h) for ends, h in found if h is None or h.gain > lowest]
        if not wanted:
            return [(ends, h) for ends, h in found if h]
        self.lazy.grow_around(*(h.pinned.families for _, h in wanted if h))
        before, self.current = self.current, _relearnt(self.lazy, self.current, self.settings.seed)
        again = map_threads(lambda item: self._search_again(*item), wanted, self.threads)
        drift = self.current.rest - before.rest
        results = {ends: replace(h, gain=h.gain - drift) for ends, h in found if h}
        results |= {ends: h for (ends, _), h in zip(wanted, again, strict=True) if h}
        return list(results.items())

    def _search_again(self, ends: Ends, last: Hypothesis | None) -> Hypothesis | None:
        sets = self.lazy.sets
        entries = [range(sets.start[end], sets.stop[end])[:_HINTED_SETS] for end in ends]
        hints = frozenset(p for of_end in entries for entry in of_end for p in sets.parents(entry))
        if last is not None:
            hints |= last.pinned.neighbours[ends[0]] | last.pinned.neighbours[ends[1]]
        near = _NEAR * self.scorer.penalty
        # A pair that the triangle rules point at is shown with its gain, however low.
        floor = -math.inf if self._names(ends) in self.pointed else _FLOOR * self.scorer.penalty
        effort = Effort(_THOROUGH_KICKS, near, is_final=True, floor=floor, hints=hints, last=last)
        return best_hypothesis(self.scores, self.lazy, self._candidate(ends), effort)

    def _candidate(self, ends: Ends) -> Candidate:
        names, knowledge = self.scorer.dataset.names, self.settings.knowledge
        excused = (
            a for a, b in (ends, ends[::-1]) if knowledge.rules_out_cause(names[a], names[b])
        )
        return Candidate(self.current, ends, frozenset(excused))

    def _names(self, ends: Ends) -> Edge:
        return unordered(*self.scorer.names(ends))
