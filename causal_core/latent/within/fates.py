"""What the keys move, and what becomes of each link within them.

A real arrow has the same slope at every scale. What a unit, a period or a region shares shows only
at the coarse one. That needs no witness, and works beside a real arrow.
"""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from causal_core.graphs.separation import find_separator, reachable
from causal_core.models.base import Model
from causal_core.models.scales import Scales
from causal_core.records.dataset import Dataset
from causal_core.records.evidence import Confounder, Grade, KnownCause
from causal_core.records.graph import Edge, Graph, unordered
from causal_core.records.knowledge import Knowledge
from causal_core.records.settings import Settings
from causal_core.records.within import Fate, Key, LinkFate
from causal_core.stats.multiplicity import step_up_level
from causal_core.stats.scales import LinkSlopes

STAGE = "Comparing links within and between"

_MOST_PAIRS, _MOST_CELLS = 600, 15_000_000  # that are tried beyond the graph; and those × rows
_CLEARLY_MOVED = 0.05  # of the variance that the other keys leave


def find_keys(model: Model) -> tuple[Key, ...]:
    """Return each key of the design, with the columns that it clearly moves."""
    scales = model.scales
    return tuple(
        Key(name, kind, scales.moved_by(kind, _CLEARLY_MOVED), kind in model.held)
        for kind, name in scales.keys.items()
    )


def find_fates(
    model: Model, graph: Graph, cpdag: Graph, pairs: Sequence[Confounder], settings: Settings
) -> tuple[LinkFate, ...]:
    """Give a fate to each link of the result, and to each that shows only across the keys.

    Parameters
    ----------
    model
        It holds the data.
    graph, cpdag
        The final graph: one member of its class, and the class.
    pairs
        The pairs that were weighed.
    settings
        With the knowledge that the design implies.

    Returns
    -------
    tuple[LinkFate, ...]
        Those that are gone, shrink, hold and cannot be told, the strongest first in each.
    """
    scales, alpha, past = model.scales, settings.alpha, model.dataset.past
    if not scales.keys:
        return ()
    names = set(scales.dataset.names)
    # A pair was weighed in a graph of its own, which lacks the arrows that its cause would fake.
    joined = {
        unordered(*edge): _parents(graph, edge) for edge in graph.directed if edge[0] in names
    }
    joined |= {
        pair.between: frozenset([*pair.parents[0], *pair.parents[1]])
        for pair in pairs
        if pair.grade is not Grade.REJECTED
    }
    # An arrow that takes a step to act has no slope at one time to compare.
    lagged = {unordered(past[a].past_of, b) for a, b in graph.directed if a in past}
    candidates = sorted(joined.keys() | set(_closest_pairs(scales)) - lagged)
    events = {name for name in names if _switches_on(scales.dataset, name)}
    orders = {ends: _known_order(ends, settings.knowledge, events) for ends in candidates}
    slopes: dict[Edge, LinkSlopes] = {}
    for done, ends in enumerate(candidates):
        model.scorer.progress.report(STAGE, done / len(candidates))
        order = orders[ends] or ends
        if ends in joined:
            link = scales.contrast(*order, _columns_of(model, joined[ends]))
        else:
            link = _across_keys(model, graph, cpdag, order, alpha)
        if link:
            slopes[ends] = link
    # A pair that the graph does not join must first show a link among all the pairs that there are.
    every_pair = len(names) * (len(names) - 1) // 2
    clear = step_up_level([link.p_overall for link in slopes.values()], alpha, every_pair)
    slopes = {e: link for e, link in slopes.items() if e in joined or link.p_overall <= clear}
    less = [link.p_less(is_ordered=bool(orders[e])) for e, link in slopes.items() if link.ways]
    level = step_up_level(less, alpha)

    def judged(ends: Edge, link: LinkSlopes) -> LinkFate:
        # Nor can a link that chance put into the graph be said to reverse.
        within = (way.within_error.p(way.within.value) for way in link.ways[:1])
        is_real = link.p_overall <= alpha or min(within, default=1) <= alpha / every_pair
        found = scales.record(link, level if is_real else 0, is_ordered=bool(orders[ends]))
        # A link that holds along the very arrow that the graph compels needs no hidden cause.
        ways = zip((found.between, found.between[::-1]), found.each_way, strict=False)
        is_arrow = any(way in cpdag.directed and fate is Fate.HOLDS for way, fate in ways)
        return (
            replace(found, fate=Fate.CANNOT_TELL)
            if is_arrow and found.fate.is_confounded
            else found
        )

    fates = {ends: judged(ends, link) for ends, link in slopes.items()}

    def rank(ends: Edge) -> tuple[int, float]:
        fate = Fate.VANISHES if fates[ends].fate.is_gone else fates[ends].fate
        return list(Fate).index(fate), -round(abs(slopes[ends].correlation), 9)

    return tuple(
        fates[ends]
        for ends in sorted(fates, key=rank)
        if ends in joined or any(way.fate(level).is_confounded for way in slopes[ends].ways)
    )


