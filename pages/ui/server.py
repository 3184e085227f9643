"""What all tabs share: the job queue, the compiler's head start, and clearing up after a tab."""

import asyncio
import ctypes
import gc
import os
import sys
import threading
import time
from collections.abc import Callable
from functools import cache
from importlib import import_module

import streamlit as st
from streamlit import runtime
from streamlit.runtime.memory_uploaded_file_manager import MemoryUploadedFileManager
from streamlit.runtime.scriptrunner import get_script_run_ctx
from streamlit.runtime.uploaded_file_manager import UploadedFile

from causal_core.discovery import warm_up
from causal_core.model.settings import Settings
from pages.ui.scheduler import Scheduler
from pages.ui.state import Workspace, workspace

SCHEDULER = Scheduler(
    slots=int(os.environ.get("CONFOUNDERS_JOBS", 0)) or max(2, Settings().threads)
)


class Tabs:
    """The open tabs. One that stays away loses its running jobs, and after `patience` everything.

    The heartbeat is the tab's connection, which a browser keeps up even for a tab in the
    background, where it would slow a timer down.
    """

    def __init__(self, patience: float) -> None:
        self.patience = patience
        self._lock = threading.Lock()
        self._seen: dict[str, tuple[Workspace, float]] = {}

    def add(self, session: str, space: Workspace, now: float) -> None:
        with self._lock:
            self._seen[session] = (space, now)

    def sweep(self, is_connected: Callable[[str], bool], now: float) -> list[str]:
        """Forget the tabs that are gone for good, and return their sessions."""
        gone = []
        with self._lock:
            for session, (space, seen) in list(self._seen.items()):
                if is_connected(session):
                    self._seen[session] = (space, now)
                    continue
                if now - seen >= self.patience / 3:
                    space.cancel_jobs()
                if now - seen >= self.patience:
                    gone.append(session)
                    del self._seen[session]
        return gone

    def cancel_jobs(self) -> None:
        with self._lock:
            for space, _ in self._seen.values():
                space.cancel_jobs()


def admit() -> None:
    """Watch this tab from now on. The first tab also starts the server's own threads."""
    context = get_script_run_ctx()
    loop = _event_loop()
    if context is not None and loop is not None:
        _start_housekeeping().add(context.session_id, workspace(), time.monotonic())


def forget_upload(upload: UploadedFile) -> None:
    """Streamlit keeps a file whose uploader was replaced for as long as the tab lives."""
    context = get_script_run_ctx()
    if context is not None and isinstance(context.uploaded_file_mgr, MemoryUploadedFileManager):
        context.uploaded_file_mgr.remove_file(context.session_id, upload.file_id)


def _event_loop() -> asyncio.AbstractEventLoop | None:
    """The server's loop, or None where pages run without a server, as in tests."""
    stopped = runtime.get_instance().stopped if runtime.exists() else None
    return stopped.get_loop() if isinstance(stopped, asyncio.Future) else None


@st.cache_resource(show_spinner=False)
def _start_housekeeping() -> Tabs:
    # Streamlit frees an expired session only when another tab closes, and once it has expired
    # it can no longer be closed by name. So close it a little earlier.
    tabs = Tabs(patience=0.75 * st.get_option("server.disconnectedSessionTTL"))
    threading.Thread(target=_keep_house, args=(tabs,), daemon=True).start()
    threading.Thread(target=_warm_up, daemon=True).start()
    return tabs


def _warm_up() -> None:
    warm_up()
    import_module("pyvis.network")  # slow, since it brings IPython with it


def _keep_house(tabs: Tabs) -> None:
    server, loop = runtime.get_instance(), _event_loop()
    ending = (runtime.RuntimeState.STOPPING, runtime.RuntimeState.STOPPED)
    while loop is not None and server.state not in ending:
        gone = tabs.sweep(server.is_active_session, time.monotonic())
        for session in gone:
            loop.call_soon_threadsafe(server.close_session, session)
        time.sleep(1)
        if gone:
            gc.collect()
            _trim_heap()(0)
    tabs.cancel_jobs()


@cache
def _trim_heap() -> Callable[[int], object]:
    """glibc keeps freed memory for itself until it is asked to return it."""
    library = ctypes.CDLL(None) if sys.platform == "linux" else None
    trim: Callable[[int], object] = getattr(library, "malloc_trim", lambda _: None)
    return trim
