"""Background jobs that take fair turns on a few cores. Nothing here knows of Streamlit."""

import itertools
import logging
import threading
import time
from collections import Counter
from collections.abc import Callable
from typing import Any

from causal_core.records.errors import Cancelled, InputError
from causal_core.runtime.progress import Progress

Task = Callable[["Job"], Any]
Keep = Callable[[Any, Any], Any]  # from a study and a job's value to the study that holds it


class Job:
    """Work on a separate thread. It reports to `progress`, and may `publish` as it goes."""

    def __init__(self, scheduler: "Scheduler", owner: str, key: object) -> None:
        self.owner = owner
        self.key = key  # what the work was asked about
        self.progress = Progress(lambda _: scheduler.offer_turn(self))
        self.value: Any = None  # what the work returned, or else what it last published
        self.published: Any = None
        self.preview: Any = None  # shown while it runs, and never kept
        self.error: str | None = None
        self.completed = False  # the work returned: it neither failed nor was stopped
        self.keep: Keep | None = None
        self.keeps_partial = False  # what it has published is worth keeping too
        self.thread: threading.Thread | None = None
        self.submitted = time.monotonic()
        self.ended = threading.Event()
        self._scheduler = scheduler

    @property
    def active(self) -> bool:
        """Is it waiting or running?"""
        return not self.ended.is_set()

    @property
    def place(self) -> int | None:
        """Its place in the queue, from 1, or None if it is not waiting."""
        return self._scheduler.place(self)

    @property
    def worth_keeping(self) -> Any:
        """The value to keep in the study, or None."""
        return self.value if self.completed or self.keeps_partial else None

    def is_about(self, subject: object) -> bool:
        """Is this very object its key, or part of its key?"""
        parts = self.key if isinstance(self.key, tuple) else (self.key,)
        return any(part is subject for part in parts)

    def turn_to(self, old: object, new: object) -> None:
        """Put `new` in place of `old` in its key, as the work holds for both."""
        if isinstance(self.key, tuple):
            self.key = tuple(new if part is old else part for part in self.key)
        elif self.key is old:
            self.key = new

    def publish(self, partial: object) -> None:
        """Offer what the work has so far to the page."""
        self.value = self.published = partial

    def cancel(self) -> None:
        """Stop it at its next report, or take it out of the queue."""
        self.progress.cancel()
        self._scheduler.wake()


class Scheduler:
    """Runs up to `slots` jobs at once.

    A job that has run for `turn` seconds while others wait steps aside at its next report, so a
    long job delays a short one by seconds only. One that is silent until `overrun` cannot be
    paused, so it goes on but no longer holds its slot. Owners are served in rotation, so starting
    many jobs gains an owner nothing.
    """

    def __init__(self, slots: int, turn: float = 3.0, overrun: float = 6.0) -> None:
        self._slots = slots
        self._turn = turn
        self._overrun = overrun
        self._changed = threading.Condition()
        self._waiting: list[Job] = []
        self._running: dict[Job, float] = {}  # with the start of its turn
        self._last_served: dict[str, int] = {}
        self._turns = itertools.count(1)

    @property
    def load(self) -> int:
        """How many jobs are running or waiting."""
        with self._changed:
            return len(self._running) + len(self._waiting)

    def submit(self, owner: str, work: Task, key: object = None) -> Job:
        """Queue `work(job)` for an owner, and return the job."""
        job = Job(self, owner, key)
        job.thread = threading.Thread(target=self._run, args=(job, work), daemon=True)
        with self._changed:
            self._waiting.append(job)
            self._fill_slots()
        job.thread.start()
        return job

    def place(self, job: Job) -> int | None:
        """A job's place in the queue, from 1, or None if it is not waiting."""
        with self._changed:
            return self._queue().index(job) + 1 if job in self._waiting else None

    def wake(self) -> None:
        """Make waiting jobs look whether they are cancelled."""
        with self._changed:
            self._changed.notify_all()

    def offer_turn(self, job: Job) -> None:
        """Pause a job that has had its turn while others wait. Its reports call this."""
        # A job's helper threads must never be held: its main thread may be waiting for them.
        if threading.current_thread() is not job.thread:
            return
        with self._changed:
            if self._waiting and time.monotonic() - self._running.get(job, 0) >= self._turn:
                self._leave(job)
                self._waiting.append(job)
                self._fill_slots()
        self._await_turn(job)

    def _run(self, job: Job, work: Task) -> None:
        try:
            self._await_turn(job)
            job.value = work(job)
            job.completed = True
        except Cancelled:
            pass
        except InputError as error:
            job.error = str(error)
        except MemoryError:
            job.error = "The computer ran out of memory. Use fewer columns or fewer rows."
        except Exception as error:
            logging.getLogger(__name__).exception("A background job failed")
            job.error = (
                f"The work stopped on a fault in the program ({type(error).__name__}). Your table "
                "and choices are kept. The details are in the window that started the app."
            )
        finally:
            job.preview = job.progress.on_interim = None
            with self._changed:
                self._leave(job)
                self._fill_slots()
                self._forget_idle_owners()
            job.ended.set()

    def _await_turn(self, job: Job) -> None:
        with self._changed:
            while job not in self._running and not job.progress.cancelled:
                if not self._changed.wait(timeout=0.5):
                    self._fill_slots()
        job.progress.check()

    def _queue(self) -> list[Job]:
        busy = Counter(job.owner for job in self._running)
        return sorted(
            self._waiting, key=lambda job: (busy[job.owner], self._last_served.get(job.owner, 0))
        )

    def _fill_slots(self) -> None:
        holding = sum(time.monotonic() - since < self._overrun for since in self._running.values())
        for _ in range(min(self._slots - holding, len(self._waiting))):
            job = self._queue()[0]
            self._waiting.remove(job)
            self._running[job] = time.monotonic()
            self._last_served[job.owner] = next(self._turns)
        self._changed.notify_all()

    def _leave(self, job: Job) -> None:
        self._running.pop(job, None)
        if job in self._waiting:
            self._waiting.remove(job)

    def _forget_idle_owners(self) -> None:
        active = {job.owner for job in (*self._running, *self._waiting)}
        self._last_served = {o: turn for o, turn in self._last_served.items() if o in active}
