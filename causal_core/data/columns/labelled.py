"""Labelled codes that lie beside a scale: what the user says of them, and what they are told."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import pyarrow as pa

from causal_core.data.columns.profile import ColumnProfile
from causal_core.data.numerals import parse, show
from causal_core.data.ordering import alphabetical
from causal_core.data.reading.value_labels import in_order_of
from causal_core.data.table import Ambiguity, RawColumn, ValueLabel
from causal_core.data.text import listing, quoted
from causal_core.records.dataset import Floats
from causal_core.records.errors import InputError
from causal_core.records.notice import Notice

_MOST_CODES = 30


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
    gaps = tuple(value for value in column.declared_gaps if value not in swaps)
    column = replace(column, values=pa.array(values), labels=labels, declared_gaps=gaps)
    return in_order_of(column, codes_of(column))


def codes_of(column: RawColumn) -> Floats:
    """The number that the file holds for each value, which may be shown as its label."""
    code_of = {label.shown: label.code for label in column.labels}
    return parse(pa.array([code_of.get(value, value) for value in column.values.to_pylist()]))


def code_notices(profiles: Sequence[ColumnProfile]) -> Iterator[Notice]:
    def apart(profile: ColumnProfile, as_gaps: bool) -> list[ValueLabel]:
        labels = [label for label in profile.raw.labels if label not in profile.open_codes]
        gaps = profile.gap_values if labels else ()
        if as_gaps:
            return [label for label in labels if label.shown in gaps]
        return [label for label in labels if label.shown not in gaps and label.standing != "answer"]

    for as_gaps, sentence in (
        (True, "Labelled codes were read as gaps: {}."),
        (
            False,
            "Codes that may be non-answers are categories, so their columns have no order: {}.",
        ),
    ):
        listed, names = _listed([(p.name, apart(p, as_gaps)) for p in profiles])
        yield from [Notice.worded("labelled-codes", sentence.format(listed), names)] * bool(names)


def open_questions(profiles: Sequence[ColumnProfile]) -> Iterator[Ambiguity]:
    listed, names = _listed([(profile.name, profile.open_codes) for profile in profiles])
    message = (
        f"What do these codes stand for? {listed}. Each lies apart from its scale, and is not used "
        "as an amount. For now it counts as a gap, and no row is dropped for it unless you choose "
        "that. If it is a real answer, say which number it stands for; if not, mark it as a gap."
    )
    yield from [Ambiguity("stands_for", message, names)] * bool(names)


def _listed(columns: Sequence[tuple[str, list[ValueLabel]]]) -> tuple[str, tuple[str, ...]]:
    """Each code with its columns, as a phrase; and all of those columns."""
    by_code: dict[str, list[str]] = {}
    for name, labels in sorted(columns, key=lambda column: alphabetical(column[0])):
        for label in labels:
            by_code.setdefault(str(label), []).append(name)
    parts = [f"{code} in {listing(names, 3)}" for code, names in by_code.items()]
    if len(parts) > _MOST_CODES + 1:
        parts[_MOST_CODES:] = [f"and {len(parts) - _MOST_CODES} more"]
    return "; ".join(parts), tuple(sorted(name for name, labels in columns if labels))
