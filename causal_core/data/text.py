"""Tidying the user's text, and quoting it in messages."""

import re
import unicodedata
from collections.abc import Container, Iterable

from causal_core.data import vocabulary
from causal_core.records.phrases import joined

_INVISIBLE = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1b\x7f\u200b\ufeff]")
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[^\W\dA-Z_]+")


def tidy(text: str) -> str:
    """The text with single spaces, composed accents and no invisible characters."""
    return " ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", text)).split())


def fold(text: str, *, keep_case: bool = False) -> str:
    """Return a key that is equal for the spellings of one level: "Yes", " yes" and "YES."."""
    text = unicodedata.normalize("NFKC", tidy(text))
    if text.endswith(".") and text[-2:-1].isalpha():
        text = text[:-1]
    return text if keep_case else text.casefold()


def words(name: str) -> list[str]:
    """The words of a column's name in lower case: "RespondentID" gives respondent and id."""
    return [word.casefold() for word in _WORD.findall(name)]


def quoted(text: str, longest: int = 60) -> str:
    """Put text in quotes for a message.

    Parameters
    ----------
    text
        A name or a cell.
    longest
        Past this it loses its middle, since the questions of a grid differ only at their ends.

    Returns
    -------
    str
        The text in straight double quotes.
    """
    if len(text) <= longest:
        return f'"{text}"'
    return f'"{text[: longest // 2].rstrip()}…{text[1 - longest // 2 :].lstrip()}"'


def listing(texts: Iterable[str], most: int = 8, longest: int = 60) -> str:
    """List texts in a message.

    Parameters
    ----------
    texts
        Names or cells.
    most
        Past this many, the rest are only counted.
    longest
        As in `quoted`.

    Returns
    -------
    str
        A phrase such as: "a", "b" and 3 more.
    """
    items = [quoted(text, longest) for text in texts]
    if len(items) > most + 1:
        items[most:] = [f"{len(items) - most:,} more"]
    return joined(items)


def plain_name(name: str) -> str:
    """Return the words of a name or a level, in lower case, with one space between them."""
    return " ".join(words(name))


def matches(pattern: str, name: str) -> bool:
    """Tell whether the words of a name or a level, taken as a whole, fit a pattern."""
    return re.fullmatch(pattern, plain_name(name)) is not None


def mentions(pattern: str, name: str) -> bool:
    """Tell whether any part of the words of a name or a level fits a pattern."""
    return re.search(pattern, plain_name(name)) is not None


def is_fixed(name: str) -> bool:
    """Does this column's name say that it comes before anything else, as sex or age does?"""
    return plain_name(name) in vocabulary.FIXED_TRAITS


def is_period(name: str) -> bool:
    """Does this column's name say that it numbers the periods of a study?"""
    return plain_name(name) in vocabulary.PERIODS


def unused_name(name: str, taken: Container[str]) -> str:
    """Return the name, in as many brackets as keep it apart from those taken."""
    return unused_name(f"({name})", taken) if name in taken else name
