"""Labelled codes that lie beside a scale: what the user says of them, and what they are told."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import pyarrow as pa

from causal_core.model.errors import InputError
from causal_core.model.notice import Notice
from causal_core.model.phrases import joined
from causal_core.tables.numerals import parse, show
from causal_core.tables.reading.value_labels import in_order_of
from causal_core.tables.table import Ambiguity, RawColumn, ValueLabel
from causal_core.tables.text import listing, quoted

if TYPE_CHECKING:
    from causal_core.tables.columns.profile import ColumnProfile

_MOST_NOTICES = 5


def with_amounts(column: RawColumn, amounts: Sequence[tuple[str, float]] | None) -> RawColumn:
    """The column with each of these codes or labels replaced by the amount that it stands for."""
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
    code_of = {label.shown: label.code for label in labels}
    gaps = tuple(value for value in column.declared_gaps if value not in swaps)
    column = replace(column, values=pa.array(values), labels=labels, declared_gaps=gaps)
    return in_order_of(column, parse(pa.array([code_of.get(value, value) for value in values])))


def non_answers(profiles: Sequence["ColumnProfile"]) -> Iterator[Notice]:
    def gaps(profile: "ColumnProfile") -> list[ValueLabel]:
        if not profile.raw.labels:
            return []
        marked = set(profile.gap_values) - {label.shown for label in profile.open_codes}
        return [label for label in profile.raw.labels if label.shown in marked]

    if alike := _by_codes([(p.name, gaps(p)) for p in profiles]):
        parts = [f"{codes} in {listing(names, 4)}" for codes, names in alike.items()]
        more = f"; and {len(parts) - _MOST_NOTICES} more sets" * (len(parts) > _MOST_NOTICES)
        message = f"Labelled codes were read as gaps: {'; '.join(parts[:_MOST_NOTICES])}{more}."
        yield Notice("labelled-codes", message, tuple(n for names in alike.values() for n in names))


def open_questions(profiles: Sequence["ColumnProfile"]) -> Iterator[Ambiguity]:
    for codes, names in _by_codes([(p.name, p.open_codes) for p in profiles]).items():
        yield Ambiguity(
            "stands_for",
            f"What is meant by {codes} in {listing(names, 4)}? A code that lies apart from the "
            "scale is not used as an amount. For now it counts as a gap, and no row is dropped for "
            "it unless you choose that. If it is a real answer, say which number it stands for; if "
            "not, mark it as a gap.",
            tuple(names),
        )


def _by_codes(columns: Sequence[tuple[str, list[ValueLabel]]]) -> dict[str, list[str]]:
    alike: dict[str, list[str]] = {}
    for name, labels in sorted(columns, key=lambda column: column[0]):
        if labels:
            alike.setdefault(joined([str(label) for label in labels]), []).append(name)
    return alike
