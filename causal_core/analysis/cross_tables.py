"""The test bench: any two columns within the levels of others, and the counts behind the test."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from causal_core.models.choose import choose_model
from causal_core.records.dataset import Dataset, Floats
from causal_core.records.errors import InputError
from causal_core.records.evidence import IndependenceTest
from causal_core.records.settings import Settings
from causal_core.stats.design_effects import design_effects

MOST_STRATA = 200


@dataclass(frozen=True)
class Stratum:
    """The cases that agree on everything that is held fixed.

    Attributes
    ----------
    levels
        Of each column that is held fixed.
    cases
        How many there are.
    g2, dof
        Its part of the test's G², and of its degrees of freedom.
    cells
        The columns x, y and n, with a row for each cell that holds a case.
    """

    levels: tuple[str, ...]
    cases: int
    g2: float
    dof: int
    cells: pd.DataFrame = field(compare=False, repr=False)

    def counts(self) -> pd.DataFrame:
        """The levels of x down and those of y across, less any that no case here has."""
        table = self.cells.pivot_table("n", "x", "y", "sum", fill_value=0, observed=True)
        return table.set_axis(list(table.index)).set_axis(list(table.columns), axis="columns")

    def expected(self) -> pd.DataFrame:
        """The counts that two unrelated variables would give on average."""
        counts = self.counts()
        cells = np.outer(counts.sum(axis="columns"), counts.sum()) / self.cases
        return pd.DataFrame(cells, counts.index, counts.columns)

    def shares(self) -> pd.DataFrame:
        """Each row of `counts` over its sum."""
        counts = self.counts()
        return counts.div(counts.sum(axis="columns"), axis="index")


@dataclass(frozen=True)
class CrossTables:
    """A test, and the contingency tables behind it.

    Attributes
    ----------
    test
        As the search would run it.
    strata
        The largest first, and no more than `MOST_STRATA`.
    stratum_count
        How many strata hold a case.
    """

    test: IndependenceTest
    strata: tuple[Stratum, ...]
    stratum_count: int


def cross_tabulate(
    dataset: Dataset, x: str, y: str, given: Sequence[str] = (), settings: Settings | None = None
) -> CrossTables:
    """Test two columns within the levels of others, exactly as the search would.

    Parameters
    ----------
    dataset
        The cases.
    x, y
        The two columns.
    given
        The columns to hold fixed.
    settings
        They choose the model and α.

    Returns
    -------
    CrossTables
        Under the additive model the contingency tables are of bands, and their G² is no part of the
        test.

    Raises
    ------
    InputError
        For a name that is unknown or given twice.
    """
    check_distinct(dataset, [x, y, *given])
    model = choose_model(dataset, settings or Settings())
    dataset, test = model.scorer.dataset, model.test(x, y, given)
    cells = count_cells(dataset, test.given, x=x, y=y)
    cells["g2"] = 2 * cells["n"] * np.log(cells["n"] / expected_counts(cells, ["stratum"]))
    by_stratum = cells.groupby("stratum")
    largest = by_stratum["n"].sum().nlargest(MOST_STRATA).index
    for axis, name in (("x", x), ("y", y)):
        cells[axis] = pd.Categorical.from_codes(cells[axis], pd.Index(dataset.column(name).levels))
    parts = (cells.iloc[by_stratum.indices[row]] for row in largest)
    strata = tuple(_stratum(dataset, test.given, part) for part in parts)
    return CrossTables(test, strata, by_stratum.ngroups)


def check_distinct(dataset: Dataset, names: Sequence[str]) -> None:
    """Raise `InputError` if one of these names is no column, or is given twice."""
    for position, name in enumerate(names):
        if dataset.column(name).name in names[:position]:
            raise InputError(f'"{name}" is chosen twice. Choose each variable once.')


def count_cells(
    dataset: Dataset, given: Sequence[str], weights: Floats | None = None, **axes: str
) -> pd.DataFrame:
    """Count the cells that hold a case, so that no full contingency table is ever allocated.

    Parameters
    ----------
    dataset
        The cases.
    given
        The columns whose levels make the strata.
    weights
        One for each distinct row.
    **axes
        The column on each axis, such as x and y.

    Returns
    -------
    DataFrame
        A row for each cell: `stratum` (a distinct row of the dataset that lies in it), the code on
        each axis, and `n`. With `weights`, `w` and `w2` sum them and their squares, with any
        sampling weights and design effect.
    """
    _, first, strata = np.unique(dataset.strata(given), return_index=True, return_inverse=True)
    codes = {axis: dataset.codes[dataset.index(name)] for axis, name in axes.items()}
    rows = pd.DataFrame({"stratum": first[strata], **codes, "n": dataset.counts})
    if weights is not None:
        effect = design_effects(dataset).of(*(dataset.index(axes[axis]) for axis in "xy"))
        rows = rows.assign(w=dataset.mass * weights, w2=effect * dataset.mass * weights**2)
    for column in map(dataset.column, [*given, *axes.values()]):
        rows = rows[dataset.codes[dataset.index(column.name)][rows.index] < len(column.answers)]
    return rows.groupby(["stratum", *axes], as_index=False).sum()


def expected_counts(cells: pd.DataFrame, within: list[str]) -> pd.Series:
    """For each row of `count_cells`, its count if x and y were independent `within` its group."""

    def total(*axes: str) -> pd.Series:
        return cells.groupby([*within, *axes])["n"].transform("sum").astype(float)

    return total("x") * total("y") / total()


def levels_in_row(dataset: Dataset, names: Sequence[str], row: int) -> tuple[str, ...]:
    """The levels that these columns have in one distinct row of the dataset."""
    return tuple(dataset.column(n).levels[dataset.codes[dataset.index(n), row]] for n in names)


def _stratum(dataset: Dataset, given: Sequence[str], cells: pd.DataFrame) -> Stratum:
    return Stratum(
        levels_in_row(dataset, given, cells["stratum"].iloc[0]),
        int(cells["n"].sum()),
        max(float(cells["g2"].sum()), 0.0),
        (cells["x"].nunique() - 1) * (cells["y"].nunique() - 1),
        cells[["x", "y", "n"]],
    )
