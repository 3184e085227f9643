"""Every format that a result can be written in."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from causal_core.records.errors import unknown_name
from causal_core.records.notice import Notice
from causal_core.records.wide import NoGraphError
from causal_core.runtime.files import write_file

if TYPE_CHECKING:
    from causal_core.formats.study import Study
    from causal_core.records.result import Result


@dataclass(frozen=True)
class Format:
    """How a format is offered for download.

    Attributes
    ----------
    title
        What the user sees.
    file_name, mime
        The file's name and media type.
    is_text
        Whether it may be printed.
    """

    title: str
    file_name: str
    mime: str = "text/plain"
    is_text: bool = True


# Format NAME is written by the function write_NAME in writers.py.
FORMATS = {
    "text": Format("Plain text", "answer.txt"),
    "json": Format("JSON", "result.json", "application/json"),
    "html": Format("Report", "report.html", "text/html"),
    "svg": Format("SVG", "graph.svg", "image/svg+xml"),
    "pdf": Format("PDF", "graph.pdf", "application/pdf", is_text=False),
    "png": Format("PNG", "graph.png", "image/png", is_text=False),
    "dot": Format("Graphviz DOT", "graph.dot", "text/vnd.graphviz"),
    "dagitty": Format("dagitty", "graph.dagitty"),
    "tetrad": Format("Tetrad", "graph.tetrad.txt"),
    "csv": Format("Every test as CSV", "tests.csv", "text/csv"),
    "pcalg": Format("pcalg matrix", "pcalg.csv", "text/csv"),
    "causal-learn": Format("causal-learn matrix", "causal-learn.csv", "text/csv"),
    "python": Format("Python script", "repeat.py", "text/x-python"),
    "shell": Format("Shell script", "repeat.sh", "text/x-shellscript"),
    "saved": Format("Saved analysis", "analysis.confounders", "application/zip", is_text=False),
}


@dataclass(frozen=True)
class Export:
    """A result as it is written in one format.

    Attributes
    ----------
    content
        The file's bytes. Text is UTF-8, whatever the locale.
    notices
        What the format could not hold as it was.
    """

    content: bytes = field(repr=False)
    notices: tuple[Notice, ...] = ()

    @property
    def text(self) -> str:
        """The content as text."""
        return self.content.decode("utf-8-sig")

    def save(self, path: str | Path) -> None:
        """Write it to `path`. If that raises `OSError`, any old file is left as it was."""
        write_file(path, self.content)


def export(study: "Study | Result", format_name: str, *, latent_nodes: bool = False) -> Export:
    """Write a result in one of `FORMATS`.

    Parameters
    ----------
    study
        A result, alone or with all that was asked of it.
    format_name
        As for `confounders find --format`: "html", "json", "svg", "tetrad" and so on.
    latent_nodes
        Whether a hidden cause is written as a node, and not as a ↔.

    Returns
    -------
    Export
        The content, and notices on what had to change.

    Raises
    ------
    InputError
        For an unknown format, with the nearest match; or for a graph of a table too wide for one.
    """
    # Imported late, so that the table above costs the command line nothing.
    from causal_core.formats import wide_writers, writers
    from causal_core.formats.study import as_study

    find_format(format_name)
    study, write = as_study(study), getattr(writers, f"write_{format_name.replace('-', '_')}")
    if study.result.components and (write := wide_writers.WRITERS.get(format_name)) is None:
        raise NoGraphError
    content, notices = write(study, latent_nodes)
    return Export(content.encode() if isinstance(content, str) else content, notices)


def find_format(name: str) -> Format:
    """The format of this name. Raises `InputError`, with the nearest match, if there is none."""
    if name not in FORMATS:
        raise unknown_name(name, FORMATS, "format")
    return FORMATS[name]


def format_for(path: Path | None) -> str:
    """The first format whose files end as `path` does, and otherwise text."""
    suffix = path.suffix.lower() if path else None
    return next((n for n, f in FORMATS.items() if Path(f.file_name).suffix == suffix), "text")
