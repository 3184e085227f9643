"""The tests that a pair must pass, whatever it gains: a witness at each end, and no separator."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

from causal_core.graphs.separation import descendants, find_separator
from causal_core.independence.separators import Finder, Separation
from causal_core.independence.tester import is_clearly_dependent
from causal_core.latent.witnesses import focused_witness, users_word, witness_from
from causal_core.records.evidence import IndependenceTest, Outcome, Tests, Witness
from causal_core.records.graph import Graph
from causal_core.records.settings import Settings


@dataclass(frozen=True)
class PairExaminer:
    """Runs the tests of a pair.

    Attributes
    ----------
    finder
        The search for separators, with its test.
    settings
        They give α, h and the user's tiers.
    """

    finder: Finder
    settings: Settings

    def witness(
        self, graph: Graph, end: str, other: str, barred: Collection[str] = ()
    ) -> tuple[Witness | None, Tests]:
        """Seek evidence that one end does not cause the other.

        Parameters
        ----------
        graph
            The graph with the pair's ↔ in it.
        end, other
            The claim is that `end` does not cause `other`.
        barred
            Columns that may not be the witness.

        Returns
        -------
        witness
            From a test, or else from the user's tiers. None if there is neither.
        tests
            All that were run.
        """
        run: Tests = ()
        tester, short = self.finder.test, {}
        for kind, separation in self._separations(graph, end, other):
            if any(test.x in barred for test in separation.tests):
                continue
            witness, tests = witness_from(
                tester, separation, end, other, kind, by_ratio=kind != "downstream"
            )
            run += tests
            if witness is not None:
                return witness, run
            if kind in ("test", "downstream") and separation.tests:
                short[separation.tests[0]] = kind  # not what Algorithm 2 went on to pick
        for tested, kind in short.items():
            if witness := focused_witness(tester, tested, end, other, kind, len(short)):
                return witness, (*run, *witness.tests)
        return users_word(self.settings.knowledge, end, other), run

    def link(self, graph: Graph, a: str, b: str) -> Separation:
        """Apply Rule 2: the common cause is hidden only if no measured set separates the two.

        Parameters
        ----------
        graph
            The graph with the pair's ↔ in it.
        a, b
            The two ends.

        Returns
        -------
        Separation
            The search that decides: from the empty set, or from the ends' parents.
        """
        parents = graph.parents(a) | graph.parents(b)
        alone = self.finder(a, b, graph)
        beside_parents = self.finder(a, b, graph, required=parents)
        if alone.separator is None:
            return (
                alone
                if beside_parents.separator is None and alone.is_inseparable
                else beside_parents
            )
        # A cause's effects can cancel out over the levels of the parents. A set that really
        # explains the link does so within those levels too.
        within = self.finder.test(a, b, parents | set(alone.separator))
        return beside_parents if is_clearly_dependent(within, self.settings.alpha) else alone

    def _separations(self, graph: Graph, end: str, other: str) -> Iterator[tuple[str, Separation]]:
        """The ways to a witness, those that the graph itself predicts first."""
        parents, theirs = graph.parents(end), graph.parents(other)
        below = descendants(graph, [end])
        candidates = sorted(parents - theirs - graph.children(other))
        unrefuted = []
        for c in (c for c in candidates if self._is_associated(graph, c, end)):
            predicted = self._predicted(graph, c, end, other)
            for test in predicted:
                yield "verma" if test.cuts_paths else "test", Separation.of([test])
            # Where the data clearly rejects what the graph predicts, Algorithm 2 may still find a
            # set, but only by splitting the cases until the test has no power.
            if not any(is_clearly_dependent(test, self.settings.alpha) for test in predicted[:1]):
                unrefuted.append(c)
        for c in unrefuted:
            # The other parents of both ends often sharpen what the end reveals.
            for held in (frozenset[str](), theirs - below, (parents | theirs) - below - {c}):
                yield "test", self.finder(c, other, graph, required=held, forbidden=below - theirs)
        # A DAG on counts may be wrong far from the pair. These sets need only the pair's families.
        for c in candidates if self.finder.test.counts_cells else ():
            for held in dict.fromkeys([(parents | theirs) - {c}, theirs, frozenset[str]()]):
                is_usable = len(held) <= self.settings.h and below.isdisjoint(held)
                if is_usable and self._is_associated(graph, c, end):
                    yield "test", Separation.of([self.finder.test(c, other, held)])
        passed = sorted(parents & descendants(graph, [other]))
        # Two causes of one effect are related given it, so this one must be related by itself.
        for d in (d for d in passed if self.finder.test(d, end).outcome is Outcome.DEPENDENT):
            for c in sorted(theirs - graph.neighbours(d) - {d}):
                given = find_separator(graph, d, c, required=[other], forbidden=below) or [other]
                # This kind is the easiest to fake, so no set is tried but the predicted one.
                if len(given) <= self.settings.h:
                    yield "downstream", Separation.of([self.finder.test(d, c, given)])

    def _is_associated(self, graph: Graph, c: str, end: str) -> bool:
        """Whether `c` depends on `end`, as a witness must.

        A latent can mimic a large family by giving a parent of one end to the other end. Such a
        "parent" has nothing to do with the end that it is given to.
        """
        tests = (self.finder.test(c, end, given) for given in ((), graph.parents(end) - {c}))
        return any(test.outcome is Outcome.DEPENDENT for test in tests)

    def _predicted(self, graph: Graph, c: str, end: str, other: str) -> list[IndependenceTest]:
        """Tests of c against the other end that should find independence if the graph is right."""
        parents, theirs, h = graph.parents(end) - {c}, graph.parents(other), self.settings.h
        helds = [frozenset[str](), theirs, parents | theirs]
        sets = [find_separator(graph, c, other, required=held, forbidden=[end]) for held in helds]
        if any(given is not None for given in sets):
            usable = (
                given for given in dict.fromkeys(sets) if given is not None and len(given) <= h
            )
            return [self.finder.test(c, other, given) for given in usable]
        # With this end upstream of the other no set can separate, but Verma's constraint holds.
        return [
            self.finder.test.verma((c, end, other), parents, held)
            for held in dict.fromkeys([theirs, theirs & descendants(graph, [end])])
            if len(parents | held) <= h
        ]
