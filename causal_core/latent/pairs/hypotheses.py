"""Which pairs are worth scoring, and for each the best graph with a hidden cause behind it."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np

from causal_core.records.dataset import Integers
from causal_core.records.graph import Edge
from causal_core.scores.local import NO_NODES, LocalScore, Nodes, dependence, normal_score
from causal_core.scores.pair import Pair, PairScore, subsets_of
from causal_core.search.order import Ordering
from causal_core.search.parent_sets import LazyParentSets
from causal_core.search.pinned import Hypothesis, PinnedGraph, PinnedSearch
from causal_core.search.rules import Families, Rules

_CLEAR = 3  # an association, as a normal deviate
_LEFTOVERS_PER_COLUMN = 3


@dataclass(frozen=True)
class Effort:
    """How hard `best_hypothesis` searches.

    Attributes
    ----------
    kicks
        Of the order search, for each choice of parents.
    near
        The hidden cause is fitted only for choices that could gain this much.
    is_final
        Whether the gain must come from a full fit, and not a quick one.
    floor
        Choices that cannot gain this much are not tried.
    hints
        Columns to try as parents, beside the ends' neighbours.
    last
        An earlier answer, to start from.
    """

    kicks: int
    near: float
    is_final: bool = False
    floor: float = -np.inf
    hints: Nodes = NO_NODES
    last: "Hypothesis | None" = None


@dataclass(frozen=True, eq=False)
class Candidate:
    """A pair to be tried for a hidden cause.

    Attributes
    ----------
    pinned
        The graph with the pairs that have been accepted so far.
    ends
        The two columns.
    excused
        The ends that need no witness, on the user's word.
    """

    pinned: PinnedGraph
    ends: tuple[int, int]
    excused: Nodes


def best_hypothesis(
    scores: PairScore, lazy: LazyParentSets, candidate: Candidate, effort: Effort
) -> Hypothesis | None:
    """Search locally over the parents of the two ends, relearning the rest for each choice.

    Only choices that leave each end an unshared parent are tried, since no other could have
    witnesses.

    Parameters
    ----------
    scores, lazy
        The model's score of a pair, and the parent sets that have been scored.
    candidate, effort
        The pair, and how hard to search.

    Returns
    -------
    Hypothesis | None
        The best graph with this ↔, or None if there is no such choice.
    """
    pinned, (a, b) = candidate.pinned, candidate.ends
    near = (pinned.neighbours[a] | pinned.neighbours[b] | effort.hints) - {a, b}
    leftovers = _leftover_parents(scores.scorer, candidate) - {a, b}
    near |= leftovers
    is_legal = _legality(lazy.rules, candidate)
    moves = list(_starts(scores.scorer, lazy.rules, candidate, near))
    moves += _returned_parents(candidate, leftovers)
    moves += [effort.last.pair] if effort.last else []
    if not any(map(is_legal, moves)):
        return None
    search = PinnedSearch(lazy.sets, {**pinned.pins, a: NO_NODES, b: NO_NODES})
    focus = np.array(sorted(near | {a, b}))
    unhindered = search.improve(_reordered(pinned.order, [a, b], []), focus, 2 * effort.kicks)
    # Either end may lie upstream of the other's parents, and no single move turns that round.
    orders = [pinned.order, *(_reordered(unhindered.order, [u], [v]) for u, v in ((a, b), (b, a)))]
    orders += [effort.last.pinned.order] if effort.last else []
    baseline = _baseline(scores.scorer, candidate)
    seen: set[Pair] = set()
    best, best_score = None, -np.inf
    while moves:
        fresh = [pair for pair in dict.fromkeys(moves) if pair not in seen]
        seen.update(fresh)
        legal = filter(is_legal, fresh)
        moves = []
        for bound, pair in sorted(((scores.bound(p), p) for p in legal), key=lambda m: -m[0]):
            if unhindered.score + bound <= max(best_score, baseline + effort.floor):
                break
            if not _could_have_witnesses(scores.scorer, candidate, pair):
                continue
            search.pin(a, pair.of_a)
            search.pin(b, pair.of_b)
            found = _best_from(search, orders, focus, effort.kicks, unhindered.score)
            if found.score + bound <= best_score:
                continue
            # A choice that cannot win is only a step of the local search, so its bound will do.
            score = found.score + bound
            if score > baseline + effort.near:
                goal = max(best_score, baseline + effort.near) - found.score
                score = found.score + scores.hidden(pair, quick=True, goal=goal)
            if score > best_score + 1e-6:
                best, best_score = (pair, found), score
                moves = list(_steps(pair, near))
    if best is None:
        return None
    pair, found = best
    search.pin(a, pair.of_a)
    search.pin(b, pair.of_b)
    families = search.sets.families(found.entries)
    pins = {**pinned.pins, a: pair.of_a, b: pair.of_b}
    with_pair = PinnedGraph(families, found.order, pins, (*pinned.pairs, (a, b)), found.score)
    if effort.is_final and best_score > baseline + effort.near:
        best_score = found.score + scores.hidden(pair)
    return Hypothesis(pair, with_pair, best_score - baseline)


def _best_from(
    search: PinnedSearch, orders: list[Integers], focus: Integers, kicks: int, ceiling: float
) -> Ordering:
    """Improve each of `orders`. Kicks cost most of the time, so only the best of them gets any."""
    tries = []
    for order in orders:
        tries.append(search.improve(order, focus, 0))
        if tries[-1].score > ceiling - 1e-6:
            return tries[-1]
    best = max(tries, key=lambda ordering: ordering.score)
    # Pins that form a cycle leave no graph to kick.
    return search.improve(best.order, focus, kicks) if best.score > -np.inf else best


def _baseline(scorer: LocalScore, candidate: Candidate) -> float:
    """Pair scores do not add once they share an end, so such an end counts as a plain family."""
    pinned = candidate.pinned
    held = (end for end in candidate.ends if end in pinned.pins)
    return pinned.rest + sum(scorer.score(end, pinned.pins[end]) for end in held)


def _reordered(order: Integers, first: list[int], last: list[int]) -> Integers:
    middle = [node for node in order.tolist() if node not in first + last]
    return np.array(first + middle + last, np.int64)


def _legality(rules: Rules, candidate: Candidate) -> Callable[[Pair], bool]:
    pinned = candidate.pinned

    @cache
    def may_have(end: int, parents: Nodes, other: int) -> bool:
        return (
            # The hidden cause takes one of the places among the end's parents.
            len(parents) < max(rules.max_parents, 2)
            and parents <= pinned.pins.get(end, parents)
            # Where pairs touch, a new arrow from the first pair would count its link a second time.
            and pinned.entangled(other).isdisjoint(parents - pinned.families[end])
            and rules.admits(end, parents | (rules.required[end] & {other}))
        )

    def is_legal(pair: Pair) -> bool:
        a, of_a, b, of_b = pair
        has_witnesses = (a in candidate.excused or not of_a <= of_b) and (
            b in candidate.excused or not of_b <= of_a
        )
        return has_witnesses and may_have(a, of_a, b) and may_have(b, of_b, a)

    return is_legal


def _could_have_witnesses(scorer: LocalScore, candidate: Candidate, pair: Pair) -> bool:
    """Whether each end has an unshared parent that could be a witness.

    A "parent" that is associated with the other end and not with its child is no witness.
    """

    def association(c: int, end: int, given: Nodes) -> float:
        g2, dof = _added(scorer, end, c, given)
        return normal_score(max(g2, 0), max(dof, 1))

    return all(
        end in candidate.excused
        or any(
            association(c, end, parents - {c}) > _CLEAR or association(c, other, theirs) < _CLEAR
            for c in parents - theirs
        )
        for end, parents, other, theirs in (pair, pair.swapped)
    )


def _added(scorer: LocalScore, child: int, parent: int, given: Nodes) -> tuple[float, float]:
    """The G² of one more parent, and its degrees of freedom."""
    more = given | {parent}
    g2 = 2 * (scorer.fit(child, more) - scorer.fit(child, given))
    return g2, scorer.parameters(child, more) - scorer.parameters(child, given)


def _starts(scorer: LocalScore, rules: Rules, candidate: Candidate, near: Nodes) -> Iterator[Pair]:
    """What the DAG gives each end, and the likely witnesses, which it often has as children."""
    a, b = candidate.ends
    options = []
    for end, other in ((a, b), (b, a)):
        parents = candidate.pinned.families[end] - {other}
        unshared = parents - candidate.pinned.families[other]
        likely = _likely_witnesses(scorer, end, other, near)
        choices = [parents, unshared, NO_NODES, frozenset(likely[:2]), unshared.union(likely[:1])]
        choices += [frozenset([node]) for node in likely[:3]]
        options.append(dict.fromkeys(c | rules.required[end] - {other} for c in choices))
    return (Pair(a, of_a, b, of_b) for of_a, of_b in product(*options))


def _returned_parents(candidate: Candidate, leftovers: Nodes) -> Iterator[Pair]:
    """A DAG mimics a hidden cause by giving one end's parents to the other. These starts undo it.

    A parent that acts mostly together with the hidden cause may even have left its true child.
    """
    a, b = candidate.ends
    of_a, of_b = (candidate.pinned.families[end] - {a, b} for end in (a, b))
    for lent in subsets_of(of_a & of_b):
        yield from (Pair(a, of_a - lent, b, of_b), Pair(a, of_a, b, of_b - lent))
    for c in sorted((of_a ^ of_b) | leftovers):
        yield from (Pair(a, of_a | {c}, b, of_b - {c}), Pair(a, of_a - {c}, b, of_b | {c}))


def _leftover_parents(scorer: LocalScore, candidate: Candidate) -> Nodes:
    """For each end, the column most associated with it given its parents, if clearly so."""
    families = [(end, candidate.pinned.families[end]) for end in candidate.ends]
    deviates = normal_score(*dependence(scorer, families))
    return frozenset(int(row.argmax()) for row in deviates if row.max() > _CLEAR)


def _likely_witnesses(scorer: LocalScore, end: int, other: int, near: Nodes) -> list[int]:
    """The neighbours associated with `end`, by how much it connects them with the other end."""

    def excess(x: int, y: int, given: Nodes) -> float:
        g2, dof = _added(scorer, x, y, given)
        return (g2 - dof) / 2

    associated = [n for n in sorted(near) if excess(n, end, frozenset([other])) > scorer.penalty]
    return sorted(
        associated, key=lambda n: excess(n, other, NO_NODES) - excess(n, other, frozenset([end]))
    )


def _steps(pair: Pair, near: Nodes) -> Iterator[Pair]:
    a, of_a, b, of_b = pair
    yield from (Pair(a, parents, b, of_b) for parents in _changed(of_a, near))
    yield from (Pair(a, of_a, b, parents) for parents in _changed(of_b, near))


def _changed(parents: Nodes, near: Nodes) -> Iterator[Nodes]:
    """Add, drop or swap one member."""
    for node in sorted(near | parents):
        yield parents ^ {node}
    for node in sorted(near - parents):
        for member in sorted(parents):
            yield parents - {member} | {node}


def candidate_pairs(
    scores: PairScore, families: Families, named: Iterable[Edge]
) -> list[tuple[int, int]]:
    """List the pairs that are named, adjacent, or still dependent given their parents.

    Parameters
    ----------
    scores, families
        The model's score of a pair, and the graph so far.
    named
        Pairs to include in any case.

    Returns
    -------
    list[tuple[int, int]]
        Each pair once, sorted.
    """
    scorer = scores.scorer
    pairs = {(scorer.position[a], scorer.position[b]) for a, b in named}
    pairs |= {(child, parent) for child, parents in enumerate(families) for parent in parents}
    pairs |= _leftovers(scores, families)
    return sorted({(min(pair), max(pair)) for pair in pairs})


def _leftovers(scores: PairScore, families: Families) -> set[tuple[int, int]]:
    """Pairs of which each is still associated with the other once its own parents are known.

    A link may show only beside the parents of one end. It must then be worth a hidden cause.
    """
    scorer = scores.scorer
    deviates = normal_score(*dependence(scorer, list(enumerate(families))))
    is_mutual, left = np.minimum(deviates, deviates.T) > _CLEAR, (deviates + deviates.T) / 2
    for child, parents in enumerate(families):
        left[child, [child, *parents]] = left[list(parents), child] = 0

    def is_worth_it(a: int, b: int) -> bool:
        apart = scorer.score(a, families[a]) + scorer.score(b, families[b])
        return scores.bound(Pair(a, families[a], b, families[b])) > apart

    strongest = np.argsort(-left, axis=1, kind="stable")[:, :_LEFTOVERS_PER_COLUMN].tolist()
    return {
        (a, b)
        for a, others in enumerate(strongest)
        for b in others
        if left[a, b] > _CLEAR and (is_mutual[a, b] or is_worth_it(a, b))
    }
