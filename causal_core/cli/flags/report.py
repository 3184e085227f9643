"""The flags of a command that answers in text or in JSON."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from causal_core.cli.console import OutputOption, emit
from causal_core.records.errors import unknown_name

FORMATS = ("text", "json")


@dataclass(frozen=True)
class Report:
    """How an answer is written, and where.

    Attributes
    ----------
    format_name
        "text" or "json".
    path
        The file, or None for standard output.
    """

    format_name: str
    path: Path | None

    def write(self, text: str, fields: dict[str, Any]) -> None:
        """Write `text` or `fields`, as the format asks."""
        as_json = json.dumps(fields, ensure_ascii=False, indent=1, allow_nan=False)
        emit(text if self.format_name == "text" else as_json, self.path)


def report_options(
    format_name: Annotated[
        str, typer.Option("--format", metavar="|".join(FORMATS), help="How to write the answer.")
    ] = "text",
    output: OutputOption = None,
) -> Report:
    """The flags of a `Report`. Raises `InputError` for an unknown format."""
    if format_name not in FORMATS:
        raise unknown_name(format_name, FORMATS, "format")
    return Report(format_name, output)
