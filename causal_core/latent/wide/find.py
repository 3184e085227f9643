"""The search of a wide table: its classes, its continuous causes, and what each goes with."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from causal_core.latent.wide import associations as links
from causal_core.latent.wide.associations import Bases, beyond, moved_by, span
from causal_core.latent.wide.clusters import find_classes
from causal_core.latent.wide.spectrum import (
    STAGE,
    noise_edge,
    scaled,
    shuffled_edge,
    spectrum_of,
)
from causal_core.latent.wide.surrogates import find_surrogates, is_pervasive
from causal_core.records.dataset import Dataset, Floats, Integers
from causal_core.records.graph import Dag, Graph
from causal_core.records.group import Group, Reading
from causal_core.records.notice import Notice
from causal_core.records.result import Result
from causal_core.records.settings import Settings
from causal_core.records.wide import COINCIDING, FOLLOWED, MOST_DEGREES, Components, Grouping, Reach
from causal_core.runtime.progress import Progress

_FEWEST_LISTED = 10
_MOST_DIVISIONS = 3


@dataclass(frozen=True, eq=False)
class _Found:
    """Classes with their separation, or else the scores of a continuous cause."""

    classes: Integers
    scores: Floats | None = None
    separation: float | None = None

    @property
    def basis(self) -> Floats:
        return links.of_classes(self.classes) if self.scores is None else span(self.scores)


def discover_wide(dataset: Dataset, settings: Settings, progress: Progress) -> Result:
    """Find the hidden causes of a table that is too wide for a graph.

    Parameters
    ----------
    dataset
        With an `assay`.
    settings
        Only the seed matters.
    progress
        For reports and cancelling.

    Returns
    -------
    Result
        With `groups` and `components`, and with graphs that have no edges.
    """
    assert dataset.assay is not None
    progress.report("Scaling the columns")
    matrix, bases = scaled(dataset.assay.values), links.recorded_bases(dataset)
    edge = shuffled_edge(matrix, settings.seed, progress)
    progress.report(STAGE, None, "among the components")
    design = _joined(matrix, [bases[name] for name in dataset.names])
    first = find_surrogates(matrix, design, edge)
    found = list(_causes(matrix, design, first.scores, edge))
    progress.report(STAGE, None, "the columns that each one moves")
    made = (_group(dataset, matrix, cause, found, design, bases) for cause in found)
    groups = sorted(made, key=lambda group: -group.strength)
    hidden = _joined(matrix, [cause.basis for cause in found])
    whole = spectrum_of(matrix, dataset.rows - 1) if design.size else first.spectrum
    components = Components(
        whole.scores[:, :2] * np.sqrt(whole.eigenvalues[:2]),
        (whole.eigenvalues[0] / whole.total, whole.eigenvalues[1] / whole.total),
        tuple((first.spectrum.eigenvalues / first.spectrum.total).round(6).tolist()),
        edge * noise_edge(len(matrix), first.spectrum.dof),
        first.scores.shape[1],
        first.needed,
        tuple(_grouping(dataset, matrix, name, hidden, bases) for name in dataset.names),
    )
    empty = Graph(dataset.names)
    positions, numbers = dataset.source.positions[first.is_odd], dataset.row_labels.numbers
    odd = (positions + 1 if numbers is None else numbers[positions]).tolist()
    return Result(
        dataset,
        settings,
        Dag(empty, 0.0, proven_optimal=False, max_parents=0, search="none"),
        triangles=(),
        confounders=(),
        rewired=empty,
        cpdag=empty,
        groups=tuple(groups),
        warnings=(
            *dataset.notices,
            *_entanglements(groups, components.groupings),
            *([Notice("odd-rows", rows=odd)] if odd else []),
        ),
        components=components,
    )


def _joined(matrix: Floats, bases: Sequence[Floats]) -> Floats:
    return span(np.zeros(matrix.shape[1]), *bases)


def _causes(matrix: Floats, design: Floats, scores: Floats, edge: float) -> Iterator[_Found]:
    """Classes for as long as any stand apart, and then the components that are left within them."""
    for _ in range(_MOST_DIVISIONS):
        if not scores.size:
            return
        classes, separation = find_classes(scores)
        if not classes.any() or not beyond(links.of_classes(classes), design).size:
            break
        yield (cause := _Found(classes, separation=separation))
        design = span(design, cause.basis)
        scores = find_surrogates(matrix, design, edge).scores
    for score in _rotated(matrix, scores[:, :MOST_DEGREES]).T:
        standard = (score - score.mean()) / score.std()
        thirds = np.argsort(np.argsort(standard)) * 3 // len(standard)
        yield _Found(thirds, standard)


def _rotated(matrix: Floats, scores: Floats) -> Floats:
    """Turn components so that each moves its own columns, and raises most of those."""
    if scores.shape[1] > 1:
        from statsmodels.multivariate.factor_rotation import rotate_factors

        scores = span(scores)
        with np.errstate(divide="ignore"):  # it takes the logarithm of its gradient, which may be 0
            scores = scores @ rotate_factors(matrix @ scores, "varimax")[1]
    return np.asarray(scores * np.where(((matrix @ scores) ** 3).sum(axis=0) < 0, -1, 1))


def _group(
    dataset: Dataset,
    matrix: Floats,
    cause: _Found,
    everything: Sequence[_Found],
    design: Floats,
    bases: Bases,
) -> Group:
    assert dataset.assay is not None
    held = _joined(matrix, [design, *(other.basis for other in everything if other is not cause)])
    passing, shares = moved_by(matrix, cause.basis, held)
    # With few rows a cause may be plain in all the columns together, and yet in no single one.
    moved = np.argsort(-shares.round(9), kind="stable")[: max(passing, _FEWEST_LISTED)]
    rows, kind = dataset.rows, "classes" if cause.scores is None else "trait"
    scores = cause.scores
    signs = 1 if scores is None else np.sign(matrix @ (scores - held @ (held.T @ scores)))
    gain = float(-rows * np.log1p(-shares[moved]).sum() / 2)
    gain -= cause.basis.shape[1] * len(moved) * math.log(rows) / 2
    associated = links.associations_of_cause(cause.basis, bases, design, dataset.names)
    unused = (a for a in associated if a.column in dataset.unused_names and a.explains >= FOLLOWED)
    followed = next(unused, None)
    shifts = matrix @ cause.basis
    variance = float((shifts**2).sum() / len(matrix))
    in_step = float((shifts.mean(axis=0) ** 2).sum() / variance)
    return Group(
        tuple(dataset.assay.names[position] for position in moved),
        kind,
        gain,
        readings=(Reading(kind, gain),),
        explained=(),
        tests=(),
        classes=cause.classes,
        scores=cause.scores,
        left_out_column=followed.column if followed else None,
        left_out_share=followed.explains if followed else None,
        loadings=(signs * np.sqrt(shares))[moved],
        stand_apart=cause.scores is None,
        reach=Reach(passing, round(variance, 6), round(in_step, 4), cause.separation, associated),
    )


def _grouping(
    dataset: Dataset, matrix: Floats, name: str, hidden: Floats, bases: Bases
) -> Grouping:
    others: Bases = {other: basis for other, basis in bases.items() if other not in (name, None)}
    # An amount such as the age may be an effect of the grouping, so only categories are held.
    categories = [column.name for column, _ in dataset.source.left_out if column.cuts is None]
    associated = links.associations(bases[name], others, categories)
    batches = {found.column for found in associated}.intersection(categories)
    recorded = [other for other in others if other and other in {*dataset.names, *batches}]
    held = _joined(matrix, [hidden, *(others[other] for other in recorded)])
    is_left = beyond(bases[name], held).size > 0
    return Grouping(
        name,
        moved_by(matrix, bases[name], held[:, :0])[0],
        moved_by(matrix, bases[name], held)[0] if is_left else None,
        tuple(recorded),
        associated,
        is_pervasive(matrix, bases[name], hidden),
    )


def _entanglements(groups: Sequence[Group], groupings: Sequence[Grouping]) -> Iterator[Notice]:
    """Warn of each grouping that goes with a hidden cause, or with another recorded column."""
    own = {grouping.column for grouping in groupings}
    for grouping in groupings:
        name = grouping.column
        # Each hidden cause by its number, with the share of the grouping that it explains.
        causes = {
            number: found.explained
            for number, group in enumerate(groups, 1)
            if group.reach and (found := group.reach.association_with(name))
        }
        columns = {a.column: a.explains for a in grouping.associations if a.column}
        is_merged = max([*causes.values(), *columns.values()], default=0) >= COINCIDING
        least = COINCIDING if is_merged else 0
        numbers = [number for number, share in causes.items() if share >= least]
        # Two groupings that go together are the user's own design, and need no warning.
        others = [
            n for n, share in columns.items() if share >= least and (is_merged or n not in own)
        ]
        if numbers or (others and (grouping.moves or is_merged)):
            code = "inseparable" if is_merged else "goes-with-batch"
            yield Notice(code, [name, *others], causes=numbers, grouping=grouping)
