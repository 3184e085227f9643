"""The commands, joined into one program."""

from collections.abc import Iterable
from importlib import import_module, metadata
from typing import Annotated

import typer

from causal_core.cli.console import emit
from causal_core.cli.flags.groups import guarding_files


def program_of(commands: Iterable[str]) -> typer.Typer:
    """The typer program that has these commands."""
    program = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["--help", "-h"]},
    )
    program.callback()(_overview)
    for name in commands:
        command = getattr(import_module(f"{__package__}.{name}"), name)
        program.command(name)(guarding_files(command))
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
