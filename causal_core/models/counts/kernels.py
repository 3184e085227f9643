"""The counting loops.

Here a row is a pattern (a distinct row), and a table is a contingency table. `codes` is columns ×
patterns, `weights` the count of each, and `lookup` holds n ln n for small n. A set of columns is an
array of their positions, padded with -1. Indexes are unsigned, which spares numba a test for
negative ones in the inner loops. No table is larger than its `Room`, whatever the levels.
"""

import math
from typing import Annotated, NamedTuple

import numpy as np
from numba import types
from numpy.typing import NDArray

from causal_core.runtime.compiled import (
    Flags2,
    Floats1,
    Floats2,
    Integers1,
    Integers2,
    kernel,
    routine,
)

Index = Annotated[NDArray[np.uint32], types.uint32[::1]]
Weights = Annotated[NDArray[np.int32], types.int32[::1]]
Codes = Annotated[NDArray[np.uint16], types.uint16[:, ::1]]
Bundles = tuple[Codes, Integers1]
ColumnCodes = NDArray[np.uint16]


class Room(NamedTuple):
    """Scratch arrays for one thread. Every kernel leaves the tables at zero."""

    tables: Annotated[NDArray[np.int32], types.int32[:, ::1]]
    indexes: Annotated[NDArray[np.uint32], types.uint32[:, ::1]]
    links: Annotated[NDArray[np.int32], types.int32[:, ::1]]

    @classmethod
    def of(cls, rows: int) -> "Room":
        """Allocate for so many patterns."""
        cells = 4 * rows + 4096  # past this, visiting the rows is cheaper than visiting the table
        tables, links = np.zeros((3, cells), np.int32), np.empty((3, cells), np.int32)
        return cls(tables, np.empty((5, rows), np.uint32), links)


@kernel
def cross_counts(
    codes: Codes, levels: Integers1, weights: Weights, node: int, table: Floats2
) -> None:
    """Cross-tabulate one column against every column.

    Parameters
    ----------
    codes, levels, weights, node
        The data, and the column.
    table
        The counts are added to it: every column's levels down, and those of `node` across.
    """
    first, across = 0, codes[node]
    for other in range(len(levels)):
        part, column = table[first:], codes[other]
        for row in range(len(weights)):
            part[column[row], across[row]] += weights[row]
        first += levels[other]


@routine
def _nlogn(count: int, lookup: Floats1) -> float:
    if count < len(lookup) - 1:
        return float(lookup[count])
    grain = lookup[-1]
    return float(np.rint(count * math.log(count) / grain) * grain)


@routine
def _drain(table: Weights, cells: int, lookup: Floats1) -> float:
    """Σ n ln n over the first cells of a table, which are left at zero."""
    total = 0.0
    for cell in range(cells):
        total += _nlogn(table[cell], lookup)
        table[cell] = 0
    return total


@routine
def _split(
    index: Index, cells: int, column: ColumnCodes, levels: int, out: Index, links: Weights
) -> int:
    """Divide the cells of `index` by one more column. Returns the new number of cells."""
    rows = len(index)
    if cells * levels <= links.shape[1]:
        step = np.uint32(levels)
        for row in range(rows):
            out[row] = index[row] * step + column[row]
        return cells * levels
    # Number only the cells that occur, by walking a linked list of each old cell's rows.
    head, following, number, used = links[0], links[1], links[2], 0
    for cell in range(cells):
        head[cell] = -1
    for level in range(levels):
        number[level] = -1
    for row in range(rows):
        following[row] = head[index[row]]
        head[index[row]] = row
    for cell in range(cells):
        first, row = used, head[cell]
        while row >= 0:
            if number[column[row]] < first:
                number[column[row]] = used
                used += 1
            out[row] = number[column[row]]
            row = following[row]
    return used


@routine
def _index(codes: Codes, levels: Integers1, members: Integers1, room: Room) -> int:
    """Put each row's cell in the table of `members` in the first index. Returns the cells."""
    index, spare, cells = room.indexes[0], room.indexes[1], 1
    swaps = 0
    for column in members:
        swaps += column >= 0
    if swaps % 2:  # a loop whose output is its input would not be vectorised
        index, spare = spare, index
    for row in range(len(index)):
        index[row] = 0
    for column in members:
        if column >= 0:
            cells = _split(index, cells, codes[column], levels[column], spare, room.links)
            index, spare = spare, index
    return cells


@routine
def _tally(index: Index, weights: Weights, table: Weights) -> None:
    for row in range(len(index)):
        table[index[row]] += weights[row]


@routine
def _tally_by(
    index: Index, column: ColumnCodes, levels: int, weights: Weights, table: Weights
) -> None:
    step = np.uint32(levels)
    for row in range(len(index)):
        table[np.uint32(index[row] * step + column[row])] += weights[row]


@kernel
def count_set(
    codes: Codes,
    levels: Integers1,
    weights: Weights,
    lookup: Floats1,
    members: Integers1,
    room: Room,
) -> tuple[float, int]:
    """Count the contingency table of a set of columns.

    Parameters
    ----------
    codes, levels, weights, lookup, members
        The data, and the set.
    room
        Scratch arrays. The first index receives each pattern's cell.

    Returns
    -------
    total, cells
        Σ n ln n, and a bound on the cells' numbers.
    """
    cells = _index(codes, levels, members, room)
    _tally(room.indexes[0], weights, room.tables[0])
    return _drain(room.tables[0], cells, lookup), cells


