"""One hidden cause behind many columns, as classes or as a trait, against the additive rival."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import combinations, islice

import numpy as np

from causal_core.independence.g2 import G2Test
from causal_core.latent.groups.checks import is_group, is_measured, shares_removed
from causal_core.latent.groups.latents import MOST_CLASSES, TRAIT, Root, refit, shares, shares_told
from causal_core.latent.groups.linear import regions, sketch_of, sketches
from causal_core.latent.groups.seeds import FEWEST_COLUMNS, seeds
from causal_core.latent.groups.structural_em import HOPELESS, STAGE, Contest, GroupSearch
from causal_core.model.dataset import Dataset, Floats, Integers
from causal_core.model.evidence import Role, Tests
from causal_core.model.graph import Graph, unordered
from causal_core.model.group import Group, Reading
from causal_core.model.settings import Settings
from causal_core.runtime.threads import map_threads
from causal_core.scores.tables.counts import Counts, Nodes
from causal_core.search.rules import Rules, families_of

# Seeds are screened on a sample of the first size. A close one is decided on the second.
_SCREENING_CASES, _DECIDING_CASES = 4_000, 20_000
_MOST_FAILURES = 3
_MOST_LEVELS = 50  # of a child: past this, EM is slow and the classes are unreadable
_FEWEST_SEEDS = 10
_PROMISING, _HOPEFUL = 0.94, 0.75  # as `GroupSearch.promise`
_SKETCHES_TRIED = 3
_WHOLE_TABLE_COLUMNS = 18
_NEAR_GAIN, _NEEDED_GAIN, _CLEAR_GAIN = -2, 0.25, 6  # in penalties
# A column that removes this share of the group's dependence is named as a coarse measure of it.
_LIKELY, _STANDING_OUT = 0.5, 0.8
_CORE = 0.1  # a child that its root tells this share of is closed to later roots
_LARGE_GROUP = 8
_PAIRS_SHOWN = 15


def find_groups(counts: Counts, dag: Graph, settings: Settings) -> tuple[Group, ...]:
    """Groups share no column. The strongest comes first."""
    if counts.width < FEWEST_COLUMNS or settings.max_parents < 1:
        return ()
    counts.progress.report(STAGE)
    found = list(_winning_roots(counts, dag, settings))
    told = [shares_told(search.counts, contest.root) for search, contest in found]
    groups = []
    for (search, contest), own in zip(found, told, strict=True):
        members = frozenset(v for v in own if own is max(told, key=lambda t: t.get(v, -np.inf)))
        if len(members) < FEWEST_COLUMNS:
            continue
        kept = contest if members == contest.root.members else search.narrowed(contest, members)
        if kept is contest or is_group(search.counts, kept, _NEEDED_GAIN):
            groups.append(_group(counts, search, kept, settings))
    return tuple(sorted(groups, key=lambda group: -group.gain))


def _winning_roots(
    counts: Counts, dag: Graph, settings: Settings
) -> Iterator[tuple[GroupSearch, Contest]]:
    """One after another. They may overlap, but only in columns that the earlier tells little of.

    Where causes are correlated, as in a questionnaire, a root also picks up an item of each other.
    """
    screen = _search_on(counts, dag, settings, _SCREENING_CASES)
    free = _eligible(counts)
    failed: list[Nodes] = []
    starts = _starts(screen, free)
    while len(failed) < _MOST_FAILURES and (root := next(starts, None)):
        seed = root.members
        if any(seed <= tried for tried in failed) or is_measured(screen.counts, seed):
            continue
        search, contest = screen, screen.contest(root, free)
        is_near = is_group(screen.counts, contest, _NEAR_GAIN)
        is_clear = contest.gain >= _CLEAR_GAIN * screen.counts.penalty
        if screen.counts is not counts and is_near and not is_clear:
            search = _search_on(counts, dag, settings, _DECIDING_CASES)
            contest = search.contest(refit(search.counts, contest.root), free, fixed=True)
        if is_near and is_group(search.counts, contest, _NEEDED_GAIN):
            yield search, contest
            free -= _core(shares_told(search.counts, contest.root))
            starts = _starts(screen, free)
        else:
            failed.append(seed | contest.root.members)


def _core(told: dict[int, float]) -> Nodes:
    lowest = min(_CORE, sorted(told.values())[-FEWEST_COLUMNS] / 2)
    return frozenset(node for node, share in told.items() if share >= lowest)


def _starts(search: GroupSearch, eligible: Nodes) -> Iterator[Root]:
    """Roots that do nearly as well as the arrows that they replace: sketches, then cliques."""
    counts = search.counts
    chosen = [seed for seed in seeds(counts, search.ties, search.dag) if seed <= eligible]
    roots = map_threads(
        search.start, chosen[: max(_FEWEST_SEEDS, counts.width // 4)], counts.threads
    )
    promise = {root: search.promise(root) for root in roots}
    roots.sort(key=lambda root: -promise[root])
    hopeful = [root.members for root in roots if promise[root] > _HOPEFUL]
    for region in regions(counts, search.ties, eligible, hopeful):
        found = islice(sketches(counts, search.rules, search.dag, region), _SKETCHES_TRIED)
        drawn = sorted(map(search.start_from, found), key=lambda start: -start[1])
        yield from (root for root, gain in drawn[:1] if gain > HOPELESS * counts.penalty)
    yield from (root for root in roots if promise[root] > _PROMISING)
    tied = frozenset(v for v in eligible if (search.ties[v] > 2 * counts.penalty).sum() >= 2)
    if FEWEST_COLUMNS <= len(tied) <= _WHOLE_TABLE_COLUMNS:
        whole = search.start(tied, MOST_CLASSES)
        yield from [whole] if search.promise(whole) > _HOPEFUL else []


def weigh_columns(counts: Counts, dag: Graph, columns: Iterable[str], settings: Settings) -> Group:
    """The case for a hidden cause of just these three or more columns, whatever its gain."""
    settings = replace(settings, knowledge=settings.knowledge.about(counts.dataset.names))
    search = _search_on(counts, dag, settings, _DECIDING_CASES)
    members = counts.nodes(columns)
    starts = [search.start(members)]
    eligible = _eligible(counts)
    if sketch := sketch_of(search.counts, search.rules, search.dag, search.ties, members, eligible):
        starts.append(search.start_from(sketch)[0])
    contests = [search.contest(root, members, fixed=True) for root in starts]
    return _group(counts, search, max(contests, key=lambda c: c.scores[c.root.kind]), settings)


def _eligible(counts: Counts) -> Nodes:
    return frozenset(v for v, levels in enumerate(counts.level_counts) if levels <= _MOST_LEVELS)


def _search_on(counts: Counts, dag: Graph, settings: Settings, cases: int) -> GroupSearch:
    if counts.dataset.rows > cases:
        counts = Counts(
            _sample(counts.dataset, cases, settings.seed), counts.threads, counts.progress
        )
    rules = Rules.of(dag.nodes, settings.max_parents, settings.knowledge)
    return GroupSearch(counts, families_of(counts, dag), rules)


def _sample(dataset: Dataset, cases: int, seed: int) -> Dataset:
    """Drawn from the sorted distinct rows, so the order of the file cannot matter."""
    drawn = np.random.default_rng(seed).choice(dataset.rows, cases, replace=False)
    rows = np.searchsorted(dataset.counts.cumsum(), drawn, side="right")
    return Dataset.from_rows(dataset.columns, dataset.codes[:, rows])


def _group(counts: Counts, search: GroupSearch, contest: Contest, settings: Settings) -> Group:
    root, names = contest.root, counts.dataset.names
    if len(root.members) >= _LARGE_GROUP:
        # Arrows among many children soak up part of the cause itself, and blur its classes.
        bare = tuple(replace(f, parents=f.parents - root.members) for f in root.children)
        root = refit(counts, replace(root, children=bare))
    elif search.counts is not counts:  # classes are wanted for every row, not only the sample's
        root = refit(counts, root)
    kept = {
        unordered(names[p], names[v]) for v, parents in enumerate(contest.families) for p in parents
    }
    explained = [
        (names[p], names[v])
        for v, parents in enumerate(search.dag)
        for p in parents
        if {p, v} <= root.members and unordered(names[p], names[v]) not in kept
    ]
    (column, removed), (_, runner_up), *_ = shares_removed(counts, root.members).items()
    # Equally good measures of one cause each remove much, so the column must also stand out.
    stands_out = removed >= _LIKELY and 1 - removed < _STANDING_OUT * (1 - runner_up)
    readings = sorted(contest.scores.items(), key=lambda item: -item[1])
    classes, scores = _classes(counts, root)
    return Group(
        counts.names(root.members),
        root.kind,
        contest.gain,
        tuple(Reading(name, float(score)) for name, score in readings),
        tuple(sorted(explained)),
        _pair_tests(counts, search.ties, root.members, settings),
        classes,
        scores,
        names[column] if stands_out else None,
    )


def _classes(counts: Counts, root: Root) -> tuple[Integers, Floats | None]:
    """Classes go from the largest down. A trait rises with the levels of its first column."""
    weights, in_states = counts.real_weights, shares(counts, root)
    if not root.is_trait:
        likeliest = in_states.argmax(axis=1)
        by_size = np.argsort(-np.bincount(likeliest, weights), kind="stable")
        return np.argsort(by_size)[likeliest], None
    scores, first = in_states @ TRAIT, counts.codes[min(root.members)]
    if np.average(scores * (first - np.average(first, weights=weights)), weights=weights) < 0:
        scores = -scores
    values, place = np.unique(scores.round(9), return_inverse=True)
    cases = np.bincount(place, weights, len(values))
    thirds = ((cases.cumsum() - cases / 2) / cases.sum() * 3).astype(np.int64)
    return np.unique(thirds, return_inverse=True)[1][place], scores


def _pair_tests(counts: Counts, ties: Floats, members: Nodes, settings: Settings) -> Tests:
    """For the most closely tied pairs, the single column that comes nearest to separating them."""
    test, names = G2Test(counts, settings.alpha, settings.dof), counts.dataset.names
    pairs = sorted(combinations(sorted(members), 2), key=lambda pair: -ties[pair])
    tests = []
    for a, b in (counts.names(pair) for pair in pairs[:_PAIRS_SHOWN]):
        others = [name for name in names if name not in (a, b)]
        tests.append(replace(test.best_addition(a, b, (), others) or test(a, b), role=Role.CHECK))
    return tuple(tests)
