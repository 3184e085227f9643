"""The tests that a pair must pass, whatever it gains: a witness at each end, and no separator."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

from causal_core.graphs.separation import descendants, find_separator
from causal_core.latent.separators import Finder, Separation
from causal_core.latent.witnesses import is_clearly_dependent, users_word, witness_from
from causal_core.model.evidence import Tests, Witness
from causal_core.model.graph import Graph
from causal_core.model.settings import Settings
from causal_core.stats.counts import Counts
from causal_core.stats.verma import verma_test


@dataclass(frozen=True)
class Examiner:
    """`graph` is the graph with the pair's ↔ in it."""

    counts: Counts
    finder: Finder
    settings: Settings

    def witness(self, graph: Graph, end: str, other: str) -> tuple[Witness | None, Tests]:
        """What shows that `end` does not cause `other`, and every test that was run to find it."""
        run: Tests = ()
        for kind, separation in self._separations(graph, end, other):
            witness, tests = witness_from(self.finder.test, separation, end, other, kind)
            run += tests
            if witness is not None:
                return witness, run
        return users_word(self.settings.knowledge, end, other), run

    def link(self, graph: Graph, a: str, b: str) -> Separation:
        """Rule 2: the common cause is hidden only if no measured set separates the two."""
        parents = graph.parents(a) | graph.parents(b)
        alone = self.finder(a, b, graph)
        beside_parents = self.finder(a, b, graph, required=parents)
        if alone.separator is None:
            return alone if beside_parents.separator is None and alone.is_inseparable else beside_parents
        # A cause's effects can cancel out over the levels of the parents. A set that really
        # explains the link does so within those levels too.
        within = self.finder.test(a, b, parents | set(alone.separator))
        return beside_parents if is_clearly_dependent(within, self.settings.alpha) else alone

    def _is_refuted(self, graph: Graph, c: str, end: str, other: str) -> bool:
        """Does the data clearly reject the independence that the graph itself predicts for c?

        Algorithm 2 could then still find a set, but only by thinning the table until it is blind.
        """
        given = find_separator(graph, c, other, forbidden=[end])
        if given is None:
            names = (c, end, other)
            test = verma_test(self.counts, names, graph.parents(end) - {c}, graph.parents(other), 1)
        else:
            test = self.finder.test(c, other, given)
        return is_clearly_dependent(test, self.settings.alpha)

    def _separations(self, graph: Graph, end: str, other: str) -> Iterator[tuple[str, Separation]]:
        """The ways to a witness, the one that suits the graph first."""
        parents, theirs = graph.parents(end), graph.parents(other)
        below = descendants(graph, [end])
        if other in below:
            # No set can separate here, and a plain test that seems to may only be too weak.
            for c, held in product(sorted(parents - theirs), dict.fromkeys([theirs, theirs & below])):
                if len((parents | held) - {c}) <= self.settings.h:
                    names, alpha = (c, end, other), self.settings.alpha
                    yield "verma", Separation.of([verma_test(self.counts, names, parents - {c}, held, alpha)])
        own = sorted(parents - theirs) + sorted(graph.spouses(end) - graph.neighbours(other) - {other})
        for c in own:
            if c not in graph.children(other) and not self._is_refuted(graph, c, end, other):
                # The other parents of both ends often sharpen what the end reveals.
                for held in dict.fromkeys([frozenset[str](), theirs - below, (parents | theirs) - below - {c}]):
                    yield "test", self.finder(c, other, graph, required=held, forbidden=below - theirs)
        for d in sorted(parents & descendants(graph, [other])):
            for c in sorted(theirs - graph.neighbours(d) - {d}):
                yield "downstream", self.finder(d, c, graph, required=[other], forbidden=below)
