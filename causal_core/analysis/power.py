"""Could we have seen one here? Plant hidden causes in the user's graph, and look for them."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from itertools import chain, cycle, islice, pairwise

import numpy as np

from causal_core.discovery import supported_among
from causal_core.graphs.selection import rivals_hidden_cause
from causal_core.models.choose import choose_model
from causal_core.records.dataset import Dataset
from causal_core.records.errors import InputError
from causal_core.records.evidence import LinkStatus
from causal_core.records.graph import Edge, Graph, unordered
from causal_core.records.knowledge import Knowledge
from causal_core.records.result import Result
from causal_core.records.serial import Serialisable
from causal_core.runtime.progress import Progress
from causal_core.runtime.threads import map_threads
from causal_core.scores.node import FitNode
from causal_core.simulation.lookalike import left_within, plant_in_place
from causal_core.simulation.sampling import sample

ODDS_RATIO = 20.0
PLANTED = 40

_PLANTED_IN_LARGER = 8
_SIZES = (2_000, 5_000, 20_000, 100_000, 500_000)
_MOST_CELLS = 4_000_000  # in a simulated table
_TABLES_AT_ONCE = 2  # fixed, so that the number of cores cannot change where a size is given up
_MOST_THREADS = 4  # each holds a table
_COLUMNS_FOR_EACH_CAUSE = 8  # a wide table takes several causes at once, far from one another


class Sight(StrEnum):
    """Would a hidden cause in place of a link be found?"""

    SEEN = "seen"  # in at least half of its trials
    MISSED = "missed"  # in more than half, though more rows might show it
    BLIND = "blind"  # never found, and no number of rows would help
    UNTRIED = "untried"
    # The result has settled these links, so the trials do not matter.
    CLEARED = "cleared"
    CONFOUNDED = "confounded"


@dataclass(frozen=True)
class Site(Serialisable):
    """A link of the final graph, and what became of the hidden causes put in its place.

    Attributes
    ----------
    between
        Its ends, sorted.
    without_witness
        The ends that have neither a cause that the other lacks nor a tier.
    required
        Whether the user requires this arrow, so that no ↔ can replace it.
    planted, found
        How many hidden causes were put here, and how many of them were supported.
    status
        What the result says of the link.
    may_be_selection
        Whether the stated selection could have made the link, so that no ↔ is supported there.
    """

    between: Edge
    without_witness: tuple[str, ...]
    required: bool
    planted: int = 0
    found: int = 0
    status: LinkStatus = LinkStatus.EXPOSED
    may_be_selection: bool = False

    json_keys = ("between", "standing", "planted", "found", "without_witness", "required")

    @property
    def is_open(self) -> bool:
        """Could enough rows show a hidden cause here?"""
        if self.may_be_selection:
            return False
        return self.found > 0 or not (self.without_witness or self.required)

    @property
    def standing(self) -> Sight:
        """What the result says of the link, and where it could hide a cause, what the trials do."""
        if self.status in (LinkStatus.CLEARED, LinkStatus.CONFOUNDED):
            return Sight(self.status.value)
        if not self.is_open:
            return Sight.BLIND
        if not self.planted:
            return Sight.UNTRIED
        return Sight.SEEN if 2 * self.found >= self.planted else Sight.MISSED


@dataclass(frozen=True)
class PowerAtSize(Serialisable):
    """The trials at one size of table, on the open sites alone.

    Attributes
    ----------
    rows
        The size.
    planted, found
        How many hidden causes were planted, and how many of them were supported.
    """

    rows: int
    planted: int
    found: int

    json_keys = ("rows", "planted", "found")

    @property
    def is_enough(self) -> bool:
        """Were at least half found?"""
        return self.found > 0 and 2 * self.found >= self.planted


@dataclass(frozen=True)
class Power(Serialisable):
    """How often hidden causes that are planted in the user's graph are found.

    Attributes
    ----------
    odds_ratio
        Their strength.
    rows
        Of each simulated table: the effective size of the user's, unless that is past the limit.
    own_rows
        The size of the user's table.
    sites
        One for each link.
    by_size
        From `rows` upward. It is empty if no site is open.
    design_effect
        Of the user's table. The simulated ones are simple samples.
    is_within
        Whether the causes were planted in what the table's keys leave.
    """

    odds_ratio: float
    rows: int
    own_rows: int
    sites: tuple[Site, ...]
    by_size: tuple[PowerAtSize, ...]
    design_effect: float = 1.0
    is_within: bool = False

    json_keys = ("planted", "found", "odds_ratio", "rows", "rows_needed", "by_size", "links=sites")

    @property
    def planted(self) -> int:
        """How many hidden causes were planted at the table's size."""
        return sum(site.planted for site in self.sites)

    @property
    def found(self) -> int:
        """How many of those were supported."""
        return sum(site.found for site in self.sites)

    @property
    def exposed(self) -> list[Site]:
        """The links that could hide a confounder."""
        return [site for site in self.sites if site.status is LinkStatus.EXPOSED]

    @property
    def rows_needed(self) -> int | None:
        """The first size tried at which half of the causes on open sites were found."""
        return next((size.rows for size in self.by_size if size.is_enough), None)


