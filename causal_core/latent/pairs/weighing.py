"""From a hypothesis to a graded confounder, with its evidence or what it lacks."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from causal_core.graphs.separation import ancestors, find_separator
from causal_core.independence.separators import cut
from causal_core.independence.tester import is_clearly_dependent
from causal_core.latent.pairs.evidence import PairExaminer
from causal_core.latent.triangles.method import Grouped
from causal_core.latent.witnesses import reconnect
from causal_core.models.base import Model
from causal_core.records.evidence import (
    Confounder,
    Grade,
    Lack,
    Outcome,
    Role,
    Shortfall,
    Tests,
    Triangle,
    Verdict,
    Witness,
)
from causal_core.records.graph import Edge, Graph, unordered
from causal_core.search.additive import AdditiveRival
from causal_core.search.pinned import Hypothesis, PinnedGraph
from causal_core.search.rules import Rules

# A pair that passes every test is still listed as possible with a gain this low, in penalties.
_LOWEST_POSSIBLE_GAIN = -2
# The penalty of contingency tables can be too high for a true latent as well. So a lead over the
# additive rival also counts as a gain, less this many penalties.
_ADDITIVE_DISCOUNT = 2
# The lead that is needed where an end's witness is its partner in another pair. That pair has fixed
# its parents, and one that it left out would come back as a ↔.
_BY_SPOUSE = 4
_FATAL = {Lack.WITNESS, Lack.SEPARATED, Lack.TOO_LITTLE_DATA, Lack.DERIVED}


@dataclass(frozen=True)
class Grader:
    """Grades the hypotheses of a search for pairs.

    Attributes
    ----------
    model
        It supplies the scores, and the ways in which a link could be faked.
    examiner
        It runs the tests.
    grouped
        It gives the columns of the supported groups.
    """

    model: Model
    examiner: PairExaminer
    grouped: Grouped

    def weigh(
        self,
        before: PinnedGraph | None,
        hypothesis: Hypothesis,
        triangles: Sequence[Triangle],
        to_beat: float = -math.inf,
    ) -> Confounder:
        """Test a hypothesis, score it against its rivals, and grade it.

        Parameters
        ----------
        before
            The graph without the pair, from which the additive rival starts. None after a joint
            search, whose gain is already a margin over additive graphs.
        hypothesis
            The pair, its graph and its gain.
        triangles
            Those that point at this pair.
        to_beat
            The gain of a rival pair that shares an end.

        Returns
        -------
        Confounder
            The pair, with its evidence and what it lacks.
        """
        scorer, pair = self.model.scorer, hypothesis.pair
        between = unordered(*scorer.names([pair.a, pair.b]))
        if scorer.position[between[0]] != pair.a:
            pair = pair.swapped
        graph = hypothesis.pinned.graph(scorer)
        inflation = scorer.effects.inflation(pair.a, pair.b)  # the pair's design effect
        hypothesis = replace(hypothesis, gain=hypothesis.gain / inflation)
        witnesses, run = self._witnesses(graph, between, triangles)
        unwitnessed = tuple(end for end in between if all(w.end != end for w in witnesses))
        missing = [Shortfall(Lack.WITNESS, unwitnessed)] if unwitnessed else []
        link: Tests = ()
        if not missing:
            link, missing = self._link(graph, between)
        passes_tests, additive_gain = not missing, None
        if passes_tests and before:
            additive_gain = self._additive_gain(before, hypothesis, graph) / inflation
        elif passes_tests:
            additive_gain = self._rescored_gain(graph, between)
        missing += self._score_shortfalls(hypothesis.gain, additive_gain, witnesses)
        if not missing and before:
            missing += self._beside_other_pairs(graph, between, witnesses, additive_gain or 0)
        if not missing and to_beat > hypothesis.gain and any(w.kind == "verma" for w in witnesses):
            missing.append(Shortfall(Lack.OTHER_PAIR))
        if passes_tests:
            parents = scorer.names(pair.of_a | pair.of_b)
            missing += self.model.shortfalls(between, parents)
        if between in {unordered(*edge) for edge in self.examiner.settings.knowledge.required}:
            missing.append(Shortfall(Lack.REQUIRED_ARROW, between))
        missing += [Shortfall(Lack.IN_GROUP, g) for g in self.grouped() if set(between) <= set(g)]
        is_near = _FATAL.isdisjoint(shortfall.lack for shortfall in missing) and (
            hypothesis.gain > _LOWEST_POSSIBLE_GAIN * scorer.penalty
        )
        if len(witnesses) == 1 and hypothesis.gain > scorer.penalty:
            is_near = self._narrowly_misses(run, witnesses[0]) and not self._link(graph, between)[1]
        short = Grade.POSSIBLE if is_near or triangles else Grade.REJECTED
        tests = (*(test for witness in witnesses for test in witness.tests), *link)
        return Confounder(
            between,
            short if missing else Grade.SUPPORTED,
            tests,
            witnesses,
            gain=hypothesis.gain,
            additive_gain=additive_gain,
            missing=tuple(missing),
            parents=(scorer.names(pair.of_a), scorer.names(pair.of_b)),
            triangles=tuple(t.nodes for t in triangles if t.verdict is Verdict.LATENT),
            other_tests=tuple(test for test in dict.fromkeys(run) if test not in tests),
        )

    def _witnesses(
        self, graph: Graph, between: tuple[str, str], triangles: Sequence[Triangle]
    ) -> tuple[tuple[Witness, ...], Tests]:
        # A unit's constant column is weighed afresh against each varying one, so its failing to
        # show beside one of them says nothing.
        scorer = self.model.scorer
        is_between = scorer.is_between & ~scorer.is_between[scorer.position[between[0]]]
        barred = scorer.names(is_between.nonzero()[0])
        of_triangles = [
            witness
            for triangle in triangles
            for witness in triangle.witnesses
            if witness.reconnects
            and witness.variable not in barred
            and is_clearly_dependent(witness.reconnects, self.model.test.alpha)
        ]
        found: list[Witness] = []
        run: Tests = ()
        for end, other in (between, between[::-1]):
            witness, tests = self.examiner.witness(graph, end, other, barred)
            run += tests
            found += [witness] if witness else [w for w in of_triangles if w.end == end][:1]
        return tuple(found), run

    def _beside_other_pairs(
        self, graph: Graph, between: Edge, witnesses: Sequence[Witness], additive_gain: float
    ) -> list[Shortfall]:
        """A shortfall if the pairs that were accepted before could have made this one."""
        by_spouse = any(w.variable in graph.spouses(w.end) for w in witnesses)
        is_narrow = by_spouse and additive_gain < _BY_SPOUSE * self.model.scorer.penalty
        is_linked_anyway = find_separator(cut(graph, *between), *between) is None
        return [Shortfall(Lack.OTHER_PAIR)] if is_narrow or is_linked_anyway else []

    def _narrowly_misses(self, run: Tests, only: Witness) -> bool:
        """Whether the other witness failed with p between α / MARGIN and α, as a true one may."""
        alpha = self.model.test.alpha
        return any(
            test.role is Role.STAYS_DEPENDENT
            and test.y == only.end
            and test.outcome is Outcome.DEPENDENT
            and not is_clearly_dependent(test, alpha)
            and is_clearly_dependent(reconnect(self.model.test, test, only.other), alpha**4)
            for test in run
        )

    def _link(self, graph: Graph, between: tuple[str, str]) -> tuple[Tests, list[Shortfall]]:
        link = self.examiner.link(graph, *between)
        if link.separator is not None:
            return link.tests, [Shortfall(Lack.SEPARATED, link.separator)]
        return link.tests, [] if link.is_inseparable else [Shortfall(Lack.TOO_LITTLE_DATA)]

    def _additive_gain(self, before: PinnedGraph, hypothesis: Hypothesis, graph: Graph) -> float:
        """The gain when every family may be a logit, over the old graph and over either arrow.

        In surveys effects mostly add up, and a latent then wins only by saving parameters.
        """
        pair, scores = hypothesis.pair, self.model.pairs
        old, new = before.families, hypothesis.pinned.families
        others = [v for v in range(len(old)) if v not in (pair.a, pair.b) and old[v] != new[v]]
        rival = sum(scores.family(v, old[v]) for v in (pair.a, pair.b, *others))
        rivals = [scores.no_link(pair), rival - sum(scores.family(v, new[v]) for v in others)]
        names, knowledge = scores.scorer.dataset.names, self.examiner.settings.knowledge
        for arrow in (pair, pair.swapped):
            if not knowledge.rules_out_cause(names[arrow.a], names[arrow.b]):
                rivals.append(scores.best_arrow(arrow, graph))
        hidden = scores.best_hidden(pair)
        lead = (hidden - max(rivals)) / scores.scorer.penalty
        could_pass = lead > 0 and (hypothesis.gain > 0 or lead > _ADDITIVE_DISCOUNT)
        if could_pass and not scores.has_interactions(pair):
            rivals.append(self._best_additive_graph(before, hypothesis))
        return hidden - max(rivals)

    def _rescored_gain(self, graph: Graph, between: Edge) -> float | None:
        """The gain by the model's second opinion, or None if it has none.

        Least squares cannot tell a hidden cause from effects that cancel. Logits often can.
        """
        scores = self.model.rescore(between, [graph.parents(end) for end in between])
        if scores is None:
            return None
        knowledge = self.examiner.settings.knowledge
        for name, (a, b) in (("a-causes-b", between), ("b-causes-a", between[::-1])):
            if knowledge.rules_out_cause(a, b) or b in ancestors(graph, [a]):
                del scores[name]
        return scores.pop("hidden-cause") - max(scores.values())

    def _best_additive_graph(self, before: PinnedGraph, hypothesis: Hypothesis) -> float:
        """What the pair's two families must score to match a graph that was learnt with logits."""
        scorer, settings, pair = self.model.scorer, self.examiner.settings, hypothesis.pair
        rules = Rules.of(scorer.dataset.names, settings.max_parents, settings.knowledge)
        rival = AdditiveRival(
            scorer, before.families, rules.pinning(before.pins), self.model.pairs.quick_family
        )
        ends = frozenset([pair.a, pair.b])
        rival.strengthen(ends)
        lists, families = rival.lists(rival.around(ends)), hypothesis.pinned.families
        for node, parents in enumerate(families):
            if node not in before.pins and rules.admits(node, parents):
                lists[node][parents] = rival.family(node, parents)
        without = rival.best(lists, families)[0]
        lists[pair.a], lists[pair.b] = {pair.of_a: 0.0}, {pair.of_b: 0.0}
        return without - rival.best(lists, families)[0]

    def _score_shortfalls(
        self, gain: float, additive_gain: float | None, witnesses: Sequence[Witness]
    ) -> list[Shortfall]:
        penalty, scores = self.model.scorer.penalty, self.model.pairs
        kinds = {witness.kind for witness in witnesses}
        usual = max(scores.needed_gain, scores.needed_upstream_gain * ("verma" in kinds))
        # On the user's word a latent may save a single parameter, and none against a logit.
        needed, to_beat = (0.0, -penalty) if "knowledge" in kinds else (usual * penalty, 0.0)
        if kinds == {"test"} and additive_gain is not None:
            gain = max(gain, additive_gain - _ADDITIVE_DISCOUNT * penalty)
        missing = [Shortfall(Lack.GAIN)] if gain <= needed else []
        if additive_gain is not None and additive_gain <= to_beat:
            missing.append(Shortfall(Lack.ADDITIVE_RIVAL))
        return missing
