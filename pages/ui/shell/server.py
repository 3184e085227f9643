"""What all tabs share: the job queue, the kept work, the compiler's head start, and clearing up."""

import atexit
import ctypes
import gc
import ipaddress
import logging
import os
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from importlib import import_module

import pyarrow
import streamlit as st

from causal_core.first_use import warm_up
from causal_core.formats.saved.kept import MEMORY_VARIABLE, FolderStore, MemoryStore, data_folder
from causal_core.records.settings import Settings
from pages.ui import connections
from pages.ui.work.library import Library
from pages.ui.work.scheduler import Scheduler
from pages.ui.work.shelf import Shelf, Tab

_ASKED_SLOTS = os.environ.get("CONFOUNDERS_JOBS", "")
SCHEDULER = Scheduler(max(1, int(_ASKED_SLOTS)) if _ASKED_SLOTS else max(2, Settings().threads))
_EXPIRY_SECONDS = 60
_may_have_changed = threading.Event()


@dataclass
class Sessions:
    """Streamlit's sessions, each with the way to close it once it has been gone for `patience`."""

    patience: float
    _closers: dict[str, tuple[Callable[[], object], float]] = field(default_factory=dict)

    def add(self, session: str, close: Callable[[], object], now: float) -> None:
        """Note that a session is connected now, and how to close it."""
        self._closers[session] = (close, now)

    def sweep(self, is_connected: Callable[[str], bool], now: float) -> int:
        """Close those that are gone for good, and return how many there were."""
        closed = 0
        for session, (close, last_seen) in list(self._closers.items()):
            if is_connected(session):
                self.add(session, close, now)
            elif now - last_seen >= self.patience:
                self._closers.pop(session)[0]()
                closed += 1
        return closed


def admit() -> None:
    """Watch this connection from now on. The first one also starts the server's threads."""
    if close := connections.session_closer():
        _, sessions = _start_housekeeping()
        sessions.add(connections.session_id(), close, time.monotonic())


def library() -> Library:
    """The shelves of all browsers."""
    return _start_housekeeping()[0]


def shelf_of(secret: str) -> Shelf:
    """The shelf of the browser that has this secret."""
    with suppress(OSError):
        library().expire(time.time())
    return library().shelf(secret)


def this_tab(token: str) -> Tab:
    """The tab of the running script. Its connection is its heartbeat."""
    return Tab(token, partial(connections.is_connected, connections.session_id()))


def keep_soon() -> None:
    """Wake the thread that writes changed work."""
    _may_have_changed.set()


def is_memory_only(address: str | None) -> bool:
    """Unless told, a server that other computers can reach writes nobody's table to its disk."""
    if asked := os.environ.get(MEMORY_VARIABLE):
        return asked != "0"
    try:
        return address != "localhost" and not ipaddress.ip_address(address or "").is_loopback
    except ValueError:
        return True


@st.cache_resource(show_spinner=False)
def _start_housekeeping() -> tuple[Library, Sessions]:
    in_memory = is_memory_only(st.get_option("server.address"))
    disk = FolderStore(data_folder())
    library = Library(MemoryStore(), unused_store=disk) if in_memory else Library(disk)
    # Streamlit frees an expired session only when another tab closes, and once it has expired
    # it can no longer be closed by name. So close it a little earlier.
    sessions = Sessions(patience=0.75 * st.get_option("server.disconnectedSessionTTL"))
    atexit.register(library.keep)
    threading.Thread(target=_keep_house, args=(library, sessions), daemon=True).start()
    threading.Thread(target=_warm_up, daemon=True).start()
    return library, sessions


def _warm_up() -> None:
    warm_up()
    import_module("pyvis.network")  # slow, since it brings IPython with it


def _keep_house(library: Library, sessions: Sessions) -> None:
    last_expiry = 0.0
    while not connections.is_stopping():
        started, freed = time.monotonic(), 0
        try:
            library.keep()
            freed = sessions.sweep(connections.is_connected, started)
            freed += library.tidy(time.time(), sessions.patience)
            if started - last_expiry > _EXPIRY_SECONDS:
                last_expiry = started
                library.expire(time.time())
        except Exception:  # one bad round must not end the keeping of everyone's work
            logging.getLogger(__name__).exception("The kept work could not be looked after")
        # A large table is written less often, so that keeping it never takes a core.
        time.sleep(max(0.1, 3 * (time.monotonic() - started)))
        if freed:
            _give_memory_back()
        # Last, so that a server that stops meanwhile is noticed before the next round.
        _may_have_changed.wait(1)
        _may_have_changed.clear()
    library.cancel_jobs()


def _give_memory_back() -> None:
    """Arrow and glibc both keep freed memory for themselves until they are asked for it."""
    gc.collect()
    pyarrow.default_memory_pool().release_unused()
    if sys.platform == "linux" and hasattr(library := ctypes.CDLL(None), "malloc_trim"):
        library.malloc_trim(0)