def estimate_power(
    result: Result,
    *,
    odds_ratio: float = ODDS_RATIO,
    planted: int = PLANTED,
    progress: Progress | None = None,
    so_far: Callable[[PowerAtSize], None] = lambda _: None,
) -> Power:
    """Replace links of the final graph by hidden causes, draw tables like the user's, and rerun.

    Parameters
    ----------
    result
        It gives the graph, the cases to imitate, and the seed of the draws.
    odds_ratio
        The strength of each hidden cause, above 1 and up to 1,000.
    planted
        How many to plant, from 1 to 1,000.
    progress
        Reports the stages, and can cancel.
    so_far
        It is given the tally at the table's size each time that it grows.

    Returns
    -------
    Power
        A cause counts as found if its pair is supported.

    Raises
    ------
    InputError
        For a strength or a number out of range.
    Cancelled
        If `progress` is cancelled.
    """
    check_odds_ratio(odds_ratio)
    if not 1 <= planted <= 1_000:
        raise InputError(f"Plant from 1 to 1,000 hidden causes, not {planted}.")
    data = result.dataset
    model = choose_model(data, result.settings)
    effects = model.scorer.effects.of_pairs
    plantable = candidates = _sites(result)
    if model.held:
        # Causes are planted in what is left within the keys, where most columns have most cases.
        varying = ~model.scorer.is_between
        effects = effects[np.ix_(varying, varying)] if varying.any() else effects
        of_units = model.scorer.names(np.flatnonzero(~varying))
        plantable = [s for s in plantable if set(s.between).isdisjoint(of_units)] or plantable
        model = choose_model(left_within(model.dataset), result.settings)
    untried = [site for site in candidates if site not in plantable]
    trials = _Trials(
        result, model.dataset, float(odds_ratio), progress or Progress(), model.fit_node
    )
    most_rows = min(_SIZES[-1], max(_MOST_CELLS // len(data.columns), _SIZES[2]))
    effect = float(np.median(effects))
    rows = min(max(round(data.rows / effect), min(data.rows, len(data.columns))), most_rows)
    for sites in trials.tallies(plantable, planted, rows, _TABLES_AT_ONCE * trials.threads):
        so_far(_at_size(sites, rows))
    open_sites = [site for site in sites if site.is_open]
    by_size = [_at_size(open_sites, rows)] if open_sites else []
    for size in _SIZES:
        if by_size and not by_size[-1].is_enough and 1.5 * rows < size <= most_rows:
            by_size.append(trials.until_settled(open_sites, size))
    every_site = tuple(sorted([*sites, *untried], key=lambda site: site.between))
    return Power(
        float(odds_ratio), rows, data.rows, every_site, tuple(by_size), effect, bool(model.held)
    )


def check_odds_ratio(odds_ratio: float) -> None:
    """Raise `InputError` unless this is a strength that can be planted."""
    if not 1 < odds_ratio <= 1_000:
        raise InputError(
            f"The strength of a hidden cause is an odds ratio above 1 and up to 1,000, not "
            f"{odds_ratio:g}."
        )


def ends_without_witness(graph: Graph, pair: Edge, knowledge: Knowledge) -> tuple[str, ...]:
    """The ends at which nothing could show that they do not cause the other (Proposition 2)."""
    return tuple(
        end
        for end, other in (pair, pair[::-1])
        if not (graph.parents(end) | graph.spouses(end)) - graph.parents(other) - {other}
        and not knowledge.rules_out_cause(end, other)
    )


def _sites(result: Result) -> list[Site]:
    graph, knowledge = result.cpdag, result.settings.knowledge.about(result.dataset.names)
    required = {unordered(*edge) for edge in knowledge.required}
    # The hidden causes that were found are absent from the tables drawn for other links.
    arrows = Graph(graph.nodes, graph.directed)
    return [
        Site(
            pair,
            ends_without_witness(arrows, pair, knowledge),
            pair in required,
            status=result.links.get(pair, LinkStatus.UNLINKED),
            may_be_selection=rivals_hidden_cause(graph, result.dataset.selected, pair),
        )
        for pair in sorted(result.links or pairwise(result.dataset.present.names))
    ]


def _at_size(sites: Sequence[Site], rows: int) -> PowerAtSize:
    return PowerAtSize(rows, sum(site.planted for site in sites), sum(site.found for site in sites))


@dataclass(frozen=True)
class _Trials:
    result: Result
    data: Dataset
    odds_ratio: float
    progress: Progress
    fit_node: FitNode

    def until_settled(self, sites: Sequence[Site], rows: int) -> PowerAtSize:
        """It ends as soon as it is certain whether half will be found."""
        for tallied in self.tallies(sites, _PLANTED_IN_LARGER, rows, _TABLES_AT_ONCE):
            tally = _at_size(tallied, rows)
            missed = tally.planted - tally.found
            if 2 * tally.found >= _PLANTED_IN_LARGER or 2 * missed > _PLANTED_IN_LARGER:
                break
        return tally

    def tallies(
        self, sites: Sequence[Site], planted: int, rows: int, at_once: int
    ) -> Iterator[list[Site]]:
        """The sites after each few tables, as `planted` causes are dealt out evenly among them."""
        random = np.random.default_rng([self.result.settings.seed, rows])
        dealt = islice(cycle(sites[i].between for i in random.permutation(len(sites))), planted)
        tables = [
            (pairs, rows, int(random.integers(2**32))) for pairs in self._share_tables([*dealt])
        ]
        stage = f"Planting hidden causes in {rows:,} rows"
        tried: Counter[Edge] = Counter()
        found: Counter[Edge] = Counter()
        for done in range(0, len(tables), at_once):
            detail = f"{found.total()} of {tried.total()} found so far" if done else ""
            self.progress.report(stage, done / len(tables), detail)
            batch = tables[done : done + at_once]
            answers = map_threads(lambda table: self._found(*table), batch, self.threads)
            tried.update(pair for pairs, *_ in batch for pair in pairs)
            found.update(chain(*answers))
            yield [replace(s, planted=tried[s.between], found=found[s.between]) for s in sites]

    @property
    def threads(self) -> int:
        return min(self.result.settings.threads, _MOST_THREADS)

    def _share_tables(self, pairs: Sequence[Edge]) -> list[list[Edge]]:
        graph = self.result.rewired
        room = max(1, len(graph.nodes) // _COLUMNS_FOR_EACH_CAUSE)
        tables: list[list[Edge]] = []
        for pair in pairs:
            near = {*pair, *graph.neighbours(pair[0]), *graph.neighbours(pair[1])}
            free = (t for t in tables if len(t) < room and all(map(near.isdisjoint, t)))
            if (table := next(free, None)) is None:
                tables.append([pair])
            else:
                table.append(pair)
        return tables

    def _least_helpful(self, pairs: Sequence[Edge]) -> Graph:
        """The final graph, less the arrows into these ends whose direction is only a guess.

        Such a neighbour may as well be an effect, which is no witness. A cause that hides in the
        user's table has just such neighbours, or it would have been seen.
        """
        graph, ends, unknown = self.result.rewired, {*chain(*pairs)}, self.result.cpdag.undirected
        kept = (e for e in graph.directed if e[1] not in ends or unordered(*e) not in unknown)
        return replace(graph, directed=tuple(kept))

    def _found(self, pairs: Sequence[Edge], rows: int, seed: int) -> set[Edge]:
        data, settings = self.data, self.result.settings
        nodes = plant_in_place(self.fit_node, self._least_helpful(pairs), pairs, self.odds_ratio)
        settings = replace(
            settings,
            # Exact search may use its whole time limit on each of dozens of tables.
            search="auto" if settings.search == "exact" else settings.search,
            knowledge=settings.knowledge.about(data.names),
            workers=max(settings.threads // self.threads, 1),
            model=self.result.model,
        )
        table = sample(nodes, data.names, rows, seed, gaps_of=data)
        found = supported_among(pairs, table, settings, self.progress.quiet())
        # The drawn table is not selected, but in the user's no such pair would be supported.
        cpdag, selected = self.result.cpdag, self.result.dataset.selected
        return {pair for pair in found if not rivals_hidden_cause(cpdag, selected, pair)}
