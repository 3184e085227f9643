"""One hidden cause behind many columns, as classes or as a trait, against the additive rival."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import combinations, islice

import numpy as np

from causal_core.data_model import DataModel
from causal_core.independence.tester import Tester
from causal_core.latent.groups.checks import dependence_removed, is_group, is_measured
from causal_core.latent.groups.latents import (
    MOST_CLASSES,
    TRAIT,
    Latent,
    explained_entropy,
    posterior,
    refit,
)
from causal_core.latent.groups.linear import linear_start_of, linear_starts, regions
from causal_core.latent.groups.on_values import ValueCheck, follows_gaps
from causal_core.latent.groups.seeds import FEWEST_COLUMNS, seeds
from causal_core.latent.groups.structural_em import HOPELESS, STAGE, Contest, GroupSearch
from causal_core.model.dataset import Dataset, Floats, Integers
from causal_core.model.evidence import Role, Tests
from causal_core.model.graph import Graph, unordered
from causal_core.model.group import Group, Reading
from causal_core.model.settings import Settings
from causal_core.runtime.threads import map_threads
from causal_core.scores.design_effects import DesignEffects
from causal_core.scores.local import LocalScore, Nodes
from causal_core.scores.tables.counts import Counts
from causal_core.search.rules import Rules, families_of

# Seeds are screened on a sample of the first size. A close one is decided on the second.
_SCREENING_CASES, _DECIDING_CASES = 4_000, 20_000
_MOST_FAILURES = 3
_MOST_LEVELS = 50  # of a child: past this, EM is slow and the classes are unreadable
_FEWEST_SEEDS = 10
_PROMISING, _HOPEFUL = 0.94, 0.75  # as `GroupSearch.promise`
_LINEAR_STARTS_TRIED = 3
_WHOLE_TABLE_COLUMNS = 18
_NEAR_GAIN, _NEEDED_GAIN, _CLEAR_GAIN = -2, 0.25, 6  # in penalties
# A column that removes this share of the group's dependence is named as a coarse measure of it.
_LIKELY, _STANDING_OUT = 0.5, 0.8
_CORE = 0.1  # a child whose entropy its latent explains this much of is closed to later latents
_LARGE_GROUP = 8
_PAIRS_SHOWN = 15
_SAME_EFFECT = 1.2


def find_groups(model: DataModel, dag: Graph, settings: Settings) -> tuple[Group, ...]:
    """Groups share no column. The strongest comes first.

    The search knows one number of cases. Where a group's own columns have fewer, as columns of
    patients have among those of visits, it is run again with that number.
    """
    effects, nodes = model.scorer.effects, model.scorer.nodes
    kept: list[Group] = []
    effect: float | None = effects.least
    while effect:
        higher = []
        for group in _find(model, _tables_of(model.scorer, effect), dag, settings):
            if (own := effects.among(nodes(group.columns))) > _SAME_EFFECT * effect:
                higher.append(own)
            elif all(set(group.columns).isdisjoint(other.columns) for other in kept):
                kept.append(group)
        effect = min(higher, default=None)
    return tuple(sorted(filter(model.is_unexplained, kept), key=lambda group: -group.gain))


def _find(model: DataModel, counts: Counts, dag: Graph, settings: Settings) -> list[Group]:
    if counts.width < FEWEST_COLUMNS or settings.max_parents < 1:
        return []
    counts.progress.report(STAGE)
    rules = Rules.of(dag.nodes, settings.max_parents, settings.knowledge)
    values = ValueCheck(model, counts, dag, rules)
    if not values.leaves_room():
        return []
    found = [won for won in _winning_latents(values, settings) if values.bears_out(*won)]
    explained = [explained_entropy(search.counts, contest.latent) for search, contest in found]
    groups = []
    for (search, contest), own in zip(found, explained, strict=True):
        members = frozenset(
            v for v in own if own is max(explained, key=lambda t: t.get(v, -np.inf))
        )
        if len(members) < FEWEST_COLUMNS:
            continue
        kept = contest if members == contest.latent.members else search.narrowed(contest, members)
        if kept is contest or is_group(search.counts, kept, _NEEDED_GAIN):
            groups.append(_group(counts, search, kept, model.test))
    return [group for group in groups if not follows_gaps(counts.dataset, group)]


def _winning_latents(
    values: ValueCheck, settings: Settings
) -> Iterator[tuple[GroupSearch, Contest]]:
    """One after another. They overlap only in columns that the earlier explains little of.

    Where causes are correlated, as in a questionnaire, each also picks up an item of the others.
    """
    counts, dag = values.counts, values.dag
    screen = _search_on(counts, dag, settings, _SCREENING_CASES)
    free = _eligible(counts)
    failed: list[Nodes] = []
    starts = _starts(screen, free)
    while len(failed) < _MOST_FAILURES and (latent := next(starts, None)):
        seed = latent.members
        if any(seed <= tried for tried in failed) or is_measured(screen.counts, seed):
            continue
        if not values.allows(seed):
            failed.append(seed)
            continue
        search, contest = screen, screen.contest(latent, free)
        is_near = is_group(screen.counts, contest, _NEAR_GAIN)
        is_clear = contest.gain >= _CLEAR_GAIN * screen.counts.penalty
        if screen.counts is not counts and is_near and not is_clear:
            search = _search_on(counts, dag, settings, _DECIDING_CASES)
            contest = search.contest(refit(search.counts, contest.latent), free, fixed=True)
        if is_near and is_group(search.counts, contest, _NEEDED_GAIN):
            yield search, contest
            free -= _core(explained_entropy(search.counts, contest.latent))
            starts = _starts(screen, free)
        else:
            failed.append(seed | contest.latent.members)


def _core(explained: dict[int, float]) -> Nodes:
    lowest = min(_CORE, sorted(explained.values())[-FEWEST_COLUMNS] / 2)
    return frozenset(node for node, share in explained.items() if share >= lowest)


def _starts(search: GroupSearch, eligible: Nodes) -> Iterator[Latent]:
    """Latents nearly as good as the arrows that they replace: linear starts, then cliques."""
    counts = search.counts
    chosen = [seed for seed in seeds(counts, search.association, search.dag) if seed <= eligible]
    fitted_latents = map_threads(
        search.start, chosen[: max(_FEWEST_SEEDS, counts.width // 4)], counts.threads
    )
    promise = {latent: search.promise(latent) for latent in fitted_latents}
    fitted_latents.sort(key=lambda latent: -promise[latent])
    hopeful = [latent.members for latent in fitted_latents if promise[latent] > _HOPEFUL]
    for region in regions(counts, search.association, eligible, hopeful):
        found = islice(
            linear_starts(counts, search.rules, search.dag, region), _LINEAR_STARTS_TRIED
        )
        drawn = sorted(map(search.start_from, found), key=lambda start: -start[1])
        yield from (latent for latent, gain in drawn[:1] if gain > HOPELESS * counts.penalty)
    yield from (latent for latent in fitted_latents if promise[latent] > _PROMISING)
    associated = frozenset(
        v for v in eligible if (search.association[v] > 2 * counts.penalty).sum() >= 2
    )
    if FEWEST_COLUMNS <= len(associated) <= _WHOLE_TABLE_COLUMNS:
        whole = search.start(associated, MOST_CLASSES)
        yield from [whole] if search.promise(whole) > _HOPEFUL else []


def weigh_columns(
    model: DataModel, dag: Graph, columns: Iterable[str], settings: Settings
) -> Group:
    """The case for a hidden cause of just these three or more columns, whatever its gain."""
    members = model.scorer.nodes(columns)
    counts = _tables_of(model.scorer, model.scorer.effects.among(members))
    settings = replace(settings, knowledge=settings.knowledge.about(counts.dataset.names))
    search = _search_on(counts, dag, settings, _DECIDING_CASES)
    starts = [search.start(members)]
    eligible = _eligible(counts)
    if linear_start := linear_start_of(
        search.counts, search.rules, search.dag, search.association, members, eligible
    ):
        starts.append(search.start_from(linear_start)[0])
    contests = [search.contest(latent, members, fixed=True) for latent in starts]
    return _group(counts, search, max(contests, key=lambda c: c.scores[c.latent.kind]), model.test)


def _tables_of(scorer: LocalScore, design_effect: float) -> Counts:
    """This search works on levels and bands, whichever score learnt the DAG."""
    if isinstance(scorer, Counts) and not scorer.effects.excess:
        return scorer
    effects = DesignEffects.uniform(design_effect, scorer.width)
    return Counts(scorer.dataset, scorer.threads, scorer.progress, effects)


def _eligible(counts: Counts) -> Nodes:
    return frozenset(v for v, levels in enumerate(counts.level_counts) if levels <= _MOST_LEVELS)


def _search_on(counts: Counts, dag: Graph, settings: Settings, cases: int) -> GroupSearch:
    # A draw from weighted or clustered rows adds its noise to theirs, unless they are far more.
    if counts.cases > cases * (5 if counts.dataset.sampling else 1):
        counts = Counts(_sample(counts, cases, settings.seed), counts.threads, counts.progress)
    rules = Rules.of(dag.nodes, settings.max_parents, settings.knowledge)
    return GroupSearch(counts, families_of(counts, dag), rules)


def _sample(counts: Counts, cases: int, seed: int) -> Dataset:
    """Drawn from the sorted rows of ranks, so neither the file's order nor its labels matter."""
    columns, ranks = counts.dataset.banded.columns, list(map(counts.ranked, range(counts.width)))
    whole = Dataset.from_rows(columns, ranks, weights=counts.weights.astype(np.int64))
    drawn = np.random.default_rng(seed).choice(whole.rows, cases, replace=False)
    codes = whole.codes[:, np.searchsorted(whole.counts.cumsum(), drawn, side="right")]
    for node, own in enumerate(ranks):
        back = np.zeros(counts.level_counts[node], np.uint16)
        back[own] = counts.codes[node]
        codes[node] = back[codes[node]]
    return Dataset.from_rows(columns, codes)