@kernel
def list_cells(
    index: Index, cells: int, weights: Weights, room: Room, rows: Integers1, cases: Floats1
) -> int:
    """List the cells that are not empty.

    Parameters
    ----------
    index, cells
        Each pattern's cell, and a bound on the cells' numbers.
    weights, room
        The patterns' counts, and scratch arrays.
    rows, cases
        They receive one pattern of each such cell, and the cell's count.

    Returns
    -------
    int
        How many there are.
    """
    table, example, used = room.tables[0], room.links[0], 0
    for row in range(len(index)):
        table[index[row]] += weights[row]
        example[index[row]] = row
    for cell in range(cells):
        if table[cell]:
            rows[used], cases[used], table[cell] = example[cell], table[cell], 0
            used += 1
    return used


@kernel
def sweep(
    codes: Codes,
    levels: Integers1,
    weights: Weights,
    lookup: Floats1,
    bundles: Bundles,
    sets: Integers2,
    wanted: Flags2,
    out: Floats2,
    room: Room,
) -> None:
    """Count each of some sets of columns with each further column.

    Parameters
    ----------
    codes, levels, weights, lookup, room
        The data, and scratch arrays.
    bundles
        Runs of small columns coded as one, so that one pass serves them all; and where each starts.
    sets, wanted, out
        Wherever `wanted[s, y]`, `out[s, y]` receives Σ n ln n over the table of `sets[s]` and y.
    """
    packed, starts = bundles
    rows = len(weights)
    table, margin, index, spare = room.tables[0], room.tables[1], room.indexes[0], room.indexes[1]
    for s in range(len(sets)):
        cells = _index(codes, levels, sets[s], room)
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
                        used = _split(index, cells, codes[y], levels[y], spare, room.links)
                        _tally(spare, weights, margin)
                    out[s, y] = _drain(margin, used, lookup)
                outer *= levels[y]
            if together:
                for cell in range(cells * width):
                    table[cell] = 0


@routine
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
    levels: Integers1,
    weights: Weights,
    lookup: Floats1,
    pair: tuple[int, int],
    given: Integers1,
    extras: Integers1,
    out: Floats2,
    room: Room,
) -> None:
    """Compute G² for a pair, given a set and each of some further columns in turn.

    Parameters
    ----------
    codes, levels, weights, lookup, room
        The data, and scratch arrays.
    pair, given, extras
        The two columns, the set, and the further columns, of which -1 adds nothing.
    out
        Zeros, with a row for each of `extras`. It receives G², δ counted per stratum, and the cells
        and the cases of the strata that count toward δ.
    """
    x, y = pair
    table, square = room.tables[0], levels[x] * levels[y]
    strata, finer, joint = room.indexes[0], room.indexes[1], room.indexes[2]
    size = _without_empty(strata, _index(codes, levels, given, room), room.links[0])
    if size * square <= len(table):
        _split(strata, size, codes[x], levels[x], finer, room.links)
        _split(finer, size * levels[x], codes[y], levels[y], joint, room.links)
    for e in range(len(extras)):
        extra = extras[e]
        depth = levels[extra] if extra >= 0 else 1
        if size * square * depth <= len(table):
            if extra >= 0:
                _tally_by(joint, codes[extra], depth, weights, table)
            else:
                _tally(joint, weights, table)
            shape = (size, levels[x], levels[y], depth)
            _dense_g2(table, shape, lookup, room.tables[1], out[e])
        else:
            index, cells = strata, size
            if extra >= 0:
                index, cells = finer, _split(strata, size, codes[extra], depth, finer, room.links)
            cells = _without_empty(index, cells, room.links[0])
            _sparse_g2(index, cells, codes, levels, weights, lookup, pair, room, out[e])


@routine
def _without_empty(index: Index, cells: int, number: Weights) -> int:
    """Number the cells again, leaving out those with no rows. Returns how many are left."""
    for cell in range(cells):
        number[cell] = 0
    for row in range(len(index)):
        number[index[row]] = 1
    used = 0
    for cell in range(cells):
        number[cell], used = used, used + number[cell]
    if used < cells:
        for row in range(len(index)):
            index[row] = number[index[row]]
    return used


@routine
def _count_stratum(cases: int, x_seen: int, y_seen: int, lookup: Floats1, out: Floats1) -> None:
    out[0] += 2 * _nlogn(cases, lookup)
    if x_seen > 1 and y_seen > 1:
        out[1] += (x_seen - 1) * (y_seen - 1)
        out[2] += x_seen * y_seen
        out[3] += cases


@routine
def _dense_g2(
    table: Weights,
    shape: tuple[int, int, int, int],
    lookup: Floats1,
    y_totals: Weights,
    out: Floats1,
) -> None:
    """From a table shaped given × x × y × extra, which is left at zero."""
    size, x_levels, y_levels, depth = shape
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


@routine
def _sparse_g2(
    strata: Index,
    size: int,
    codes: Codes,
    levels: Integers1,
    weights: Weights,
    lookup: Floats1,
    pair: tuple[int, int],
    room: Room,
    out: Floats1,
) -> None:
    """The same from the rows, for tables that are too large to allocate."""
    table, one, both, cells = room.tables[0], room.indexes[3], room.indexes[4], size
    for side in range(2):
        seen = room.tables[1 + side]
        cells = _split(strata, size, codes[pair[side]], levels[pair[side]], one, room.links)
        for row in range(len(weights)):
            seen[strata[row]] += table[one[row]] == 0
            table[one[row]] += weights[row]
        out[0] -= 2 * _drain(table, cells, lookup)
    cells = _split(one, cells, codes[pair[0]], levels[pair[0]], both, room.links)
    _tally(both, weights, table)
    out[0] += 2 * _drain(table, cells, lookup)
    _tally(strata, weights, table)
    x_seen, y_seen = room.tables[1], room.tables[2]
    for stratum in range(size):
        _count_stratum(table[stratum], x_seen[stratum], y_seen[stratum], lookup, out)
        table[stratum] = x_seen[stratum] = y_seen[stratum] = 0
