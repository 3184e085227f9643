"""The flags that make a `Question`."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Annotated, Any

import typer

from causal_core.cli.flags.groups import Text, Texts
from causal_core.data.flags import listed_names
from causal_core.data.preparation.review import Review
from causal_core.data.preparation.wide.review import WideReview
from causal_core.effects.question import ESTIMANDS, ESTIMATORS, Question
from causal_core.effects.wide import may_be_a_covariate
from causal_core.records.errors import InputError


def _flag(name: str, metavar: str, meaning: str, **more: Any) -> Any:
    return typer.Option(name, metavar=metavar, help=meaning, rich_help_panel="The question", **more)


@dataclass(frozen=True)
class Asked:
    """A question as its flags gave it.

    Lists of names can be split only once the file's names are known, since a name may hold commas.

    Attributes
    ----------
    question
        Without its lists.
    lists
        The text of each list, by its field of `Question`.
    """

    question: Question
    lists: dict[str, Texts]

    def about(self, review: Review, named: Collection[str] = ()) -> Question:
        """Complete the question for one table.

        Parameters
        ----------
        review
            The table.
        named
            The hidden causes that the user has named.

        Returns
        -------
        Question
            The question, with its lists.

        Raises
        ------
        InputError
            If the cause or the outcome is left out by --leave-out.
        """
        known = {*review.table.names, *review.table.aliases, *(plan.name for plan in review.plans)}
        known.update(named)
        if isinstance(review, WideReview):  # its hidden causes are checked once they are found
            given = ",".join(self.lists["before"] or ()).split(",")
            known.update(filter(may_be_a_covariate, map(str.strip, given)))
        for name in (self.question.cause, self.question.outcome):
            if review.choices.column(review.table.aliases.get(name, name)).use is False:
                raise InputError(
                    f'"{name}" is left out by --leave-out, so it cannot be the cause or the '
                    "outcome. Remove that flag."
                )
        listed: dict[str, Any] = {
            field: tuple(listed_names([names for names in given if names], known))
            for field, given in self.lists.items()
            if given is not None
        }
        return replace(self.question, **listed)


def question_options(
    cause: Annotated[str, _flag("--cause", "COLUMN", "What would be changed.")],
    outcome: Annotated[str, _flag("--outcome", "COLUMN", "What it might affect.")],
    before: Annotated[
        Texts,
        _flag(
            "--before",
            "A,B",
            'What was fixed before the cause, and is to be adjusted for; "" for nothing.',
            show_default="your tiers; or else a list to confirm",
        ),
    ] = None,
    instrument: Annotated[
        Text,
        _flag("--instrument", "COLUMN", "It moves the cause, and the outcome only through it."),
    ] = None,
    negative_control: Annotated[
        Texts, _flag("--negative-control", "A,B", "Outcomes that the cause cannot affect.")
    ] = None,
    estimand: Annotated[
        str, _flag("--estimand", "|".join(ESTIMANDS), "Whose effect.")
    ] = "everyone",
    estimator: Annotated[
        str, _flag("--estimator", "|".join(ESTIMATORS), "Allow for curves, or use least squares.")
    ] = "flexible",
    level: Annotated[Text, _flag("--level", "LEVEL", "The cause's level of interest.")] = None,
    baseline: Annotated[Text, _flag("--baseline", "LEVEL", "The level to set it against.")] = None,
    outcome_level: Annotated[
        Text, _flag("--outcome-level", "LEVEL", "The outcome whose share is compared.")
    ] = None,
    horizon: Annotated[
        float | None,
        _flag(
            "--horizon",
            "T",
            "With follow-up: the time by which risks are compared.",
            show_default="one that enough were followed to",
        ),
    ] = None,
    whole_graph: Annotated[
        bool,
        _flag("--whole-graph", "", "Learn the graph on all columns, however many. It is slow."),
    ] = False,
) -> Asked:
    """Gather the question's flags. Each parameter's annotation holds its help."""
    levels = (level, baseline, outcome_level)
    question = Question(cause, outcome, None, *levels, estimand, estimator, instrument, (), horizon)
    return Asked(
        replace(question, whole_graph=whole_graph),
        {"before": before, "negative_controls": negative_control},
    )
