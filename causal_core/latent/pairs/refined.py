"""The refined method: ask the score whether a hidden cause explains a pair better than an arrow.

Every candidate gets a quick search for its best hypothesis. Those that come near are searched
again with more care and weighed, the largest gain first, and a pair that is supported joins the
graph at once. The pairs around it are then asked again.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

from causal_core.independence.separators import make_finder
from causal_core.latent.pairs.candidates import candidate_pairs
from causal_core.latent.pairs.crowding import checked_for_crowding
from causal_core.latent.pairs.evidence import PairExaminer
from causal_core.latent.pairs.hypotheses import (
    Candidate,
    Effort,
    Hypothesis,
    PinnedGraph,
    best_hypothesis,
)
from causal_core.latent.pairs.joint import JointSearch
from causal_core.latent.pairs.weighing import Grader
from causal_core.latent.triangles.method import (
    Grouped,
    PairFindings,
    confounders_of,
    triangles_by_pair,
    with_parents,
)
from causal_core.models.additive.score import AdditiveScore
from causal_core.models.choose import DataModel
from causal_core.records.evidence import Confounder, Grade, Lack, Reason, Shortfall, Triangle
from causal_core.records.graph import Edge, Graph, unordered
from causal_core.records.settings import Settings
from causal_core.runtime.threads import map_threads
from causal_core.search.order import best_ordering, first_parent_sets, order_of
from causal_core.search.parent_sets import LazyParentSets
from causal_core.search.pinned import PinnedSearch
from causal_core.search.rules import Rules, families_of

_QUICK_KICKS, _THOROUGH_KICKS = 2, 8
# In penalties: the lowest gains that are pursued, where a triangle is suspect and elsewhere; and
# the lowest that the quick search passes on.
_SUSPECT_FLOOR, _FLOOR, _NEAR = -40, -12, -6
_NARROW = 64  # columns
_HINTED_SETS = 6  # how many of each end's best parent sets lend further columns to try

# The lead that curves may have over lines, and still be set aside. It is multiplied by √N, since
# lines then seldom fit by paths that only seem to cancel.
_SLIGHT_LEAD = 8e-5

_CALM = (Reason.NO_PAIR_SEPARATES, Reason.TOO_LITTLE_DATA)

Ends = tuple[int, int]


def refined_findings(
    model: DataModel,
    dag: Graph,
    triangles: Sequence[Triangle],
    grouped: Grouped,
    settings: Settings,
) -> PairFindings:
    examiner = PairExaminer(make_finder(model.test, settings), settings)
    grader = Grader(model, examiner, grouped)
    seek = _all_together if isinstance(model.scorer, AdditiveScore) else _one_at_a_time
    weighed, final = seek(grader, dag, triangles)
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
    grader: Grader, dag: Graph, triangles: Sequence[Triangle]
) -> tuple[list[Confounder], PinnedGraph]:
    """With curves and, where those decide little, with lines alone too.

    Skewed errors bend the regressions that run against the arrows, and curves then hide a true ↔.
    A pair that only a missing curve makes fails its tests, since those always allow for curves. The
    graph that supports more pairs is kept.
    """
    scorer, settings = grader.model.scorer, grader.examiner.settings
    assert isinstance(scorer, AdditiveScore)
    rules = Rules.of(dag.nodes, settings.max_parents, settings.knowledge)
    families, pointed, tries = families_of(scorer, dag), triangles_by_pair(triangles), []
    # The links among the columns of groups are their work, and would only yield ↔ by the dozen.
    free = set(range(scorer.width)).difference(*map(scorer.nodes, grader.grouped()))
    if not free:
        return [], PinnedGraph(families, order_of(families), {}, (), 0.0)
    searches = map_threads(
        lambda curves: JointSearch(scorer, rules, families, free, settings.seed, curves=curves),
        [True, False] if scorer.strict().has_curves(families) else [True],
        scorer.threads,
    )
    if searches[0].lead_over(searches[-1]) > _SLIGHT_LEAD * scorer.cases**0.5:
        del searches[1:]
    for search in searches:
        weighed = {}
        for found in search.hypotheses():
            between = unordered(*scorer.names([found.pair.a, found.pair.b]))
            weighed[found.pair] = grader.weigh(None, found, pointed.get(between, ()))
        supported = [pair for pair in weighed if weighed[pair].grade is Grade.SUPPORTED]
        tries.append((supported, list(weighed.values()), search.best.order))
    supported, graded, order = max(tries, key=lambda tried: len(tried[0]))
    pins = {end: own for a, of_a, b, of_b in supported for end, own in ((a, of_a), (b, of_b))}
    kept = PinnedGraph(families, order, pins, tuple((pair.a, pair.b) for pair in supported), 0.0)
    # The rest is learnt again by BIC itself, and the ↔ that fell short become arrows.
    return graded, _relearnt(
        first_parent_sets(scorer, rules), kept, settings.seed
    ) if pins else kept


def _one_at_a_time(
    grader: Grader, dag: Graph, triangles: Sequence[Triangle]
) -> tuple[list[Confounder], PinnedGraph]:
    search = _PairSearch(grader, dag, triangles)
    waiting = candidate_pairs(
        search.scores, search.current.families, [*search.pointed, *dag.directed]
    )
    while waiting:
        before = search.current
        search.examine(waiting)
        waiting = search.unsettled_since(before)
    return [pair for pair, _ in search.weighed.values()], search.current


def _relearnt(lazy: LazyParentSets, pinned: PinnedGraph, seed: int) -> PinnedGraph:
    lazy.grow_around(pinned.families)
    sets = PinnedSearch(lazy.sets, pinned.pins).sets
    found = best_ordering(lazy.scorer, sets, pinned.order, seed)
    families = sets.families(found.entries)
    return replace(pinned, families=families, order=found.order, rest=found.score)


class _PairSearch:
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
        # Each pair as it was last weighed, and the pairs that had been accepted by then.
        self.weighed: dict[Edge, tuple[Confounder, tuple[Ends, ...]]] = {}
        rules = Rules.of(dag.nodes, settings.max_parents, settings.knowledge)
        self.lazy = first_parent_sets(self.scorer, rules)
        # A gain is measured from the best graph within reach, even if a hill climber gave the DAG.
        families = families_of(self.scorer, dag)
        self.current = self._relearnt(PinnedGraph(families, order_of(families), {}, (), 0.0))

    def examine(self, candidates: list[Ends]) -> None:
        scorer = self.scorer

        def screen(place: int) -> Hypothesis | None:
            scorer.progress.report("Scoring hidden causes", place / len(candidates))
            ends = candidates[place]
            effort = Effort(_QUICK_KICKS, _NEAR * scorer.penalty, floor=self._floor(ends))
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
        # A pair beside a better one that could not be supported may only be borrowing its gain.
        # One with no witness, or at an end that is already taken, gains as a cheap table does.
        to_beat = max(
            (
                rival.gain or 0.0
                for rival, accepted in self.weighed.values()
                if rival.grade is not Grade.SUPPORTED
                and rival.witnesses
                and before.pins.keys().isdisjoint(self.scorer.nodes(rival.between))
                and len(set(rival.between) & set(between)) == 1
                and accepted == before.pairs
            ),
            default=0.0,
        )
        pair = self.grader.weigh(before, hypothesis, self.pointed.get(between, ()), to_beat)
        if pair.grade is Grade.SUPPORTED and before is not self.current:
            # It lost too much to be searched again, and its graph lacks the pairs accepted since.
            pair = replace(pair, grade=Grade.POSSIBLE, missing=(Shortfall(Lack.GAIN),))
        if pair.grade is Grade.SUPPORTED:
            pair = checked_for_crowding(pair, self.lazy, before, hypothesis)
        self.weighed[between] = pair, before.pairs
        if pair.grade is Grade.SUPPORTED:
            self.current = self._relearnt(hypothesis.pinned)

    def _thoroughly(
        self, found: Sequence[tuple[Ends, Hypothesis | None]], *, only_gaining: bool
    ) -> list[tuple[Ends, Hypothesis]]:
        """Score more parent sets around these hypotheses, and search again from them."""
        lowest = _NEAR / 2 * self.scorer.penalty if only_gaining else -math.inf
        wanted = [(ends, h) for ends, h in found if h is None or h.gain > lowest]
        if not wanted:
            return [(ends, h) for ends, h in found if h]
        self.lazy.grow_around(*(h.pinned.families for _, h in wanted if h))
        before, self.current = self.current, self._relearnt(self.current)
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
        floor = -math.inf if self._names(ends) in self.pointed else self._floor(ends)
        effort = Effort(_THOROUGH_KICKS, near, is_final=True, floor=floor, hints=hints, last=last)
        return best_hypothesis(self.scores, self.lazy, self._candidate(ends), effort)

    def _floor(self, ends: Ends) -> float:
        is_suspect = self._names(ends) in self.suspect
        return (_SUSPECT_FLOOR if is_suspect else _FLOOR) * self.scorer.penalty

    def _relearnt(self, pinned: PinnedGraph) -> PinnedGraph:
        return _relearnt(self.lazy, pinned, self.settings.seed)

    def _candidate(self, ends: Ends) -> Candidate:
        names, knowledge = self.scorer.dataset.names, self.settings.knowledge
        excused = (
            a for a, b in (ends, ends[::-1]) if knowledge.rules_out_cause(names[a], names[b])
        )
        return Candidate(self.current, ends, frozenset(excused))

    def _names(self, ends: Ends) -> Edge:
        return unordered(*self.scorer.names(ends))
