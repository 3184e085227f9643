"""The steps that Undo and Redo move through."""

from dataclasses import dataclass, field

from causal_core.formats.study import Study
from causal_core.formats.work import Setup

MOST_STEPS = 50
MOST_RESULTS = 5  # each may hold the whole table


@dataclass(frozen=True)
class Checkpoint:
    """One step of the history.

    Attributes
    ----------
    setup
        The user's choices.
    study
        The result, if there was one for this very setup.
    """

    setup: Setup
    study: Study | None = None


@dataclass
class History:
    """The setups that the user has gone through.

    Attributes
    ----------
    past, future
        Those that Undo and Redo lead to, the nearest last.
    present
        The one in use.
    """

    past: list[Checkpoint] = field(default_factory=list)
    present: Checkpoint | None = None
    future: list[Checkpoint] = field(default_factory=list)

    def record(self, step: Checkpoint) -> None:
        """Make this the present step. If its setup is new, Undo can return to the last one."""
        if self.present is not None and self.present.setup != step.setup:
            past = [*self.past, self.present][-MOST_STEPS:]
            spare = [place for place, kept in enumerate(past) if kept.study][:-MOST_RESULTS]
            self.past = [
                Checkpoint(kept.setup) if i in spare else kept for i, kept in enumerate(past)
            ]
            self.future = []
        self.present = step

    def back(self) -> Checkpoint | None:
        """Undo, and return the step that is then the present, or None if there is none."""
        return self._move(self.past, self.future)

    def forward(self) -> Checkpoint | None:
        """Redo, and return the step that is then the present, or None if there is none."""
        return self._move(self.future, self.past)

    def _move(self, source: list[Checkpoint], target: list[Checkpoint]) -> Checkpoint | None:
        if not source or self.present is None:
            return None
        target.append(self.present)
        self.present = source.pop()
        return self.present
