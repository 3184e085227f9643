"""The counting loops.

`codes` is columns × distinct rows and `weights` the count of each row. A set of columns is an
array of their positions, padded with -1. Indexes are unsigned, which spares numba a test for
negative ones in the inner loops. No table is larger than `dense_limit`, whatever the levels.
"""

import math

import numpy as np
from numpy.typing import NDArray

from causal_core.model.dataset import Codes, Floats, Integers
from causal_core.runtime.compiled import kernel

Index = NDArray[np.uint32]
Weights = NDArray[np.int32]
Bundles = tuple[Codes, Integers]


@kernel
def dense_limit(rows: int) -> int:
    """Past this many cells, visiting the rows is cheaper than visiting the table."""
    return 4 * rows + 4096


@kernel
def cross_counts(codes: Codes, levels: Integers, weights: Weights, node: int) -> Floats:
    """The cases at each level of one column (across) and each level of every column (down)."""
    table, first = np.zeros((levels.sum(), levels[node])), 0
    for other in range(len(levels)):
        for row in range(len(weights)):
            table[first + codes[other, row], codes[node, row]] += weights[row]
        first += levels[other]
    return table


@kernel
def _nlogn(count: int, lookup: Floats) -> float:
    if count < len(lookup) - 1:
        return float(lookup[count])
    grain = lookup[-1]
    return float(np.rint(count * math.log(count) / grain) * grain)


@kernel
def _drain(table: Weights, cells: int, lookup: Floats) -> float:
    """Σ n ln n over the first cells of a table, which are left at zero."""
    total = 0.0
    for cell in range(cells):
        total += _nlogn(table[cell], lookup)
        table[cell] = 0
    return total


@kernel
def split(index: Index, cells: int, column: Codes, levels: int, out: Index) -> int:
    """Divide the cells of `index` by one more column. Returns the new number of cells."""
    rows = len(index)
    if cells * levels <= dense_limit(rows):
        step = np.uint32(levels)
        for row in range(rows):
            out[row] = index[row] * step + column[row]
        return cells * levels
    # Number only the cells that occur, by walking a linked list of each old cell's rows.
    head, following = np.full(cells, -1, np.int32), np.empty(rows, np.int32)
    for row in range(rows):
        following[row] = head[index[row]]
        head[index[row]] = row
    number, used = np.full(levels, -1, np.int32), 0
    for cell in range(cells):
        first, row = used, head[cell]
        while row >= 0:
            if number[column[row]] < first:
                number[column[row]] = used
                used += 1
            out[row] = number[column[row]]
            row = following[row]
    return used


@kernel
def cell_index(codes: Codes, levels: Integers, members: Integers) -> tuple[Index, int]:
    """The cell of each row in the table of `members`, and the number of cells."""
    index, spare = np.zeros(codes.shape[1], np.uint32), np.empty(codes.shape[1], np.uint32)
    cells = np.int64(1)
    for column in members:
        if column >= 0:
            cells = split(index, cells, codes[column], levels[column], spare)  # type: ignore[assignment, arg-type]
            index, spare = spare, index
    return index, int(cells)


@kernel
def _tally(index: Index, weights: Weights, table: Weights) -> None:
    for row in range(len(index)):
        table[index[row]] += weights[row]


@kernel
def _tally_by(index: Index, column: Codes, levels: int, weights: Weights, table: Weights) -> None:
    step = np.uint32(levels)
    for row in range(len(index)):
        table[np.uint32(index[row] * step + column[row])] += weights[row]


@kernel
def set_nlogn(
    codes: Codes, levels: Integers, weights: Weights, lookup: Floats, members: Integers
) -> float:
    """Σ n ln n over the table of `members`."""
    index, cells = cell_index(codes, levels, members)
    table = np.zeros(cells, np.int32)
    _tally(index, weights, table)
    return _drain(table, cells, lookup)


