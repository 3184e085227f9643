"""Something that the user must be told about their data or their result."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Notice:
    """An entry of the JSON's `warnings`. `code` is stable; `message` is plain text."""

    code: str
    message: str
    columns: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        return {"code": self.code, "message": self.message, "columns": list(self.columns)}
