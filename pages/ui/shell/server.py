"""What all tabs share: the job queue, the compiler's head start, and clearing up after a tab."""

import asyncio
import ctypes
import gc
import os
import sys
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module

import pyarrow
import streamlit as st
from streamlit import runtime
from streamlit.runtime.memory_uploaded_file_manager import MemoryUploadedFileManager
from streamlit.runtime.scriptrunner import get_script_run_ctx
from streamlit.runtime.uploaded_file_manager import UploadedFile

from causal_core.discovery import warm_up
from causal_core.model.settings import Settings
from pages.ui.shell.scheduler import Scheduler
from pages.ui.shell.state import Workspace, workspace

_ASKED_SLOTS = os.environ.get("CONFOUNDERS_JOBS", "")
SCHEDULER = Scheduler(max(1, int(_ASKED_SLOTS)) if _ASKED_SLOTS else max(2, Settings().threads))


@dataclass
class Tab:
    space: Workspace
    close: Callable[[], object]
    last_seen: float


class Tabs:
    """The open tabs. One that stays away loses its running jobs, and after `patience` everything.

    The heartbeat is the tab's connection, which a browser keeps up even for a tab in the
    background, where it would slow a timer down.
    """

    def __init__(self, patience: float) -> None:
        self._patience = patience
        self._lock = threading.Lock()
        self._by_session: dict[str, Tab] = {}

    def add(self, session: str, tab: Tab) -> None:
        with self._lock:
            self._by_session[session] = tab

    def sweep(self, is_connected: Callable[[str], bool], now: float) -> int:
        """Close the tabs that are gone for good, and return how many there were."""
        with self._lock:
            before = len(self._by_session)
            for session, tab in list(self._by_session.items()):
                if is_connected(session):
                    tab.last_seen = now
                    continue
                if now - tab.last_seen >= self._patience / 3:
                    tab.space.cancel_jobs()
                if now - tab.last_seen >= self._patience:
                    self._by_session.pop(session).close()
            return before - len(self._by_session)

    def cancel_jobs(self) -> None:
        with self._lock:
            for tab in self._by_session.values():
                tab.space.cancel_jobs()


def admit() -> None:
    """Watch this tab from now on. The first tab also starts the server's own threads."""
    context, loop = get_script_run_ctx(), _event_loop()
    if context is None or loop is None:
        return
    server = runtime.get_instance()
    if (session := server.get_app_session(context.session_id)) is None:
        return

    def close() -> None:
        server.close_session(session.id)
        session.session_state.clear()  # Streamlit's main loop holds on to the last session it saw

    tab = Tab(workspace(), lambda: loop.call_soon_threadsafe(close), time.monotonic())
    _start_housekeeping().add(session.id, tab)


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
    server = runtime.get_instance()
    while server.state not in (runtime.RuntimeState.STOPPING, runtime.RuntimeState.STOPPED):
        closed = tabs.sweep(server.is_active_session, time.monotonic())
        time.sleep(1)
        if closed:
            _give_memory_back()
    tabs.cancel_jobs()


def _give_memory_back() -> None:
    """Arrow and glibc both keep freed memory for themselves until they are asked for it."""
    gc.collect()
    pyarrow.default_memory_pool().release_unused()
    if sys.platform == "linux" and hasattr(library := ctypes.CDLL(None), "malloc_trim"):
        library.malloc_trim(0)
