"""Design weights: the column that the user names, and those that look like one."""

import re
from enum import Enum, auto

import numpy as np

from causal_core.data import numerals, vocabulary
from causal_core.data.options import Choices
from causal_core.data.table import RawColumn, Table
from causal_core.data.text import mentions, quoted, words
from causal_core.records.dataset import Floats
from causal_core.records.errors import InputError
from causal_core.records.phrases import counted

_UNEVEN = 0.4  # a coefficient of variation that the weights of bodies stay under
_FEW_ZEROS = 0.01


class Likeness(Enum):
    """How much a column is like a sampling weight."""

    PLAIN = auto()  # applied if there is no other, and never analysed
    SPECIAL = auto()  # of a subsample, a replicate or a treatment: applied only when chosen
    POSSIBLE = auto()  # analysed, since it may as well be the weight of a thing


def weight_columns(table: Table, choices: Choices) -> dict[str, Likeness]:
    """Find the columns that look like sampling weights.

    Parameters
    ----------
    table
        The table.
    choices
        A column about which the user has said anything is passed over.

    Returns
    -------
    dict[str, Likeness]
        How much each of them looks like one.
    """
    said = {choice.name for choice in choices.columns} | {choices.weights, *choices.key_columns}
    named = [c for c in table.columns if re.search(vocabulary.WEIGHT_SCREEN, _name_and_label(c))]
    found = {c.name: _likeness(c, table) for c in named if c.name not in said}
    return {name: likeness for name, likeness in found.items() if likeness}


def _name_and_label(column: RawColumn) -> str:
    return " ".join([*words(column.name), *words(column.description)])


def _likeness(column: RawColumn, table: Table) -> Likeness | None:
    name, about = column.name.casefold().strip("_"), _name_and_label(column)
    is_called_so = re.fullmatch(vocabulary.SURVEY_WEIGHT_NAME, name) or re.search(
        vocabulary.SURVEY_WEIGHT_LABEL, about
    )
    is_of_survey = bool(is_called_so) or _qualified(vocabulary.SURVEY_QUALIFIERS, about)
    is_special = re.fullmatch(vocabulary.SPECIAL_WEIGHT_NAME, name)
    is_qualified = _qualified(vocabulary.VAGUE_QUALIFIERS, about)
    is_named = mentions(rf"\b({vocabulary.WEIGHT}|w)\b", column.name)
    if not (is_of_survey or is_special or is_qualified or is_named) or re.search(
        vocabulary.BODY_WEIGHT, about
    ):
        return None
    numbers = numerals.parse(column.values, table.reading.decimal or ".")[column.codes]
    known = numbers[~np.isnan(numbers)]
    if len(known) < 2 or known.min() < 0 or not np.ptp(known):
        return None
    weights = known[known > 0]
    shares = weights / weights.max()  # or their sum might not fit in a float
    mean, spread = shares.mean() * weights.max(), shares.std() * weights.max()
    is_near_1 = abs(mean - 1) < 0.25 and len(np.unique(known)) > 2
    # Weights are often scaled to average 1, far more closely than any measurement does by chance.
    is_scaled = is_near_1 and abs(mean - 1) < 0.01 * spread / len(weights) ** 0.5
    if is_qualified and not is_of_survey and any(map(_is_an_earlier_weight, table.names)):
        return None
    is_like = is_near_1 or spread > _UNEVEN * mean
    if not (is_of_survey or is_special or is_scaled or (is_qualified and is_like)):
        is_bare = len(words(column.name)) == 1 and is_like
        return Likeness.POSSIBLE if is_qualified or is_bare else None
    is_of_some = len(weights) < (1 - _FEW_ZEROS) * len(numbers)
    return Likeness.SPECIAL if is_special or is_of_some else Likeness.PLAIN


def _qualified(qualifiers: str, about: str) -> bool:
    weight = vocabulary.WEIGHT
    pattern = rf"\b({qualifiers})( .{{0,20}})? ?{weight}\b|\b{weight} ?({qualifiers})\b"
    return re.search(pattern, about) is not None


def _is_an_earlier_weight(name: str) -> bool:
    named = words(name)
    return bool(
        vocabulary.EARLIER_WORDS.intersection(named)
        and re.search(vocabulary.WEIGHT, " ".join(named))
    )


def weights_in(table: Table, name: str) -> Floats:
    """Read a column as sampling weights.

    Parameters
    ----------
    table
        The table.
    name
        The column's.

    Returns
    -------
    Floats
        Each row's weight.

    Raises
    ------
    InputError
        Unless all are numbers from 0 up, and some are above 0.
    """
    column = table.column(name)
    numbers = numerals.parse(column.values, table.reading.decimal or ".")
    weights: Floats = numbers[column.codes]
    for wrong, fault, cure in (
        (np.isnan(weights), "is missing, or is no number,", "Give each row a weight"),
        (weights < 0, "is negative", "Correct it"),
    ):
        if (rows := np.flatnonzero(wrong)).size:
            cell = column.cells(rows[:1])[0]
            example = f" ({quoted(cell)})" if cell else ""
            raise InputError(
                f"The weight {quoted(name)} {fault} in {counted(len(rows), 'row')}, first in data "
                f"row {rows[0] + 1:,}{example}. {cure} (0 leaves a row "
                "out), or choose other weights."
            )
    if not weights.any():
        raise InputError(f"Every weight in {quoted(name)} is 0. Choose other weights, or none.")
    return weights
