"""One browser's workspaces: those in use, and those that are put aside in the store."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import chain, count

from causal_core.formats.saved.archive import pack, unpack_work
from causal_core.formats.saved.kept import MOST_FILE_BYTES, Label, MemoryStore, Store
from causal_core.model.errors import InputError
from causal_core.model.phrases import quoted
from pages.ui.work.workspace import Workspace, new_key

JOB_PATIENCE = 15 * 60  # seconds for which a job goes on with no tab to watch it
_TOUCH_SECONDS = 600


@dataclass(frozen=True)
class Tab:
    token: str  # outlives a reload and a lost connection
    is_connected: Callable[[], bool] = field(default=lambda: True, compare=False)


class _Version:
    """Enough of a workspace to tell whether it has changed. Results are never compared by value."""

    def __init__(self, space: Workspace) -> None:
        self._values = (space.setup, space.question, [own.setup for own in space.history.past[-1:]])
        jobs = list(space.jobs.values())
        ready = (job.worth_keeping for job in jobs if job.keep)
        self._objects = [own for own in (*ready, space.study) if own is not None]

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, _Version) or self._values != other._values:
            return False
        return list(map(id, self._objects)) == list(map(id, other._objects))


@dataclass
class Place:
    """A workspace that is in memory."""

    space: Workspace
    # An example, or a second tab's copy, is no work until it changes: this would make it again.
    source: str = ""
    version: _Version | None = None  # as it was last kept, or as it began if it has a source
    stamp: str = ""  # of what this server last wrote or read
    problem: str = ""  # why it is not being kept
    tab: Tab | None = None
    used: float = field(default_factory=time.time)
    seen: float = field(default_factory=time.time)  # when a tab last had it open
    touched: float = 0  # when the store was last told so

    @property
    def is_changed(self) -> bool:
        return self.version != _Version(self.space)

    @property
    def is_work(self) -> bool:
        return not self.source or self.is_changed

    @property
    def is_in_use(self) -> bool:
        return self.tab is not None and self.tab.is_connected()

    @property
    def label(self) -> Label:
        space, example = self.space, self.space.data.example
        name = example.name if example else ""
        return Label(space.key, space.title, space.data.identity, name, self.used, self.stamp)


class Shelf:
    """Pages and the keeper's thread share it."""

    def __init__(self, browser: str, store: Store) -> None:
        self.browser = browser
        self.store = store
        self.places: dict[str, Place] = {}
        self.removed: set[str] = set()  # the keys that the user has deleted, and will not miss
        self._lock = threading.RLock()

    def labels(self) -> list[Label]:
        """All work, the last used first."""
        with self._lock:
            by_key = {label.key: label for label in self.store.labels(self.browser)}
            by_key |= {key: place.label for key, place in self.places.items() if place.is_work}
        return sorted(by_key.values(), key=lambda label: -label.used)

    def place_of(self, space: Workspace) -> Place:
        """Another tab may delete the work while a page is being drawn."""
        return self.places.get(space.key) or Place(space)

    def add(self, space: Workspace, source: str = "", remark: str = "newer") -> Workspace:
        """`remark` tells it from other work on the same file."""
        with self._lock:
            space.title = self._free_title(space.data.title, remark)
            self.places[space.key] = Place(space, source, _Version(space) if source else None)
        return space

    def find(self, key: str) -> Workspace | None:
        """Raises `InputError` for kept work that cannot be opened."""
        with self._lock:
            if key in self.places:
                return self.places[key].space
            label = next((own for own in self.labels() if own.key == key), None)
            if label is None:
                return None
            try:
                content = self.store.read(self.browser, key)
            except OSError as error:
                raise InputError(
                    f"The work on {quoted(label.title)} cannot be read ({error.strerror})."
                ) from None
            space = Workspace.of_work(unpack_work(label.title, content))
            space.key, space.title = key, label.title
            self.places[key] = Place(space, "", _Version(space), label.stamp, used=label.used)
            return space

    def claim(self, space: Workspace, tab: Tab) -> Workspace:
        """For this tab alone, in place of what it held. If another tab has it, a copy."""
        with self._lock:
            place = self.place_of(space)
            if place.tab != tab and place.is_in_use:
                copy = Workspace(space.data, space.settings, space.work.study, space.question)
                origin = space.key if place.is_work else place.source
                place = self.places[self.add(copy, origin, "copy").key]
            for other in self.places.values():
                if other.tab == tab:
                    other.tab = None
            place.tab, place.used = tab, time.time()
            return place.space

    def remove(self, key: str) -> None:
        """Raises `OSError`, as does `forget`."""
        with self._lock:
            self.removed.add(key)
            self.expire(key)

    def forget(self) -> None:
        with self._lock:
            for key in {*self.places, *(label.key for label in self.labels())}:
                self.remove(key)
            self.store.forget(self.browser)

    def expire(self, key: str) -> None:
        with self._lock:
            self.store.remove(self.browser, key)
            if place := self.places.pop(key, None):
                place.space.cancel_jobs()

    def keep(self) -> bool:
        """Write what has changed, and say whether anything had."""
        changed = [place for place in list(self.places.values()) if place.is_changed]
        for place in changed:
            self._write(place)
        return bool(changed)

    def tidy(self, now: float, patience: float) -> int:
        """Let go of what no tab has used for `patience` seconds. Returns how many there were."""
        with self._lock:
            before = len(self.places)
            for key, place in list(self.places.items()):
                if place.is_in_use:
                    self._mark_used(place, now)
                    continue
                away = now - max(place.used, place.seen)
                if away > JOB_PATIENCE:
                    place.space.cancel_jobs()
                is_busy = any(job.active for job in list(place.space.jobs.values()))
                limit = MemoryStore.lifetime if place.problem else patience
                if away > limit and not is_busy and not place.is_changed:
                    del self.places[key]
            return before - len(self.places)

    def _mark_used(self, place: Place, now: float) -> None:
        place.seen = now
        if now - place.touched > _TOUCH_SECONDS and place.stamp:
            place.touched = now
            if any(own.key == place.space.key for own in self.store.labels(self.browser)):
                self.store.touch(self.browser, place.space.key)
            else:
                place.version = None  # it was deleted from outside, and is written again

    def _write(self, place: Place) -> None:
        space = place.space
        place.version, place.source, place.problem = _Version(space), "", ""
        try:
            if len(space.data.content) > MOST_FILE_BYTES:
                raise InputError(f"The limit for that is a file of {MOST_FILE_BYTES // 10**6} MB.")
            history = tuple(step.setup for step in space.history.past)
            content = pack(replace(space.work, history=history))
            with self._lock:
                if self.places.get(space.key) is place:  # and so was not forgotten meanwhile
                    self._step_aside(place)
                    label = replace(place.label, stamp=new_key())
                    self.store.write(self.browser, label, content)
                    place.stamp = label.stamp
        except InputError as error:
            place.problem = str(error)
        except OSError as error:
            place.problem = f"{self.store.folder} cannot be written ({error.strerror})."

    def _step_aside(self, place: Place) -> None:
        """A second server on this computer may have written the same work. Both versions stay."""
        space = place.space
        kept = {label.key: label.stamp for label in self.store.labels(self.browser)}
        if kept.get(space.key, place.stamp) != place.stamp:
            space.title = self._free_title(space.data.title, "copy")
            del self.places[space.key]
            space.key = new_key()
            self.places[space.key] = place

    def _free_title(self, title: str, remark: str) -> str:
        taken = {label.title for label in self.labels()}
        numbered = (f"{title} ({remark} {number})" for number in count(2))
        return next(
            own for own in chain([title, f"{title} ({remark})"], numbered) if own not in taken
        )
