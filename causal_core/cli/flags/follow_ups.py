"""The flags of `find` that ask more of a result: `--power` and `--classes`."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from causal_core.cli.console import WRITTEN, emit, say
from causal_core.records.result import Result
from causal_core.runtime.progress import Progress

if TYPE_CHECKING:
    from causal_core.analysis.power import Power

PANEL = "Hidden causes"
FIRST_FIGURE = 6  # planted causes


@dataclass(frozen=True)
class FollowUps:
    """What else `find` was asked for.

    Attributes
    ----------
    odds_ratio
        Of the planted causes. None if power was not asked for.
    classes
        The file for each row's classes and scores.
    """

    odds_ratio: float | None
    classes: Path | None

    def power(self, result: Result, progress: Progress, *, aloud: bool) -> "Power | None":
        """The power, if it was asked for. `aloud` also puts its sentence on standard error."""
        if self.odds_ratio is None:
            return None
        from causal_core.analysis.power import PowerAtSize, estimate_power
        from causal_core.explain.questions.power import first_figure, power_answer

        told: list[PowerAtSize] = []

        def tell_once(tally: PowerAtSize) -> None:
            if not told and tally.planted >= FIRST_FIGURE:
                told.append(tally)
                say(first_figure(tally))

        power = estimate_power(
            result, odds_ratio=self.odds_ratio, progress=progress, so_far=tell_once
        )
        if aloud:
            say(power_answer(power))
        return power

    def write_classes(self, result: Result) -> None:
        """Write the classes, if they were asked for."""
        if self.classes is None:
            return
        from causal_core.formats.spreadsheet import classes_csv

        emit(classes_csv(result), self.classes)
        if not result.all_groups:
            say(
                f'No hidden cause of many columns was found, so "{self.classes}" lists the rows '
                "that were used and no classes."
            )


def follow_up_options(
    power: Annotated[
        bool,
        typer.Option(
            "--power",
            help="Could we have seen one here? Plant hidden causes in tables like this one, and "
            "count how many are found.",
            rich_help_panel=PANEL,
        ),
    ] = False,
    odds_ratio: Annotated[
        float | None,
        typer.Option(
            metavar="ODDS",
            help="The odds ratio of the planted causes. It implies --power.",
            show_default="20",
            rich_help_panel=PANEL,
        ),
    ] = None,
    classes: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Write each row's class and score in each hidden cause of many columns, as CSV.",
            rich_help_panel=PANEL,
        ),
        WRITTEN,
    ] = None,
) -> FollowUps:
    """The flags of `FollowUps`. Raises `InputError` for an odds ratio out of range."""
    if not power and odds_ratio is None:
        return FollowUps(None, classes)
    from causal_core.analysis.power import ODDS_RATIO, check_odds_ratio

    odds_ratio = ODDS_RATIO if odds_ratio is None else odds_ratio
    check_odds_ratio(odds_ratio)
    return FollowUps(odds_ratio, classes)
