"""The review of a wide table: a summary of its measurements, and a plan for each other column."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from causal_core.data.columns.cells.read import profiles
from causal_core.data.columns.gaps import Gaps
from causal_core.data.columns.kinds import Kind
from causal_core.data.columns.plan import Exclusion, Plan, analysed, plan_column, set_aside
from causal_core.data.design.frequencies import Cases
from causal_core.data.design.structure import RowStructure
from causal_core.data.design.study.find import StudyDesign
from causal_core.data.options import Choices, names_in
from causal_core.data.preparation import announce, assembly
from causal_core.data.preparation.doubts import OpenQuestionError
from causal_core.data.preparation.draft import check_names
from causal_core.data.preparation.review import Review
from causal_core.data.preparation.wide.split import (
    FEWEST_MEASUREMENTS,
    ColumnSplit,
    names_a_batch,
    split_columns,
)
from causal_core.data.table import Mask, Table
from causal_core.records import limits
from causal_core.records.catalogue import View, default_model, view_of
from causal_core.records.dataset import CHOSEN, Dataset
from causal_core.records.design import Design
from causal_core.records.errors import InputError
from causal_core.records.notice import Notice
from causal_core.records.source import Source, find_patterns
from causal_core.records.wide import Assay

FEWEST_ROWS = 10


@dataclass(frozen=True, eq=False, kw_only=True)
class WideReview(Review):
    """What will be done with a wide table. Its `plans` are those of the recorded columns alone.

    Attributes
    ----------
    assay
        The measurements that are used, on the rows of `cases`.
    unusable
        The other measurements, each with the reason.
    remarks
        What the user is told of both.
    as_graph
        Makes the usual review, for a user who asks for the model of bands.
    """

    assay: Assay
    unusable: dict[str, Exclusion]
    remarks: tuple[Notice, ...]
    as_graph: Callable[[], Review] | None = field(repr=False)

    def under(self, model: str) -> Review:
        """Return this review, unless the model takes bands and the columns are few enough."""
        if (
            self.as_graph
            and not self.blocking_doubts
            and model != "auto"
            and view_of(model) is View.BANDS
        ):
            return self.as_graph().under(model)
        return self

    @property
    def reasons(self) -> dict[str, str]:
        """Why each column of the file that is neither a measurement nor a grouping is left out."""
        return super().reasons | {name: str(reason) for name, reason in self.unusable.items()}

    @cached_property
    def notices(self) -> tuple[Notice, ...]:
        """All that the user is told of how the table is read."""
        return (
            *(doubt.notice for doubt in self.table.questions),
            *self.table.notices,
            *self.remarks,
            *announce.left_out(self.plans, {}),
        )

    @property
    def problem(self) -> str | None:
        """Why there is nothing to analyse, or None if there is something."""
        if blocking := self.blocking_doubts:
            return blocking[0].notice.message
        columns, rows = self.assay.values.shape
        if rows < FEWEST_ROWS:
            return Notice("wide", case="few-rows", rows=rows, fewest=FEWEST_ROWS).message
        if columns < FEWEST_MEASUREMENTS:
            return Notice("wide", case="few-columns", fewest=FEWEST_MEASUREMENTS).message
        return None

    @cached_property
    def dataset(self) -> Dataset:
        """The dataset to analyse. Raises `InputError` if there is a `problem`."""
        if blocking := self.blocking_doubts:
            raise OpenQuestionError(blocking[0])
        if problem := self.problem:
            raise InputError(problem)
        everything, ones = slice(None), self.gaps.weights
        groupings = sorted(self.codings, key=lambda coding: coding.name)
        coded = [assembly.coded_column(self, coding, everything) for coding in groupings]
        codes = np.array([codes for _, codes in coded], np.uint16).reshape(len(coded), len(ones))
        sizes = [len(column.levels) for column, _ in coded]
        first, distinct = find_patterns([*codes, np.zeros_like(ones, np.uint16)], [*sizes, 1])
        aside = [plan.coding for plan in self.plans if plan.coding and _is_compared(plan)]
        source = Source(
            self.cases.positions,
            distinct,
            ones,
            left_out=tuple(assembly.coded_column(self, coding, everything) for coding in aside),
            values={coding.name: coding.values for coding in aside if coding.is_measurement},
        )
        return Dataset(
            tuple(column for column, _ in coded),
            codes[:, first],
            np.bincount(distinct).astype(np.int64),
            source,
            notices=self.notices,
            unused_names=tuple(sorted(self.reasons)),
            model=self.model,
            other_views=_AsBands(self.as_graph) if self.as_graph else {},
            reasons=self.reasons,
            row_labels=assembly.row_labels(self),
            assay=self.assay,
        )


class _AsBands(Mapping[View, Dataset]):
    """The table as bands, which takes long to code and is seldom asked for."""

    def __init__(self, as_graph: Callable[[], Review]) -> None:
        self._as_graph = as_graph

    def __getitem__(self, view: View) -> Dataset:
        if view is not View.BANDS:
            raise KeyError(view)
        banded = self._as_graph().under(default_model(view))
        return replace(banded.dataset, model_reason=CHOSEN)

    def __iter__(self) -> Iterator[View]:
        return iter([View.BANDS])

    def __len__(self) -> int:
        return 1


def review_wide(table: Table, choices: Choices, as_graph: Callable[[], Review]) -> WideReview:
    """Decide what to do with a table that has more columns than rows.

    Parameters
    ----------
    table, choices
        The table, and the user's choices with no aliases.
    as_graph
        Makes the review that a narrower table gets.

    Returns
    -------
    WideReview
        Its groupings are the recorded categories that are not named as batches.

    Raises
    ------
    InputError
        If a choice cannot be met, or too many columns are no measurements.
    """
    check_names(table, choices)
    split = split_columns(table, choices)
    limits.check_graph_columns(len(split.recorded))
    is_gap = np.isnan(split.values)
    rows = np.asarray(~is_gap.all(axis=0) | is_gap.all())
    unusable = _unusable(split, rows)
    used = sorted((name, at) for at, name in enumerate(split.names) if name not in unusable)
    values = split.values[np.array([at for _, at in used], np.int64)[:, None], rows]
    assay = Assay(tuple(name for name, _ in used), values)
    recorded = replace(table, columns=tuple(column.take(rows) for column in split.recorded))
    plans = _plans(recorded, choices)
    return WideReview(
        table=table,
        choices=choices,
        cases=Cases(recorded, np.flatnonzero(rows)),
        plans=tuple(plans),
        gaps=Gaps(analysed(plans), np.ones(np.count_nonzero(rows), np.int64)),
        short_names={},
        sampling=Design(),
        study=StudyDesign(choices, (), {}),
        structure=RowStructure(),
        unplaced={},
        unfolded=(),
        relations=(),
        follow_ups={},
        doubts=(),
        treatments={coding.name: "level" for coding in analysed(plans) if coding.profile.gaps},
        model=default_model(View.VALUES),
        _coded={},
        assay=assay,
        unusable=unusable,
        remarks=tuple(_remarks(split, assay, unusable, table.row_numbers[~rows].tolist(), choices)),
        as_graph=as_graph if len(table.columns) <= limits.MAX_GRAPH_COLUMNS else None,
    )


def _unusable(split: ColumnSplit, rows: Mask) -> dict[str, Exclusion]:
    gaps = np.isnan(split.values).sum(axis=1) - np.count_nonzero(~rows)
    highest, lowest = (pick.reduce(split.values, axis=1) for pick in (np.fmax, np.fmin))
    reasons = {Exclusion.CONSTANT: highest == lowest, Exclusion.GAPPY: gaps > rows.sum() / 2}
    return {split.names[at]: why for why, marks in reasons.items() for at in np.flatnonzero(marks)}


def _plans(recorded: Table, choices: Choices) -> list[Plan]:
    """Categories are the user's own groupings. The rest are only set against what is found."""
    plans = [plan_column(profile, "level") for profile in profiles(recorded, None, choices)]
    free = [plan for plan in plans if not plan.reason]
    amounts = {plan.name for plan in free if plan.kind is Kind.MEASUREMENT}
    parts = {*choices.key_columns, *names_in(choices.strata), *names_in(choices.matched_by)}
    batches = {plan.name for plan in free if names_a_batch(plan.name) or plan.name in parts}
    is_kept = {choice.name for choice in choices.columns if choice.use}
    reasons = dict.fromkeys(amounts, Exclusion.COMPARED)
    reasons |= dict.fromkeys(batches - (is_kept - amounts), Exclusion.BATCH)
    plans = [replace(p, reason=reasons[p.name]) if p.name in reasons else p for p in plans]
    # A grouping must leave most of the rows' differences to be explained.
    room, crowding = recorded.row_count / 3, []
    for coding in sorted(analysed(plans), key=lambda coding: (len(coding.levels), coding.name)):
        room -= len(coding.levels) - 1
        crowding += [coding.name] * (room < 0)
    return set_aside(plans, crowding, Exclusion.COMPARED)


def _is_compared(plan: Plan) -> bool:
    return plan.reason in (Exclusion.CHOSEN, Exclusion.DATE, Exclusion.BATCH, Exclusion.COMPARED)


def _remarks(
    split: ColumnSplit,
    assay: Assay,
    unusable: Mapping[str, Exclusion],
    empty_rows: list[int],
    choices: Choices,
) -> Iterator[Notice]:
    for reason in sorted(set(unusable.values())):
        yield Notice(
            "left-out", sorted(n for n in unusable if unusable[n] is reason), reason=reason
        )
    if empty_rows:
        yield Notice("wide", case="empty-rows", rows=empty_rows)
    if gaps := np.count_nonzero(np.isnan(assay.values)):
        texts = [text for text, _ in split.texts.most_common()]
        yield Notice("wide", case="gaps", gaps=gaps, cells=assay.values.size, texts=texts)
    if parts := sorted({*choices.key_columns, *choices.study_columns, *names_in(choices.weights)}):
        yield Notice("wide", parts, case="design")
