"""Run every kind's search, and turn the causes that they find into `Group` records."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from causal_core.independence.tester import Tester
from causal_core.latent.groups.cause import Cause
from causal_core.latent.groups.direction import with_directions
from causal_core.latent.groups.kind import MOST, NEARLY_ALL, kind_class
from causal_core.latent.groups.screen import Screen
from causal_core.models.base import Model
from causal_core.records.catalogue import KINDS
from causal_core.records.dataset import Dataset
from causal_core.records.evidence import IndependenceTest, Role
from causal_core.records.graph import Graph
from causal_core.records.group import FEWEST_COLUMNS, Doubt, Group, Reading, overlap
from causal_core.records.knowledge import Knowledge
from causal_core.records.notice import Notice
from causal_core.records.settings import Settings
from causal_core.runtime.compiled import Kernel

STAGE = "Looking for a cause of many columns"

NOTICES = ("interaction", "selection")

_SHOWN = 8  # pairs of members, and columns that are tried as the separator of each


class GroupFindings(NamedTuple):
    """The groups, and the notices of what only looked like one. Their codes are in `NOTICES`."""

    groups: tuple[Group, ...] = ()
    notices: tuple[Notice, ...] = ()


def find_groups(model: Model, dag: Graph, settings: Settings) -> GroupFindings:
    """Search for hidden causes of three or more columns, of every kind in the catalogue.

    Parameters
    ----------
    model, dag
        The model, and the DAG that was learnt under it.
    settings
        With knowledge of analysed columns only.

    Returns
    -------
    GroupFindings
        The supported groups and then the possible ones, each by falling strength.
    """
    if not FEWEST_COLUMNS <= model.scorer.width <= model.dataset.rows or settings.max_parents < 1:
        return GroupFindings()
    screen = Screen(model, dag, settings.knowledge)
    causes: list[Cause] = []
    for kind in map(kind_class, KINDS):
        model.scorer.progress.report(STAGE, None, kind.title)
        search = kind(model, dag, settings.knowledge)
        screened = (screen(cause, search.related) for cause in search.find())
        causes = _merged(causes, list(filter(None, screened)))
    groups = (_group(model, dag, cause, settings.knowledge) for cause in causes)
    ranked = sorted(groups, key=lambda group: (bool(group.missing), -group.strength))
    return GroupFindings(tuple(ranked), screen.notices)


def weigh_columns(model: Model, dag: Graph, columns: Iterable[str], settings: Settings) -> Group:
    """Make the case for a hidden cause of just these columns, whatever its gain.

    Parameters
    ----------
    model, dag, settings
        As in `find_groups`.
    columns
        Three or more names.

    Returns
    -------
    Group
        Of the first kind that is supported, or else of the first that could be fitted.
    """
    nodes = sorted(model.scorer.nodes(columns))
    knowledge = settings.knowledge.about(model.dataset.names)
    screen, causes = Screen(model, dag, knowledge), []
    for search in (kind_class(kind)(model, dag, knowledge) for kind in KINDS):
        if cause := search.weigh(nodes):
            causes.append(screen.checked(cause, sorted({*search.related, *nodes})))
    return _group(model, dag, min(causes, key=lambda cause: bool(cause.doubts)), knowledge)


def group_kernels() -> tuple[Kernel[..., Any], ...]:
    """The numba kernels that `find_groups` needs, the slowest to compile first."""
    return tuple(dict.fromkeys(kernel for name in KINDS for kernel in kind_class(name).kernels))


def _merged(earlier: list[Cause], later: list[Cause]) -> list[Cause]:
    """Where two kinds found one cause, keep the earlier kind, with the better evidence.

    Populations show as a trait too. Their look-alikes may have the same classes, and yet not the
    correlations that only a common cause gives.
    """
    kept = []
    for cause in earlier:
        same = [other for other in later if _are_one(cause, other)]
        later = [other for other in later if other not in same]
        supported = [other for other in same if not other.doubts]
        if not (cause.doubts and supported):
            kept.append(cause)
        elif cause.is_evident and len(supported) == 1:
            kept.append(_with_evidence_of(supported[0], cause))
        else:
            kept += supported
    return kept + later


def _are_one(cause: Cause, other: Cause) -> bool:
    return max(other.explained_by(cause.classes), overlap(cause.members, other.members)) > 1 / 2


def _with_evidence_of(supported: Cause, cause: Cause) -> Cause:
    arrows = (reading for reading in supported.readings if reading.name not in KINDS)
    return replace(
        cause,
        members=supported.members,
        doubts=(),
        readings=(Reading(cause.kind, 0.0), *arrows),
        kept=supported.kept,
        look_alike_gains=supported.look_alike_gains,
        drivers=supported.drivers,
    )


def _group(model: Model, dag: Graph, cause: Cause, knowledge: Knowledge) -> Group:
    scorer, dataset = cause.scorer, model.dataset
    left_out, share = _naming_column(dataset, cause)
    few_clusters = (Doubt.FEW_CLUSTERS,) if dataset.sampling.has_few_clusters else ()
    stated = {name for columns in knowledge.indicators for name in columns}
    spanned = (arrow for arrow in sorted(dag.directed) if cause.spans(arrow, stated))
    group = Group(
        cause.columns,
        cause.kind,
        gain=cause.gain,
        readings=tuple(sorted(cause.readings, key=lambda r: (-r.score, r.name != cause.kind))),
        explained=tuple(arrow for arrow in spanned if scorer.nodes(arrow) not in cause.kept),
        tests=tuple(_pair_tests(cause, model.test)),
        classes=cause.classes,
        likely_column=None if cause.closest is None else dataset.names[cause.closest],
        missing=(*cause.doubts, *few_clusters),
        is_stated=cause.is_stated,
        left_out_column=left_out,
        left_out_share=share,
        reliability=cause.reliability,
        correlations=scorer.correlations[np.ix_(cause.members, cause.members)],
        look_alike_gains=cause.look_alike_gains,
        drivers=scorer.names(cause.drivers),
        **cause.evidence,
    )
    return with_directions(dataset, group)


def _naming_column(dataset: Dataset, cause: Cause) -> tuple[str | None, float | None]:
    """The left-out column that explains most of it. Of two that do about as well, the coarser."""
    shares = dict(_left_out(dataset, cause))
    least = max(MOST, NEARLY_ALL * max(shares.values(), default=0))
    ranked = (
        (column.kind == "measurement", len(column.levels), -shares[column.name], column.name)
        for column, _ in dataset.unseen
        if shares.get(column.name, 0) >= least
    )
    *_, name = min(ranked, default=(None,))
    return name, shares.get(name or "")


def _left_out(dataset: Dataset, cause: Cause) -> Iterator[tuple[str, float]]:
    """Each left-out column, with the share of the cause that it explains.

    A column that is derived from the members follows from them, and so cannot be their cause.
    """
    members = set(cause.columns)
    derived = {name for tied in dataset.derived if len(members & set(tied)) > 1 for name in tied}
    for column, codes in dataset.unseen:
        if column.name in derived:
            continue
        if (values := dataset.source.values.get(column.name)) is not None:
            yield column.name, cause.explained_by_values(values)
        else:
            known = np.array(column.levels)[codes] != column.gap_level
            yield column.name, cause.explained_by(codes, known)


def _pair_tests(cause: Cause, test: Tester) -> Iterator[IndependenceTest]:
    """For the most correlated members, the one column that comes nearest to separating them."""
    scorer, closeness = cause.scorer, np.abs(cause.scorer.correlations).round(9)
    pairs = sorted(combinations(cause.members, 2), key=lambda pair: -closeness[pair])
    for a, b in pairs[:_SHOWN]:
        between = np.argsort(-closeness[a] * closeness[b], kind="stable").tolist()
        others = scorer.names([v for v in between if v not in (a, b)][:_SHOWN])
        x, y = scorer.names([a, b])
        yield replace(test.best_addition(x, y, (), others) or test(x, y), role=Role.CHECK)
