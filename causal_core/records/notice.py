"""Something that the user must be told about their data or their result."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

from causal_core.records import display
from causal_core.records.serial import Serialisable


class Notice(Serialisable):
    """An entry of the JSON's `warnings`. It holds facts, and `explain/notices/` words them.

    Parameters
    ----------
    code : str
        What it is about. Programs may rely on it.
    columns : iterable of str
        The columns that it concerns.
    **figures
        Whatever else its sentence needs. Where one code has several sentences, `case` picks one.
    """

    json_keys = ("code", "message", "columns")

    def __init__(self, code: str, columns: Iterable[str] = (), /, **figures: Any) -> None:
        self.code, self.columns, self.figures = code, tuple(columns), figures

    @classmethod
    def worded(cls, code: str, message: str, columns: tuple[str, ...] = ()) -> "Notice":
        """One from a saved analysis, which keeps the sentence that its user was shown."""
        return cls(code, columns, message=message)

    @cached_property
    def message(self) -> str:
        """The notice as plain text."""
        return self.figures.get("message") or display.word(self)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Notice) and self.json_fields() == other.json_fields()

    def __hash__(self) -> int:
        return hash((self.code, self.columns))

    def __repr__(self) -> str:
        return f"Notice({self.code!r}, {self.columns!r}, message={self.message!r})"
