"""Hidden causes of several columns, as populations or as traits, with the evidence to show."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from causal_core.independence.tester import Tester
from causal_core.latent.groups.causes import Cause
from causal_core.latent.groups.kernels import FEWEST_CHILDREN
from causal_core.latent.groups.search import CauseSearch
from causal_core.models.base import Model
from causal_core.records.dataset import Dataset
from causal_core.records.evidence import Role, Tests
from causal_core.records.graph import Graph
from causal_core.records.group import Doubt, Group
from causal_core.records.settings import Settings

STAGE = "Looking for a cause of many columns"

# As `Cause.told_by`: the same cause, read another way; and a left-out column that explains it.
_SAME, _EXPLAINED = 0.5, 2 / 3
_TELLS_GAPS = 0.25  # of the variance of having a gap
_PAIRS_SHOWN, _SEPARATORS_TRIED = 10, 6


def find_groups(model: Model, dag: Graph, settings: Settings) -> tuple[Group, ...]:
    """The supported ones and then the possible ones, the strongest first."""
    scorer = model.scorer
    if not FEWEST_CHILDREN <= scorer.width <= scorer.dataset.rows or settings.max_parents < 1:
        return ()
    scorer.progress.report(STAGE, None, "Populations")
    search = CauseSearch(model, dag, settings.knowledge)
    populations = list(search.populations())
    scorer.progress.report(STAGE, None, "Traits")
    traits = search.traits()
    # Correlations show a population as a trait too. The better grade stays, or else the population.
    for population in list(populations):
        same = [trait for trait in traits if trait.told_by(population.classes) >= _SAME]
        if population.doubts and any(not trait.doubts for trait in same):
            populations.remove(population)
        else:
            traits = [trait for trait in traits if trait not in same]
    groups = (
        _group(model, dag, cause)
        for cause in (*populations, *traits)
        if not _is_artefact(model, cause)
    )
    reported = (group for group in groups if not model.is_explained(group.columns))
    return tuple(sorted(reported, key=lambda group: (bool(group.missing), -round(group.gain, 6))))


def weigh_columns(model: Model, dag: Graph, columns: Iterable[str], settings: Settings) -> Group:
    """The case for a hidden cause of just these three or more columns, whatever its gain."""
    nodes = sorted(model.scorer.nodes(columns))
    search = CauseSearch(model, dag, settings.knowledge.about(model.scorer.dataset.names))
    trait, population = search.trait_of(nodes), search.population_of(nodes)
    if population and (trait.doubts or not population.doubts):
        return _group(model, dag, replace(population, members=nodes))
    return _group(model, dag, trait)


def _is_artefact(model: Model, cause: Cause) -> bool:
    """Does it rest on columns that the model cannot cope with, or only tell who has a gap?"""
    names = set(cause.scorer.names(cause.members))
    barred = model.degenerate
    if cause.scores is not None and 2 * len(barred & names) >= len(names):
        return True
    sizes = np.bincount(cause.classes, cause.shares)
    for known in cause.scorer.terms.known[cause.members]:
        lacking, share = np.bincount(cause.classes, cause.shares * ~known), cause.shares @ ~known
        if sizes @ (lacking / sizes - share) ** 2 > _TELLS_GAPS * share * (1 - share) + 1e-12:
            return True
    return False


def _group(model: Model, dag: Graph, cause: Cause) -> Group:
    scorer, dataset = cause.scorer, model.scorer.dataset
    names = scorer.names(cause.members)
    readings = {reading.name: reading.score for reading in cause.readings}
    is_trait = cause.scores is not None
    kind = "trait" if is_trait else "classes"
    first = scorer.terms.start[cause.members]
    left_out, told = max(_left_out(dataset, cause), key=lambda one: one[1], default=(None, 0.0))
    few_clusters = [Doubt.FEW_CLUSTERS] * dataset.sampling.has_few_clusters
    return Group(
        names,
        kind,
        -readings["additive-arrows"],
        tuple(sorted(cause.readings, key=lambda r: (-r.score, r.name != kind))),
        tuple(
            arrow
            for arrow in sorted(dag.directed)
            # Where indicators may have no arrows, the DAG links them through other columns.
            if len(set(arrow) & set(names)) >= (1 if cause.is_stated and is_trait else 2)
            and scorer.nodes(arrow) not in cause.kept
        ),
        _pair_tests(cause, model.test),
        cause.classes,
        cause.scores,
        likely_column=None if cause.closest is None else dataset.names[cause.closest],
        missing=(*cause.doubts, *few_clusters),
        is_stated=cause.is_stated,
        left_out_column=left_out if told >= _EXPLAINED else None,
        left_out_share=told if told >= _EXPLAINED else None,
        reliability=cause.reliability,
        correlations=scorer.gram[np.ix_(first, first)],
        loadings=None if cause.scores is None else cause.loadings,
    )


def _left_out(dataset: Dataset, cause: Cause) -> Iterable[tuple[str, float]]:
    """A total of the members follows from them, and so cannot be their cause."""
    members = set(cause.scorer.names(cause.members))
    relations = (notice.columns for notice in dataset.notices if notice.code == "derived")
    totals = {name for own in relations if len(members.intersection(own)) > 1 for name in own}
    for column, codes in dataset.source.left_out:
        if column.name in totals:
            continue
        if (values := dataset.source.values.get(column.name)) is not None:
            yield column.name, cause.told_by_values(values)
        else:
            yield (
                column.name,
                cause.told_by(codes, np.array(column.levels)[codes] != column.gap_level),
            )


def _pair_tests(cause: Cause, test: Tester) -> Tests:
    """For the closest pairs, the one column that comes nearest to separating them."""
    scorer, tests = cause.scorer, []
    first = scorer.terms.start[:-1].clip(max=len(scorer.gram) - 1)
    closeness = np.abs(scorer.gram[np.ix_(first, first)]).round(9)
    pairs: Sequence[tuple[int, int]] = list(combinations(cause.members, 2))
    for a, b in sorted(pairs, key=lambda pair: -closeness[pair])[:_PAIRS_SHOWN]:
        between = np.argsort(-closeness[a] * closeness[b], kind="stable").tolist()
        others = scorer.names([v for v in between if v not in (a, b)][:_SEPARATORS_TRIED])
        x, y = scorer.names([a, b])
        tests.append(replace(test.best_addition(x, y, (), others) or test(x, y), role=Role.CHECK))
    return tuple(tests)
