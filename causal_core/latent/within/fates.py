"""What the keys move, and what becomes of each link within them.

A real arrow has the same slope at every scale. What a unit, a period or a region shares shows only
at the coarse one. That needs no witness, and works beside a real arrow.
"""

from collections.abc import Collection, Iterable, Sequence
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
    scales, knowledge, alpha = model.scales, settings.knowledge, settings.alpha
    if not scales.keys:
        return ()
    names, past = set(scales.dataset.names), model.dataset.past
    listed = (pair.between for pair in pairs if pair.grade is not Grade.REJECTED)
    found = {unordered(*edge) for edge in (*graph.directed, *listed) if names.issuperset(edge)}
    # An arrow that takes a step to act has no slope at one time to compare.
    lagged = {unordered(past[a].past_of, b) for a, b in graph.directed if a in past}
    others = [ends for ends in _closest_pairs(scales) if ends not in lagged]
    unoriented = Graph(graph.nodes, undirected=cpdag.undirected)

    def may_act_on(name: str) -> frozenset[str]:
        return graph.children(name) | unoriented.neighbours(name)

    candidates, slopes = sorted(found.union(others)), dict[Edge, LinkSlopes]()
    events = {name for name in names if _switches_on(scales.dataset, name)}
    orders = {ends: _known_order(ends, knowledge, events) for ends in candidates}
    for done, ends in enumerate(candidates):
        model.scorer.progress.report(STAGE, done / len(candidates))
        order = orders[ends] or ends
        # Given the parents of both ends, only an arrow between them or a hidden cause is left. But
        # a parent may stand in for the keys, so a pair that is not joined is first tried with less.
        parents = graph.parents(ends[0]) | graph.parents(ends[1])
        fewest = None if ends in found else find_separator(graph, *ends)
        for given in dict.fromkeys([parents if fewest is None else frozenset(fewest), parents]):
            held = {past[name].past_of if name in past else name for name in given}
            link = scales.contrast(*order, held, most_p=1 if ends in found else alpha)
            is_safe = ends in found or given.isdisjoint(reachable(ends, may_act_on))
            if link and (is_safe or _shows_alone(scales, link, alpha)):
                slopes[ends] = link
                break
    # A pair that the graph does not join must first show a link among all the pairs that there are.
    every_pair = len(names) * (len(names) - 1) // 2
    clear = step_up_level([link.p_overall for link in slopes.values()], alpha, every_pair)
    slopes = {e: link for e, link in slopes.items() if e in found or link.p_overall <= clear}
    ordered = {ends for ends in slopes if orders[ends]}
    less = [link.p_less(is_ordered=e in ordered) for e, link in slopes.items() if link.ways]
    level = step_up_level(less, alpha)
    fates = {e: scales.record(link, level, is_ordered=e in ordered) for e, link in slopes.items()}

    def rank(ends: Edge) -> tuple[int, float]:
        fate = Fate.VANISHES if fates[ends].fate.is_gone else fates[ends].fate
        return list(Fate).index(fate), -round(abs(slopes[ends].correlation), 9)

    return tuple(
        fates[ends]
        for ends in sorted(fates, key=rank)
        if ends in found or any(f.is_confounded for f in (fates[ends].fate, *fates[ends].each_way))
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
    return [(names[a], names[b]) for a, b in pairs[:most]]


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
