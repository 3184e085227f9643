"""From the columns that a review keeps to the arrays of a dataset."""

from typing import TYPE_CHECKING

import numpy as np

from causal_core.data.columns.coding import MANY_LEVELS, Coding
from causal_core.data.columns.gaps import GAP_LEVEL
from causal_core.data.columns.plan import (
    Exclusion,
    Plan,
    analysed,
)
from causal_core.data.table import Indices, Mask
from causal_core.records.dataset import Codes, Column, Dataset, Integers
from causal_core.records.source import RowLabels

if TYPE_CHECKING:
    from causal_core.data.preparation.review import Review

_NAMING = (Exclusion.IDENTIFIER, Exclusion.CLUSTERS, Exclusion.NUMBERING)


def analysed_cases(review: "Review") -> Dataset:
    lines = review.gaps.complete_lines(review.dropping) if review.loss.dropped else slice(None)
    used = analysed(review.plans)
    columns, codes = zip(*(_column(review, coding, lines) for coding in used), strict=True)
    aside = [plan.coding for plan in review.plans if plan.coding and _can_be_compared(plan)]
    return Dataset.from_rows(
        columns,
        codes,
        weights=review.gaps.weights[lines],
        positions=review.cases.positions[lines],
        finer={
            c.name: _compact(c.on_lines(c.finer)[lines])[0] for c in used if c.finer is not None
        },
        left_out=[_column(review, c, lines) for c in sorted(aside, key=lambda c: c.name)],
        unused_names=review.reasons,
        values={c.name: c.values[lines] for c in used + aside if c.is_measurement},
        sampling=review.sampling.take(lines),
    )


def row_labels(review: "Review") -> RowLabels:
    """With the first column that names single rows, or else the one that names their clusters."""
    table, reasons = review.table, {plan.name: plan.reason for plan in review.plans}
    naming = (name for why in _NAMING for name in table.names if reasons.get(name) is why)
    if (name := next(naming, None)) is None:
        return RowLabels(table.rows)
    column = table.column(name)
    return RowLabels(table.rows, name, column.values.take(column.codes))


def _column(review: "Review", coding: Coding, lines: Mask | slice) -> tuple[Column, Codes]:
    if isinstance(lines, slice) and coding.cases[:-1].all():
        codes, present = coding.codes.astype(np.uint16), np.flatnonzero(coding.cases)
    else:
        codes, present = _compact(coding.codes[lines])
    levels = (*coding.levels, _gap_level(coding))
    gap_level = levels[-1] if present[-1] == len(coding.levels) else None
    bands = present[present < len(coding.levels)]
    column = Column(
        coding.name,
        tuple(levels[i] for i in present),
        ordered=coding.ordered,
        short_name=review.short_names.get(coding.name, ""),
        gap_level=gap_level,
        cuts=tuple(coding.cuts[i - 1] for i in bands[1:]) if coding.is_measurement else None,
        description=coding.profile.raw.description,
        is_date=coding.profile.is_date,
        unit=coding.profile.unit,
        limits=coding.profile.limits,
    )
    return column, codes


def _can_be_compared(plan: Plan) -> bool:
    """Is this a left-out column that can still be set against what the analysis finds?"""
    fits = plan.coding is not None and len(plan.coding.levels) <= MANY_LEVELS
    return fits and plan.reason in (
        Exclusion.CHOSEN,
        Exclusion.COPY,
        Exclusion.DERIVED,
        Exclusion.DATE,
    )


def _gap_level(coding: Coding) -> str:
    level = GAP_LEVEL
    while level in coding.levels:
        level = f"({level})"
    return level


def _compact(codes: Indices) -> tuple[Codes, Integers]:
    """The codes renumbered without holes, and the old codes that occur."""
    present = np.bincount(codes) > 0
    return (np.cumsum(present) - 1).astype(np.uint16)[codes], np.flatnonzero(present)
