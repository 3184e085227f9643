"""The flags that make a `Settings`."""

from dataclasses import replace
from typing import Annotated, Any

import typer

from causal_core.explain.glossary import SETTING_HELP
from causal_core.records.errors import InputError
from causal_core.records.settings import (
    DOFS,
    METHODS,
    SEARCHES,
    SEPARATORS,
    Settings,
    model_choices,
)

PANEL = "Analysis"


def _flag(field: str, name: str, metavar: str | tuple[str, ...] | None = None) -> Any:
    default = getattr(Settings(), field)
    if isinstance(default, tuple):
        default = ",".join(map(str, default))
    return typer.Option(
        name,
        help=SETTING_HELP[field],
        metavar="|".join(metavar) if isinstance(metavar, tuple) else metavar,
        show_default="on" if default is True else "all cores" if default is None else str(default),
        rich_help_panel=PANEL,
    )


ModelOption = Annotated[str | None, _flag("model", "--model", model_choices())]


def settings_options(
    model: ModelOption = None,
    method: Annotated[str | None, _flag("method", "--method", METHODS)] = None,
    search: Annotated[str | None, _flag("search", "--search", SEARCHES)] = None,
    alpha: Annotated[float | None, _flag("alpha", "--alpha", "P")] = None,
    h: Annotated[int | None, _flag("h", "--max-separator", "H")] = None,
    max_parents: Annotated[int | None, _flag("max_parents", "--max-parents", "N")] = None,
    separators: Annotated[str | None, _flag("separators", "--separators", SEPARATORS)] = None,
    dof: Annotated[str | None, _flag("dof", "--dof", DOFS)] = None,
    triangle_types: Annotated[
        str | None, _flag("triangle_types", "--triangle-types", "LIST")
    ] = None,
    relearn: Annotated[bool | None, _flag("relearn", "--relearn/--no-relearn")] = None,
    second_witness: Annotated[
        bool | None, _flag("second_witness", "--second-witness/--no-second-witness")
    ] = None,
    groups: Annotated[bool | None, _flag("groups", "--groups/--no-groups")] = None,
    time_limit: Annotated[float | None, _flag("time_limit", "--time-limit", "SECONDS")] = None,
    seed: Annotated[int | None, _flag("seed", "--seed", "N")] = None,
    workers: Annotated[int | None, _flag("workers", "--workers", "N")] = None,
    as_published: Annotated[
        bool,
        typer.Option("--as-published", help=SETTING_HELP["as_published"], rich_help_panel=PANEL),
    ] = False,
) -> Settings:
    """Build the settings from the flags of the same names, whose help says what each means.

    Every flag defaults to None, so that those which are given can override --as-published.

    Returns
    -------
    Settings
        The settings, with no knowledge yet.

    Raises
    ------
    InputError
        For a value that is out of range.
    """
    chosen: dict[str, Any] = {
        "model": model,
        "method": method,
        "search": search,
        "alpha": alpha,
        "h": h,
        "max_parents": max_parents,
        "separators": separators,
        "dof": dof,
        "triangle_types": None if triangle_types is None else _parse_types(triangle_types),
        "relearn": relearn,
        "second_witness": second_witness,
        "groups": groups,
        "time_limit": time_limit,
        "seed": seed,
        "workers": workers,
    }
    start = Settings.as_published() if as_published else Settings()
    return replace(start, **{name: value for name, value in chosen.items() if value is not None})


def _parse_types(text: str) -> tuple[int, ...]:
    try:
        return tuple(int(part) for part in text.replace(",", " ").split())
    except ValueError:
        raise InputError(
            f"--triangle-types takes some of 1, 2 and 3, as in 1,3, not {text!r}."
        ) from None
