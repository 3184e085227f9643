"""One hidden cause behind many columns, as classes or as a trait, against the additive rival."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import combinations

import numpy as np

from causal_core.latent.group_model import STAGE, Contest, GroupSearch
from causal_core.latent.group_seeds import FEWEST_COLUMNS, seeds
from causal_core.latent.measurement import is_only_skipping
from causal_core.latent.roots import MOST_CLASSES, TRAIT, Root, refit, shares
from causal_core.model.dataset import Dataset, Floats, Integers
from causal_core.model.evidence import Role, Tests
from causal_core.model.graph import Graph, unordered
from causal_core.model.group import Group, Reading
from causal_core.model.settings import Settings
from causal_core.search.rules import Rules, families_of
from causal_core.stats.counts import NO_NODES, Counts, Nodes
from causal_core.stats.independence import G2Test
from causal_core.stats.ties import dependence

# Seeds are screened on a sample of the first size. A close one is decided on the second.
_SCREENING_CASES, _DECIDING_CASES = 4_000, 20_000
_MOST_FAILURES = 3
_MOST_LEVELS = 50  # of a child: past this, EM is slow and the classes are unreadable
_FEWEST_ARROWS_SAVED = 4  # with fewer, it may be a cause of two or three with others padded on
_FEWEST_SEEDS = 10
_PROMISING, _PROMISING_WHOLE = 0.9, 0.75
_WHOLE_TABLE_COLUMNS = 18
_NEAR_GAIN, _NEEDED_GAIN, _CLEAR_GAIN = -2, 1, 6  # in penalties
# The share of the group's dependence that one measured column removes. From the first it is named
# as a likely coarse measure of the cause, and from the second it is simply the cause.
_LIKELY, _MEASURED = 0.5, 0.9
_STANDING_OUT = 0.8
_LARGE_GROUP = 8
_PAIRS_SHOWN = 15


def find_groups(counts: Counts, dag: Graph, settings: Settings) -> tuple[Group, ...]:
    """Groups share no column. The strongest comes first."""
    if counts.width < FEWEST_COLUMNS or settings.max_parents < 1:
        return ()
    counts.progress.report(STAGE)
    screen = _search_on(counts, dag, settings, _SCREENING_CASES)
    groups: list[Group] = []
    free = frozenset(v for v, levels in enumerate(counts.level_counts) if levels <= _MOST_LEVELS)
    failed: list[Nodes] = []
    for root in _starts(screen, free):
        seed = root.members
        if len(failed) == _MOST_FAILURES:
            break
        if not seed <= free or any(seed <= tried for tried in failed):
            continue
        search = screen
        contest = search.contest(root, free)
        is_close = contest.gain < _CLEAR_GAIN * search.counts.penalty
        if search.counts is not counts and is_close and _is_group(search, contest, _NEAR_GAIN):
            search = _search_on(counts, dag, settings, _DECIDING_CASES)
            contest = search.contest(refit(search.counts, contest.root), free, fixed=True)
        if _is_group(search, contest, _NEEDED_GAIN):
            groups.append(_group(counts, search, contest, settings))
            free -= contest.root.members
        else:
            failed.append(seed)
    return tuple(sorted(groups, key=lambda group: -group.gain))


def _starts(search: GroupSearch, eligible: Nodes) -> list[Root]:
    """Roots that do nearly as well as the arrows that they replace, the most promising first."""
    counts = search.counts
    chosen = [seed for seed in seeds(counts, search.ties, search.dag) if seed <= eligible]
    roots = [search.start(seed) for seed in chosen[: max(_FEWEST_SEEDS, counts.width // 4)]]
    roots = [root for root in roots if search.promise(root) > _PROMISING]
    roots.sort(key=lambda root: -search.promise(root))
    tied = [v for v in eligible if (search.ties[v] > 2 * counts.penalty).sum() >= 2]
    if FEWEST_COLUMNS <= len(tied) <= _WHOLE_TABLE_COLUMNS:
        whole = search.start(frozenset(tied), MOST_CLASSES)
        roots += [whole] if search.promise(whole) > _PROMISING_WHOLE else []
    return roots


def weigh_columns(counts: Counts, dag: Graph, columns: Iterable[str], settings: Settings) -> Group:
    """The case for a hidden cause of just these three or more columns, whatever its gain."""
    settings = replace(settings, knowledge=settings.knowledge.about(counts.dataset.names))
    search = _search_on(counts, dag, settings, _DECIDING_CASES)
    members = counts.nodes(columns)
    contest = search.contest(search.start(members), members, fixed=True)
    return _group(counts, search, contest, settings)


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


def _is_group(search: GroupSearch, contest: Contest, needed: float) -> bool:
    counts, members = search.counts, contest.root.members
    return (
        len(members) >= FEWEST_COLUMNS
        and contest.arrows_saved >= _FEWEST_ARROWS_SAVED
        and contest.gain > needed * counts.penalty
        and max(_shares_removed(counts, members).values()) < _MEASURED
        and not is_only_skipping(counts.dataset, counts.names(members))
    )


def _shares_removed(counts: Counts, members: Nodes) -> dict[int, float]:
    """The share of the dependence among the others that each near column removes, largest first."""
    nodes = sorted(members)

    def among(others: list[int], given: Nodes) -> float:
        g2, dof = dependence(counts, [(node, given) for node in others])
        return float(np.triu((g2 - dof)[:, others], 1).sum())

    g2, dof = dependence(counts, [(node, NO_NODES) for node in nodes])
    nearest = np.argsort((dof - g2).sum(axis=0), kind="stable")[: len(nodes) + 5].tolist()
    removed = {}
    for column in nearest:
        others = [node for node in nodes if node != column]
        whole = among(others, NO_NODES)
        removed[column] = (
            1 - among(others, frozenset([column])) / whole if whole > 2 * counts.penalty else 0.0
        )
    return dict(sorted(removed.items(), key=lambda item: -item[1]))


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
    (column, removed), (_, runner_up), *_ = _shares_removed(counts, root.members).items()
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
