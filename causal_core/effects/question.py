"""The user's question: does this column affect that one?"""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace

from causal_core.records.errors import InputError, unknown_name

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
    """Naming a cause says that it comes before the outcome. What is None is chosen for the user."""

    cause: str
    outcome: str
    before: tuple[str, ...] | None = None  # fixed before the cause, and so to be adjusted for
    level: str | None = None  # of the cause, to set against `baseline`
    baseline: str | None = None
    outcome_level: str | None = None
    estimand: str = "everyone"
    estimator: str = "flexible"
    instrument: str | None = None  # moves the cause, and the outcome only through it
    negative_controls: tuple[str, ...] = ()  # outcomes that the cause cannot affect

    def __post_init__(self) -> None:
        for field in ("before", "negative_controls"):
            if (listed := getattr(self, field)) is not None:
                object.__setattr__(self, field, as_names(listed))
        if self.estimand not in ESTIMANDS:
            raise unknown_name(self.estimand, ESTIMANDS, "estimand")
        if self.estimator not in ESTIMATORS:
            raise unknown_name(self.estimator, ESTIMATORS, "estimator")

    @property
    def probes(self) -> tuple[str, ...]:
        """The columns that are named in order to test for a hidden cause."""
        return (*filter(None, [self.instrument]), *self.negative_controls)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys((self.cause, self.outcome, *(self.before or ()), *self.probes)))

    def renamed(self, own_name: Callable[[str], str]) -> "Question":
        def each(names: tuple[str, ...] | None) -> tuple[str, ...] | None:
            return names and tuple(map(own_name, names))

        return replace(
            self,
            cause=own_name(self.cause),
            outcome=own_name(self.outcome),
            before=each(self.before),
            instrument=self.instrument and own_name(self.instrument),
            negative_controls=each(self.negative_controls) or (),
        )

    def without(self, gone: Collection[str]) -> "Question":
        """With these columns neither adjusted for nor used in a test."""

        def rest(names: tuple[str, ...] | None) -> tuple[str, ...] | None:
            """A list that this empties is open again, and no word that nothing came before."""
            return names and (tuple(name for name in names if name not in gone) or None)

        return replace(
            self,
            before=rest(self.before),
            instrument=None if self.instrument in gone else self.instrument,
            negative_controls=rest(self.negative_controls) or (),
        )

    def check(self, known: Collection[str]) -> None:
        """Raise `InputError` for a name that is not `known`, or that has two parts to play."""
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
