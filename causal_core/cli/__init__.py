"""The `confounders` command: flags to calls. Each subcommand has a module of its own."""

import io
import sys
from collections.abc import Sequence
from importlib import import_module, metadata
from typing import Annotated

import typer

from causal_core.cli.console import emit, say
from causal_core.cli.flags.groups import guarding_files
from causal_core.model.errors import Cancelled, InputError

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
    try:
        _build(arguments)(arguments, prog_name="confounders")
    except InputError as error:
        say(f"Error: {error}")
        sys.exit(EXIT_BAD_INPUT)
    except (Cancelled, KeyboardInterrupt):
        say("Cancelled.")
        sys.exit(EXIT_CANCELLED)


def _build(arguments: Sequence[str]) -> typer.Typer:
    """The program, with only the named command in it if there is one: imports take time."""
    program = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["--help", "-h"]},
    )
    program.callback()(_overview)
    for name in [name for name in arguments[:1] if name in COMMANDS] or COMMANDS:
        program.command(name)(guarding_files(getattr(import_module(f"{__name__}.{name}"), name)))
    return program


def _print_version(asked: bool) -> None:
    if asked:
        emit(f"Confounder Explorer {metadata.version('confounder-explorer')}")
        raise typer.Exit


def _overview(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Is something that I did not measure driving these two variables?"""
