"""What the keys move, and what becomes of each link within them.

A real arrow has the same slope at every scale. What a unit, a period or a region shares shows only
at the coarse one. That needs no witness, and works beside a real arrow.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from causal_core.models.additive.score import AdditiveScore
from causal_core.models.base import Model
from causal_core.models.scales import LinkSlopes
from causal_core.records.evidence import Confounder, Grade, KnownCause
from causal_core.records.graph import Edge, Graph, unordered
from causal_core.records.settings import Settings
from causal_core.records.within import Fate, Key, LinkFate
from causal_core.search.learn import search_dag
from causal_core.stats.multiplicity import step_up_level

STAGE = "Comparing links within and between"

_CLEARLY_MOVED = 0.05  # of the variance that the other keys leave


def find_keys(model: Model) -> tuple[Key, ...]:
    """Return each key of the design, with the columns that it clearly moves."""
    scales = model.scales
    return tuple(
        Key(name, kind, scales.moved_by(kind, _CLEARLY_MOVED), kind in scales.design.held)
        for kind, name in scales.keys.items()
    )


def find_fates(
    model: Model, graph: Graph, pairs: Sequence[Confounder], settings: Settings
) -> tuple[LinkFate, ...]:
    """Give a fate to each link of the result, and to each that shows only across the keys.

    Parameters
    ----------
    model
        It holds the data.
    graph
        The final graph, with arrows and ↔ only.
    pairs
        The pairs that were weighed.
    settings
        With knowledge about the analysed columns alone.

    Returns
    -------
    tuple[LinkFate, ...]
        Those that are gone, shrink, hold and cannot be told, the strongest first in each.
    """
    scales, knowledge, alpha = model.scales, settings.knowledge, settings.alpha
    if not scales.keys:
        return ()
    names = set(scales.dataset.names)
    listed = (pair.between for pair in pairs if pair.grade is not Grade.REJECTED)
    found = {unordered(*e) for e in (*graph.directed, *listed) if names.issuperset(e)}
    pooled = _pooled_dag(model, settings) if model.held else graph
    slopes: dict[Edge, LinkSlopes] = {}
    ordered = set[Edge]()
    candidates = sorted(found | {unordered(*edge) for edge in pooled.directed})
    for done, (a, b) in enumerate(candidates):
        model.scorer.progress.report(STAGE, done / len(candidates))
        # The direction of a learnt arrow is a guess, so only the user's word orders the two.
        one_way = [(x, y) for x, y in ((a, b), (b, a)) if knowledge.allows(x, y)]
        one_way = [edge for edge in one_way if edge in knowledge.required] or one_way
        x, y = one_way[0] if len(one_way) == 1 else (a, b)
        source = pooled if pooled.is_adjacent(a, b) else graph
        child = (b,) if a in source.parents(b) else (a,) if b in source.parents(a) else (a, b)
        if link := scales.contrast(x, y, set[str]().union(*map(source.parents, child))):
            slopes[a, b] = link
            ordered |= {(a, b)} if len(one_way) == 1 else set()
    # A link of the pooled DAG alone was picked from all pairs, and as if rows were independent.
    every_pair = len(names) * (len(names) - 1) // 2
    clear = step_up_level([link.p_overall for link in slopes.values()], alpha, every_pair)
    slopes = {e: link for e, link in slopes.items() if e in found or link.p_overall <= clear}
    less = [link.p_less(is_ordered=e in ordered) for e, link in slopes.items() if link.ways]
    level = step_up_level(less, alpha)
    fates = (
        (edge, scales.record(link, level, is_ordered=edge in ordered))
        for edge, link in slopes.items()
    )
    kept = {e: link for e, link in fates if e in found or link.fate.is_confounded}
    return _sorted(kept, slopes)


def known_causes_of(keys: Iterable[Key], fates: Sequence[LinkFate]) -> tuple[KnownCause, ...]:
    """Return each key within which some links vanish or reverse, with those links."""
    gone = sorted((unordered(*link.between), link.key) for link in fates if link.fate.is_gone)
    causes = (KnownCause(k.name, k.kind, tuple(e for e, by in gone if by == k.name)) for k in keys)
    return tuple(cause for cause in causes if cause.links)


def _pooled_dag(model: Model, settings: Settings) -> Graph:
    """The DAG that the rows would give if nothing were known of their units, times and places."""
    dataset = model.scales.dataset
    source = replace(dataset.source, sampling=dataset.sampling.independent())
    scorer = AdditiveScore(replace(dataset, source=source), settings.threads, model.scorer.progress)
    return search_dag(scorer, replace(settings, search="auto")).graph


def _sorted(
    fates: Mapping[Edge, LinkFate], slopes: Mapping[Edge, LinkSlopes]
) -> tuple[LinkFate, ...]:
    def rank(edge: Edge) -> tuple[int, float]:
        fate = Fate.VANISHES if fates[edge].fate.is_gone else fates[edge].fate
        return list(Fate).index(fate), -float(np.round(abs(slopes[edge].correlation), 9))

    return tuple(fates[edge] for edge in sorted(fates, key=rank))
