"""Labelled codes that lie beside a scale: what the user says of them, and what they are told."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import pyarrow as pa

from causal_core.data.columns.profile import ColumnProfile
from causal_core.data.doubt import ReadingDoubt, assumption
from causal_core.data.numerals import parse, show
from causal_core.data.reading.value_labels import in_order_of
from causal_core.data.table import RawColumn, ValueLabel
from causal_core.data.text import quoted
from causal_core.records.dataset import Floats
from causal_core.records.errors import InputError
from causal_core.records.notice import Notice


def with_amounts(column: RawColumn, amounts: Sequence[tuple[str, float]] | None) -> RawColumn:
    """Replace codes by the amounts that the user says they stand for.

    Parameters
    ----------
    column
        As it was read.
    amounts
        Codes or labels, each with its amount.

    Returns
    -------
    RawColumn
        With its values in the order of their numbers.

    Raises
    ------
    InputError
        If the column does not hold one of the codes.
    """
    if not amounts:
        return column
    shown = {label.code: label.shown for label in column.labels if label.standing == "answer"}
    values: list[str] = column.values.to_pylist()
    swaps: dict[str, str] = {}
    for code, amount in amounts:
        if not (meant := set(column.spellings([code])).intersection(values)):
            raise InputError(
                f"{quoted(column.name)} has no value {quoted(code)} to stand for {show(amount)}. "
                "Give a code or a label that it holds."
            )
        swaps |= dict.fromkeys(meant, shown.get(show(amount), show(amount)))
    values = [swaps.get(value, value) for value in values]
    labels = tuple(label for label in column.labels if label.shown not in swaps)
    gaps = tuple(value for value in column.declared_gaps if value not in swaps)
    column = replace(column, values=pa.array(values), labels=labels, declared_gaps=gaps)
    return in_order_of(column, codes_of(column))


def codes_of(column: RawColumn) -> Floats:
    """The number that the file holds for each value, which may be shown as its label."""
    code_of = {label.shown: label.code for label in column.labels}
    return parse(pa.array([code_of.get(value, value) for value in column.values.to_pylist()]))


def code_notices(profiles: Sequence[ColumnProfile]) -> Iterator[Notice]:
    """Yield the notices on these columns' labelled codes that are no plain answers."""
    found: dict[str, dict[str, list[ValueLabel]]] = {"gaps": {}, "levels": {}}
    for profile in profiles:
        gaps = profile.gap_values if profile.raw.labels else ()
        for label in profile.raw.labels:
            is_gap = label.shown in gaps
            if label not in profile.open_codes and (is_gap or label.standing != "answer"):
                found["gaps" if is_gap else "levels"].setdefault(profile.name, []).append(label)
    for case, labels in found.items():
        if labels:
            yield Notice("labelled-codes", sorted(labels), case=case, labels=labels)


def open_questions(profiles: Sequence[ColumnProfile]) -> Iterator[ReadingDoubt]:
    """Yield one question on all the codes of these columns that may be answers or gaps, if any."""
    if labels := {profile.name: profile.open_codes for profile in profiles if profile.open_codes}:
        yield assumption("stands_for", sorted(labels), labels=labels)