def known_causes_of(keys: Iterable[Key], fates: Sequence[LinkFate]) -> tuple[KnownCause, ...]:
    """Return each key within which some links vanish or reverse, with those links."""
    gone = sorted((unordered(*link.between), link.key) for link in fates if link.fate.is_gone)
    causes = (KnownCause(k.name, k.kind, tuple(e for e, by in gone if by == k.name)) for k in keys)
    return tuple(cause for cause in causes if cause.links)


def _closest_pairs(scales: Scales) -> list[Edge]:
    """The pairs of columns, or in a large table as many of the most correlated as can be tried."""
    names, firsts = scales.dataset.names, np.nan_to_num(scales.standardised)
    closeness = np.abs(firsts.T * scales.dataset.source.mass @ firsts).round(6)
    pairs = sorted(combinations(range(len(names)), 2), key=lambda pair: -closeness[pair])
    most = max(min(_MOST_PAIRS, _MOST_CELLS // len(firsts)), len(names))
    return [unordered(names[a], names[b]) for a, b in pairs[:most]]


def _parents(graph: Graph, ends: Edge) -> frozenset[str]:
    """Given these, only an arrow between the two, or a hidden cause, can link them."""
    return graph.parents(ends[0]) | graph.parents(ends[1])


def _columns_of(model: Model, nodes: Iterable[str]) -> set[str]:
    past = model.dataset.past
    return {past[name].past_of if name in past else name for name in nodes}


def _across_keys(
    model: Model, graph: Graph, cpdag: Graph, ends: Edge, alpha: float
) -> LinkSlopes | None:
    """The slopes of two columns that the graph does not join, if they are linked overall.

    A parent may stand in for the keys, so the fewest columns that separate them are tried first.
    """
    parents, fewest = _parents(graph, ends), find_separator(graph, *ends)
    below = reachable(ends, lambda name: cpdag.neighbours(name) - cpdag.parents(name))
    for given in dict.fromkeys([parents if fewest is None else frozenset(fewest), parents]):
        link = model.scales.contrast(*ends, _columns_of(model, given), most_p=alpha)
        if link and (given.isdisjoint(below) or _shows_alone(model.scales, link, alpha)):
            return link
    return None


def _shows_alone(scales: Scales, link: LinkSlopes, alpha: float) -> bool:
    """Whether the two are linked, and less so within, with nothing else held fixed.

    A column that one end acts on, and that the keys drive along with the other, is a collider.
    Holding it fixed makes an overall link that was never there, which then vanishes within.
    """
    alone = scales.contrast(*link.between, most_p=alpha) if link.held else link
    if alone is None:
        return False
    return all(
        bare.p_below(1) < alpha
        for way, bare in zip(link.ways, alone.ways, strict=False)
        if way.fate(alpha).is_confounded
    )


def _known_order(ends: Edge, knowledge: Knowledge, events: Collection[str]) -> Edge | None:
    """The cause and the effect, by the knowledge or the design. A learnt arrow is only a guess."""
    ways = [way for way in (ends, ends[::-1]) if knowledge.allows(*way)]
    ways = [way for way in ways if way in knowledge.required] or ways
    ways = [way for way in ways if way[0] in events] or ways
    return ways[0] if len(ways) == 1 else None


def _switches_on(dataset: Dataset, name: str) -> bool:
    """Whether a yes/no column of a panel changes at most once in a unit, and always the same way.

    It then marks an event, such as a new law. Its only slope is that of after against before.
    """
    design, values = dataset.sampling, dataset.values(name)
    if not design.is_panel or len(dataset.column(name).answers) != 2:
        return False
    assert design.times is not None and design.clusters is not None
    rows = np.flatnonzero(~np.isnan(values))
    rows = rows[np.lexsort([values[rows], design.times[rows], design.clusters[rows]])]
    changes = np.diff(values[rows])[np.diff(design.clusters[rows]) == 0]
    return len(set(changes[changes != 0])) == 1
