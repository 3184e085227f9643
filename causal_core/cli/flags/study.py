"""The flags on how the study was done."""

from collections.abc import Collection
from dataclasses import dataclass, fields, replace
from typing import Annotated, Any

import typer

from causal_core.cli.flags.groups import Text, Texts
from causal_core.data.flags import listed_names, outcome_pair
from causal_core.data.options import Choices
from causal_core.records.errors import InputError


def _flag(name: str, metavar: str | None, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, rich_help_panel="How the study was done")


@dataclass(frozen=True)
class StudyFlags:
    """Each field but the first is a flag, and its annotation holds its help."""

    context: typer.Context
    assigned: Annotated[
        Texts, _flag("--assigned", "A,B", "Assigned by chance, or by a plan fixed in advance.")
    ] = None
    follow_up: Annotated[
        Texts, _flag("--follow-up", "[EVENT=]TIME", "The outcome is an event, watched this long.")
    ] = None
    no_follow_up: Annotated[
        bool, _flag("--no-follow-up", None, "No column is a follow-up time.")
    ] = False
    at_risk: Annotated[
        Texts,
        _flag(
            "--at-risk", "[COUNT=]COLUMN", "The outcome is a count, among this many or this long."
        ),
    ] = None
    no_at_risk: Annotated[bool, _flag("--no-at-risk", None, "No column says what was at risk.")] = (
        False
    )
    case_control: Annotated[
        bool, _flag("--case-control", None, "The rows were drawn by the question's outcome.")
    ] = False
    no_case_control: Annotated[
        bool, _flag("--no-case-control", None, "They were not, whatever the names suggest.")
    ] = False
    matched_by: Annotated[
        Text, _flag("--matched-by", "COLUMN", "Cases and controls were matched in these sets.")
    ] = None
    controls: Annotated[
        Text, _flag("--controls", "[CASES=]COLUMN", "The outcome counts cases, and this controls.")
    ] = None
    selected_on: Annotated[
        Texts, _flag("--selected-on", "A,B", "These decided who is in the table.")
    ] = None
    strata: Annotated[
        Text, _flag("--strata", "COLUMN", "A survey's strata, or a trial's blocks.")
    ] = None
    no_strata: Annotated[bool, _flag("--no-strata", None, "There are no strata.")] = False

    def __post_init__(self) -> None:
        pairs = [(name, name) for name in ("follow_up", "at_risk", "case_control", "strata")]
        for name, denied in (*pairs, ("controls", "case_control")):
            if getattr(self, name) and getattr(self, f"no_{denied}"):
                contradiction = f"--{name} contradicts --no-{denied}".replace("_", "-")
                raise InputError(f"{contradiction}. Remove one of them.")

    def __bool__(self) -> bool:
        """Whether any flag was given."""
        return any(getattr(self, field.name) for field in fields(self)[1:])

    def applied(self, choices: Choices, names: Collection[str]) -> Choices:
        """Add these flags to some choices.

        Parameters
        ----------
        choices
            Those made so far.
        names
            The table's columns.

        Returns
        -------
        Choices
            A flag that names no outcome is about that of the command's question.

        Raises
        ------
        InputError
            If a column is unknown, or a flag needs an outcome and the command has none.
        """
        outcome = self.context.params.get("outcome")
        sampled_on, controls = "" if self.no_case_control else None, None
        if self.controls:
            sampled_on, controls = outcome_pair("--controls", self.controls, names, outcome)
        elif self.case_control and outcome is None:
            raise InputError(
                "--case-control is about a question's outcome, and this command has none. Name "
                "the column by which the rows were drawn, as in: --selected-on OUTCOME"
            )
        elif self.case_control:
            sampled_on = outcome

        def pairs(flag: str, arguments: Texts, *, none: bool) -> Any:
            given = tuple(outcome_pair(flag, text, names, outcome) for text in arguments or ())
            return given if given or none else None

        return replace(
            choices,
            assigned=tuple(listed_names(self.assigned or [], names)),
            selected_on=tuple(listed_names(self.selected_on or [], names)),
            follow_up=pairs("--follow-up", self.follow_up, none=self.no_follow_up),
            at_risk=pairs("--at-risk", self.at_risk, none=self.no_at_risk),
            case_control=sampled_on,
            matched_by=self.matched_by,
            controls=controls or None,
            strata="" if self.no_strata else self.strata,
        )
