"""Every browser's shelf, and the rounds that keep them in the store and within its limits."""

import hashlib
import threading

from causal_core.formats.saved.kept import Store, overdue
from pages.ui.work.shelf import Shelf


class Library:
    """The shelves of all browsers.

    Parameters
    ----------
    store
        Where their work is kept.
    unused_store
        Where an earlier start of the app may have kept work. It is only deleted from.
    """

    def __init__(self, store: Store, unused_store: Store | None = None) -> None:
        self.store = store
        self._unused_store = unused_store
        self._shelves: dict[str, Shelf] = {}
        self._lock = threading.Lock()

    def shelf(self, secret: str) -> Shelf:
        """A browser's shelf. Only its secret's hash is kept, so a folder's name opens nothing."""
        return self._shelf(hashlib.sha256(secret.encode()).hexdigest()[:32])

    def keep(self) -> bool:
        """Write what has changed, and say whether anything had."""
        return sum(shelf.keep() for shelf in self._all()) > 0

    def tidy(self, now: float, patience: float) -> int:
        """Free the work that no tab has used for `patience` seconds, and say how much that was."""
        return sum(shelf.tidy(now, patience) for shelf in self._all())

    def expire(self, now: float) -> None:
        """Delete what a killed server left, and what is past the limits and open in no tab."""
        self.store.sweep()
        for browser, label in list(overdue(self.store, now)):
            shelf = self._shelf(browser)
            if not shelf.is_open(label.key):
                shelf.expire(label.key)

    def cancel_jobs(self) -> None:
        """Cancel every job of every browser."""
        for shelf in self._all():
            for place in list(shelf.places.values()):
                place.space.cancel_jobs()

    def _shelf(self, browser: str) -> Shelf:
        with self._lock:
            return self._shelves.setdefault(browser, Shelf(browser, self.store, self._unused_store))

    def _all(self) -> list[Shelf]:
        with self._lock:
            return list(self._shelves.values())
