"""What is found in a made-up world, beside what is true in it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property
from itertools import combinations

from causal_core.analysis.power import ends_without_witness
from causal_core.discovery import discover
from causal_core.graphs.projection import subgraph
from causal_core.graphs.separation import ancestors, find_separator
from causal_core.records.graph import Edge, Graph, unordered
from causal_core.records.group import Group
from causal_core.records.knowledge import Knowledge
from causal_core.records.result import Result
from causal_core.records.settings import METHODS, Settings
from causal_core.runtime.progress import Progress
from causal_core.simulation.playground import MAX_SEED, World

CURVE_ROWS = (200, 500, 2_000, 5_000, 20_000, 50_000, 200_000)
CURVE_TABLES = 10


class Recovery(StrEnum):
    """What became of a pair that truly has a hidden cause."""

    FOUND = "found"
    IN_GROUP = "in-group"  # found as part of one cause of many columns
    WITHIN = "within"  # found, as its link goes or shrinks within units
    POSSIBLE = "possible"
    BESIDE_ARROW = "beside-arrow"  # missed, and one also acts on the other (Proposition 3)
    NO_WITNESS = (
        "no-witness"  # missed, and an end has no cause that the other lacks (Proposition 2)
    )
    MISSED = "missed"  # for want of rows or strength


@dataclass(frozen=True, eq=False)
class Trial:
    """One table that was drawn from a made-up world, and what was found in it.

    Attributes
    ----------
    world
        The truth.
    result
        What `discover` found.
    """

    world: World
    result: Result

    @cached_property
    def truth(self) -> Graph:
        """The right answer: a chain through hidden variables is →, and a hidden cause is ↔."""
        return subgraph(self.world.projection, self.world.observed)

    @cached_property
    def selection_pairs(self) -> set[Edge]:
        """The pairs that other columns could separate in all the rows, but not in those kept."""
        if not (selector := self.world.selector):
            return set()
        graph = self.world.projection
        return {
            unordered(a, b)
            for a, b in combinations(self.world.observed, 2)
            if not graph.is_adjacent(a, b)
            and find_separator(graph, a, b) is not None
            and find_separator(graph, a, b, required=[selector]) is None
        }

    @property
    def selection_links(self) -> list[Edge]:
        """The → and — of the result that join one of the `selection_pairs`."""
        graph = self.result.cpdag
        edges = graph.directed + graph.undirected
        return [edge for edge in edges if unordered(*edge) in self.selection_pairs]

    @property
    def unmarked_selection_links(self) -> list[Edge]:
        """Those of them that the result does not mark as possibly the work of selection."""
        marked = {mark.edge for mark in self.result.edge_marks if mark.may_be_selection}
        return [edge for edge in self.selection_links if edge not in marked]

    @cached_property
    def selection_correlations(self) -> dict[Edge, tuple[float, float]]:
        """For each of the `selection_links`, the correlation in all rows and in those kept."""
        if not self.selection_links:
            return {}
        whole = self.world.unselected.table()
        tables = [
            table[[*self.world.observed]] for table in (whole, self.world.selected_rows(whole))
        ]
        before, after = ((t if self.world.measured else t == "yes").corr() for t in tables)
        return {(a, b): (before[a][b], after[a][b]) for a, b in self.selection_links}

    @cached_property
    def fates(self) -> dict[Edge, Recovery]:
        """What became of each pair that truly has a hidden cause."""
        return {pair: self._fate(pair) for pair in self.truth.bidirected}

    @property
    def found(self) -> int:
        """How many of those were found, as a pair, in a group, or by the units."""
        return sum(
            fate in (Recovery.FOUND, Recovery.IN_GROUP, Recovery.WITHIN)
            for fate in self.fates.values()
        )

    @property
    def false_causes(self) -> list[tuple[str, ...]]:
        """The supported pairs and groups that are wrong, and links wrongly put down to units."""
        pairs = (pair for pair in self.result.cpdag.bidirected if pair not in self.fates)
        hidden = set(self.world.hidden)
        blamed = (
            link.between
            for link in self.result.within
            if link.fate.is_confounded
            and not hidden.intersection(*(ancestors(self.world.acting, [v]) for v in link.between))
        )
        return [*pairs, *blamed, *(g.columns for g in self.result.groups if not self._is_right(g))]

    @property
    def false_possibles(self) -> list[tuple[str, ...]]:
        """The possible pairs and groups that are wrong."""
        pairs = (pair.between for pair in self.result.possible if pair.between not in self.fates)
        return [*pairs, *(g.columns for g in self.result.possible_groups if not self._is_right(g))]

    @property
    def false_links(self) -> list[Edge]:
        """The edges that the truth lacks, less those that a group or the selection explains."""
        excused = _links(self.truth) | self.result.explained_links | self.selection_pairs
        graph = self.result.cpdag
        return [e for e in graph.directed + graph.undirected if unordered(*e) not in excused]

    @property
    def reversed_arrows(self) -> list[Edge]:
        """The arrows that point against a true one."""
        return [(a, b) for a, b in self.result.cpdag.directed if b in self.truth.parents(a)]

    @property
    def missed_arrows(self) -> list[Edge]:
        """The true arrows whose ends are not joined."""
        drawn = _links(self.result.cpdag)
        return [edge for edge in self.truth.directed if unordered(*edge) not in drawn]

    def _fate(self, pair: Edge) -> Recovery:
        if (link := self.result.fate_of(*pair)) and link.fate.is_confounded:
            return Recovery.WITHIN
        if pair in self.result.cpdag.bidirected:
            return Recovery.FOUND
        covering = [
            g for g in self.result.all_groups if {*pair} <= {*g.columns} and self._is_right(g)
        ]
        if any(not group.missing for group in covering):
            return Recovery.IN_GROUP
        if covering or any(pair == possible.between for possible in self.result.possible):
            return Recovery.POSSIBLE
        if pair in _links(self.truth):
            return Recovery.BESIDE_ARROW
        arrows = Graph(self.truth.nodes, self.truth.directed)
        return (
            Recovery.NO_WITNESS
            if ends_without_witness(arrows, pair, Knowledge())
            else Recovery.MISSED
        )

    def _is_right(self, group: Group) -> bool:
        """Do most of its columns all share a hidden cause with one another?"""
        import networkx as nx  # slow to import, and only simulated tables have a truth

        shared = nx.Graph([pair for pair in self.truth.bidirected if {*pair} <= {*group.columns}])
        return 2 * max(map(len, nx.find_cliques(shared)), default=0) > len(group.columns)


@dataclass(frozen=True)
class Detection:
    """One point of the detection curve, pooled over its tables.

    Attributes
    ----------
    method, rows
        The method, and the size of each table.
    tables
        How many were drawn.
    true_pairs, found
        The pairs with a hidden cause in all of them, and how many were found.
    tables_with_false_cause
        How many had a supported finding that is wrong.
    """

    method: str
    rows: int
    tables: int
    true_pairs: int
    found: int
    tables_with_false_cause: int


def run_trial(
    world: World, settings: Settings | None = None, *, progress: Progress | None = None
) -> Trial:
    """Draw a table from a world and analyse it.

    Parameters
    ----------
    world
        The network, with its number of rows and its seed.
    settings
        Any knowledge in them is about other data, and is not used.
    progress
        Reports the stages, and can cancel.

    Returns
    -------
    Trial
        The result beside the truth.

    Raises
    ------
    Cancelled
        If `progress` is cancelled.
    """
    settings = (settings or Settings()).for_any_table
    return Trial(world, discover(world.sample(), settings, progress=progress))


def detection_curve(
    world: World,
    settings: Settings | None = None,
    *,
    sizes: Sequence[int] = CURVE_ROWS,
    tables: int = CURVE_TABLES,
    progress: Progress | None = None,
) -> Iterator[Detection]:
    """How often a world's hidden causes are found, by size of table and by method.

    Parameters
    ----------
    world, settings, progress
        As in `run_trial`.
    sizes
        The numbers of rows to try.
    tables
        How many to draw at each size.

    Yields
    ------
    Detection
        For each size in turn, and each method.
    """
    settings, progress = settings or Settings(), progress or Progress()
    points = [(rows, method) for rows in sizes for method in METHODS]
    for done, (rows, method) in enumerate(points):
        trials = []
        for table in range(tables):
            fraction = (done + table / tables) / len(points)
            progress.report("Drawing and analysing tables", fraction, f"{rows:,} rows")
            drawn = replace(world, rows=rows, seed=(world.seed + table) % (MAX_SEED + 1))
            using = replace(settings, method=method)
            trials.append(run_trial(drawn, using, progress=progress.quiet()))
        yield Detection(
            method,
            rows,
            tables,
            sum(len(trial.fates) for trial in trials),
            sum(trial.found for trial in trials),
            sum(bool(trial.false_causes) for trial in trials),
        )


def _links(graph: Graph) -> set[Edge]:
    return {unordered(*edge) for edge in graph.directed + graph.undirected}
