"""The refined method: ask the score whether a hidden cause explains a pair better than an arrow.

Every candidate gets a quick search for its best hypothesis. Those that come near are searched
again with more care and weighed, the largest gain first, and a pair that is supported joins the
model at once. The pairs around it are then asked again.
"""

from collections.abc import Sequence
from dataclasses import replace

from causal_core.latent.candidates import candidate_pairs
from causal_core.latent.hypotheses import Effort, Hypothesis, Model, Question, best_hypothesis
from causal_core.latent.pair_evidence import Examiner
from causal_core.latent.readings import PairScores
from causal_core.latent.separators import make_finder
from causal_core.latent.triangle_method import Findings, confounders_of, triangles_by_pair, with_parents
from causal_core.latent.weighing import Scales
from causal_core.model.evidence import Confounder, Grade, Lack, Shortfall, Triangle
from causal_core.model.graph import Edge, Graph, unordered
from causal_core.model.settings import Settings
from causal_core.search.order import best_ordering, first_parent_sets, order_of
from causal_core.search.pinned import PinnedSearch
from causal_core.search.rules import Rules, families_of
from causal_core.stats.independence import G2Test
from causal_core.stats.threads import map_threads

import os
P=lambda k,v: float(os.environ.get(k,v))
_QUICK_KICKS, _THOROUGH_KICKS = int(P("QK",2)), int(P("TK",15))
# In penalties: the lowest gain that the quick search pursues, and the lowest that it passes on.
_FLOOR, _NEAR = -P("FL",40), -P("Q",6)
_HINTED_SETS = 6  # how many of each end's best parent sets lend further columns to try

Ends = tuple[int, int]


def refined_findings(
    test: G2Test, dag: Graph, triangles: Sequence[Triangle], settings: Settings
) -> Findings:
    search = _Search(test, dag, triangles, settings)
    waiting = candidate_pairs(test.counts, search.model.families, [*search.pointed, *dag.directed])
    while waiting:
        before = search.model
        search.examine(waiting)
        waiting = search.unsettled_since(before)
    # Without a confounder the graph is the one that the user's chosen search gave.
    rewired = search.model.graph(test.counts) if search.model.pairs else dag
    pairs = {
        pair.between: replace(pair, grade=Grade.POSSIBLE, missing=pair.missing or (Shortfall(Lack.GAIN),))
        for pair in confounders_of(triangles)
    }
    pairs = {between: with_parents(pair, rewired) for between, pair in pairs.items()}
    for between, pair in search.weighed.items():
        pairs[between] = with_parents(pair, rewired) if pair.grade is Grade.SUPPORTED else pair
    return Findings(tuple(pairs.values()), rewired)


class _Search:
    def __init__(
        self, test: G2Test, dag: Graph, triangles: Sequence[Triangle], settings: Settings
    ) -> None:
        self.counts, self.settings = test.counts, settings
        self.pointed = triangles_by_pair(triangles)
        self.scores = PairScores(self.counts)
        examiner = Examiner(self.counts, make_finder(test, settings), settings)
        self.scales = Scales(test, self.scores, examiner)
        self.weighed: dict[Edge, Confounder] = {}
        rules = Rules.of(dag.nodes, settings.max_parents, settings.knowledge)
        self.lazy = first_parent_sets(self.counts, rules)
        # A gain is measured from the best graph within reach, even if a hill climber gave the DAG.
        families = families_of(self.counts, dag)
        self.model = self._relearnt(Model(families, order_of(families), {}, (), 0.0))

    def examine(self, candidates: list[Ends]) -> None:
        counts = self.counts

        def screen(place: int) -> Hypothesis | None:
            counts.progress.report("Scoring hidden causes", place / len(candidates))
            effort = Effort(_QUICK_KICKS, _NEAR * counts.penalty, floor=_FLOOR * counts.penalty)
            return best_hypothesis(self.scores, self.lazy, self._question(candidates[place]), effort)

        screened = map_threads(screen, range(len(candidates)), self.settings.threads)
        near = [
            (ends, quick)
            for ends, quick in zip(candidates, screened, strict=True)
            if self._names(ends) in self.pointed or (quick and quick.gain > _NEAR * counts.penalty)
        ]
        self.lazy.grow_around(*(quick.model.families for _, quick in near if quick))
        self.model = self._relearnt(self.model) if near else self.model
        near.sort(key=lambda item: -round(item[1].gain, 6) if item[1] else 0.0)
        for place, (ends, quick) in enumerate(near):
            counts.progress.report("Testing hidden causes", place / len(near))
            if hypothesis := self._thoroughly(ends, quick):
                between = self._names(ends)
                pair = self.scales.weigh(self.model, hypothesis, self.pointed.get(between, ()))
                self.weighed[between] = pair
                if pair.grade is Grade.SUPPORTED:
                    self.model = self._relearnt(hypothesis.model)

    def unsettled_since(self, before: Model) -> list[Ends]:
        """The candidates at the families that a new confounder has changed."""
        model = self.model
        if model.pairs == before.pairs:
            return []
        changed = {v for v, parents in enumerate(model.families) if parents != before.families[v]}
        changed |= set(model.pins) - set(before.pins)
        candidates = candidate_pairs(self.counts, model.families, self.pointed)
        return [ends for ends in candidates if changed.intersection(ends) and ends not in model.pairs]

    def _thoroughly(self, ends: Ends, quick: Hypothesis | None) -> Hypothesis | None:
        sets = self.lazy.sets
        entries = [range(sets.start[end], sets.stop[end])[:_HINTED_SETS] for end in ends]
        hints = frozenset(p for of_end in entries for entry in of_end for p in sets.parents(entry))
        starts = ()
        if quick is not None:
            hints |= quick.model.neighbours[ends[0]] | quick.model.neighbours[ends[1]]
            starts = (quick.pair,)
        effort = Effort(_THOROUGH_KICKS, _NEAR * self.counts.penalty, is_final=True, hints=hints, starts=starts)
        return best_hypothesis(self.scores, self.lazy, self._question(ends), effort)

    def _relearnt(self, model: Model) -> Model:
        self.lazy.grow_around(model.families)
        sets = PinnedSearch(self.lazy.sets, model.pins).sets
        found = best_ordering(self.counts, sets, model.order, self.settings.seed)
        families = sets.families(found.entries)
        return replace(model, families=families, order=found.order, rest=found.score)

    def _question(self, ends: Ends) -> Question:
        names, knowledge = self.counts.dataset.names, self.settings.knowledge
        excused = (a for a, b in (ends, ends[::-1]) if knowledge.rules_out_cause(names[a], names[b]))
        return Question(self.model, ends, frozenset(excused))

    def _names(self, ends: Ends) -> Edge:
        return unordered(*self.counts.names(ends))
