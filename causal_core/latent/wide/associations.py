"""What goes with what in a wide table: causes, groupings, recorded columns and measurements.

Each is held as an orthonormal basis of the ways in which it can vary over the rows.
"""

from collections.abc import Collection, Mapping

import numpy as np
from scipy.linalg import orth
from scipy.special import fdtrc

from causal_core.records.dataset import Dataset, Floats, Integers
from causal_core.records.wide import Association
from causal_core.stats.multiplicity import step_up_level

Bases = Mapping[str | None, Floats]  # by column, with None for the order of the rows

_FALSE_DISCOVERIES = 0.05
_LEVEL = 0.01  # of all the tests of one cause or grouping together
_USUAL_LEVEL, _SIZEABLE = 0.05, 0.1  # the second is a share that is explained
_ROWS_A_TERM, _MOST_KNOTS = 4, 12


def span(*terms: Floats) -> Floats:
    """Return an orthonormal basis of some terms, each rows × any number, less their means."""
    joined = np.column_stack(terms)
    centred = joined - joined.mean(axis=0)
    return orth(centred, 1e-8) if np.abs(centred).max(initial=0) > 1e-8 else centred[:, :0]


def beyond(basis: Floats, held: Floats) -> Floats:
    """Return an orthonormal basis of what is left of one, once another is held fixed."""
    return span(basis - held @ (held.T @ basis))


def of_classes(classes: Integers) -> Floats:
    """Return the basis of a category."""
    return span((classes[:, None] == np.unique(classes)).astype(float))


def of_amounts(values: Floats) -> Floats:
    """Return the basis of a curve in some amounts' ranks, or of their values if those are few."""
    is_gap = np.isnan(values)
    distinct, ranks = np.unique(values, return_inverse=True)
    if len(distinct) <= min(len(values) / _ROWS_A_TERM, 2 * _MOST_KNOTS):
        return of_classes(ranks)
    knots = np.linspace(0, ranks.max(), np.clip(len(values) // (2 * _ROWS_A_TERM), 2, _MOST_KNOTS))
    hats = [np.interp(ranks, knots, peak) * ~is_gap for peak in np.eye(len(knots))]
    return span(*hats)


def recorded_bases(dataset: Dataset) -> dict[str | None, Floats]:
    """Return the basis of each grouping and each left-out column, and of the order of the rows."""
    source = dataset.source
    bases: dict[str | None, Floats] = {
        name: of_classes(dataset.row_codes(name).astype(np.int64)) for name in dataset.names
    }
    for column, codes in source.left_out:
        values = source.values.get(column.name)
        bases[column.name] = (
            of_classes(codes.astype(np.int64)) if values is None else of_amounts(values)
        )
    return bases | {None: of_amounts(source.positions.astype(float))}


def associations_of_cause(
    basis: Floats, others: Bases, design: Floats, groupings: Collection[str]
) -> tuple[Association, ...]:
    """Like `associations`, but the order of the rows must also count within the groupings.

    Files are often sorted by the diagnosis, and their order then says nothing of the run.
    """
    within: Bases = {name: beyond(other, design) for name, other in others.items() if name is None}
    by_order = associations(beyond(basis, design), within, (), design.shape[1], len(others))
    by_columns = (a for a in associations(basis, others, groupings) if a.column is not None)
    return tuple(sorted([*by_order, *by_columns], key=_strongest_first))


def associations(
    basis: Floats, others: Bases, confounding: Collection[str] = (), held: int = 0, tests: int = 0
) -> tuple[Association, ...]:
    """Test some columns against a cause or a grouping, by Pillai's trace.

    Parameters
    ----------
    basis, others
        Of it, and of the columns.
    confounding
        The columns with which an imbalance would confound a comparison. It does that even if
        chance made it, so a sizeable one needs only the usual level, with no correction.
    held
        How many terms were taken out of both.
    tests
        How many share the level, if there are more than these.

    Returns
    -------
    tuple[Association, ...]
        Those that pass with Bonferroni's correction, the one that explains most first.
    """
    found, dof = [], len(basis) - 1 - held
    for name, other in others.items():
        ours, theirs = basis.shape[1], other.shape[1]
        fewer, trace = min(ours, theirs), float(((basis.T @ other) ** 2).sum())
        spare = fewer * (dof + fewer - ours - theirs)
        if not fewer or max(ours, theirs) >= dof:
            continue
        ratio = trace / max(fewer - trace, 1e-12) * spare / (ours * theirs)
        p = float(fdtrc(ours * theirs, spare, ratio))
        explains, explained = (
            round(max(1 - (1 - trace / size) * dof / (dof - terms), 0.0), 4)
            for size, terms in ((ours, theirs), (theirs, ours))
        )
        is_harmful = name in confounding and max(explains, explained) >= _SIZEABLE
        if p < (_USUAL_LEVEL if is_harmful else _LEVEL / max(tests, len(others))):
            found.append(Association(name, explains, explained, p))
    return tuple(sorted(found, key=_strongest_first))


def _strongest_first(found: Association) -> tuple[float, str]:
    return -found.explains, found.column or ""


def moved_by(matrix: Floats, basis: Floats, held: Floats) -> tuple[int, Floats]:
    """Find the measurements that depend on a cause or a grouping, with other things held fixed.

    Parameters
    ----------
    matrix
        Columns × rows, each of mean 0 and length 1.
    basis, held
        Of the one, and of the others.

    Returns
    -------
    tuple[int, Floats]
        How many pass an F test at a false discovery rate of 5%; and every column's partial R².
    """
    free = beyond(basis, held)
    terms, dof = free.shape[1], matrix.shape[1] - 1 - held.shape[1] - free.shape[1]
    if terms < 1 or dof < 1:
        return 0, np.zeros(len(matrix))
    left = (1 - ((matrix @ held) ** 2).sum(axis=1)).clip(1e-9)
    shares = (((matrix @ free) ** 2).sum(axis=1) / left).clip(0, 1 - 1e-12)
    p_values = fdtrc(terms, dof, shares / (1 - shares) * dof / terms)
    count = np.count_nonzero(p_values < step_up_level(p_values.tolist(), _FALSE_DISCOVERIES))
    return int(count), shares
