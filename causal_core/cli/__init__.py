"""The `confounders` command: flags to calls. Each subcommand has a module."""

import atexit
import gc
import io
import os
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING

from causal_core.runtime.interrupts import on_interrupt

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
_OBJECTS_BETWEEN_COLLECTIONS = 100_000


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command line. Always ends by raising `SystemExit`."""
    if arguments is None:
        _set_up_process()
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    with on_interrupt(_end_at_once):
        from causal_core.cli.console import say
        from causal_core.records.errors import Cancelled, InputError

        program = _build(arguments)
    try:
        program(arguments, prog_name="confounders")
    except InputError as error:
        say(f"Error: {error} ({error.flags})" if error.flags else f"Error: {error}")
        sys.exit(EXIT_BAD_INPUT)
    except (Cancelled, KeyboardInterrupt):
        if compiler := sys.modules.get("causal_core.runtime.compiler"):  # else it has no workers
            compiler.stop_compiling()
        say("Cancelled.")
        sys.exit(EXIT_CANCELLED)


def _set_up_process() -> None:
    """Settings for a process that is ours alone, and so not for a program that calls `main`."""
    # The analysis has threads of its own, and those of the linear algebra would spin against them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make objects by the hundred thousand, all to keep, which the collector need not visit.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)


def _end_at_once() -> None:
    """Ctrl-C in the midst of an import can come out as any error, and there is nothing to save."""
    os.write(2, b"Cancelled.\n")
    os._exit(EXIT_CANCELLED)


def _build(arguments: Sequence[str]) -> "typer.Typer":
    """The program, with only the named command in it if there is one: imports take time."""
    from causal_core.cli.program import program_of

    return program_of([name for name in arguments[:1] if name in COMMANDS] or COMMANDS)
