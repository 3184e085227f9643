"""From the columns that a review keeps to the arrays of a dataset."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from causal_core.data.columns.coding import MANY_LEVELS, Coding
from causal_core.data.columns.gaps import GAP_LEVEL
from causal_core.data.columns.plan import Exclusion, Plan
from causal_core.data.preparation.draft import Draft
from causal_core.data.table import Indices, Mask
from causal_core.data.text import unused_name
from causal_core.records.catalogue import View
from causal_core.records.dataset import Codes, Column, Dataset, Integers, Tie
from causal_core.records.source import RowLabels

_NAMING = (Exclusion.IDENTIFIER, Exclusion.CLUSTERS, Exclusion.NUMBERING)


def coded_cases(draft: Draft, rows: Mask | slice) -> Dataset:
    """Build the arrays of a dataset, with nothing yet that is particular to a view.

    Parameters
    ----------
    draft
        What becomes of each column.
    rows
        Those of `draft.cases` that are kept.

    Returns
    -------
    Dataset
        The analysed columns, and the left-out ones that can be set against findings.
    """
    used = draft.codings
    columns, codes = zip(*(coded_column(draft, coding, rows) for coding in used), strict=True)
    aside = [plan.coding for plan in draft.plans if plan.coding and _can_be_compared(plan)]
    return Dataset.from_rows(
        columns,
        codes,
        weights=draft.gaps.weights[rows],
        positions=draft.cases.positions[rows],
        finer={c.name: _compact(c.by_row(c.finer)[rows])[0] for c in used if c.finer is not None},
        left_out=[coded_column(draft, c, rows) for c in sorted(aside, key=lambda c: c.name)],
        unused_names=draft.reasons,
        values={c.name: c.values[rows] for c in used + aside if c.is_measurement},
        sampling=draft.sampling.take(rows),
    )


def in_view(
    cases: Dataset, codings: Iterable[Coding], treatments: Mapping[str, str], view: View
) -> Dataset:
    """Mark how a view takes each column's values and gaps.

    Parameters
    ----------
    cases
        From `coded_cases`.
    codings
        Those of the analysed columns.
    treatments
        Of each column with gaps.
    view
        The view.

    Returns
    -------
    Dataset
        With each column's `treatment`, `cuts` and `skips_gaps` set.
    """
    by_name, scored = {coding.name: coding for coding in codings}, cases.sampling.scored
    columns = tuple(
        _in_view(c, by_name[c.name], treatments.get(c.name), view, is_score=c.name in scored)
        for c in cases.columns
    )
    cut = {column.name for column in columns if column.cuts is None}
    values = {name: numbers for name, numbers in cases.source.values.items() if name not in cut}
    return replace(cases, columns=columns, source=replace(cases.source, values=values))


def _in_view(
    column: Column, coding: Coding, gap_treatment: str | None, view: View, *, is_score: bool
) -> Column:
    skips = bool(column.gap_level) and gap_treatment == "available"
    done = coding.treatment
    if coding.is_measurement and not coding.is_cut_in(view):
        done = "Analysed by the ranks of its values. Its bands serve only pictures and effects."
    if is_score:
        done = "Analysed as its events less those expected in its time at risk."
    if column.gap_level:
        level = f"Gaps kept as the level {column.gap_level}."
        done += f" {'Each test leaves out its gaps.' if skips else level}"
    is_ordinal = view is View.VALUES and coding.is_cut_by_choice
    cuts = None if is_ordinal else column.cuts
    return replace(column, treatment=done.strip(), cuts=cuts, skips_gaps=skips)


def row_labels(draft: Draft) -> RowLabels:
    """Label rows by their number, and by the first column that names them or their clusters."""
    table, reasons = draft.table, {plan.name: plan.reason for plan in draft.plans}
    naming = (name for why in _NAMING for name in table.names if reasons.get(name) is why)
    if (name := next(naming, None)) is None:
        return RowLabels(table.row_numbers)
    column = table.column(name)
    return RowLabels(table.row_numbers, name, column.values.take(column.codes))


def coded_column(draft: Draft, coding: Coding, rows: Mask | slice) -> tuple[Column, Codes]:
    """Return a column with only the levels that these rows have, and its code on each."""
    if isinstance(rows, slice) and coding.cases[:-1].all():
        codes, present = coding.codes.astype(np.uint16), np.flatnonzero(coding.cases)
    else:
        codes, present = _compact(coding.codes[rows])
    levels = (*coding.levels, unused_name(GAP_LEVEL, coding.levels))
    gap_level = levels[-1] if present[-1] == len(coding.levels) else None
    bands = present[present < len(coding.levels)]
    column = Column(
        coding.name,
        tuple(levels[i] for i in present),
        ordered=coding.ordered,
        short_name=draft.short_names.get(coding.name, ""),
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


def _compact(codes: Indices) -> tuple[Codes, Integers]:
    """The codes renumbered without holes, and the old codes that occur."""
    present = np.bincount(codes) > 0
    return (np.cumsum(present) - 1).astype(np.uint16)[codes], np.flatnonzero(present)


def ties(draft: Draft) -> tuple[Tie, ...]:
    """Return the links that arithmetic leaves among the analysed columns."""
    found = [Tie(dummies.names) for dummies in draft.unfolded]
    # Events of one follow-up are linked by their order in time, and by ending it for one another.
    found.append(Tie(tuple(event.name for event in draft.sampling.events)))
    # A part that is left out is stood for by the columns that it comes from.
    sources = {name: r.members for r in draft.relations for name in r.aside}
    sources |= {plan.name: (plan.copy.source,) for plan in draft.plans if plan.copy}
    for relation in draft.relations:
        if not relation.is_arithmetic and not relation.aside:
            members = {*relation.members, *(n for p in relation.parts for n in sources.get(p, ()))}
            found.append(Tie(tuple(sorted(members)), derived=relation.derived))
        elif relation.form == "shares" or relation.derived not in relation.aside:
            found.append(Tie(relation.members, is_exact=not relation.aside))
    used = {coding.name for coding in draft.codings}
    kept = (replace(tie, columns=tuple(n for n in tie.columns if n in used)) for tie in found)
    return tuple(tie for tie in kept if len(tie.columns) > 1 or tie.derived in used)
