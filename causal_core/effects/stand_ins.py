"""Hidden causes that the user has named, as further columns that a question can adjust for."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from causal_core.effects.appraisal import Appraisal, Measure, StandIn
from causal_core.effects.cases import QuestionCases
from causal_core.effects.estimation.adjustment import choose_adjustment
from causal_core.effects.question import Question
from causal_core.effects.variables import Variable, Variables
from causal_core.latent.groups.named import check_named, stand_in
from causal_core.records.catalogue import KINDS
from causal_core.records.dataset import Dataset
from causal_core.records.errors import InputError
from causal_core.records.group import FEWEST_COLUMNS, NamedCause
from causal_core.records.notice import Notice
from causal_core.records.phrases import names, quoted
from causal_core.runtime.progress import Progress
from causal_core.stats.least_squares import residualize

# As `class_table` heads them: by a number or a name. "class_size" is more likely the user's own.
_PASTED = re.compile(r"(possible_)?(score|class)_(\d+|[A-Z][a-z].*)")
_RESTATED, _CASES_EACH = 0.05, 5  # the variance that parts leave of a total; the cases to tell it
_LEAST_TRUE = 0.2  # of what the other covariates leave of a score; below it a correction is noise


def check_parts(question: Question, named: Sequence[NamedCause]) -> None:
    """Check that a question uses the named hidden causes only as covariates.

    Parameters
    ----------
    question
        As it was asked.
    named
        The hidden causes that the user has named.

    Raises
    ------
    InputError
        If one has any other part.
    """
    for cause in named:
        if cause.name in question.names and cause.name not in (question.before or ()):
            raise InputError(
                f"{quoted(cause.name)} is a hidden cause, so it can only be among what came "
                "before. Choose a measured column in its place."
            )


def with_stand_ins(
    variables: Variables,
    dataset: Dataset,
    question: Question,
    named: Sequence[NamedCause],
    progress: Progress,
) -> tuple[Variables, tuple[StandIn, ...]]:
    """Add a score or a class for each named hidden cause that a question uses.

    None is made from the cause, the outcome or a column that tests them: holding it fixed would
    hold a part of that column fixed.

    Parameters
    ----------
    variables
        The table's columns.
    dataset
        The same table, on which the hidden causes are fitted.
    question
        In the names of its columns.
    named
        The hidden causes that the user has named.
    progress
        For reports and cancelling.

    Returns
    -------
    tuple[Variables, tuple[StandIn, ...]]
        The columns with the new ones, and a record of each.

    Raises
    ------
    InputError
        If a hidden cause has too few usable columns, or they restate the cause or the outcome.
    """
    used = [cause for cause in named if cause.name in question.names]
    check_named({*variables.names, *dataset.unused_names}, used)
    check_parts(question, used)
    barred, made, records = {question.cause, question.outcome, *question.probes}, {}, []
    for cause in used:
        columns = tuple(n for n in cause.columns if n in dataset.names and n not in barred)
        withheld = tuple(name for name in cause.columns if name in barred)
        if len(columns) < FEWEST_COLUMNS:
            why = f", since it cannot be made from {names(withheld)}" if withheld else ""
            raise InputError(
                f"{quoted(cause.name)} needs {FEWEST_COLUMNS} analysed columns and has "
                f"{len(columns)}{why}. Adjust for its other columns one by one, or leave it out."
            )
        _check_apart(variables, cause.name, columns, (question.cause, question.outcome))
        progress.report("Scoring the hidden cause", detail=cause.name)
        found = stand_in(dataset, columns, cause.kind, progress)
        if found.is_weak:
            raise InputError(
                f"No trait can be made of {names(columns)}: fewer than {FEWEST_COLUMNS} of them "
                f"rise and fall together. Adjust for them one by one, not for {quoted(cause.name)}."
            )
        values = np.full(len(variables.counts), np.nan)
        values[np.searchsorted(variables.positions, dataset.source.positions)] = found.values
        levels = tuple(f"class {number + 1}" for number in range(found.level_count))
        made[cause.name] = Variable(cause.name, values, levels, ordered=not levels)
        records.append(StandIn(cause.name, found.kind, columns, withheld, found.reliability))
    wider = replace(
        variables,
        names=(*variables.names, *made),
        read=lambda name: made.get(name) or variables.read(name),
    )
    return wider, tuple(records)


def _check_apart(
    variables: Variables, name: str, columns: Sequence[str], ends: Sequence[str]
) -> None:
    """Raise `InputError` if one of the `ends` is a total of these columns, or nearly."""
    parts = np.array([variables.read(column).values for column in columns])
    for end in ends:
        whole = variables.read(end).values
        known = ~np.isnan(parts).any(axis=0) & ~np.isnan(whole)
        if known.sum() < _CASES_EACH * len(columns) or not np.ptp(whole[known]):
            continue
        terms = parts[:, known].T
        terms = (terms - terms.mean(axis=0)) / np.where(
            np.ptp(terms, axis=0), terms.std(axis=0), np.inf
        )
        residuals = residualize(whole[known], terms)
        if residuals.var() < _RESTATED * whole[known].var():
            raise InputError(
                f"{quoted(end)} can be all but worked out from {names(columns, 5)}, so holding "
                f"{quoted(name)} fixed would hold {quoted(end)} itself fixed. Leave it out of what "
                "came before."
            )


def with_reliability(
    appraisal: Appraisal, variables: Variables, stand_ins: tuple[StandIn, ...]
) -> Appraisal:
    """Mark an answer as only partly adjusted, and correct it for a single score's noise.

    Parameters
    ----------
    appraisal
        From `appraise`.
    variables, stand_ins
        From `with_stand_ins`.

    Returns
    -------
    Appraisal
        The answer, with its stand-ins and their warnings.
    """
    if (
        len(stand_ins) == 1
        and KINDS[stand_ins[0].kind].is_continuous
        and not appraisal.outcome.ratio
    ):
        corrected = _corrected(appraisal, variables, stand_ins[0])
        stand_ins = (replace(stand_ins[0], corrected=corrected),)
    warnings = (*_warnings(appraisal, stand_ins), *appraisal.warnings)
    return replace(appraisal, stand_ins=stand_ins, warnings=warnings)


def _corrected(appraisal: Appraisal, variables: Variables, score: StandIn) -> float | None:
    """The estimate, shifted by an errors-in-variables correction for that one covariate."""
    cases = QuestionCases(variables, appraisal.cause, appraisal.named).without([score.name])
    sample = cases.sample(appraisal.outcome, Measure(score.name), is_tied=True)
    assert sample.instrument is not None
    columns = [sample.exposure, sample.instrument, sample.outcome]
    residuals = choose_adjustment(sample, "linear").controls.residualize(columns)
    moments = residuals * sample.mass @ residuals.T / sample.effective_size
    # An expected score has the variance ρ, of which ρ(1 − ρ) is noise.
    true = moments[:2, :2] - np.diag([0, score.reliability * (1 - score.reliability)])
    if np.linalg.det(true) < _LEAST_TRUE * np.linalg.det(moments[:2, :2]):
        return None
    naive, corrected = (np.linalg.solve(m, moments[:2, 2])[0] for m in (moments[:2, :2], true))
    return float(appraisal.estimate.value + corrected - naive)


def _warnings(appraisal: Appraisal, stand_ins: Sequence[StandIn]) -> Iterator[Notice]:
    for proxy in stand_ins:
        yield Notice(
            "partly-adjusted",
            [proxy.name],
            case="stand-in",
            kind=proxy.kind,
            members=proxy.columns,
            withheld=proxy.withheld,
            reliability=proxy.reliability,
        )
    if pasted := tuple(filter(_PASTED.fullmatch, appraisal.adjusted)):
        yield Notice("partly-adjusted", pasted, case="pasted")
