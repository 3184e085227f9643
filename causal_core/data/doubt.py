"""A point on which a file, or one of its columns, can be read in more than one way."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from causal_core.data.options import Choices
from causal_core.records.notice import Notice


@dataclass(frozen=True)
class Interpretation:
    """One answer to a `ReadingDoubt`.

    Attributes
    ----------
    title
        The answer in a few words, for a button.
    choices
        The user's choices with this answer added.
    """

    title: str
    choices: Choices


@dataclass(frozen=True)
class ReadingDoubt:
    """A question for the user on how the table is to be read.

    Attributes
    ----------
    option
        What is in doubt: the field of `ReadOptions`, `Choices` or `ColumnChoice` that settles it,
        or "zero" for a word that may be 0 or a gap.
    notice
        What the user is told.
    flags
        Those that settle it on the command line, with this table's names filled in.
    readings
        The answers that can be tried. An estimate goes on only if all of them agree.
    is_blocking
        Whether too much turns on it for any analysis to use the column.
    """

    option: str
    notice: Notice
    flags: str = ""
    readings: tuple[Interpretation, ...] = ()
    is_blocking: bool = False

    @property
    def columns(self) -> tuple[str, ...]:
        """The columns that it concerns; none if it concerns the whole file."""
        return self.notice.columns


def assumption(option: str, columns: Iterable[str] = (), /, **figures: Any) -> ReadingDoubt:
    """Make the doubt about a point on which one reading was assumed.

    Parameters
    ----------
    option
        The field that settles it. It also picks the sentence, unless `figures` has a `case`.
    columns
        The columns that it concerns.
    **figures
        What its sentence needs.

    Returns
    -------
    ReadingDoubt
        With a notice whose code is "ambiguous".
    """
    return ReadingDoubt(option, Notice("ambiguous", columns, **{"case": option, **figures}))
