"""Checking whether a pair is only an artefact of the limit on parents.

A column with more causes than it may have parents gets the rest as children, in a tangle that fits
badly. A hidden cause can then win just by loosening that tangle.
"""

from dataclasses import replace

import numpy as np

from causal_core.records.evidence import Confounder, Grade, Lack, Shortfall
from causal_core.scores.local import Nodes
from causal_core.search.parent_sets import LazyParentSets
from causal_core.search.pinned import Hypothesis, PinnedGraph, PinnedSearch
from causal_core.search.rules import Families

_MORE_PARENTS = 4
_KICKS = 30


def checked_for_crowding(
    pair: Confounder, lazy: LazyParentSets, before: PinnedGraph, hypothesis: Hypothesis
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

    Returns
    -------
    Confounder
        The pair itself, or a copy that is only possible.
    """
    limit = lazy.rules.max_parents
    ends = frozenset([hypothesis.pair.a, hypothesis.pair.b]) - set(before.pins)
    if all(len(before.families[end]) < limit for end in ends):
        return pair
    score, families = _best_with_room(lazy, before, hypothesis, ends)
    crowded = frozenset(end for end in ends if len(families[end]) > limit)
    # These two kinds rely on the graph for which end is upstream, and a crowded graph errs there.
    trusted = tuple(w for w in pair.witnesses if w.kind not in ("verma", "downstream"))
    lead = hypothesis.gain - (score - before.rest)
    if not crowded or (lead > lazy.scorer.penalty and trusted == pair.witnesses):
        return pair
    doubted = tuple(test for w in pair.witnesses if w not in trusted for test in w.tests)
    return replace(
        pair,
        grade=Grade.POSSIBLE,
        missing=(Shortfall(Lack.PARENT_LIMIT, lazy.scorer.names(crowded)),),
        gain=lead / lazy.scorer.effects.inflation(hypothesis.pair.a, hypothesis.pair.b),
        witnesses=trusted,
        tests=tuple(test for test in pair.tests if test not in doubted),
        other_tests=pair.other_tests + doubted,
    )


def _best_with_room(
    lazy: LazyParentSets, before: PinnedGraph, hypothesis: Hypothesis, ends: Nodes
) -> tuple[float, Families]:
    """The best graph without the pair, when `ends` may have more parents than the limit."""
    (a, of_a, b, of_b), limit = hypothesis.pair, lazy.rules.max_parents
    roomy = lazy.with_limit(limit + _MORE_PARENTS)
    near = {a, b}.union(*(g.neighbours[end] for g in (before, hypothesis.pinned) for end in (a, b)))
    focus = np.array(sorted(near))
    wanted = [(a, of_a | of_b | {b}), (b, of_a | of_b | {a})]
    best, families, orders = before.rest, before.families, [before.order, hypothesis.pinned.order]
    while True:
        for v in sorted(near):
            wanted += [(v, families[v]), *((v, families[v] - {p}) for p in sorted(families[v]))]
        if not roomy.grow(
            (v, parents) for v, parents in wanted if v in ends or len(parents) < limit
        ):
            return best, families
        search = PinnedSearch(roomy.sets, before.pins)
        found = max((search.improve(o, focus, _KICKS) for o in orders), key=lambda o: o.score)
        if found.score <= best + 1e-6:
            return best, families
        best, families, orders = found.score, search.sets.families(found.entries), [found.order]
