"""One browser's workspaces: those in use, and those that are put aside in the store."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from itertools import chain, count

from causal_core.formats.saved.archive import pack, unpack_work
from causal_core.formats.saved.kept import MOST_FILE_BYTES, Label, MemoryStore, Store
from causal_core.records.errors import InputError
from causal_core.records.phrases import quoted
from pages.ui.work.data import UserFile
from pages.ui.work.workspace import Workspace, new_key

JOB_PATIENCE = 15 * 60  # seconds for which a job goes on with no tab to watch it
_TOUCH_SECONDS = 60  # by this another server can tell that the work is in use, and spare it


@dataclass(frozen=True)
class Tab:
    """A browser's tab.

    Attributes
    ----------
    token
        It outlives a reload and a lost connection.
    is_connected
        It says whether the tab is there now.
    """

    token: str
    is_connected: Callable[[], bool] = field(default=lambda: True, compare=False)


class _Version:
    """Enough of a workspace to tell whether it has changed. Results are never compared by value."""

    def __init__(self, space: Workspace) -> None:
        self._values = (
            space.setup,
            space.question,
            space.unfinished,
            [step.setup for step in space.history.past[-1:]],
        )
        jobs = list(space.jobs.values())
        ready = (job.worth_keeping for job in jobs if job.keep)
        self._objects = [part for part in (*ready, space.study) if part is not None]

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
    # Its key in the store or, until it is written, that of the work that it was made from.
    stored_as: str = ""
    problem: str = ""  # why it is not being kept
    tab: Tab | None = None
    used: float = field(default_factory=time.time)
    seen: float = field(default_factory=time.time)  # when a tab last had it open
    touched: float = 0  # when the store was last told so

    @property
    def is_changed(self) -> bool:
        """Has it changed since it was last kept?"""
        return self.version != _Version(self.space)

    @property
    def is_work(self) -> bool:
        """Is it worth keeping? An untouched example or copy is not."""
        return not self.source or self.is_changed

    @property
    def is_in_use(self) -> bool:
        """Does a connected tab have it open?"""
        return self.tab is not None and self.tab.is_connected()

    @property
    def label(self) -> Label:
        """What the store will know of it."""
        space, example = self.space, self.space.data.example
        name = example.name if example else ""
        return Label(space.key, space.title, space.data.identity, name, self.used, self.stamp)


class Shelf:
    """All the work of one browser. Pages and the thread that keeps work share it.

    Parameters
    ----------
    browser
        The hash of its secret.
    store
        It says what exists: work that has left it, by whatever hand, is never written again.
    unused_store
        Where an earlier start of the app may have kept work. It is only deleted from.
    """

    def __init__(self, browser: str, store: Store, unused_store: Store | None = None) -> None:
        self.browser = browser
        self.store = store
        self.places: dict[str, Place] = {}
        self.removed: set[str] = set()  # the keys that the user has deleted, and will not miss
        self._unused_store = unused_store or MemoryStore()
        self._lock = threading.RLock()

    def labels(self) -> list[Label]:
        """All work, the last used first."""
        with self._lock:
            self._drop_deleted()
            by_key = {label.key: label for label in self.store.labels(self.browser)}
            by_key |= {key: place.label for key, place in self.places.items() if place.is_work}
        return sorted(by_key.values(), key=lambda label: -label.used)

    def holders(self, file: UserFile) -> list[Label]:
        """All work that holds this file, or another version under its name."""
        labels = (*self.labels(), *self._unused_labels())
        return [label for label in labels if file.is_source_of(label.table)]

    def is_open(self, key: str) -> bool:
        """Does some tab have this work open, or something made from it that is not yet kept?"""
        places = list(self.places.values())
        return any(
            place.is_in_use and key in (place.space.key, place.stored_as) for place in places
        )

    def has(self, space: Workspace) -> bool:
        """Is this work still here, and not deleted?"""
        with self._lock:
            self._drop_deleted()
            return space.key in self.places

    @contextmanager
    def holding(self, space: Workspace) -> Iterator[bool]:
        """Whether it `has` the work. No tab can delete that until the block ends."""
        with self._lock:
            yield self.has(space)

    def place_of(self, space: Workspace) -> Place:
        """The place of some work, or a stand-in if another tab has just deleted it."""
        return self.places.get(space.key) or Place(space)

    def add(self, space: Workspace, source: str = "", remark: str = "newer") -> Workspace:
        """Put new work on the shelf, and return it.

        Parameters
        ----------
        space
            The work.
        source
            The key that would make it again, for an example or a copy.
        remark
            It tells its title from that of other work on the same file.
        """
        with self._lock:
            space.title = self._free_title(space.data.title, remark)
            self.places[space.key] = Place(space, source, _Version(space) if source else None)
        return space

    def find(self, key: str) -> Workspace | None:
        """The work with this key, or None. Raises `InputError` if it cannot be opened."""
        with self._lock:
            self._drop_deleted()
            if key in self.places:
                return self.places[key].space
            label = next((kept for kept in self.labels() if kept.key == key), None)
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
            self.places[key] = Place(space, "", _Version(space), label.stamp, key, used=label.used)
            return space

    def claim(self, space: Workspace, tab: Tab) -> Workspace:
        """Give work to one tab, in place of what that held. If another tab has it, give a copy."""
        with self._lock:
            place = self.place_of(space)
            if place.tab != tab and place.is_in_use:
                copy = Workspace(space.data, space.settings, space.work.study, space.question)
                origin = space.key if place.is_work else place.source
                stored_as = place.stored_as
                place = self.places[self.add(copy, origin, "copy").key]
                place.stored_as = stored_as
            for other in self.places.values():
                if other.tab == tab:
                    other.tab = None
            place.tab, place.used = tab, time.time()
            return place.space

    def remove(self, key: str) -> None:
        """Delete some work, with other tabs' unchanged copies of it. Raises `OSError`."""
        with self._lock:
            is_unused = any(label.key == key for label in self._unused_labels())
            (self._unused_store if is_unused else self.store).remove(self.browser, key)
            self._drop(key)
            for place in list(self.places.values()):
                if key not in (place.source, place.stored_as):
                    continue
                if place.is_work:
                    place.source = place.stored_as = ""
                else:
                    self._drop(place.space.key)

    def forget(self) -> None:
        """Delete all of this browser's work. Raises `OSError`."""
        with self._lock:
            keys = {*self.places, *(label.key for label in self.labels())}
            self.store.forget(self.browser)
            for key in keys:
                self._drop(key)
            self._unused_store.forget(self.browser)

    def expire(self, key: str) -> None:
        """Delete work that is past the limits. Unlike `remove`, its user will be told."""
        with self._lock:
            self.store.remove(self.browser, key)
            if place := self.places.pop(key, None):
                place.space.cancel_jobs()

    def keep(self) -> bool:
        """Write what has changed, and say whether anything had."""
        with self._lock:
            self._drop_deleted()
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

    def _unused_labels(self) -> list[Label]:
        with suppress(OSError):  # a server that keeps nothing on disk may have no data folder
            labels = self._unused_store.labels(self.browser)
            return [replace(label, title=f"{label.title} (on disk)") for label in labels]
        return []

    def _drop(self, key: str) -> None:
        self.removed.add(key)
        if place := self.places.pop(key, None):
            place.space.cancel_jobs()

    def _drop_deleted(self) -> None:
        """Follow a second server on this computer, or a user who deleted the files by hand."""
        for key, place in list(self.places.items()):
            if place.stored_as and not self.store.has(self.browser, place.stored_as):
                self.removed.add(place.stored_as)
                self._drop(key)

    def _mark_used(self, place: Place, now: float) -> None:
        place.seen = now
        is_due = place.stored_as and now - place.touched > _TOUCH_SECONDS
        if is_due and self.store.has(self.browser, place.stored_as):
            place.touched = now
            self.store.touch(self.browser, place.stored_as)

    def _write(self, place: Place) -> None:
        space = place.space
        place.version, place.source, place.problem = _Version(space), "", ""
        try:
            if len(space.data.content) > MOST_FILE_BYTES:
                raise InputError(f"The limit for that is a file of {MOST_FILE_BYTES // 10**6} MB.")
            history = tuple(step.setup for step in space.history.past)
            unfinished = space.unfinished  # first, so that a job that ends now is never lost unsaid
            content = pack(replace(space.work, history=history, unfinished=unfinished))
            with self._lock, self.store.locked():
                self._drop_deleted()
                if self.places.get(space.key) is place:  # and so was not deleted meanwhile
                    self._step_aside(place)
                    label = replace(place.label, stamp=new_key())
                    self.store.write(self.browser, label, content)
                    place.stamp = label.stamp
                    for other in self.places.values():
                        if other is place or other.source == space.key:
                            other.stored_as = space.key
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
            candidate
            for candidate in chain([title, f"{title} ({remark})"], numbered)
            if candidate not in taken
        )
