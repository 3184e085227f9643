"""The flags that say how a result or an answer is written, and where."""

import json
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from causal_core.cli.console import WRITTEN, OutputOption, emit, say, warn
from causal_core.formats.export import FORMATS, export, find_format, format_for
from causal_core.records.errors import InputError, unknown_name

if TYPE_CHECKING:
    from causal_core.formats.study import Study

REPORT_FORMATS = ("text", "json")


@dataclass(frozen=True)
class Destination:
    """How a result is written, and where.

    Attributes
    ----------
    format_name, latent_nodes
        As in `export`.
    output
        The file, or None for standard output.
    save
        A further file, for the saved analysis.
    """

    format_name: str
    output: Path | None
    latent_nodes: bool
    save: Path | None

    @property
    def saves_the_table(self) -> bool:
        """Will the user's whole file be written?"""
        return self.save is not None or self.format_name == "saved"

    def write(self, study: "Study", *, in_brief: bool = False) -> None:
        """Write the study, and warn of what the format had to change. Printed text may be brief."""
        if self.save is not None:
            emit(export(study, "saved").content, self.save)
        if in_brief and self.format_name == "text" and self.output is None:
            from causal_core.formats.writers import brief

            emit(brief(study), None)
            return
        with without_font_warnings():
            written = export(study, self.format_name, latent_nodes=self.latent_nodes)
        warn(written.notices)
        emit(written.content, self.output)


def export_options(
    format_name: Annotated[
        str | None,
        typer.Option(
            "--format",
            metavar="FORMAT",
            help=f"One of {', '.join(FORMATS)}. html is the report, and csv holds every test.",
            show_default="as --output ends, or text",
        ),
    ] = None,
    output: OutputOption = None,
    latent_nodes: Annotated[
        bool, typer.Option("--latent-nodes", help="Write each hidden cause as a node, not as ↔.")
    ] = False,
    save: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Also save the whole analysis, for `confounders show`."),
        WRITTEN,
    ] = None,
) -> Destination:
    """The flags of a `Destination`. Raises `InputError` for a binary format on a terminal."""
    format_name = format_name or format_for(output)
    if not find_format(format_name).is_text and output is None and sys.stdout.isatty():
        raise InputError(f"A terminal cannot show {format_name}. Name a file with --output.")
    return Destination(format_name, output, latent_nodes, save)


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
        str,
        typer.Option("--format", metavar="|".join(REPORT_FORMATS), help="How to write the answer."),
    ] = "text",
    output: OutputOption = None,
) -> Report:
    """The flags of a `Report`. Raises `InputError` for an unknown format."""
    if format_name not in REPORT_FORMATS:
        raise unknown_name(format_name, REPORT_FORMATS, "format")
    return Report(format_name, output)


@contextmanager
def without_font_warnings() -> Iterator[None]:
    """Hide the complaints of the old fontconfig in Graphviz's wheel about a newer system."""
    with tempfile.TemporaryFile() as caught:
        real_stderr = os.dup(2)
        os.dup2(caught.fileno(), 2)
        try:
            yield
        finally:
            os.dup2(real_stderr, 2)
            os.close(real_stderr)
            caught.seek(0)
            for line in caught.read().decode(errors="replace").splitlines():
                if not line.startswith("Fontconfig warning"):
                    say(line)
