"""A question about a table with more columns than rows, put to a narrow table cut from it."""

import re
from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from causal_core.data.options import Choices
from causal_core.data.preparation.review import Review, review_columns
from causal_core.data.reading.frames import from_frame, from_series
from causal_core.data.table import RawColumn, Table
from causal_core.effects.appraisal import Appraisal, Evidence, Probe, Proposal, Showing
from causal_core.effects.effect import Effect
from causal_core.effects.question import Question
from causal_core.latent.wide.spectrum import scaled
from causal_core.records.dataset import Dataset, Floats
from causal_core.records.group import Group
from causal_core.records.notice import Notice
from causal_core.records.result import Result

_COVARIATE = re.compile(r"(class|score)_\d+")


def covariates_of(result: Result) -> dict[str, Group]:
    """Each hidden cause of a wide table, by the name under which a question adjusts for it."""
    return {
        f"{'class' if group.scores is None else 'score'}_{result.number_of(group)}": group
        for group in result.groups
    }


def may_be_a_covariate(name: str) -> bool:
    """Tell whether a name may be among `covariates_of` a result that is not at hand yet."""
    return _COVARIATE.fullmatch(name) is not None


def narrowed(data: Review | Dataset, asked: Collection[str], result: Result | None) -> Review:
    """Cut from a wide table what a question needs.

    Parameters
    ----------
    data
        The wide table. A review has the cells as they were written, which a dataset has lost.
    asked
        The columns that the question names.
    result
        Of that table, if there is one yet.

    Returns
    -------
    Review
        Of the recorded columns, the measurements that are asked about, and the hidden causes.
    """
    if isinstance(data, Review):
        choices = data.choices
        wanted = {*asked, *(plan.name for plan in data.plans), *(c.name for c in choices.columns)}
        kept = tuple(column for column in data.table.columns if column.name in wanted)
        table = replace(data.table, columns=kept)
    else:
        table, choices = _of_dataset(data, asked), Choices()
    hidden = () if result is None else _as_columns(result, asked, data)
    new = tuple(column for column in hidden if column.name not in table.positions)
    return review_columns(replace(table, columns=table.columns + new), choices)


def with_wide_findings(effect: Effect, question: Question, result: Result) -> Effect:
    """Add what the wide table shows: a batch that the cause is mixed up with, or that is not held.

    Parameters
    ----------
    effect, question
        The answer from the `narrowed` table, and its question.
    result
        Of the wide table.

    Returns
    -------
    Effect
        With `wide_result`.
    """
    merged = [
        n for n in result.warnings if n.code == "inseparable" and n.columns[0] == question.cause
    ]
    if effect.appraisal:
        effect = replace(effect, appraisal=_with_findings(effect.appraisal, result, merged))
    elif proposal := effect.proposal:
        crude = _with_findings(proposal.unadjusted, result, merged)
        # A hidden cause and the recorded batch that it follows are one covariate.
        others = {*proposal.proposed} - covariates_of(result).keys()
        proposed = others | {*_unheld(proposal.unadjusted, result, proposal.proposed)}
        effect = replace(effect, proposal=Proposal(crude, tuple(sorted(proposed))))
    elif merged:
        effect = replace(effect, obstacle=Notice("no-estimate", error=merged[0].message))
    return replace(effect, wide_result=result)


def _unheld(appraisal: Appraisal, result: Result, linked: Collection[str]) -> tuple[str, ...]:
    """The hidden causes that go with both ends, each by the recorded column that it follows."""
    ends, held = (appraisal.cause.name, appraisal.outcome.name), {*appraisal.adjusted}
    found = (
        group.left_out_column or name
        for name, group in covariates_of(result).items()
        if held.isdisjoint([name, group.left_out_column])
        and ({name, group.left_out_column} & {*linked} or all(_moves(group, e) for e in ends))
    )
    return tuple(name for name in dict.fromkeys(found) if name not in ends)


def _with_findings(appraisal: Appraisal, result: Result, merged: list[Notice]) -> Appraisal:
    ends, hidden = (appraisal.cause.name, appraisal.outcome.name), covariates_of(result).keys()
    passed_over = [n for n in appraisal.warnings if n.code == "not-adjusted"]
    unheld = _unheld(appraisal, result, [name for n in passed_over for name in n.columns])
    warnings = [*merged, *[Notice("unadjusted-cause", ends, covariates=unheld)] * bool(unheld)]
    for notice in appraisal.warnings:
        # The scores were made without the outcome, and so need no warning about their making.
        if notice.code not in ("not-adjusted", "partly-adjusted"):
            warnings.append(notice)
        elif others := [n for n in notice.columns if n not in hidden and n not in unheld]:
            warnings.append(Notice(notice.code, others, **notice.figures))
    evidence = appraisal.evidence
    if unheld and not appraisal.trial:  # only a hint, as it may be an effect of the cause
        tests = (found for found in evidence if found.probe is not Probe.WITNESSES)
        evidence = (*tests, Evidence(Probe.WITNESSES, unheld, Showing.HINT, "wide"))
    return replace(
        appraisal,
        warnings=tuple(warnings),
        evidence=evidence,
        could_control=tuple(n for n in appraisal.could_control if n not in hidden),
        could_instrument=tuple(n for n in appraisal.could_instrument if n not in hidden),
    )


def _moves(group: Group, name: str) -> bool:
    assert group.reach is not None
    return name in group.columns[: group.reach.moves] or bool(group.reach.association_with(name))


def _of_dataset(dataset: Dataset, asked: Collection[str]) -> Table:
    assert dataset.assay is not None
    cells = {
        name: dataset.assay.values[at]
        for name in asked
        if (at := dataset.assay.positions.get(name)) is not None
    }
    own = ((column, dataset.row_codes(column.name)) for column in dataset.columns)
    for column, codes in (*own, *dataset.source.left_out):
        levels = np.array(["" if level == column.gap_level else level for level in column.levels])
        cells[column.name] = dataset.source.values.get(column.name, levels[codes])
    return from_frame(pd.DataFrame(cells))


def _as_columns(
    result: Result, asked: Collection[str], data: Review | Dataset
) -> Iterator[RawColumn]:
    rows = result.dataset.source.positions
    index = pd.RangeIndex(data.table.row_count) if isinstance(data, Review) else pd.Index(rows)
    for name, group in covariates_of(result).items():
        if group.scores is None:
            labels = [f"class {number + 1}" for number in range(group.class_count)]
            cells = pd.Series(pd.Categorical.from_codes(group.classes, pd.Index(labels)), rows)
        else:
            cells = pd.Series(_scores_without(result.dataset, group, asked), rows)
        yield from_series(name, cells.reindex(index))


def _scores_without(dataset: Dataset, group: Group, asked: Collection[str]) -> Floats:
    """A score is a weighted sum of columns. With the outcome in it, it would absorb an effect."""
    assay, scores = dataset.assay, group.scores
    assert assay is not None and scores is not None and group.reach is not None
    places = [assay.positions[name] for name in asked if name in assay.positions]
    columns = scaled(assay.values[places])
    return scores - columns.T @ (columns @ scores) / (group.reach.variance * len(assay.names))
