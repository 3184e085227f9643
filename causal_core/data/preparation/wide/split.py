"""Whether a table is wide, and which of its columns describe the rows and which are measurements.

A wide table has thousands of measurements of one sort, and a few recorded columns such as the
diagnosis and the plate. Only those few get the usual review, one by one.
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile

import numpy as np
import pyarrow as pa

from causal_core.data import markers, numerals, vocabulary
from causal_core.data.columns.kinds import names_an_id
from causal_core.data.columns.profile import MOST_CODES
from causal_core.data.options import Choices, ColumnChoice, names_in
from causal_core.data.preparation.model_choice import MEASURED_SHARE
from causal_core.data.table import Mask, RawColumn, Table, spread_sample
from causal_core.data.text import words
from causal_core.records import limits
from causal_core.records.dataset import Floats

FEWEST_MEASUREMENTS = 20
_MOST_ITEMS = 200  # of a questionnaire; more columns of number codes are an assay, as genotypes are
_AT_ONCE = 1_000_000  # cells, since Arrow's set-up for a call outweighs a short column
_RARE = 0.02  # as a share of the columns


@dataclass(frozen=True, eq=False)
class ColumnSplit:
    """The columns of a wide table, by their part.

    Attributes
    ----------
    recorded
        Those that describe the rows, and any that the user has made a choice about.
    names, values
        The measurements in the file's order, and their numbers as columns × rows.
    texts
        The words that were read as gaps among them, with the number of columns that hold each.
    """

    recorded: tuple[RawColumn, ...]
    names: tuple[str, ...]
    values: Floats
    texts: Counter[str]


def is_wide(table: Table, choices: Choices) -> bool:
    """Tell whether a table has more measurements than rows, or more columns than a graph may have.

    The columns that the user leaves out do not count, and a frequency table is never wide.
    """
    dropped = {choice.name for choice in choices.columns if choice.use is False}
    used = [column for column in table.columns if column.name not in dropped]
    if len(used) > limits.MAX_GRAPH_COLUMNS:
        return True
    if choices.count_column or len(used) <= max(table.row_count, FEWEST_MEASUREMENTS):
        return False
    sample, decimal = spread_sample(used), table.reading.decimal or "."
    numbers = (numerals.parse(column.values, decimal) for column in sample)
    distinct = np.array([np.count_nonzero(~np.isnan(found)) for found in numbers])
    if len(used) > _MOST_ITEMS and np.mean(distinct > 0) > 1 / 2:
        return True
    return bool(np.mean(distinct > min(MOST_CODES, table.row_count / 2)) >= MEASURED_SHARE)


def split_columns(table: Table, choices: Choices) -> ColumnSplit:
    """Tell the recorded columns of a wide table from its measurements.

    Parameters
    ----------
    table, choices
        The table, and the user's choices, which outrank its content.

    Returns
    -------
    ColumnSplit
        A column of numbers is recorded only if it is unlike the rest.
    """
    values, is_text, strays = _numbers(table)
    names = table.names
    is_recorded = is_text | _are_unlike_the_rest(names, values, is_text)
    chosen = {choice.name: choice for choice in choices.columns}
    parts = {*choices.key_columns, *choices.study_columns, *names_in(choices.weights)}
    for position, name in enumerate(names):
        if chosen.get(name) == ColumnChoice(name, treat_as="measurement"):
            is_recorded[position] = is_text[position] or name in parts
        elif name in parts or chosen.get(name) not in (None, ColumnChoice(name, use=True)):
            is_recorded[position] = True
    measured = np.flatnonzero(~is_recorded).tolist()
    return ColumnSplit(
        tuple(table.columns[position] for position in np.flatnonzero(is_recorded)),
        tuple(names[position] for position in measured),
        values[measured],
        Counter(text for position in measured for text in strays.get(position, ())),
    )


def names_a_batch(name: str) -> bool:
    """Tell whether a column is called as a batch, a plate, a site or a day of processing is."""
    named = {word.removesuffix("id").rstrip("0123456789") for word in words(name)}
    return not named.isdisjoint(vocabulary.PROCESSING_WORDS)


def _numbers(table: Table) -> tuple[Floats, Mask, dict[int, list[str]]]:
    """Every cell as a number; which columns are mostly words; and the words in the others."""
    columns, decimal = table.columns, table.reading.decimal or "."
    values, is_text = np.empty((len(columns), table.row_count)), np.zeros(len(columns), bool)
    strays, step = {}, max(_AT_ONCE // table.row_count, 1)
    for start in range(0, len(columns), step):
        run = columns[start : start + step]
        cells = pa.concat_arrays([column.values.cast(pa.string()) for column in run])
        parsed = numerals.parse(cells, decimal, insist=table.options.decimal is not None)
        ends = np.cumsum([len(column.values) for column in run])
        for position, column, numbers in zip(
            range(start, len(columns)), run, np.split(parsed, ends[:-1]), strict=False
        ):
            if column.declared_gaps:
                numbers[column.matches(column.declared_gaps)] = np.nan
            values[position] = numbers[column.codes]
            if (is_word := np.isnan(numbers)).any():
                found = column.values.filter(is_word).to_pylist()
                if others := [text for text in found if not markers.is_gap_marker(text)]:
                    strays[position] = others
                    is_text[position] = len(others) >= np.count_nonzero(~is_word)
    # A word that fills many columns, as "Filtered" may, is a gap wherever it stands.
    uses = Counter(text for at, found in strays.items() if not is_text[at] for text in found)
    for position in np.flatnonzero(is_text).tolist():
        is_text[position] = any(uses[text] <= _RARE * len(columns) for text in strays[position])
    return values, is_text | [column.categorical for column in columns], strays


def _are_unlike_the_rest(names: Sequence[str], values: Floats, is_text: Mask) -> Mask:
    """Mark the columns of numbers that stand at either end, and differ in name or in sort."""
    with np.errstate(invalid="ignore"):
        is_whole = np.array([not (column % 1 > 0).any() for column in values])
    is_coded = np.zeros(len(names), bool)
    most = min(MOST_CODES, values.shape[1] / 2)
    is_coded[is_whole] = [len(np.unique(values[v])) <= most for v in np.flatnonzero(is_whole)]
    forms = [_form(name) for name in names]
    uses, rare = Counter(forms), max(_RARE * len(names), 5)
    is_odd = is_text | [uses[form] <= rare for form in forms]
    for sort in (is_whole, is_coded):
        is_odd |= sort & (np.count_nonzero(sort & ~is_text) <= rare)

    def is_apart(position: int) -> bool:
        return bool(is_odd[position]) or (
            uses[forms[position]] < len(names) / 2 and _names_a_record(names[position])
        )

    unlike = is_coded & (np.count_nonzero(is_coded & ~is_text) <= rare)
    for inwards in (range(len(names)), range(len(names))[::-1]):
        run = np.fromiter(takewhile(is_apart, inwards), np.int64)
        # A long run of fractions is a further panel of measurements, whatever their names.
        is_panel = np.count_nonzero(~is_whole[run] & ~is_text[run]) > rare
        unlike[[at for at in run if not is_panel or _names_a_record(names[at])]] = True
    return unlike


def _names_a_record(name: str) -> bool:
    return names_a_batch(name) or names_an_id(words(name))


def _form(name: str) -> str:
    """A name's pattern of cases and digits, so that gene_17 and TP53 are unlike age."""
    for pattern, sign in (("[a-z]+", "a"), ("[A-Z]+", "A"), ("[0-9]+", "0")):
        name = re.sub(pattern, sign, name)
    return name[:3]
