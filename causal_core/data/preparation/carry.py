"""Choices that were made for one table, taken over to another: a corrected file, or a rereading."""

from dataclasses import replace
from pathlib import PurePath

import numpy as np

from causal_core.data.options import KEY_CHOICES, Choices
from causal_core.data.preparation.draft import column_names
from causal_core.data.preparation.prepare import review
from causal_core.data.table import Table
from causal_core.data.text import fold
from causal_core.records.errors import InputError

_ROWS_COMPARED = 200
_SHARE_UNCHANGED = 0.9


def share_columns(old: Table, new: Table) -> bool:
    """Do the two have most of their columns in common?"""
    return 2 * len(set(old.names) & set(new.names)) > max(len(old.names), len(new.names))


def is_correction(old: Table, new: Table) -> bool:
    """Decide whether one table is a corrected version of another.

    Shared columns are not enough, since two waves of a survey have them too.

    Parameters
    ----------
    old, new
        The tables.

    Returns
    -------
    bool
        Whether they share most columns, and also the file's name or most of their first cells.
    """
    if not share_columns(old, new):
        return False
    shorter, longer = sorted((fold(PurePath(table.name).stem) for table in (old, new)), key=len)
    # "survey (1)" and "survey fixed" follow "survey", but "wave10" does not follow "wave1".
    if longer.startswith(shorter) and not longer[len(shorter) :][:1].isalnum():
        return True
    rows = slice(min(old.row_count, new.row_count, _ROWS_COMPARED))
    agreements = [
        np.mean(np.array(old.column(name).cells(rows)) == np.array(new.column(name).cells(rows)))
        for name in set(old.names) & set(new.names)
    ]
    return bool(np.median(agreements) >= _SHARE_UNCHANGED)


def applicable(choices: Choices, table: Table) -> tuple[Choices, list[str]]:
    """Sift choices that were made for another table, and that this one cannot meet together.

    Parameters
    ----------
    choices
        The earlier choices.
    table
        The new table.

    Returns
    -------
    tuple[Choices, list[str]]
        The choices that it can meet, and why each of the others was given up.
    """
    known, kept, reasons = set(column_names(table)), Choices(gaps=choices.gaps), []

    def attempt(more: Choices) -> None:
        nonlocal kept
        if objection := _objection(table, more):
            reasons.append(objection)
        else:
            kept = more

    for role in ("count_column", "weights", *KEY_CHOICES, "block_starts"):
        if (chosen := getattr(choices, role)) != getattr(kept, role):
            attempt(replace(kept, **{role: chosen}))
    # Each is tried on its own column alone, as a review of the whole table may take seconds.
    for choice in choices.columns:
        if choice.name in table.names:
            alone = replace(table, columns=(table.column(choice.name),))
            if objection := _objection(alone, Choices(count_column="", columns=(choice,))):
                reasons.append(objection)
            else:
                kept = replace(kept, columns=(*kept.columns, choice))
        elif choice.name in known or kept.block_starts:
            attempt(replace(kept, columns=(*kept.columns, choice)))
        else:
            reasons.append(f'There is no column "{choice.name}".')
    if objection := _objection(table, kept):
        return Choices(), [*reasons, f"{objection} So none of the choices was kept."]
    return kept, reasons


def _objection(table: Table, choices: Choices) -> str:
    try:
        review(table, choices)
    except InputError as error:
        return str(error)
    return ""
