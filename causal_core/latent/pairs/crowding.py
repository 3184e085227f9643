"""Checking whether a pair is only an artefact of the limit on parents.

A column with more causes than it may have parents gets the rest as children, in a tangle that fits
badly. A hidden cause can then win just by loosening that tangle.
"""

from collections.abc import Mapping
from dataclasses import replace

from causal_core.models.base import PairSearch
from causal_core.records.evidence import Confounder, Grade, Lack, Shortfall, Witness
from causal_core.records.settings import Settings
from causal_core.scores.local import LocalScore, Nodes
from causal_core.search.learn import search_dag
from causal_core.search.order import best_ordering
from causal_core.search.parent_sets import LazyParentSets
from causal_core.search.pinned import Hypothesis, PinnedGraph, PinnedSearch
from causal_core.search.rules import Families, Rules, families_of

_MORE_PARENTS = 4


def checked_for_crowding(
    pair: Confounder, lazy: LazyParentSets, before: PinnedGraph, hypothesis: Hypothesis, seed: int
) -> Confounder:
    """Downgrade a supported pair that may owe its gain, or a witness, to the limit on parents.

    Parameters
    ----------
    pair, hypothesis
        The graded pair, and the hypothesis that it came from.
    lazy
        The parent sets that have been scored.
    before
        The best graph without the pair.
    seed
        Of the order search.

    Returns
    -------
    Confounder
        The pair itself, or a copy that is only possible.
    """
    limit = lazy.rules.max_parents
    ends = frozenset([hypothesis.pair.a, hypothesis.pair.b]) - set(before.pins)
    if all(len(before.families[end]) < limit for end in ends):
        return pair
    score, families = _best_with_room(lazy, before, hypothesis, ends, seed)
    crowded = frozenset(end for end in ends if len(families[end]) > limit)
    lead = hypothesis.gain - (score - before.rest)
    if not crowded or (lead > lazy.scorer.penalty and _trusted(pair) == pair.witnesses):
        return pair
    inflation = lazy.scorer.effects.inflation(hypothesis.pair.a, hypothesis.pair.b)
    return _downgraded(replace(pair, gain=lead / inflation), lazy.scorer.names(crowded))


def crowded_jointly(
    search: PairSearch,
    scorer: LocalScore,
    settings: Settings,
    supported: Mapping[Hypothesis, Confounder],
) -> dict[Hypothesis, Confounder]:
    """Downgrade the pairs of a joint search that it does not find again with room for more parents.

    Parameters
    ----------
    search, scorer, settings
        The model's joint search, its score, and the settings with the limit on parents.
    supported
        The graded pairs, by the hypotheses that they came from.

    Returns
    -------
    dict[Hypothesis, Confounder]
        Only those that are downgraded.
    """
    limit = settings.max_parents
    doubted = {
        found: pair
        for found, pair in supported.items()
        if max(len(found.pair.of_a), len(found.pair.of_b)) >= limit
    }
    if not doubted:
        return {}
    roomy = replace(settings, max_parents=limit + _MORE_PARENTS, search="order")
    families = families_of(scorer, search_dag(scorer, roomy).graph)
    crowded = scorer.names(node for node, parents in enumerate(families) if len(parents) > limit)
    if not crowded:
        return {}
    rules = Rules.of(scorer.dataset.names, roomy.max_parents, settings.knowledge)
    ends = {end for found in supported for end in (found.pair.a, found.pair.b)}
    again = {(found.pair.a, found.pair.b) for found in search(rules, families, ends, settings.seed)}
    return {
        found: _downgraded(pair, crowded)
        for found, pair in doubted.items()
        if (found.pair.a, found.pair.b) not in again
    }


def _trusted(pair: Confounder) -> tuple[Witness, ...]:
    """Two kinds rely on the graph for which end is upstream, and a crowded graph errs there."""
    return tuple(w for w in pair.witnesses if w.kind not in ("verma", "downstream"))


def _downgraded(pair: Confounder, crowded: tuple[str, ...]) -> Confounder:
    trusted = _trusted(pair)
    doubted = tuple(test for w in pair.witnesses if w not in trusted for test in w.tests)
    return replace(
        pair,
        grade=Grade.POSSIBLE,
        missing=(Shortfall(Lack.PARENT_LIMIT, crowded),),
        witnesses=trusted,
        tests=tuple(test for test in pair.tests if test not in doubted),
        other_tests=pair.other_tests + doubted,
    )


def _best_with_room(
    lazy: LazyParentSets, before: PinnedGraph, hypothesis: Hypothesis, ends: Nodes, seed: int
) -> tuple[float, Families]:
    """The best graph without the pair, when `ends` may have more parents than the limit."""
    (a, of_a, b, of_b), limit = hypothesis.pair, lazy.rules.max_parents
    roomy = lazy.with_limit(limit + _MORE_PARENTS)
    near = {a, b}.union(*(g.neighbours[end] for g in (before, hypothesis.pinned) for end in (a, b)))
    wanted = [(a, of_a | of_b | {b}), (b, of_a | of_b | {a})]
    best, families, orders = before.rest, before.families, [before.order, hypothesis.pinned.order]
    while True:
        for v in sorted(near):
            wanted += [(v, families[v]), *((v, families[v] - {p}) for p in sorted(families[v]))]
        if not roomy.grow(
            (v, parents) for v, parents in wanted if v in ends or len(parents) < limit
        ):
            return best, families
        sets = PinnedSearch(roomy.sets, before.pins).sets
        found = max(
            (best_ordering(lazy.scorer, sets, o, seed) for o in orders), key=lambda o: o.score
        )
        if found.score <= best + 1e-6:
            return best, families
        best, families, orders = found.score, sets.families(found.entries), [found.order]
