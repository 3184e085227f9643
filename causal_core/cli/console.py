"""What every command shares: results on standard output, all else on standard error."""

import io
import signal
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer
from rich import progress as bars
from rich.console import Console

from causal_core.data.remedies import flags_for
from causal_core.records.notice import Notice
from causal_core.records.phrases import names
from causal_core.runtime.files import cannot_write, write_file
from causal_core.runtime.interrupts import on_interrupt
from causal_core.runtime.progress import Progress, Step

WRITTEN = object()  # in a flag's annotation: it names a file to write, and any other path is read
DetailsOption = Annotated[
    bool, typer.Option("--details", help="Print the whole text, as a file of text always has it.")
]
OutputOption = Annotated[
    Path | None,
    typer.Option("--output", "-o", metavar="FILE", help="Write the result to this file."),
    WRITTEN,
]
SchedulerOption = Annotated[
    str | None,
    typer.Option(
        "--scheduler",
        metavar="ADDRESS",
        help="Run on the Dask cluster at this address, not on this machine.",
    ),
]


def say(message: str) -> None:
    """Tell the user something that is not part of the result."""
    # In one write, so that the lines of two threads cannot run together.
    print(f"{message}\n", end="", file=sys.stderr, flush=True)  # noqa: T201


def warn(notices: Iterable[Notice]) -> None:
    """Write each notice to standard error, with the flags that act on it.

    A question that is asked of many columns is written once, and the other columns are named.
    """
    listed = list(notices)
    counts = [notice for notice in listed if notice.code == "ask-at-risk"]
    for notice in (notice for notice in listed if notice not in counts[1:]):
        flags, lead = flags_for(notice), "" if notice.code == "structure" else "Warning: "
        say(f"{lead}{notice.message}{f' ({flags})' if flags else ''}")
        if counts[1:] and notice is counts[0]:
            say(f"The same is asked of {names((other.columns[0] for other in counts[1:]), 30)}.")


def emit(content: str | bytes, path: Path | None = None) -> None:
    """Write a result.

    Parameters
    ----------
    content
        Text is written as UTF-8, and ends in a newline.
    path
        The file, or None for standard output.

    Raises
    ------
    InputError
        If it cannot be written.
    """
    if isinstance(content, str):
        content = (content if content.endswith("\n") else content + "\n").encode()
    try:
        if path is not None:
            write_file(path, content)
            return
        sys.stdout.flush()
        unwritten = memoryview(content)
        while unwritten:  # an unbuffered stream may take only a part, and say nothing
            unwritten = unwritten[sys.stdout.buffer.write(unwritten) :]
        sys.stdout.buffer.flush()
    except BrokenPipeError:
        raise
    except OSError as error:
        if path is None:
            sys.stdout = io.StringIO()  # or Python would fail at the same bytes again as it exits
        raise cannot_write(path or Path("standard output"), error) from None


@contextmanager
def show_progress() -> Iterator[Progress]:
    """A `Progress` that is shown on standard error, and that Ctrl-C cancels."""
    with _display() as listener:
        progress = Progress(listener)
        with on_interrupt(lambda: _cancel(progress)):
            yield progress


@contextmanager
def _display() -> Iterator[Callable[[Step], None]]:
    """A live bar on a terminal. In a log, one line for each stage."""
    if not sys.stderr.isatty():
        seen: set[str] = set()

        def log(step: Step) -> None:
            if step.stage not in seen:
                seen.add(step.stage)
                say(f"{step.stage}…")

        yield log
        return
    with bars.Progress(
        bars.SpinnerColumn(),
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(20),
        bars.TimeElapsedColumn(),
        bars.TextColumn("{task.fields[detail]}", markup=False),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    ) as bar:
        task = bar.add_task("Starting", total=1.001, detail="")  # never "finished": stages follow
        yield lambda step: bar.update(
            task, description=step.stage, completed=step.fraction or 0, detail=step.detail
        )


def _cancel(progress: Progress) -> None:
    """Cancel the work at the first Ctrl-C, and let a second end the process at once."""
    progress.cancel()
    signal.signal(signal.SIGINT, signal.SIG_DFL)
