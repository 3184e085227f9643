"""Would the result come out again? The whole job, rerun on parts of the table."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from causal_core.analysis.resampling import condensed, subsample
from causal_core.records.dataset import Dataset
from causal_core.records.errors import Cancelled, InputError
from causal_core.records.graph import Edge, unordered
from causal_core.records.group import overlap
from causal_core.records.result import Result
from causal_core.records.serial import Serialisable
from causal_core.records.settings import Settings
from causal_core.runtime.executors import run_tasks
from causal_core.runtime.progress import Progress

RESAMPLES = 50
MAX_RESAMPLES = 10_000
SHARE = 0.8  # of the rows in each resample; docs/methods/checks.md has the reason
STEADY = 0.8  # a finding that returns this often is called steady
FRAGILE = 0.5  # and one that returns less often than this, fragile
FEWEST_TO_JUDGE = 10  # resamples: a finding with even odds returns in 4 of 5 one time in five

_STAGE = "Rerunning on resamples"

Names = tuple[str, ...]
Link = tuple[str, str, str]  # a name, "→" or "—", and a name


@dataclass(frozen=True)
class Findings:
    """What is kept of one run.

    Attributes
    ----------
    supported, possible
        Its pairs.
    links
        Its → and —, less those that a group explains away.
    groups, possible_groups
        The columns of each of its groups.
    by_keys
        The pairs whose link goes or shrinks within the units, times or places.
    """

    supported: tuple[Edge, ...]
    possible: tuple[Edge, ...]
    links: tuple[Link, ...]
    groups: tuple[Names, ...]
    possible_groups: tuple[Names, ...] = ()
    by_keys: tuple[Edge, ...] = ()

    @classmethod
    def of(cls, result: Result) -> "Findings":
        """Those of a result."""
        graph, standing = result.cpdag, result.links.keys() - result.explained_links
        return cls(
            tuple(confounder.between for confounder in result.supported),
            tuple(confounder.between for confounder in result.possible),
            (
                *((a, "→", b) for a, b in graph.directed if unordered(a, b) in standing),
                *((a, "—", b) for a, b in graph.undirected if unordered(a, b) in standing),
            ),
            tuple(group.columns for group in result.groups),
            tuple(group.columns for group in result.possible_groups),
            tuple(unordered(*link.between) for link in result.within if link.fate.is_confounded),
        )


@dataclass(frozen=True)
class Tally(Serialisable):
    """How often one finding returned.

    Attributes
    ----------
    kind
        "confounder", "group", "within" or "edge".
    columns
        Its ends or members.
    in_result
        Whether the result has it; for a hidden cause, as a supported one.
    count, runs
        In how many runs it returned, out of how many. A confounder returns when it is supported, an
        edge when its ends are joined by → or —, and a group when one shares half of its columns.
    nearly
        The runs in which a hidden cause was only possible.
    mark, alike
        An edge's "→" or "—", and the runs in which it had that mark.
    name
        A group's name, if the result has one for it.
    """

    kind: str
    columns: Names
    in_result: bool
    count: int
    runs: int
    nearly: int = 0
    mark: str = ""
    alike: int = 0
    name: str | None = None

    json_keys = ("in_result", "frequency")

    @property
    def frequency(self) -> float:
        """The share of runs in which it returned."""
        return self.count / max(self.runs, 1)

    def json_fields(self) -> dict[str, Any]:
        runs = max(self.runs, 1)
        fields: dict[str, Any] = {"columns" if self.kind == "group" else "between": self.columns}
        if self.kind == "edge":
            fields |= {"directed": self.mark == "→", "same_direction": self.alike / runs}
        else:
            fields["only_possible"] = self.nearly / runs
        if self.kind == "group":
            fields["name"] = self.name
        return fields | super().json_fields()


@dataclass(frozen=True, eq=False)
class Stability(Serialisable):
    """The findings of a result on resamples of its rows.

    Attributes
    ----------
    result
        The one that is checked.
    asked
        How many resamples were asked for.
    share
        Of the rows in each.
    runs
        What each gave. There are fewer than `asked` while it runs, or if it was cancelled.
    numbers
        Which resample each run is, as they may finish out of turn.
    """

    result: Result
    asked: int
    share: float
    runs: tuple[Findings, ...] = ()
    numbers: tuple[int, ...] = ()

    json_keys = (
        "resamples_asked=asked",
        "share",
        "confounders",
        "groups",
        "within",
        "edges",
        "warnings=result.warnings",
    )

    @cached_property
    def confounders(self) -> list[Tally]:
        """A tally for each pair, the most frequent first."""
        found = Findings.of(self.result)
        counts = Counter(pair for run in self.runs for pair in run.supported)
        nearly = Counter(pair for run in self.runs for pair in run.possible)
        return _sorted(
            Tally("confounder", p, p in found.supported, counts[p], len(self.runs), nearly[p])
            for p in {*counts, *found.supported, *found.possible}
        )

    @cached_property
    def groups(self) -> list[Tally]:
        """A tally for each group, the most frequent first."""
        found = Findings.of(self.result)
        seen = Counter(group for run in self.runs for group in run.groups)
        titles = {group.columns: group.title for group in self.result.all_groups}
        listed = [*found.groups, *found.possible_groups]
        for group, _ in seen.most_common():
            if not _is_among(group, listed):
                listed.append(group)

        def tally(group: Names) -> Tally:
            supported = sum(_is_among(group, run.groups) for run in self.runs)
            either = sum(_is_among(group, run.groups + run.possible_groups) for run in self.runs)
            in_result, runs = group in found.groups, len(self.runs)
            nearly, name = either - supported, titles.get(group)
            return Tally("group", group, in_result, supported, runs, nearly, name=name)

        return _sorted(map(tally, listed))

    @cached_property
    def within(self) -> list[Tally]:
        """A tally for each link that goes or shrinks within the keys, the most frequent first."""
        found = Findings.of(self.result).by_keys
        counts = Counter(pair for run in self.runs for pair in run.by_keys)
        runs = len(self.runs)
        return _sorted(Tally("within", p, p in found, counts[p], runs) for p in {*counts, *found})

    @cached_property
    def edges(self) -> list[Tally]:
        """A tally for each edge, marked as the result has it or else as it was most often found.

        One that a group of the result explains away has none, since that group has a tally.
        """
        found = Findings.of(self.result).links
        alike = Counter(link for run in self.runs for link in run.links)
        joined = Counter(unordered(a, b) for run in self.runs for a, _, b in run.links)
        shown = {
            unordered(a, b): (a, m, b)
            for a, m, b in [*sorted(alike, key=alike.__getitem__), *found]
        }
        runs = len(self.runs)
        return _sorted(
            Tally("edge", (a, b), (a, m, b) in found, joined[pair], runs, 0, m, alike[a, m, b])
            for pair, (a, m, b) in shown.items()
            if pair not in self.result.explained_links
        )

    def json_fields(self) -> dict[str, Any]:
        return {**self.result.heading(), "resamples": len(self.runs), **super().json_fields()}


def measure_stability(
    result: Result,
    resamples: int = RESAMPLES,
    *,
    share: float = SHARE,
    executor: Executor | None = None,
    progress: Progress | None = None,
    on_update: Callable[[Stability], None] | None = None,
    earlier: Stability | None = None,
) -> Stability:
    """Run `discover` again and again, each time on a random part of the rows.

    Parameters
    ----------
    result
        It gives the cases and the settings, whose seed fixes the resamples.
    resamples
        How many, from 1 to 10,000.
    share
        Of the rows in each, above 0 and below 1.
    executor
        Where to run them. Without one they run here, one after another.
    progress
        If it is cancelled, the runs so far are returned.
    on_update
        It is given the tallies so far after each run.
    earlier
        An unfinished measurement to carry on from.

    Returns
    -------
    Stability
        How often each finding returned.

    Raises
    ------
    InputError
        For a number or share out of range, or if `earlier` is of another result or share.
    """
    check_plan(resamples, share)
    if earlier is not None and (earlier.result is not result or earlier.share != share):
        raise InputError("The earlier resamples are of another result or share. Leave them out.")
    progress = progress or Progress()
    finished = dict(zip(earlier.numbers, earlier.runs, strict=True)) if earlier else {}
    asked = max(resamples, len(finished))
    wanted = [number for number in range(asked) if number not in finished][: asked - len(finished)]

    def so_far() -> Stability:
        numbers = tuple(sorted(finished))
        return Stability(result, asked, share, tuple(map(finished.__getitem__, numbers)), numbers)

    def report() -> None:
        progress.report(_STAGE, len(finished) / asked, f"{len(finished)} of {asked} done")

    with suppress(Cancelled):
        report()
        for number, findings in _reruns(so_far(), wanted, executor, progress):
            finished[number] = findings
            if on_update is not None:
                on_update(so_far())
            report()
    return so_far()


def check_plan(resamples: int, share: float) -> None:
    """Raise `InputError` unless the number of resamples and their share of rows are in range."""
    if not 1 <= resamples <= MAX_RESAMPLES:
        raise InputError(f"Ask for 1 to {MAX_RESAMPLES:,} resamples, not {resamples:,}.")
    if not 0 < share < 1:
        raise InputError(f"The share of rows must be above 0 and below 1, not {share:g}.")


def _reruns(
    plan: Stability, numbers: list[int], executor: Executor | None, progress: Progress
) -> Iterator[tuple[int, Findings]]:
    table, settings = condensed(plan.result.dataset), plan.result.settings
    if executor is None:
        return ((n, _rerun(n, (table, settings, plan.share), progress.quiet())) for n in numbers)
    # An executor fills the cores with runs, so each run takes one.
    shared = (table, replace(settings, workers=1), plan.share)
    return run_tasks(executor, _rerun, numbers, shared=shared, progress=progress)


def _rerun(number: int, shared: tuple[Dataset, Settings, float], progress: Progress) -> Findings:
    from causal_core.discovery import discover

    table, settings, share = shared
    part = subsample(table, share, np.random.default_rng([settings.seed, number]))
    return Findings.of(discover(part, settings, progress=progress))


def _is_among(group: Names, others: Iterable[Names]) -> bool:
    return any(overlap(group, other) >= 0.5 for other in others)


def _sorted(tallies: Iterator[Tally]) -> list[Tally]:
    return sorted(tallies, key=lambda t: (-t.count, -t.nearly, -t.alike, t.columns))