@kernel
def sweep(
    codes: Codes,
    levels: Integers,
    weights: Weights,
    lookup: Floats,
    bundles: Bundles,
    sets: Integers,
    wanted: NDArray[np.bool_],
    out: Floats,
) -> None:
    """out[s, y] = Σ n ln n over the table of sets[s] and y, wherever wanted[s, y].

    A bundle is a run of small columns coded as one, so that one pass over the rows serves them all.
    """
    packed, starts = bundles
    rows = len(weights)
    table, margin = np.zeros(dense_limit(rows), np.int32), np.zeros(dense_limit(rows), np.int32)
    spare = np.empty(rows, np.uint32)
    for s in range(len(sets)):
        index, cells = cell_index(codes, levels, sets[s])
        for bundle in range(len(packed)):
            width, asked = 1, 0
            for y in range(starts[bundle], starts[bundle + 1]):
                width *= levels[y]
                asked += wanted[s, y]
            together = asked > 1 and cells * width * asked < rows * (asked - 1)
            if together:
                _tally_by(index, packed[bundle], width, weights, table)
            outer = cells
            for y in range(starts[bundle], starts[bundle + 1]):
                if wanted[s, y]:
                    used = cells * levels[y]
                    if together:
                        _sum_out(table, cells, outer // cells, levels[y], width, margin)
                    elif used <= len(margin):
                        _tally_by(index, codes[y], levels[y], weights, margin)
                    else:
                        used = split(index, cells, codes[y], levels[y], spare)
                        _tally(spare, weights, margin)
                    out[s, y] = _drain(margin, used, lookup)
                outer *= levels[y]
            if together:
                for cell in range(cells * width):
                    table[cell] = 0


@kernel
def _sum_out(table: Weights, cells: int, before: int, kept: int, width: int, out: Weights) -> None:
    """Reduce a table shaped cells × before × kept × after to cells × kept."""
    after, at = width // (before * kept), np.uint64(0)
    for cell in range(cells):
        for _ in range(before):
            for level in range(kept):
                total = 0
                for _ in range(after):
                    total += table[at]
                    at += np.uint64(1)
                out[np.uint64(cell * kept + level)] += total


@kernel
def g2_statistics(
    codes: Codes,
    levels: Integers,
    weights: Weights,
    lookup: Floats,
    pair: tuple[int, int],
    given: Integers,
    extras: Integers,
) -> Floats:
    """Test the pair within `given` plus each one of `extras` in turn (-1 adds nothing).

    Each line of the answer is G², δ counted per stratum, and the cells and the cases of the
    strata that count toward δ.
    """
    x, y = pair
    rows, square = len(weights), levels[x] * levels[y]
    out = np.zeros((len(extras), 4))
    strata, size = cell_index(codes, levels, given)
    table, spare = np.zeros(dense_limit(rows), np.int32), np.empty(rows, np.uint32)
    joint = np.empty(rows, np.uint32)
    if size * square <= len(table):
        split(strata, size, codes[x], levels[x], spare)
        split(spare, size * levels[x], codes[y], levels[y], joint)
    for e, extra in enumerate(extras):
        depth = levels[extra] if extra >= 0 else 1
        if size * square * depth <= len(table):
            if extra >= 0:
                _tally_by(joint, codes[extra], depth, weights, table)
            else:
                _tally(joint, weights, table)
            _dense_g2(table, (size, levels[x], levels[y], depth), lookup, out[e])
        elif extra >= 0:
            cells = split(strata, size, codes[extra], depth, spare)
            _sparse_g2(spare, cells, codes, levels, weights, lookup, pair, out[e])
        else:
            _sparse_g2(strata, size, codes, levels, weights, lookup, pair, out[e])
    return out


@kernel
def _count_stratum(cases: int, x_seen: int, y_seen: int, lookup: Floats, out: Floats) -> None:
    out[0] += 2 * _nlogn(cases, lookup)
    if x_seen > 1 and y_seen > 1:
        out[1] += (x_seen - 1) * (y_seen - 1)
        out[2] += x_seen * y_seen
        out[3] += cases


@kernel
def _dense_g2(
    table: Weights, shape: tuple[int, int, int, int], lookup: Floats, out: Floats
) -> None:
    """From a table shaped given × x × y × extra, which is left at zero."""
    size, x_levels, y_levels, depth = shape
    y_totals = np.zeros(y_levels, np.int64)
    for stratum in range(size):
        for layer in range(depth):
            at = np.uint64(stratum * x_levels * y_levels * depth + layer)
            cases, x_seen, y_seen, half = 0, 0, 0, 0.0
            for _ in range(x_levels):
                x_total = 0
                for level in range(y_levels):
                    count = table[at]
                    table[at] = 0
                    at += np.uint64(depth)
                    x_total += count
                    y_totals[level] += count
                    half += _nlogn(count, lookup)
                half -= _nlogn(x_total, lookup)
                x_seen += x_total > 0
                cases += x_total
            if cases:
                for level in range(y_levels):
                    half -= _nlogn(y_totals[level], lookup)
                    y_seen += y_totals[level] > 0
                    y_totals[level] = 0
                out[0] += 2 * half
                _count_stratum(cases, x_seen, y_seen, lookup, out)


@kernel
def _sparse_g2(
    strata: Index,
    size: int,
    codes: Codes,
    levels: Integers,
    weights: Weights,
    lookup: Floats,
    pair: tuple[int, int],
    out: Floats,
) -> None:
    """The same from the rows, for tables that are too large to allocate."""
    rows = len(weights)
    table, seen = np.zeros(dense_limit(rows), np.int32), np.zeros((2, size), np.int32)
    one, both = np.empty(rows, np.uint32), np.empty(rows, np.uint32)
    cells = size
    for side in range(2):
        cells = split(strata, size, codes[pair[side]], levels[pair[side]], one)
        for row in range(rows):
            seen[side, strata[row]] += table[one[row]] == 0
            table[one[row]] += weights[row]
        out[0] -= 2 * _drain(table, cells, lookup)
    cells = split(one, cells, codes[pair[0]], levels[pair[0]], both)
    _tally(both, weights, table)
    out[0] += 2 * _drain(table, cells, lookup)
    _tally(strata, weights, table)
    for stratum in range(size):
        if table[stratum]:
            _count_stratum(table[stratum], seen[0, stratum], seen[1, stratum], lookup, out)
