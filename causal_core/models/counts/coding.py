"""Links that come from how the table was coded, not from the world.

What is left of age within a band of ages is a hidden cause, and passes every test. So is a column
in the rows where it is missing, and so is the choice to skip two questions together.
"""

from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray

from causal_core.independence.tester import p_value
from causal_core.models.counts.counts import Counts
from causal_core.models.counts.g2 import G2Test
from causal_core.records.dataset import Codes, Column, Dataset
from causal_core.records.evidence import IndependenceTest, Lack, Outcome, Shortfall
from causal_core.records.graph import Edge

# The link "shrinks" if less than this share of it is left.
_SHRUNK = 0.7
_ASSOCIATED = 0.001


def measurement_shortfalls(
    test: G2Test, pair: Edge, parents: Collection[str]
) -> tuple[Shortfall, ...]:
    """Test a pair's link again with finer levels of each column that is tied to both ends.

    Parameters
    ----------
    test
        It holds the data.
    pair, parents
        The two ends, and the measured causes of either.

    Returns
    -------
    tuple[Shortfall, ...]
        One if the link shrinks, and one if the two ends are missing together.
    """
    dataset = test.counts.dataset
    coarse = [
        column.name
        for column in dataset.columns
        if (column.name in dataset.source.finer or column.gap_level is not None)
        and column.name not in pair
        and all(_is_associated(test, column.name, end, parents) for end in pair)
        and _shrinks_when_sharper(test, pair, column, parents)
    ]
    shortfalls = [Shortfall(Lack.COARSE_COLUMN, tuple(coarse))] if coarse else []
    if are_skipped_together(dataset, pair):
        shortfalls.append(Shortfall(Lack.SKIPPED_TOGETHER, pair))
    return tuple(shortfalls)


def _is_associated(test: G2Test, name: str, end: str, parents: Collection[str]) -> bool:
    p = test(name, end).p
    return name in parents or (p is not None and p < _ASSOCIATED)


def _shrinks_when_sharper(
    test: G2Test, pair: Edge, column: Column, parents: Collection[str]
) -> bool:
    dataset, source = test.counts.dataset, test.counts.dataset.source
    others = sorted(set(parents) - {column.name})
    codes = {name: dataset.row_codes(name) for name in (*pair, *others)}
    codes[column.name] = source.finer.get(column.name, dataset.row_codes(column.name))
    known = ~dataset.gaps(column.name)
    if not known.any():
        return False
    sharper = _tester(dataset, codes, known)
    for given in ([column.name, *others], [column.name]):
        before, after = test(*pair, given), sharper(*pair, given)
        left = _excess(after) / sharper.counts.dataset.rows
        if left < _SHRUNK * _excess(before) / dataset.rows:
            return True
    return False


def are_skipped_together(dataset: Dataset, pair: Edge) -> bool:
    """Whether the two columns are missing in the same rows clearly more than by chance."""
    columns = [dataset.column(name) for name in pair]
    if any(column.gap_level is None for column in columns):
        return False
    gaps = {column.name: dataset.gaps(column.name).astype(np.uint16) for column in columns}
    together = _tester(dataset, gaps)(*pair)
    return (
        together.outcome is Outcome.DEPENDENT
        and together.p is not None
        and together.p < _ASSOCIATED
    )


def predicts_gaps(dataset: Dataset, name: str, gappy: str) -> bool:
    """Whether the level of `name`, where it is known, predicts that `gappy` is missing."""
    codes = {"level": dataset.row_codes(name), "gap": dataset.gaps(gappy).astype(np.uint16)}
    test = _tester(dataset, codes, dataset.known(name))("level", "gap")
    return test.outcome is Outcome.DEPENDENT and p_value(test) < _ASSOCIATED


def _tester(
    dataset: Dataset, codes: dict[str, Codes], rows: NDArray[np.bool_] | slice = slice(None)
) -> G2Test:
    """A G² test on other codings of some of the dataset's rows."""
    kept = [coded[rows] for coded in codes.values()]
    columns = [
        Column(name, tuple(map(str, range(int(coded.max()) + 1))))
        for name, coded in zip(codes, kept, strict=True)
    ]
    weights, sampling = dataset.source.weights[rows], dataset.sampling.take(rows)
    return G2Test(Counts(Dataset.from_rows(columns, kept, weights=weights, sampling=sampling)))


def _excess(test: IndependenceTest) -> float:
    """G² less what chance alone would give."""
    return (test.statistic or 0.0) - (test.dof or 0)
