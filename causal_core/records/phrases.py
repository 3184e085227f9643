"""Names, lists and numbers as they stand inside a sentence."""

import re
from collections.abc import Iterable, Mapping, Sequence
from textwrap import shorten

from causal_core.records.graph import Edge


def quoted(name: str) -> str:
    """A name in quotation marks, since it may be a whole question."""
    return f"“{name}”"


def with_descriptions(text: str, descriptions: Mapping[str, str]) -> str:
    """Where a name is first quoted, its description: “v4” becomes “Trust in people” (v4)."""

    def described(name: re.Match[str]) -> str:
        if name[1] not in descriptions or name.start() > text.find(name[0]):
            return name[0]
        return f"{quoted(shorten(descriptions[name[1]], 60, placeholder='…'))} ({name[1]})"

    return re.sub("“([^“”]+)”", described, text) if descriptions else text


def with_parts(text: str, parts: Mapping[str, str]) -> str:
    """With each key of `parts`, a long name, cut down to its value."""
    longest_first = sorted((name for name in parts if name in text), key=len, reverse=True)
    if not longest_first:
        return text
    return re.sub("|".join(map(re.escape, longest_first)), lambda name: parts[name[0]], text)


def joined(parts: Sequence[str], word: str = "and", most: int | None = None) -> str:
    """The parts as a list in a sentence: a, b and c. Past `most`, the rest are only counted."""
    if most is not None and len(parts) > most + 1:
        parts = [*parts[:most], f"{len(parts) - most} more"]
    if len(parts) < 2:
        return "".join(parts)
    return f"{', '.join(parts[:-1])} {word} {parts[-1]}"


def first_few(parts: Sequence[str], most: int) -> str:
    """Parts that hold commas, between semicolons. Past `most`, the rest are only counted."""
    rest = [f"and {len(parts) - most} more"] if len(parts) > most else []
    return "; ".join([*parts[:most], *rest])


def names(items: Iterable[str], most: int = 12, word: str = "and") -> str:
    """“a”, “b” and “c”. Past `most` names, the rest are only counted."""
    return joined([quoted(name) for name in items], word, most)


def counted(number: int, noun: str, plural: str = "") -> str:
    """A number with its noun: 1 row, 2 rows."""
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def pair(ends: Edge) -> str:
    """Two names with a ↔ between them."""
    return f"{ends[0]} ↔ {ends[1]}"


def score(value: float) -> str:
    """A score to one decimal, with a true minus sign."""
    return f"{value:,.1f}".replace("-", "−")


def p_value(p: float) -> str:
    """A p-value to three figures, so that one just beside α does not look equal to it."""
    if p < 1e-99:
        return "< 1e-99"
    return f"{p:.1e}".replace("e-0", "e-") if p < 1e-4 else f"{p:.3g}"


def p_phrase(p: float) -> str:
    """A p-value as it stands in a sentence: p = 0.012."""
    return "p < 0.0001" if p < 1e-4 else f"p = {p_value(p)}"


def clock_time(minutes: float) -> str:
    """Minutes from any midnight, as a time of day."""
    hour, minute = divmod(round(minutes) % (24 * 60), 60)
    return f"{hour:02}:{minute:02}"
