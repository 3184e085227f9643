"""What is taken away: a result, with the file that it came from and what was asked of it."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from causal_core.analysis.comparison import Comparison, compare_graphs
from causal_core.analysis.hiding import Hiding
from causal_core.analysis.power import Power
from causal_core.analysis.stability import Stability
from causal_core.analysis.suspicion import Suspicion
from causal_core.data.options import Choices, ColumnChoice, ReadOptions
from causal_core.effects.appraisal import Proposal, Reply, figures_of
from causal_core.formats.graph_in import parse_graph
from causal_core.formats.spreadsheet import plain_csv
from causal_core.records.catalogue import View
from causal_core.records.dataset import Column, Dataset
from causal_core.records.errors import InputError
from causal_core.records.result import Result
from causal_core.records.wide import Assay
from causal_core.runtime.files import read_file

_PLAIN_CSV = ReadOptions(separator=",", encoding="utf-8", skip_rows=0, header_rows=1)


@dataclass(frozen=True)
class Origin:
    """The user's file, as it came, and how it was turned into a dataset.

    Attributes
    ----------
    name, content
        The file's name and bytes. The bytes are empty if it is not at hand.
    options, choices
        How it was read, and what was chosen for its columns.
    """

    name: str
    content: bytes = field(default=b"", repr=False)
    options: ReadOptions = field(default_factory=ReadOptions)
    choices: Choices = field(default_factory=Choices)

    @classmethod
    def of_file(
        cls, path: str | Path, options: ReadOptions | None = None, choices: Choices | None = None
    ) -> "Origin":
        """The origin of `read_dataset(path, options, choices)`. It raises as that does."""
        return cls(Path(path).name, read_file(path), options or ReadOptions(), choices or Choices())

    @classmethod
    def standing_in_for(cls, dataset: Dataset) -> "Origin":
        """A file of the cases as they were analysed, for a dataset that came from no file."""
        dataset = dataset.present
        header = list(dataset.names)
        cells = [_cells(dataset, column) for column in dataset.columns]
        if dataset.assay:
            return cls._of_wide(dataset, dataset.assay, header, cells)

        def added(name: str, numbers: NDArray[Any] | None) -> str:
            """Add a column of these numbers, if any, and return its name."""
            if numbers is None:
                return ""
            if name in dataset.sampling.keys:
                return name
            while name in header:
                name += "_"
            header.append(name)
            cells.append(_numbers(numbers))
            return name

        counts, sampling = dataset.source.weights, dataset.sampling
        places = () if sampling.places is None else sampling.places.T
        parts: dict[str, Any] = {
            "count_column": added("count", counts if (counts > 1).any() else None),
            "weights": added(sampling.weighted_by or "weight", sampling.weights) or None,
            "cluster_by": added(sampling.cluster_by or "cluster", sampling.clusters),
            "clusters_first": sampling.clusters_first,
            "place": tuple(
                added(name, side) for name, side in zip(sampling.place or (), places, strict=True)
            ),
        }
        if sampling.times is not None and sampling.time is None:
            parts["rows_in_order"] = True
        else:
            parts["time"] = added(sampling.time or "", sampling.moments)
        if parts.get("time") and sampling.is_clustered and not sampling.clusters_first:
            parts["cluster_by"] = None  # named beside a time, they would be a panel's units
        as_they_are = [
            _as_it_is(dataset, c) for c in dataset.columns if c.name not in sampling.scored
        ]
        events = [event for event in sampling.events if event.name in header]
        rates = [rate for rate in sampling.rates if rate.name in header]
        for event in events:
            states = np.nan_to_num(event.states, nan=-1).astype(int)
            cells[header.index(event.name)] = [(*event.levels, "")[state] for state in states]
            as_they_are.append(ColumnChoice(event.name, censored=(event.censored,)))
        for rate in rates:
            cells[header.index(rate.name)] = _numbers(rate.events)
        parts["follow_up"] = [(e.name, added(e.time, e.times)) for e in events]
        parts["at_risk"] = [(r.name, added(r.among, r.at_risk)) for r in rates]
        parts["strata"] = added(sampling.strata_by or "", sampling.strata)
        parts["assigned"] = tuple(name for name in sampling.assigned if name in header)
        parts["matched_by"] = parts["cluster_by"] if sampling.is_matched else None
        # The file lacks the left-out columns, so the analysed ones stand for a selection on those.
        is_whole = set(header).issuperset(sampling.selected_on)
        parts["selected_on"] = sampling.selected_on if is_whole else tuple(dataset.selected)
        return cls(
            "table.csv",
            plain_csv([header, *zip(*cells, strict=True)]).encode(),
            _PLAIN_CSV,
            Choices(columns=tuple(as_they_are), case_control="", **parts),
        )

    @classmethod
    def _of_wide(
        cls, dataset: Dataset, assay: Assay, header: list[str], cells: list[list[str]]
    ) -> "Origin":
        choices = [ColumnChoice(name, use=True, treat_as="nominal") for name in header]
        for column, codes in dataset.source.left_out:
            values = dataset.source.values.get(column.name)
            header.append(column.name)
            cells.append([column.levels[c] for c in codes] if values is None else _numbers(values))
            choices.append(ColumnChoice(column.name, use=False))
        rows = zip(*cells, *map(_numbers, assay.values), strict=True)
        content = plain_csv([[*header, *assay.names], *rows]).encode()
        return cls("table.csv", content, _PLAIN_CSV, Choices(columns=tuple(choices)))


def _numbers(numbers: NDArray[Any]) -> list[str]:
    return ["" if math.isnan(number) else repr(number) for number in numbers.tolist()]


def _cells(dataset: Dataset, column: Column) -> list[str]:
    if column.kind == "measurement":
        return _numbers(dataset.values(column.name))
    return [(*column.answers, "")[code] for code in dataset.row_codes(column.name)]


def _as_it_is(dataset: Dataset, column: Column) -> ColumnChoice:
    gaps = "available" if column.skips_gaps else None
    choice = ColumnChoice(column.name, use=True, gaps=gaps, gap_values=())
    if column.kind == "measurement":
        cuts = column.cuts if dataset.view is View.BANDS else None
        gaps = gaps or (column.gap_level and "level")
        return replace(choice, treat_as="measurement", cuts=cuts or None, gaps=gaps)
    order, kind = (column.answers, "ordinal") if column.ordered else (None, "nominal")
    return replace(choice, treat_as=kind, order=order, merge_below=0, keep_case=True)


@dataclass(frozen=True)
class Study:
    """A result, with its file and all that was asked of it: what is saved or exported.

    Attributes
    ----------
    result
        What `discover` found.
    origin
        Its file. None if the data was handed over in memory.
    power, stability
        If they were asked for.
    questions, hidings, suspicions
        Each with its answer, the latest last.
    reference
        The text of the user's graph, to compare the result with.
    """

    result: Result
    origin: Origin | None = None
    power: Power | None = None
    questions: tuple[Reply, ...] = ()
    stability: Stability | None = None
    hidings: tuple[Hiding, ...] = ()
    suspicions: tuple[Suspicion, ...] = ()
    reference: str = ""

    @property
    def file(self) -> Origin:
        """`origin` if it holds the file, and otherwise a stand-in."""
        if self.origin and self.origin.content:
            return self.origin
        return Origin.standing_in_for(self.result.dataset)

    @cached_property
    def comparison(self) -> Comparison | None:
        """The result beside `reference`. None if that is empty or no graph of these columns."""
        try:
            return compare_graphs(self.result, parse_graph(self.reference))
        except InputError:
            return None

    def about(self, result: Result) -> "Study":
        """The study of another result with the same findings, so that all of it still holds."""
        stability = self.stability and replace(self.stability, result=result)
        hidings = tuple(replace(hiding, before=result) for hiding in self.hidings)
        return replace(self, result=result, stability=stability, hidings=hidings)

    def with_power(self, power: Power) -> "Study":
        """With this estimate of power."""
        return replace(self, power=power)

    def with_stability(self, stability: Stability) -> "Study":
        """With these resamples, unless there are none."""
        return replace(self, stability=stability) if stability.runs else self

    def with_hiding(self, hiding: Hiding) -> "Study":
        """With this hiding, in place of any of the same columns."""
        others = (old for old in self.hidings if old.hidden != hiding.hidden)
        return replace(self, hidings=(*others, hiding))

    def with_suspicion(self, suspicion: Suspicion) -> "Study":
        """With this suspicion, in place of any of the same columns."""
        others = (old for old in self.suspicions if old.columns != suspicion.columns)
        return replace(self, suspicions=(*others, suspicion))

    def with_answer(self, answer: Reply) -> "Study":
        """With this answer beside the others. It replaces only itself, and a list to confirm."""

        def is_replaced(old: Reply) -> bool:
            then, now = figures_of(old), figures_of(answer)
            if isinstance(old, Proposal):
                return (then.cause.name, then.outcome.name) == (now.cause.name, now.outcome.name)
            return (then.question, then.choices, then.adjusted) == (
                now.question,
                now.choices,
                now.adjusted,
            )

        others = (old for old in self.questions if not is_replaced(old))
        return replace(self, questions=(*others, answer))


def as_study(study: Study | Result) -> Study:
    """The study itself, or one that holds only this result."""
    return study if isinstance(study, Study) else Study(study)


def release() -> str:
    """The version of this program."""
    return metadata.version("confounder-explorer")
