"""A hidden cause of two series that lasts, as weather and the economy do.

Such a cause confounds the past as well, so a column's last value is no witness. What gives it away
is that the two errors predict each other equally well forward and backward in time. One shared
autoregressive factor fits that, where arrows need a term at every lag and in both directions.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from causal_core.graphs.separation import descendants
from causal_core.independence.separators import cut
from causal_core.latent.triangles.method import Grouped, PairFindings
from causal_core.models.additive.score import AdditiveScore
from causal_core.models.base import Model
from causal_core.records.dataset import Floats
from causal_core.records.evidence import Confounder, Grade, Lack, Shortfall
from causal_core.records.graph import Edge, Graph, find_cycle, unordered
from causal_core.records.knowledge import Knowledge
from causal_core.records.settings import Settings
from causal_core.search.learn import search_dag
from causal_core.stats.past import earlier_rows
from causal_core.stats.shared_factor import Term, fit_apart, fit_with_factor

STAGE = "Looking for hidden causes that last"

_RIVAL_LAGS = 3
_FEWEST_STEPS, _MOST_STEPS = 100, 5_000
_TOLERANCE = 0.1
_MOST_SHARED = 0.9  # of an end's error: past this, the cause is that end itself


def with_lasting_causes(
    model: Model, findings: PairFindings, grouped: Grouped, settings: Settings
) -> PairFindings:
    """Weigh a lasting hidden cause of each two columns that are linked within a step.

    Parameters
    ----------
    model
        It holds the data.
    findings
        Of the search for pairs.
    grouped
        It gives the columns of the supported groups, which already explain their links.
    settings
        With the knowledge that the design implies.

    Returns
    -------
    PairFindings
        With those causes, and the graph learnt again around them. The same for a table that has no
        past columns.
    """
    scorer, graph = model.scorer, findings.rewired
    if not (isinstance(scorer, AdditiveScore) and model.dataset.sampling.lags):
        return findings
    required, groups = {unordered(*edge) for edge in settings.knowledge.required}, grouped()
    links = [
        ends
        for ends in sorted({unordered(*edge) for edge in graph.directed} - required)
        if scorer.is_linkable(ends)
        and all(scorer.terms.plain[scorer.position[end]] == 1 for end in ends)
        and not any(set(ends) <= set(group) for group in groups)
    ]
    weighed = []
    for done, ends in enumerate(links):
        scorer.progress.report(STAGE, done / len(links))
        if pair := _weigh(scorer, graph, ends, settings.knowledge):
            missing = pair.missing + model.shortfalls(
                ends, {*pair.parents[0], *pair.parents[1]}, graph
            )
            weighed.append(
                replace(pair, missing=missing, grade=Grade.POSSIBLE) if missing else pair
            )
    if not weighed:
        return findings
    others = [pair for pair in findings.pairs if all(pair.between != p.between for p in weighed)]
    pairs = _without_clashes([*weighed, *others], settings.knowledge)
    supported = [pair for pair in pairs if pair.grade is Grade.SUPPORTED]
    if {pair.between for pair in supported} != set(graph.bidirected):
        graph = _relearnt(scorer, supported, settings)
    return PairFindings(tuple(pairs), graph)


def _weigh(
    scorer: AdditiveScore, graph: Graph, ends: Edge, knowledge: Knowledge
) -> Confounder | None:
    """The case for a lasting cause, or None if arrows or a fleeting one fit better."""
    dataset, graph = scorer.dataset, cut(graph, *ends)
    of_ends = {name for name, column in dataset.past.items() if column.past_of in ends}
    below = descendants(graph, ends)
    near = (graph.parents(ends[0]) | graph.parents(ends[1])) - of_ends
    # What an end seems to take from the other's parents may be the hidden cause's doing.
    causes = [
        sorted(
            {name for name in near - below if knowledge.allows(name, end)}
            | graph.parents(end) - of_ends
            | {name for name in of_ends if dataset.past[name].past_of == end}
        )
        for end in ends
    ]
    data, owners = _series(scorer, ends, sorted({*causes[0], *causes[1]}))
    if len(data) < _FEWEST_STEPS:
        return None
    pool = {(end, at) for end in (0, 1) for at, name in enumerate(owners) if name in causes[end]}
    penalty = math.log(len(data)) / 2
    hidden = fit_with_factor(data, pool, penalty)
    # The rivals take each end's past from the lags that were added here, in either equation.
    lags = {(end, at) for end in (0, 1) for at, name in enumerate(owners) if not name}
    wider: set[Term] = lags | {(end, at) for end, at in pool if owners[at] not in of_ends}
    rival = max(fit_apart(data, wider | {arrow}, penalty).bic for arrow in ((0, 1), (1, 0)))
    if hidden.bic <= rival or max(hidden.shares) > _MOST_SHARED:
        return None
    gain = hidden.bic - max(rival, fit_with_factor(data, wider, penalty, lasts=False).bic)
    if gain <= 0:
        return None
    of_a, of_b = (
        tuple(
            sorted(
                {owners[at] for equation, at in hidden.terms if equation == place}
                | {cause for cause, effect in knowledge.required if effect == end}
            )
        )
        for place, end in enumerate(ends)
    )
    # No series is exactly linear, so in a long one the margin grows with the root of its length.
    margin = max(penalty, _TOLERANCE * math.sqrt(len(data)))
    missing = () if gain > margin else (Shortfall(Lack.GAIN),)
    return Confounder(
        ends,
        Grade.POSSIBLE if missing else Grade.SUPPORTED,
        (),
        gain=round(gain, 2),
        missing=missing,
        parents=(of_a, of_b),
        persistence=round(hidden.persistence, 3),
    )


def _series(scorer: AdditiveScore, ends: Edge, causes: Sequence[str]) -> tuple[Floats, list[str]]:
    """The ends, their causes' terms and their own earlier values, in the order of time.

    Each term has the name of its column, but for those earlier values. Steps with gaps are skipped.
    """
    terms, design = scorer.terms, scorer.dataset.sampling
    assert design.times is not None
    nodes = [scorer.position[name] for name in (*ends, *causes)]
    positions = np.concatenate([terms.plain_of(node) for node in nodes])
    known = np.repeat(terms.known[nodes], terms.plain[nodes], axis=0)
    values = np.where(known, terms.values[positions], np.nan).T
    earlier = (earlier_rows(design, lag)[:, None] for lag in range(1, _RIVAL_LAGS + 1))
    data = np.hstack([values, *(np.where(at < 0, np.nan, values[at[:, 0], :2]) for at in earlier)])
    order = np.lexsort([design.times, *([] if design.clusters is None else [design.clusters])])
    data = data[order[~np.isnan(data).any(axis=1)[order]][:_MOST_STEPS]]
    owners = np.repeat([*ends, *causes], terms.plain[nodes]).tolist() + [""] * 2 * _RIVAL_LAGS
    return data - data.sum(axis=0) / max(len(data), 1), owners


def _without_clashes(pairs: Iterable[Confounder], knowledge: Knowledge) -> list[Confounder]:
    """Demote each supported pair that shares an end or makes a cycle with a stronger one."""
    kept: list[Confounder] = []
    taken, arrows = set[str](), list(knowledge.required)
    for pair in sorted(pairs, key=lambda pair: (-(pair.gain or 0), pair.between)):
        if pair.grade is Grade.SUPPORTED:
            if taken.intersection(pair.between) or find_cycle(arrows + _arrows_into(pair)):
                pair = replace(pair, grade=Grade.POSSIBLE, missing=(Shortfall(Lack.OTHER_PAIR),))
            else:
                taken.update(pair.between)
                arrows += _arrows_into(pair)
        kept.append(pair)
    return kept


def _arrows_into(pair: Confounder) -> list[Edge]:
    return [
        (p, end) for end, parents in zip(pair.between, pair.parents, strict=True) for p in parents
    ]


def _relearnt(scorer: AdditiveScore, pairs: Sequence[Confounder], settings: Settings) -> Graph:
    """The best graph in which the pairs' ends have just the parents that they were weighed with."""
    pinned = {arrow for pair in pairs for arrow in _arrows_into(pair)}
    ends, names = {end for pair in pairs for end in pair.between}, scorer.dataset.names
    allowed = {(a, b) for a in names for b in names if settings.knowledge.allows(a, b)}
    banned = {
        (a, b) for a in names for b in names if a != b and (b in ends or (a, b) not in allowed)
    }
    required = pinned.union(settings.knowledge.required)
    knowledge = Knowledge(forbidden=tuple(banned - required), required=tuple(required))
    most = max([settings.max_parents, *(len(parents) for p in pairs for parents in p.parents)])
    dag = search_dag(
        scorer, replace(settings, knowledge=knowledge, search="auto", max_parents=most)
    )
    return replace(dag.graph, bidirected=tuple(pair.between for pair in pairs))