def _group(counts: Counts, search: GroupSearch, contest: Contest, test: Tester) -> Group:
    latent, names = contest.latent, counts.dataset.names
    if len(latent.members) >= _LARGE_GROUP:
        # Arrows among many children soak up part of the cause itself, and blur its classes.
        bare = tuple(replace(f, parents=f.parents - latent.members) for f in latent.children)
        latent = refit(counts, replace(latent, children=bare))
    elif search.counts is not counts:  # classes are wanted for every row, not only the sample's
        latent = refit(counts, latent)
    kept = {
        unordered(names[p], names[v]) for v, parents in enumerate(contest.families) for p in parents
    }
    explained = [
        (names[p], names[v])
        for v, parents in enumerate(search.dag)
        for p in parents
        if {p, v} <= latent.members and unordered(names[p], names[v]) not in kept
    ]
    (column, removed), (_, runner_up), *_ = dependence_removed(counts, latent.members).items()
    # Equally good measures of one cause each remove much, so the column must also stand out.
    stands_out = removed >= _LIKELY and 1 - removed < _STANDING_OUT * (1 - runner_up)
    readings = sorted(contest.scores.items(), key=lambda item: -item[1])
    classes, scores = _classes(counts, latent)
    return Group(
        counts.names(latent.members),
        latent.kind,
        contest.gain,
        tuple(Reading(name, float(score)) for name, score in readings),
        tuple(sorted(explained)),
        _pair_tests(counts, search.association, latent.members, test),
        classes,
        scores,
        names[column] if stands_out else None,
    )


