"""From a hypothesis to a graded confounder, with its evidence or what it lacks."""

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
from causal_core.scores.pair import Pair
from causal_core.search.additive import AdditiveRival
from causal_core.search.pinned import Hypothesis, PinnedGraph
from causal_core.search.rules import Families, Rules

# A pair that passes every test is still listed as possible with a gain this low, in penalties.
_LOWEST_POSSIBLE_GAIN = -2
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
        # A joint search has left the DAG far behind, so its triangles lend no witness.
        witnesses, run = self._witnesses(graph, between, triangles if before else ())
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
        if not missing and before and find_separator(cut(graph, *between), *between) is None:
            # A path through the pairs that were accepted before explains the link already.
            missing.append(Shortfall(Lack.OTHER_PAIR))
        if passes_tests:
            parents = scorer.names(pair.of_a | pair.of_b)
            missing += self.model.shortfalls(between, parents, graph)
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
        rivals = [scores.no_link(pair), self._to_match(pair, old, new)]
        names, knowledge = scores.scorer.dataset.names, self.examiner.settings.knowledge
        for arrow in (pair, pair.swapped):
            if not knowledge.rules_out_cause(names[arrow.a], names[arrow.b]):
                rivals.append(scores.best_arrow(arrow, graph))
        hidden = scores.best_hidden(pair)
        # Where effects add up, a DAG of full tables is a poor guide to the best graph of logits.
        if hidden > max(rivals) and hypothesis.gain > 0 and not scores.has_interactions(pair):
            rivals.append(self._to_match(pair, *self._additive_graphs(before, hypothesis)))
        return hidden - max(rivals)

    def _to_match(self, pair: Pair, without: Families, beside: Families) -> float:
        """What the pair must score for the graph `beside` it to match the graph `without` it."""
        family, ends = self.model.pairs.family, (pair.a, pair.b)
        changed = [v for v in range(len(without)) if v not in ends and without[v] != beside[v]]
        rival = sum(family(v, without[v]) for v in (*ends, *changed))
        return rival - sum(family(v, beside[v]) for v in changed)

    def _additive_graphs(
        self, before: PinnedGraph, hypothesis: Hypothesis
    ) -> tuple[Families, Families]:
        """The neighbourhood learnt again with logits: without the pair, and with it."""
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
        without = rival.best(lists, families)[1]
        lists[pair.a], lists[pair.b] = {pair.of_a: 0.0}, {pair.of_b: 0.0}
        return without, rival.best(lists, families)[1]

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

    def _score_shortfalls(
        self, gain: float, additive_gain: float | None, witnesses: Sequence[Witness]
    ) -> list[Shortfall]:
        penalty, scores = self.model.scorer.penalty, self.model.pairs
        kinds = {witness.kind for witness in witnesses}
        usual = max([scores.needed_gain, *(scores.needed_by_witness.get(k, 0) for k in kinds)])
        if self.model.joint_search and additive_gain is not None and additive_gain <= penalty:
            # Least squares is rough for so few levels, so one of the two scores must lead clearly.
            usual = max(usual, 1)
        # On the user's word a latent may save a single parameter, and none against a logit.
        needed, to_beat = (0.0, -penalty) if "knowledge" in kinds else (usual * penalty, 0.0)
        missing = [Shortfall(Lack.GAIN)] if gain <= needed else []
        if additive_gain is not None and additive_gain <= to_beat:
            missing.append(Shortfall(Lack.ADDITIVE_RIVAL))
        return missing
