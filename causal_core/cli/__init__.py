"""The `confounders` command: flags to calls. Each subcommand has a module of its own."""

import io
import os
import signal
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import typer

# Command NAME is the function NAME in causal_core/cli/NAME.py.
COMMANDS = (
    "app",
    "find",
    "columns",
    "hide",
    "suspect",
    "effect",
    "stability",
    "check",
    "show",
    "examples",
    "simulate",
    "bench",
)

EXIT_BAD_INPUT = 2
EXIT_CANCELLED = 130


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command line. Always ends by raising `SystemExit`."""
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    with _ending_on_interrupt():
        from causal_core.cli.console import say
        from causal_core.model.errors import Cancelled, InputError

        program = _build(arguments)
    try:
        program(arguments, prog_name="confounders")
    except InputError as error:
        say(f"Error: {error}")
        sys.exit(EXIT_BAD_INPUT)
    except (Cancelled, KeyboardInterrupt):
        import_module("causal_core.runtime.compiler").stop_compiling()
        say("Cancelled.")
        sys.exit(EXIT_CANCELLED)


@contextmanager
def _ending_on_interrupt() -> Iterator[None]:
    """Ctrl-C in the midst of an import can come out as any error, and there is nothing to save."""

    def end(*_: object) -> None:
        os.write(2, b"Cancelled.\n")
        os._exit(EXIT_CANCELLED)

    previous = None
    with suppress(ValueError):  # only the main thread has signals
        previous = signal.signal(signal.SIGINT, end)
    try:
        yield
    finally:
        if previous is not None:
            signal.signal(signal.SIGINT, previous)


def _build(arguments: Sequence[str]) -> "typer.Typer":
    """The program, with only the named command in it if there is one: imports take time."""
    from causal_core.cli.program import program_of

    return program_of([name for name in arguments[:1] if name in COMMANDS] or COMMANDS)
