"""The user's question: does this column affect that one?"""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from itertools import product

from causal_core.records.errors import InputError, unknown_name
from causal_core.records.knowledge import Knowledge

ESTIMANDS = ("everyone", "treated")
ESTIMATORS = ("flexible", "linear")
MAX_CONTROLS = 5


def as_names(listed: Collection[str]) -> tuple[str, ...]:
    """Return names sorted and without repeats. A single string is one name."""
    return (listed,) if isinstance(listed, str) else tuple(sorted(set(listed)))


class NoEstimateError(InputError):
    """The question makes sense, but these rows cannot answer it."""


@dataclass(frozen=True)
class Question:
    """Does one column affect another? Naming a cause says that it comes before the outcome.

    What is None is chosen for the user. Lists of names are kept sorted.

    Attributes
    ----------
    cause, outcome
        Their names.
    before
        What was fixed before the cause, and so is adjusted for. With None and no tiers that settle
        it, the answer is a proposal of covariates, and has no estimate.
    level, baseline
        The two levels of the cause to compare.
    outcome_level
        The level of the outcome whose share is compared.
    estimand
        "everyone" or "treated".
    estimator
        "flexible" or "linear".
    instrument
        A column that moves the cause, and the outcome only through it.
    negative_controls
        Outcomes that the cause cannot affect.
    horizon
        Under follow-up, the time by which the risks are compared.
    whole_graph
        Whether the graph of a wide table is learnt on all its columns, and not only on those
        around the question.

    Raises
    ------
    InputError
        If the estimand or the estimator is unknown, or the horizon is no time.
    """

    cause: str
    outcome: str
    before: tuple[str, ...] | None = None
    level: str | None = None
    baseline: str | None = None
    outcome_level: str | None = None
    estimand: str = "everyone"
    estimator: str = "flexible"
    instrument: str | None = None
    negative_controls: tuple[str, ...] = ()
    horizon: float | None = None
    whole_graph: bool = False

    def __post_init__(self) -> None:
        for field in ("before", "negative_controls"):
            if (listed := getattr(self, field)) is not None:
                object.__setattr__(self, field, as_names(listed))
        if self.estimand not in ESTIMANDS:
            raise unknown_name(self.estimand, ESTIMANDS, "estimand")
        if self.estimator not in ESTIMATORS:
            raise unknown_name(self.estimator, ESTIMATORS, "estimator")
        if self.horizon is not None:
            if not 0 < self.horizon < math.inf:
                raise InputError(f"The horizon must be a time above 0, not {self.horizon:g}.")
            object.__setattr__(self, "horizon", float(self.horizon))

    @property
    def probes(self) -> tuple[str, ...]:
        """The columns that are named in order to test for a hidden cause."""
        return (*filter(None, [self.instrument]), *self.negative_controls)

    @property
    def names(self) -> tuple[str, ...]:
        """Every column that the question names."""
        return tuple(dict.fromkeys((self.cause, self.outcome, *(self.before or ()), *self.probes)))

    def renamed(self, rename: Callable[[str], str]) -> "Question":
        """Return the question with each column's name passed through `rename`."""
        return replace(
            self,
            cause=rename(self.cause),
            outcome=rename(self.outcome),
            before=self.before and tuple(map(rename, self.before)),
            instrument=self.instrument and rename(self.instrument),
            negative_controls=tuple(map(rename, self.negative_controls)),
        )

    def without(self, gone: Collection[str]) -> "Question":
        """Return the question with these columns neither adjusted for nor used in a test."""
        # An emptied `before` becomes None, since () would say that nothing came before.
        return replace(
            self,
            before=self.before and (tuple(n for n in self.before if n not in gone) or None),
            instrument=None if self.instrument in gone else self.instrument,
            negative_controls=tuple(n for n in self.negative_controls if n not in gone),
        )

    def tested_with(self, name: str, *, as_instrument: bool) -> "Question":
        """Return the question with a column as its instrument or as one more negative control."""
        if as_instrument:
            return replace(self, instrument=name)
        return replace(self, negative_controls=(*self.negative_controls, name))

    def check(self, known: Collection[str]) -> None:
        """Check the question's names against a table's.

        Parameters
        ----------
        known
            The names that may be used.

        Raises
        ------
        InputError
            If a name is unknown or has two parts to play, or there are too many controls.
        """
        for name in self.names:
            if name not in known:
                raise unknown_name(name, known)
        pair = {self.cause, self.outcome}
        if len(pair) == 1:
            raise InputError(
                f'"{self.cause}" is both the cause and the outcome. Choose two columns.'
            )
        if pair & set(self.before or ()):
            raise InputError(
                "The cause and the outcome cannot be adjusted for. Name other columns."
            )
        parts = {self.cause: "the cause", self.outcome: "the outcome"}
        parts |= dict.fromkeys(self.before or (), "adjusted for")
        probes = [(name, "a negative control") for name in self.negative_controls]
        probes += [(self.instrument, "the instrument")] if self.instrument else []
        for name, part in probes:
            if name in parts:
                raise InputError(f'"{name}" is both {parts[name]} and {part}. Give it one part.')
            parts[name] = part
        if len(self.negative_controls) > MAX_CONTROLS:
            raise InputError(
                f"The limit is {MAX_CONTROLS} negative controls, as each one more weakens the "
                "others' tests. Keep those that are most like the outcome."
            )


def ordered_by(question: Question, knowledge: Knowledge, names: Collection[str]) -> Knowledge:
    """Add to the user's knowledge the order that a question states.

    Parameters
    ----------
    question
        It states an order only if it says what came before the cause.
    knowledge
        What the user knows besides. Where that puts two columns the other way round, it stands.
    names
        The columns of the graph.

    Returns
    -------
    Knowledge
        It forbids each arrow from the outcome to the cause, or from either to what came before.
    """
    if question.before is None:
        return knowledge
    first = (*question.before, *filter(None, [question.instrument]))
    order = [
        *product(first, (question.cause, question.outcome)),
        (question.cause, question.outcome),
    ]
    backward = {
        (later, earlier)
        for earlier, later in order
        if earlier in names and later in names and knowledge.allows(earlier, later)
    }
    added = {arrow for arrow in backward - {*knowledge.required} if knowledge.allows(*arrow)}
    return replace(knowledge, forbidden=(*knowledge.forbidden, *added))
