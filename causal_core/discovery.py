"""The pipeline. The numbers are the lines of Algorithm 1 in Gonzales and Valizadeh (2024)."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import partial

import pandas as pd

from causal_core.data.preparation.model_choice import with_model
from causal_core.data.preparation.prepare import as_dataset
from causal_core.first_use import kernels_for
from causal_core.graphs.cpdag import to_cpdag
from causal_core.independence.row_order import row_order_notices
from causal_core.independence.separators import make_finder
from causal_core.latent.edge_marks import mark_edges
from causal_core.latent.groups.find import NOTICES, GroupFindings, find_groups
from causal_core.latent.groups.named import with_names
from causal_core.latent.pairs.refined import refined_findings
from causal_core.latent.triangles.method import (
    Grouped,
    PairFindings,
    examine_triangles,
    triangle_findings,
)
from causal_core.latent.within.fates import find_fates, find_keys, known_causes_of
from causal_core.latent.within.lasting import with_lasting_causes
from causal_core.models.base import Model
from causal_core.models.choose import choose_model
from causal_core.models.missingness import gap_notices
from causal_core.records.dataset import Dataset
from causal_core.records.evidence import Confounder, Grade, Triangle
from causal_core.records.graph import Dag, Edge
from causal_core.records.interim import Interim
from causal_core.records.knowledge import Knowledge
from causal_core.records.result import Result
from causal_core.records.settings import Settings
from causal_core.runtime.progress import Progress
from causal_core.runtime.threads import meanwhile
from causal_core.search.learn import search_dag, search_notices

_REPORTED = (Grade.SUPPORTED, Grade.POSSIBLE)


def learn_dag(
    data: pd.DataFrame | Dataset,
    settings: Settings | None = None,
    *,
    progress: Progress | None = None,
) -> Dag:
    """Learn the DAG with the best BIC that the chosen search finds.

    Parameters
    ----------
    data, settings, progress
        As in `discover`.

    Returns
    -------
    Dag
        The DAG, its BIC, and whether it is proven best.

    Raises
    ------
    InputError
        For a table or knowledge that cannot be used.
    Cancelled
        If `progress` is cancelled.
    """
    settings = settings or Settings()
    dataset = with_model(as_dataset(data), settings.model)
    with kernels_for(dataset, replace(settings, groups=False), progress or Progress()):
        model, settings = (
            choose_model(dataset, settings, progress),
            _without_aliases(dataset, settings),
        )
        return search_dag(model.scorer, _constrained(model, _fitted_to(dataset, settings)))


def discover(
    data: pd.DataFrame | Dataset,
    settings: Settings | None = None,
    *,
    earlier: Result | None = None,
    progress: Progress | None = None,
) -> Result:
    """Look for hidden causes in a table of cases.

    Parameters
    ----------
    data
        The table: a data frame, or a dataset from `prepare`.
    settings
        How to analyse it. None is the defaults.
    earlier
        A result whose DAG and groups are reused if it is of the same table and search. Changing α
        or h is then quick.
    progress
        It is told of each stage and of what is found on the way, and can cancel the work.

    Returns
    -------
    Result
        The findings, with the evidence that they rest on. A table with more columns than rows gets
        `groups` and `components`, and no graph.

    Raises
    ------
    InputError
        For a table or knowledge that cannot be used.
    Cancelled
        If `progress` is cancelled.
    """
    settings = settings or Settings()
    dataset = with_model(as_dataset(data), settings.model)
    if dataset.assay:
        from causal_core.latent.wide.find import discover_wide

        return discover_wide(dataset, settings, progress or Progress())
    with kernels_for(dataset, settings, progress or Progress()):
        return discover_under(choose_model(dataset, settings, progress), settings, earlier)


def discover_under(model: Model, asked: Settings, earlier: Result | None = None) -> Result:
    """Run the pipeline of `discover` under a model that is already fitted.

    Parameters
    ----------
    model
        The model, which holds the data.
    asked
        The settings. They may hold knowledge of columns that are left out.
    earlier
        As in `discover`.

    Returns
    -------
    Result
        The findings.
    """
    dataset = model.dataset.by_name
    asked = _without_aliases(dataset, asked)
    stated = _fitted_to(dataset, asked)
    settings = _constrained(model, stated)
    if earlier is not None and not earlier.has_dag_for(dataset, asked):
        earlier = None
    dag, free = (earlier.dag, earlier.unconstrained) if earlier else _learn(model, stated)  # 1
    model.scorer.progress.share(
        Interim(dataset, asked, dag, groups=None if settings.seeks_groups else ())
    )
    triangles, findings, (found, of_groups) = _hidden_causes(model, dag, free, settings, earlier)
    groups, possible = (tuple(g for g in found if g.grade is grade) for grade in _REPORTED)
    cpdag = to_cpdag(findings.rewired, settings.knowledge)  # 15
    pairs = _sorted_with_touches(findings.pairs)
    keys, fates = find_keys(model), find_fates(model, findings.rewired, cpdag, pairs, settings)
    driven = [link.between for link in fates if link.fate.is_confounded]
    return Result(
        dataset,
        asked,
        dag,
        triangles,
        tuple(pair for pair in pairs if pair.grade is not Grade.REJECTED),
        findings.rewired,
        cpdag,
        rejected=tuple(pair for pair in pairs if pair.grade is Grade.REJECTED),
        edge_marks=mark_edges(model, findings.rewired, cpdag, settings.h, driven, found),
        groups=groups,
        unconstrained=free,
        warnings=(
            *dataset.notices,
            *model.notices,
            *of_groups,
            *gap_notices(dataset, pairs, groups),
            *search_notices(dataset, dag, asked),
            *row_order_notices(dataset.present),
        ),
        known_causes=known_causes_of(keys, fates),
        possible_groups=possible,
        keys=keys,
        within=fates,
    )


def supported_among(
    pairs: Collection[Edge], dataset: Dataset, settings: Settings, progress: Progress
) -> set[Edge]:
    """Find which of some pairs `discover` supports, skipping the groups and other triangles.

    Parameters
    ----------
    pairs
        The pairs to ask about, each sorted.
    dataset, settings, progress
        As in `discover`.

    Returns
    -------
    set[Edge]
        Those that are supported.
    """
    dataset, settings = with_model(dataset, settings.model), replace(settings, groups=False)
    with kernels_for(dataset, settings, progress):
        model, settings = choose_model(dataset, settings, progress), _fitted_to(dataset, settings)
        dag, free = _learn(model, settings)
        findings = _pairs(model, dag, free, _constrained(model, settings), lambda: (), pairs)[1]
    return set(pairs) & set(findings.rewired.bidirected)


def _hidden_causes(
    model: Model, dag: Dag, free: Dag | None, settings: Settings, earlier: Result | None
) -> tuple[tuple[Triangle, ...], PairFindings, GroupFindings]:
    """Seek pairs and groups side by side, and share each as soon as it is ready."""
    # The search for groups is mostly machine code and that for pairs mostly Python, so the two
    # share the cores well. The pairs wait for the groups only when they must know them.
    with meanwhile(partial(_groups, model, dag, settings, earlier), settings.threads) as all_groups:

        def grouped() -> list[tuple[str, ...]]:
            return [group.columns for group in all_groups().groups if not group.missing]

        triangles, findings = _pairs(model, dag, free, settings, grouped)  # 2 to 14
        reported = (pair.between for pair in findings.pairs if pair.grade in _REPORTED)
        model.scorer.progress.share_more(pairs=tuple(sorted(reported)))
        return triangles, findings, all_groups()


def _pairs(
    model: Model,
    dag: Dag,
    free: Dag | None,
    settings: Settings,
    grouped: Grouped,
    only_at: Collection[Edge] | None = None,
) -> tuple[tuple[Triangle, ...], PairFindings]:
    finder, progress = make_finder(model.test, settings), model.scorer.progress
    triangles = examine_triangles(  # 2 to 9
        dag.graph,
        finder,
        settings,
        progress,
        free.graph if free else None,
        grouped,
        only_at,
        model.scorer.is_linkable,
    )
    if settings.method == "triangles":
        return triangles, triangle_findings(model, dag.graph, triangles, settings)  # 10 to 14
    findings = refined_findings(model, dag.graph, triangles, grouped, settings)
    return triangles, with_lasting_causes(model, findings, grouped, settings)


def _learn(model: Model, settings: Settings) -> tuple[Dag, Dag | None]:
    """The DAG, and if the user has knowledge, the DAG without it."""
    dag = search_dag(model.scorer, _constrained(model, settings))
    if not settings.knowledge.is_about_arrows:
        return dag, None
    # Indicators always cost a DAG much, as it lacks the hidden cause that links them.
    free = replace(settings, knowledge=Knowledge(indicators=settings.knowledge.indicators))
    return dag, search_dag(model.scorer, _constrained(model, free))


def _constrained(model: Model, settings: Settings) -> Settings:
    return replace(settings, knowledge=model.constrained(settings.knowledge))


def _groups(model: Model, dag: Dag, settings: Settings, earlier: Result | None) -> GroupFindings:
    """Groups rest on scores alone, so α and h change only the tests that are shown with them."""
    if not settings.seeks_groups:
        return GroupFindings()
    if earlier and earlier.settings.seeks_groups and earlier.settings.dof == settings.dof:
        found = tuple(
            replace(group, tests=tuple(model.test(t.x, t.y, t.given) for t in group.tests))
            for group in earlier.all_groups
        )
        notices = tuple(notice for notice in earlier.warnings if notice.code in NOTICES)
    else:
        found, notices = find_groups(model, dag.graph, settings)
    model.scorer.progress.share_more(groups=tuple(group.columns for group in found))
    return GroupFindings(with_names(found, settings.named), notices)


def _fitted_to(dataset: Dataset, settings: Settings) -> Settings:
    """The settings with their knowledge checked, less what it says of columns that are left out."""
    settings.knowledge.check_names(dataset.names + dataset.unused_names)
    return replace(settings, knowledge=settings.knowledge.about(dataset.names))


def _without_aliases(dataset: Dataset, settings: Settings) -> Settings:
    return replace(settings, knowledge=settings.knowledge.renamed(dataset.aliases))


def _sorted_with_touches(pairs: Sequence[Confounder]) -> tuple[Confounder, ...]:
    """Sort by grade and name, and tell each supported pair which others share an end with it."""
    supported = sorted(pair.between for pair in pairs if pair.grade is Grade.SUPPORTED)

    def with_touches(pair: Confounder) -> Confounder:
        sharing = (other for other in supported if len(set(other) & set(pair.between)) == 1)
        return replace(pair, touches=tuple(sharing)) if pair.between in supported else pair

    ordered = sorted(pairs, key=lambda pair: (list(Grade).index(pair.grade), pair.between))
    return tuple(map(with_touches, ordered))