def _classes(counts: Counts, latent: Latent) -> tuple[Integers, Floats | None]:
    """Classes go from the largest down. A trait rises with the levels of its first column."""
    weights, in_states = counts.real_weights, posterior(counts, latent)
    if not latent.is_trait:
        likeliest = in_states.argmax(axis=1)
        by_size = np.argsort(-np.bincount(likeliest, weights), kind="stable")
        return np.argsort(by_size)[likeliest], None
    scores, first = in_states @ TRAIT, counts.codes[min(latent.members)]
    if np.average(scores * (first - np.average(first, weights=weights)), weights=weights) < 0:
        scores = -scores
    values, place = np.unique(scores.round(9), return_inverse=True)
    cases = np.bincount(place, weights, len(values))
    thirds = ((cases.cumsum() - cases / 2) / cases.sum() * 3).astype(np.int64)
    return np.unique(thirds, return_inverse=True)[1][place], scores


def _pair_tests(counts: Counts, association: Floats, members: Nodes, test: Tester) -> Tests:
    """For the most associated pairs, the one column that comes nearest to separating them."""
    pairs = sorted(combinations(sorted(members), 2), key=lambda pair: -association[pair])
    tests = []
    for a, b in (counts.names(pair) for pair in pairs[:_PAIRS_SHOWN]):
        others = [name for name in counts.dataset.names if name not in (a, b)]
        tests.append(replace(test.best_addition(a, b, (), others) or test(a, b), role=Role.CHECK))
    return tuple(tests)
