"""Tables with their samples across the top and a gene or a sensor in each row."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from causal_core.data import numerals, vocabulary
from causal_core.data.doubt import ReadingDoubt, assumption
from causal_core.data.remedies import remedy
from causal_core.data.table import RawColumn, Table, spread_sample
from causal_core.data.text import words
from causal_core.records import limits
from causal_core.records.dataset import Floats
from causal_core.records.notice import Notice

SAMPLE = "sample"  # the name of the column that the header becomes
_GROUP = "sample group"
_REPLICATE = re.compile(r"([-_. ]+r(ep(licate)?)?)?[-_. ]*\d+$", re.IGNORECASE)
_FEWEST_SAMPLES, _MANY_SAMPLES, _FEWEST_MEASUREMENTS = 6, 40, 50
_MOST_LABELS, _MOST_RATINGS = 5, 12
_SAMPLE_ROWS = 200
_ALIKE = 0.5  # as a correlation


def turn(grid: Sequence[RawColumn]) -> list[RawColumn]:
    """Exchange the rows and the columns of a grid of cells.

    Parameters
    ----------
    grid
        By column, with the header as its first row.

    Returns
    -------
    list[RawColumn]
        The first column holds the samples' names. The corner, which named what the rows were,
        names that column.

    Raises
    ------
    LimitError
        If that would make too many columns.
    """
    rows = len(grid[0].codes)
    limits.check_size(len(grid) - 1, rows)
    starts = np.cumsum([0, *(len(column.values) for column in grid)])
    cells = pa.concat_arrays(
        [*(column.values.cast(pa.string()) for column in grid), pa.array([SAMPLE])]
    )
    places = np.stack([c.codes + start for c, start in zip(grid, starts, strict=False)], axis=1)
    places[0, 0] = starts[-1]
    return [RawColumn.from_text("", cells.take(row)) for row in places]


def as_turned(table: Table) -> Table:
    """Tell of a turned table in the terms of its file, and add the groups in the samples' names."""
    notices = [
        Notice(n.code, n.columns, case="turned") if n.code == "repeated-name" else n
        for n in table.notices
    ]
    of_header = [d for d in table.questions if d.notice.figures.get("case") == "more-header"]
    notices += [
        Notice("layout", case="described", cells=doubt.notice.figures["cells"])
        for doubt in of_header
    ]
    columns = table.columns
    if groups := _groups_in_names(table):
        columns = (columns[0], groups, *columns[1:])
        notices.append(Notice("layout", [_GROUP], case="named", levels=groups.values.to_pylist()))
    questions = tuple(doubt for doubt in table.questions if doubt not in of_header)
    return replace(table, columns=columns, notices=tuple(notices), questions=questions)


def _groups_in_names(table: Table) -> RawColumn | None:
    """WT and KO, of samples called WT_1 and KO_1, unless a row of the file already says as much."""
    stems = [_REPLICATE.sub("", name) for name in table.columns[0].cells(slice(None))]
    sizes = Counter(stems)
    if not 1 < len(sizes) <= len(stems) / 3 or min(sizes.values()) < 2 or "" in sizes:
        return None
    alike = (column for column in table.columns if len(column.values) <= len(sizes) + 2)
    if _GROUP in table.positions or any(
        len({*zip(stems, column.codes.tolist(), strict=True)}) == len(sizes) == len({*column.codes})
        for column in alike
        if np.isnan(numerals.parse(column.values)).any()  # a gene may be 0 in just one group
    ):
        return None
    return RawColumn.from_text(_GROUP, stems)


def with_header(columns: Sequence[RawColumn]) -> list[RawColumn]:
    """Return named columns as a grid, with the names as its first row."""
    return [
        RawColumn.joined([RawColumn.from_text("", [c.name]), replace(c, values=as_text)])
        for c in columns
        for as_text in [c.values.cast(pa.string())]
    ]


def turning_doubt(columns: Sequence[RawColumn]) -> ReadingDoubt | None:
    """Ask whether a table is to be turned.

    Parameters
    ----------
    columns
        Under their header, with any column of row names.

    Returns
    -------
    ReadingDoubt | None
        It blocks the analysis where the names say that the rows are measurements, or where the
        columns are many and as alike as samples are. Many columns that are only numbered alike get
        a warning.
    """
    rows = len(columns[0].codes)
    if len(columns) <= _FEWEST_SAMPLES or rows < max(_FEWEST_MEASUREMENTS, len(columns)):
        return None
    label, spread = columns[0], np.linspace(0, rows - 1, min(rows, _SAMPLE_ROWS)).astype(int)
    if len(label.values) < 0.9 * rows or rows > 10 * limits.MAX_COLUMNS:
        return None
    numbers = np.array(
        [numerals.parse(c.values.take(c.codes[spread])) for c in spread_sample(columns)]
    )
    is_text = np.isnan(numbers).mean(axis=1) > 1 / 2
    labels = int(np.argmin(is_text))
    if not 0 < labels <= _MOST_LABELS or is_text[labels:].any():
        return None
    samples = [column.name for column in columns[labels:]]
    row_names = {*words(label.name), _stem(label.cells(spread))}
    is_named = not row_names.isdisjoint(vocabulary.MEASURED_THINGS)
    if not is_named and not row_names.isdisjoint(vocabulary.SAMPLE_WORDS):
        return None
    stem, numbers = _stem(samples), numbers[labels:]
    are_measured = np.median([len(np.unique(sample)) for sample in numbers]) > _MOST_RATINGS
    is_sure = is_named or stem in vocabulary.SAMPLE_WORDS or (stem == "s" and are_measured)
    is_many = are_measured and len(samples) >= _MANY_SAMPLES
    is_sure |= is_many and _are_alike(numbers)
    if len(samples) < _FEWEST_SAMPLES or not (is_sure or (is_many and stem)):
        return None
    doubt = assumption("turn", samples=samples, rows=label.cells(slice(3)))
    return replace(doubt, flags=remedy("turn"), is_blocking=bool(is_sure))


def _stem(names: Sequence[str]) -> str:
    """The letters with which nearly all of these numbered names begin, if there are any."""
    starts = (re.match(r"([^\W\d_]+)[-_. ]?\d|([^\W\d_]+)[-_. ]", name) for name in names)
    stems = Counter((start[1] or start[2]).casefold() if start else "" for start in starts)
    ((stem, uses),) = stems.most_common(1)
    return stem if uses >= 0.9 * len(names) else ""


def _are_alike(numbers: Floats) -> bool:
    """Samples of one assay rise and fall together over its genes, and have one range."""
    known = numbers[:, ~np.isnan(numbers).any(axis=0)]
    if known.shape[1] < _FEWEST_SAMPLES or not np.ptp(known, axis=1).all():
        return False
    ranks = known.argsort(axis=1).argsort(axis=1)
    return bool(np.median(np.corrcoef(ranks)) > _ALIKE)
