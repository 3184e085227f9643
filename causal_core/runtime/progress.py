"""The one object through which long work reports and is cancelled."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from causal_core.records.errors import Cancelled
from causal_core.records.interim import Interim


@dataclass(frozen=True)
class Step:
    """Where the work stands.

    Attributes
    ----------
    stage, detail
        What is being done, in the user's words.
    fraction
        How much of this stage is done. None when that is unknown.
    """

    stage: str
    fraction: float | None = None
    detail: str = ""


class Progress:
    """Reports the stages of long work, and cancels it.

    The work calls `report` and `check`. A watcher on any thread reads `step` and calls `cancel`.

    Parameters
    ----------
    listener
        It is given each `Step`, on the thread of the work.

    Attributes
    ----------
    on_interim
        If set, `discover` gives it each `Interim`, in order, from any of its threads. It should
        return at once.
    """

    def __init__(self, listener: Callable[[Step], None] | None = None) -> None:
        self.step = Step("Starting")
        self.on_interim: Callable[[Interim], object] | None = None
        self._interim: Interim | None = None
        self._sharing = threading.Lock()
        self._listener = listener
        self._stop = threading.Event()

    @property
    def cancelled(self) -> bool:
        """Has `cancel` been called?"""
        return self._stop.is_set()

    def cancel(self) -> None:
        """Make the work raise `Cancelled` at its next check."""
        self._stop.set()

    def check(self) -> None:
        """Raise `Cancelled` if `cancel` has been called."""
        if self.cancelled:
            raise Cancelled

    def report(self, stage: str, fraction: float | None = None, detail: str = "") -> None:
        """Record the current step, then `check`. Work that is cancelled moves to no new step."""
        step = Step(stage, fraction, detail)
        self.check()
        self.step = step
        if self._listener is not None:
            self._listener(step)
        self.check()

    def share(self, interim: Interim) -> None:
        """Tell `on_interim` of the first state of an analysis."""
        if self.on_interim is not None:
            self._interim = interim
            self.on_interim(interim)

    def share_more(self, **found: Any) -> None:
        """Tell `on_interim` of the last state, with these fields filled in. Any thread may call."""
        with self._sharing:
            if self._interim is not None:
                self.share(replace(self._interim, **found))

    def quiet(self) -> "Progress":
        """A progress for nested work: cancelled with this one, but its steps are not shown."""
        nested = Progress()
        nested._stop = self._stop
        return nested
