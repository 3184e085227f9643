"""`confounders effect`: what is seen, beside what would happen."""

from typing import Annotated, Any

import typer

from causal_core.cli.console import show_progress, warn
from causal_core.cli.flags.groups import with_flags
from causal_core.cli.flags.report import Report, report_options
from causal_core.cli.flags.request import Request, request_options


def _level(flag: str, meaning: str) -> Any:
    return typer.Option(flag, metavar="LEVEL", help=meaning)


@with_flags(report=report_options, request=request_options)
def effect(
    request: Request,
    cause: Annotated[str, typer.Option(metavar="COLUMN", help="What would be changed.")],
    outcome: Annotated[str, typer.Option(metavar="COLUMN", help="What it might affect.")],
    report: Report,
    level: Annotated[str | None, _level("--level", "The cause's level of interest.")] = None,
    baseline: Annotated[str | None, _level("--baseline", "The level to set it against.")] = None,
    outcome_level: Annotated[
        str | None, _level("--outcome-level", "The outcome whose share is compared.")
    ] = None,
    adjust: Annotated[
        list[str] | None,
        typer.Option(
            metavar="A,B", help='Your own columns to hold fixed for the E-value; "" for none.'
        ),
    ] = None,
) -> None:
    """Estimate what changing one column would do to another, and how far to trust that."""
    from causal_core.effects import question
    from causal_core.explain.questions.effect_text import effect_text

    dataset = request.dataset
    cause, outcome = request.column(cause), request.column(outcome)
    held = None if adjust is None else request.columns([names for names in adjust if names])
    # A slip in a name is refused before the search, which may be long.
    question.check_columns(dataset, cause, outcome, held or ())
    contrast = question.choose_contrast(dataset, cause, outcome, level, baseline, outcome_level)
    with show_progress() as progress:
        result = request.discover(progress)
    found = question.estimate_effect(result, cause, outcome, adjust=held, **vars(contrast))
    warn(found.warnings)
    report.write(effect_text(found), found.to_dict())
