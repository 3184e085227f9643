"""Hide some of the user's columns, rerun, and see whether their absence is noticed."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from causal_core.analysis.classes import ClassProfile, match_left_out
from causal_core.discovery import discover
from causal_core.graphs.projection import project
from causal_core.graphs.separation import reachable
from causal_core.records.dataset import Dataset
from causal_core.records.errors import InputError
from causal_core.records.evidence import Confounder, Grade
from causal_core.records.graph import Edge, unordered
from causal_core.records.group import Group
from causal_core.records.result import Result
from causal_core.records.serial import Serialisable
from causal_core.records.within import LinkFate
from causal_core.runtime.progress import Progress
from causal_core.stats.within import is_constant_within_units


@dataclass(frozen=True, eq=False)
class Trace(Serialisable):
    """What one hidden column left behind.

    Attributes
    ----------
    name
        The column's.
    drives
        The columns that it may act on: its children, and those whose direction the data left open.
    pairs
        New supported and possible pairs among its neighbours.
    group, match
        A supported group whose classes follow it, and how closely.
    group_is_new
        Whether that group was not there before.
    possible_group
        One that follows it where no supported one does. `match` is then of this.
    within
        The links among its neighbours that newly go or shrink within the keys.
    is_absorbed
        Whether it is constant within units that are held fixed, so that it confounds nothing.
    """

    name: str
    drives: tuple[str, ...]
    pairs: tuple[Confounder, ...]
    group: Group | None
    match: ClassProfile | None
    group_is_new: bool
    possible_group: Group | None = None
    within: tuple[LinkFate, ...] = ()
    is_absorbed: bool = False

    json_keys = ("column=name", "noticed=is_noticed", "drives")

    @property
    def is_noticed(self) -> bool:
        """Does a supported finding stand in its place?"""
        is_paired = any(pair.grade is Grade.SUPPORTED for pair in self.pairs)
        return self.group is not None or is_paired or bool(self.within)

    def json_fields(self) -> dict[str, Any]:
        return super().json_fields() | {
            "pairs": [{"between": pair.between, "grade": pair.grade} for pair in self.pairs],
            "within": self.within,
            "group": self.group and self.group.columns,
            "possible_group": self.possible_group and self.possible_group.columns,
            "agreement": self.match.agreement if self.match and self.match.beats_guessing else None,
        }


@dataclass(frozen=True, eq=False)
class Hiding(Serialisable):
    """The same cases with and without some columns.

    Attributes
    ----------
    before, after
        The two results. The first is no ground truth.
    hidden
        The columns that the second lacks.
    """

    before: Result
    after: Result
    hidden: tuple[str, ...]

    json_keys = (
        "hidden=traces",
        "new_links",
        "relayed_links",
        "reversed_links",
        "lost_pairs",
        "lost_groups",
        "lost_links",
        "before",
        "after",
    )

    @cached_property
    def traces(self) -> tuple[Trace, ...]:
        """What each hidden column left behind."""
        return tuple(map(self._trace, self.hidden))

    @cached_property
    def new_links(self) -> tuple[Edge, ...]:
        """The → and — that join columns which had no link before, as they are now drawn."""
        return _links_only_in(self.after, self.before)

    @cached_property
    def relayed_links(self) -> tuple[Edge, ...]:
        """The new links that rightly stand for a chain of arrows through the hidden columns."""
        undirected = self.after.cpdag.undirected
        return tuple(
            (a, b)
            for a, b in self.new_links
            if (a, b) in self._chains or ((a, b) in undirected and (b, a) in self._chains)
        )

    @cached_property
    def reversed_links(self) -> tuple[Edge, ...]:
        """The arrows that now point against an arrow, or such a chain, of the full graph."""
        return tuple((a, b) for a, b in self.after.cpdag.directed if (b, a) in self._chains)

    @cached_property
    def created_links(self) -> tuple[Edge, ...]:
        """The new links that stand for no effect of the full graph, either way round."""
        real = {*self.relayed_links, *self.reversed_links}
        return tuple(edge for edge in self.new_links if edge not in real)

    @cached_property
    def lost_pairs(self) -> tuple[Edge, ...]:
        """The pairs that were supported, and are no longer."""
        now = self.after.cpdag.bidirected
        return tuple(pair for pair in self.before.cpdag.bidirected if pair not in now)

    @cached_property
    def stray_pairs(self) -> tuple[Edge, ...]:
        """The pairs that are newly supported, away from every hidden column."""
        traced = {pair.between for trace in self.traces for pair in trace.pairs}
        known = traced.union(self.before.cpdag.bidirected)
        return tuple(pair for pair in self.after.cpdag.bidirected if pair not in known)

    @cached_property
    def lost_groups(self) -> tuple[Group, ...]:
        """The groups of which no new one keeps most of the columns that are left."""

        def remains(old: Group) -> bool:
            left = set(old.columns) - set(self.hidden)
            return any(2 * len(left & set(new.columns)) > len(left) for new in self.after.groups)

        return tuple(group for group in self.before.groups if not remains(group))

    @cached_property
    def _chains(self) -> frozenset[Edge]:
        graph = self.before.cpdag
        return frozenset(project(graph, set(graph.nodes) & set(self.after.dataset.names)).directed)

    @cached_property
    def lost_links(self) -> tuple[Edge, ...]:
        """Links between columns that are still there, which the new graph lacks."""
        return tuple(e for e in _links_only_in(self.before, self.after) if self._gone.isdisjoint(e))

    @cached_property
    def _gone(self) -> frozenset[str]:
        """The hidden columns, with their past."""
        past = (name for name, c in self.before.dataset.past.items() if c.past_of in self.hidden)
        return frozenset([*self.hidden, *past])

    def json_fields(self) -> dict[str, Any]:
        return super().json_fields() | {"lost_groups": [g.columns for g in self.lost_groups]}

    def _trace(self, name: str) -> Trace:
        graph, hidden = self.before.cpdag, self._gone

        def acts_on(node: str) -> frozenset[str]:
            return graph.neighbours(node) - graph.parents(node) - graph.spouses(node)

        past = [other for other, c in self.before.dataset.past.items() if c.past_of == name]
        reached = reachable([name, *past], lambda node: acts_on(node) if node in hidden else ())
        # Learnt directions are guesses, so a pair of any of its neighbours counts as its trace.
        near = reached | graph.neighbours(name)
        known = {(pair.between, pair.grade) for pair in self.before.confounders}
        pairs = tuple(
            pair
            for pair in self.after.confounders
            if near.issuperset(pair.between) and (pair.between, pair.grade) not in known
        )
        matches = [
            (group, profile)
            for group in self.after.all_groups
            for profile in match_left_out(self.after.dataset, group)
            if profile.column.name == name
            and (profile.is_followed or group.left_out_column == name)
        ]
        matches.sort(key=lambda match: (bool(match[0].missing), -match[1].information))
        group, match = matches[0] if matches else (None, None)
        drives = tuple(sorted(reached - hidden))
        was_driven = {frozenset(f.between) for f in self.before.within if f.fate.is_confounded}
        within = tuple(
            link
            for link in self.after.within
            if link.fate.is_confounded
            and near.issuperset(link.between)
            and frozenset(link.between) not in was_driven
        )
        by_keys = (within, is_constant_within_units(self.before.dataset, name))
        if group and group.missing:
            return Trace(name, drives, pairs, None, match, False, group, *by_keys)
        is_new = group is not None and not any(
            2 * len(set(old.columns) & set(group.columns)) > len(group.columns)
            for old in self.before.groups
        )
        return Trace(name, drives, pairs, group, match, is_new, None, *by_keys)


def _links_only_in(result: Result, other: Result) -> tuple[Edge, ...]:
    edges = result.cpdag.directed + result.cpdag.undirected
    only_here = result.links.keys() - other.links.keys()
    return tuple(edge for edge in edges if unordered(*edge) in only_here)


def hide_columns(
    result: Result, columns: Iterable[str], *, progress: Progress | None = None
) -> Hiding:
    """Run the analysis again without some columns, and trace what their absence left.

    Parameters
    ----------
    result
        It gives the cases and the settings.
    columns
        The names to hide.
    progress
        Reports the stages, and can cancel.

    Returns
    -------
    Hiding
        Both results, and a trace of each column.

    Raises
    ------
    InputError
        For an unknown name, or if under two columns would be left.
    Cancelled
        If `progress` is cancelled.
    """
    hidden = check_hidden(result.dataset, columns)
    after = discover(result.dataset.present.without(hidden), result.settings, progress=progress)
    return Hiding(result, after, hidden)


def check_hidden(dataset: Dataset, columns: Iterable[str]) -> tuple[str, ...]:
    """The names, sorted. Raises `InputError` if one is unknown, or if too few would be left."""
    dataset.check_has_graph()
    listed, dataset = [columns] if isinstance(columns, str) else columns, dataset.present
    hidden = tuple(sorted({dataset.column(name).name for name in listed}))
    if not hidden:
        raise InputError("Name at least one column to hide.")
    if len(dataset.names) - len(hidden) < 2:
        raise InputError("At least two columns must be left to analyse. Hide fewer.")
    return hidden
