"""Groups of flags that several commands share."""

import inspect
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any, get_args, get_type_hints

from causal_core.cli.console import WRITTEN
from causal_core.runtime.files import check_outputs

Command = Callable[..., Any]
Text = str | None  # a flag that may be left out
Texts = list[str] | None  # and one that may be repeated


def with_flags(**groups: Command) -> Callable[[Command], Command]:
    """Let a command take whole groups of flags, each declared once.

    A group is a function (or dataclass) whose parameters are typer options. Under
    `@with_flags(settings=settings_options)`, the command's parameter `settings` is replaced on
    the command line by the parameters of `settings_options`, and receives what that returns.
    Groups are called in the order given, and may themselves use `with_flags`.
    """

    def decorate(command: Command) -> Command:
        members = {name: _parameters(group) for name, group in groups.items()}
        flat = [
            flag
            for parameter in _parameters(command)
            for flag in members.get(parameter.name, [parameter])
        ]

        @wraps(command)
        def run(**values: Any) -> Any:
            given = {
                name: {flag.name: values.pop(flag.name) for flag in flags}
                for name, flags in members.items()
            }
            return command(**values, **{name: groups[name](**given[name]) for name in groups})

        run.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
        run.__annotations__ = {flag.name: flag.annotation for flag in flat}
        return run

    return decorate


def guarding_files(command: Command) -> Command:
    """Check every file that the command would write before it starts, or reads anything."""
    written = [flag.name for flag in _parameters(command) if WRITTEN in get_args(flag.annotation)]

    @wraps(command)
    def run(**values: Any) -> Any:
        paths = {name: value for name, value in values.items() if isinstance(value, Path)}
        check_outputs([paths.pop(name) for name in written if name in paths], paths.values())
        return command(**values)

    return run


def _parameters(function: Command) -> list[inspect.Parameter]:
    """Keyword-only, so that a flag with no default may follow one that has one."""
    hints = get_type_hints(function, include_extras=True)
    return [
        parameter.replace(kind=parameter.KEYWORD_ONLY, annotation=hints[name])
        for name, parameter in inspect.signature(function).parameters.items()
    ]
