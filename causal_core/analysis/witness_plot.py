"""The counts behind a witness: flat within its separator, and apart once split by its end."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from itertools import islice
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from causal_core.analysis.cross_tables import count_cells, expected_counts, levels_in_row
from causal_core.effects.graphical.distribution import wilson_interval
from causal_core.records.dataset import Dataset, Floats
from causal_core.records.evidence import Confounder, Witness

if TYPE_CHECKING:
    from causal_core.analysis.inquiry import Inquiry

MOST_STRATA = 3
MOST_LEVELS = 3  # of the witness
MOST_SPLITS = 3  # levels of the end
FEWEST_CASES = 10  # for a share; below it, one interval would dwarf the whole picture


@dataclass(frozen=True)
class Share:
    """Among the cases at one level of the witness, those at the outcome's level.

    Attributes
    ----------
    level
        Of the witness.
    hits, cases
        The cases at the outcome's level, and all of them.
    value, low, high
        The share, which is `hits / cases` unless the rows were reweighted, and its 95% interval.
    """

    level: str
    hits: int
    cases: int
    value: float
    low: float
    high: float


@dataclass(frozen=True)
class Panel:
    """The shares at each level of the witness.

    Attributes
    ----------
    split
        The level of the end, or None before the split.
    shares
        Those that have cases enough.
    pooled
        The share over every level of the witness, shown or not.
    thin
        How many shares are left out for want of cases.
    """

    split: str | None
    shares: tuple[Share, ...]
    pooled: float
    thin: int


@dataclass(frozen=True)
class Band:
    """One stratum of the separator.

    Attributes
    ----------
    levels, cases
        The separator's levels there, and its cases.
    whole, split
        Its panel before the split, and one for each level of the end.
    """

    levels: tuple[str, ...]
    cases: int
    whole: Panel
    split: tuple[Panel, ...]


@dataclass(frozen=True)
class WitnessPlot:
    """The picture of one witness.

    Attributes
    ----------
    witness
        Its two tests.
    x, y
        The column whose levels are compared, and the one whose share is shown.
    outcome, outcome_count
        The level of y that is shown, and how many levels it has.
    bands, stratum_count
        The strata that are shown, and how many there are.
    coverage
        The part of all cases that lies in `bands`.
    narrowed
        For x and the end, if not all their levels are shown: the name, and how many of how many.
    """

    witness: Witness
    x: str
    y: str
    outcome: str
    outcome_count: int
    bands: tuple[Band, ...]
    stratum_count: int
    coverage: float
    narrowed: tuple[tuple[str, int, int], ...]

    @property
    def panels(self) -> list[Panel]:
        """Every panel of every band."""
        return [panel for band in self.bands for panel in (band.whole, *band.split)]


def witness_plots(dataset: Dataset, pair: "Confounder | Inquiry") -> list[WitnessPlot]:
    """The picture of the first tested witness at each end of a pair."""
    plots: list[WitnessPlot] = []
    for end, parents in zip(pair.between, pair.parents, strict=True):
        shown = (witness_plot(dataset, w, parents) for w in pair.witnesses if w.end == end)
        plots += islice(filter(None, shown), 1)
    return plots


def witness_plot(
    dataset: Dataset, witness: Witness, parents: Collection[str] = ()
) -> WitnessPlot | None:
    """Count the shares that show a witness.

    Where there are too many strata or levels to show, those are kept in which the split moves the
    counts furthest from independence. The witness's tests cover all of them.

    Parameters
    ----------
    dataset, witness
        The data, and the witness.
    parents
        Of the witness's end. A Verma witness needs them, to be reweighted as its test was.

    Returns
    -------
    WitnessPlot | None
        None for a witness that rests on the user's word, which no counts can show.
    """
    if witness.reconnects is None:
        return None
    test = witness.separates
    x, y = (test.y, test.x) if test.y == witness.variable else (test.x, test.y)
    weights = np.ones(len(dataset.counts))
    if witness.kind == "verma":
        weights = _verma_weights(dataset, witness, parents)
    cells = count_cells(dataset, test.given, weights, end=witness.end, x=x, y=y)
    expected = expected_counts(cells, ["stratum", "end"])
    cells["deviance"] = cells["n"] * np.log(cells["n"] / expected) - (cells["n"] - expected)

    levels = {"x": x, "y": y, "end": witness.end}
    names = {axis: dataset.column(name).levels for axis, name in levels.items()}
    # Of two levels either tells the same, and the second is more often the "yes".
    outcome = 1 if len(names["y"]) == 2 else _widest(cells, "y", 1)[0]
    cells["hit"] = cells["y"] == outcome
    strata = _widest(cells, "stratum", MOST_STRATA)
    shown = cells[cells["stratum"].isin(strata)]
    kept = {"x": _widest(shown, "x", MOST_LEVELS), "end": _widest(shown, "end", MOST_SPLITS)}
    labels = {axis: {code: names[axis][code] for code in codes} for axis, codes in kept.items()}
    bands = (
        _band(levels_in_row(dataset, test.given, row), shown[shown["stratum"] == row], labels)
        for row in strata
    )
    narrowed = (
        (levels[axis], len(codes), len(names[axis]))
        for axis, codes in kept.items()
        if len(codes) < len(names[axis])
    )
    return WitnessPlot(
        witness,
        x,
        y,
        names["y"][outcome],
        len(names["y"]),
        tuple(sorted(bands, key=lambda band: -band.cases)),
        cells["stratum"].nunique(),
        float(shown["n"].sum() / dataset.rows),
        tuple(narrowed),
    )


def _verma_weights(dataset: Dataset, witness: Witness, parents: Collection[str]) -> Floats:
    """P(end | its parents) / P(end | these and the separator), as in `models.counts.verma`."""
    test = witness.separates
    rows = pd.DataFrame(
        {name: dataset.codes[dataset.index(name)] for name in (witness.end, test.x, *test.given)}
    )
    cases = pd.Series(dataset.mass)

    def chance_of_end(given: Iterable[str]) -> Floats:
        keys = [rows[name] for name in (test.x, *given)]
        joint = cases.groupby([*keys, rows[witness.end]]).transform("sum")
        return np.asarray(joint / cases.groupby(keys).transform("sum"))

    return chance_of_end(name for name in test.given if name in parents) / chance_of_end(test.given)


def _widest(cells: pd.DataFrame, axis: str, most: int) -> list[int]:
    return sorted(map(int, cells.groupby(axis)["deviance"].sum().nlargest(most).index))


def _band(levels: tuple[str, ...], cells: pd.DataFrame, labels: dict[str, dict[int, str]]) -> Band:
    parts = ((level, cells[cells["end"] == code]) for code, level in labels["end"].items())
    split = (_panel(level, part, labels["x"]) for level, part in parts if len(part))
    return Band(levels, int(cells["n"].sum()), _panel(None, cells, labels["x"]), tuple(split))


def _panel(split: str | None, cells: pd.DataFrame, levels: dict[int, str]) -> Panel:
    parts = ((level, cells[cells["x"] == code]) for code, level in levels.items())
    shares = [_share(level, part) for level, part in parts if len(part)]
    kept = tuple(share for share in shares if share.cases >= FEWEST_CASES)
    return Panel(split, kept, _share("", cells).value, len(shares) - len(kept))


def _share(level: str, cells: pd.DataFrame) -> Share:
    hits, weight = cells[cells["hit"]], float(cells["w"].sum())
    value = min(float(hits["w"].sum()) / weight, 1.0)
    effective = weight**2 / float(cells["w2"].sum())  # Kish's; the number of cases if unweighted
    counts = int(hits["n"].sum()), int(cells["n"].sum())
    return Share(level, *counts, value, *wilson_interval(value, effective))
