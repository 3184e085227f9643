"""The steps that Undo and Redo move through."""

from dataclasses import dataclass, field

from causal_core.formats.study import Study
from causal_core.formats.work import Setup

MOST_STEPS = 50
MOST_RESULTS = 5  # each may hold the whole table


@dataclass(frozen=True)
class Checkpoint:
    setup: Setup
    study: Study | None = None  # if there was a result for this very setup


@dataclass
class History:
    past: list[Checkpoint] = field(default_factory=list)  # the nearest last, here and in `future`
    present: Checkpoint | None = None
    future: list[Checkpoint] = field(default_factory=list)

    def record(self, step: Checkpoint) -> None:
        if self.present is not None and self.present.setup != step.setup:
            past = [*self.past, self.present][-MOST_STEPS:]
            spare = [place for place, own in enumerate(past) if own.study][:-MOST_RESULTS]
            self.past = [Checkpoint(own.setup) if i in spare else own for i, own in enumerate(past)]
            self.future = []
        self.present = step

    def back(self) -> Checkpoint | None:
        return self._move(self.past, self.future)

    def forward(self) -> Checkpoint | None:
        return self._move(self.future, self.past)

    def _move(self, source: list[Checkpoint], target: list[Checkpoint]) -> Checkpoint | None:
        if not source or self.present is None:
            return None
        target.append(self.present)
        self.present = source.pop()
        return self.present
