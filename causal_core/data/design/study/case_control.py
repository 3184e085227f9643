"""Cases and controls: as the levels of a column, in matched sets, or counted in two columns."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from causal_core.data import vocabulary
from causal_core.data.columns.coding import Coding
from causal_core.data.design.frequencies import Cases, checked_counts
from causal_core.data.design.study.columns import StudyColumns, is_coded
from causal_core.data.doubt import Interpretation, ReadingDoubt
from causal_core.data.options import Choices, names_in
from causal_core.data.remedies import remedy
from causal_core.data.table import RawColumn, Table
from causal_core.data.text import matches, mentions, plain_name, quoted
from causal_core.records.errors import InputError
from causal_core.records.notice import Notice

_FEWEST_SETS = 5
_MOST_SETS = 0.9  # the share that must have one case each, which leaves room for lost rows


def find_case_control(columns: StudyColumns) -> tuple[Choices, list[ReadingDoubt]]:
    """Find the column by which cases and controls were drawn, and any sets that match them.

    Parameters
    ----------
    columns
        The table, with the user's choices.

    Returns
    -------
    tuple[Choices, list[ReadingDoubt]]
        The choices with what is sure, and a question if the table only hints at it.

    Raises
    ------
    InputError
        If the column that the user names cannot tell cases from controls.
    """
    choices = columns.choices
    if choices.case_control == "" or choices.controls:
        return choices, []
    cases, controls = (
        [name for name in columns.named(pattern) if columns.counts(name) is not None]
        for pattern in (vocabulary.CASE_COUNT, vocabulary.CONTROL_COUNT)
    )
    if len(cases) == len(controls) == 1 and choices.case_control in (None, cases[0]):
        return replace(choices, case_control=cases[0], controls=controls[0]), []
    if choices.case_control and not columns.states(choices.case_control, 2):
        raise InputError(
            f"{quoted(choices.case_control)} must have two levels to tell cases from controls. If "
            "it counts the cases on each row, name the column that counts the controls."
        )
    stated = {*names_in(choices.case_control), *choices.selected_on}
    sets = names_in(choices.matched_by) or columns.named(vocabulary.MATCHED_SET)
    if choices.matched_by == "" or (choices.cluster_by is not None and not choices.matched_by):
        sets = []
    hinted = {*stated, *columns.named(vocabulary.CASE_NAME)}.intersection(columns.table.names)
    codings = [
        coding
        for name in sorted(hinted) + sorted({*columns.free} - hinted)
        if name not in choices.assigned and (coding := columns.states(name, 2))
    ]
    codings = [c for c in codings if c.name in stated or is_coded(c) or _says_case_and_control(c)]
    for coding in codings:
        if mentions(vocabulary.TREATMENT_NAME, coding.name) and coding.name not in stated:
            continue  # one treated in each pair is an experiment
        if by := next((name for name in sets if _has_one_case_each(columns, name, coding)), None):
            answered = replace(choices, case_control=coding.name, matched_by=by)
            is_sure = choices.matched_by or coding.name in hinted or _says_case_and_control(coding)
            return (answered, []) if is_sure else (choices, [_ask(choices, answered)])
    for coding in () if stated else codings:
        answered = replace(choices, case_control=coding.name)
        if _says_case_and_control(coding):
            return answered, []
        if coding.name in hinted:
            return choices, [_ask(choices, answered)]
    return choices, []


def _says_case_and_control(coding: Coding) -> bool:
    levels = sorted(plain_name(level).removesuffix("s") for level in coding.levels)
    return levels == ["case", "control"] or matches(vocabulary.CASE_CONTROL_NAME, coding.name)


def _has_one_case_each(columns: StudyColumns, name: str, outcome: Coding) -> bool:
    sets = columns.table.column(name).codes
    first, second = (np.bincount(sets, outcome.codes == level) for level in (0, 1))
    is_mixed = (first > 0) & (second > 0)
    share = max(np.mean(is_mixed & (cases == 1)) for cases in (first, second))
    return bool(len(first) >= _FEWEST_SETS and share >= _MOST_SETS)


def _ask(choices: Choices, answered: Choices) -> ReadingDoubt:
    case = "sets" if answered.matched_by else "name"
    outcome = names_in(answered.case_control)
    notice = Notice("ask-case-control", outcome, case=case, sets=answered.matched_by)
    readings = (
        Interpretation("Yes, they are cases and controls", answered),
        Interpretation("No", replace(choices, case_control="")),
    )
    flags = f'--matched-by "{answered.matched_by}", ' * (case == "sets") + remedy(notice.code)
    return ReadingDoubt("case_control", notice, flags, readings)


def cases_and_controls(table: Table, choices: Choices) -> Cases:
    """Make a frequency table of one that counts its cases and its controls in two columns.

    Parameters
    ----------
    table
        As it was read.
    choices
        With `case_control` and `controls`.

    Returns
    -------
    Cases
        Up to two for each row. The column of cases then holds "case" or "control".

    Raises
    ------
    InputError
        If either column holds anything but counts, or the rows have counts or weights besides.
    """
    cases, controls = str(choices.case_control), str(choices.controls)
    if other := choices.count_column or choices.weights:
        raise InputError(
            f"{quoted(cases)} and {quoted(controls)} count the people on each row already, so "
            f"{quoted(other)} cannot count or weight them too. Take that choice away."
        )
    counts = np.column_stack([checked_counts(table, table.column(n)) for n in (controls, cases)])
    positions, is_case = np.nonzero(counts)
    status = RawColumn(cases, pa.array(["control", "case"]), is_case.astype(np.uint8))
    kept = (column for column in table.columns if column.name != controls)
    unfolded = tuple(status if c.name == cases else c.take(positions) for c in kept)
    return Cases(replace(table, columns=unfolded), positions, counts[positions, is_case], controls)
