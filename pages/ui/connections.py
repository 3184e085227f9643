"""What the app needs of Streamlit's server, for which Streamlit has no public interface.

Only this file imports `streamlit.runtime`, so only it can be broken by a change there. Streamlit
tells a script when its tab disconnects but not when it comes back, and it offers no way to close a
session or to drop an uploaded file. Without those, deleted data would stay in memory.
"""

import asyncio
from collections.abc import Callable

from streamlit import runtime
from streamlit.runtime.memory_uploaded_file_manager import MemoryUploadedFileManager
from streamlit.runtime.scriptrunner import get_script_run_ctx


def is_serving() -> bool:
    """Is there a server? Pages run without one in tests."""
    return _event_loop() is not None


def is_stopping() -> bool:
    """Has the server been told to stop?"""
    stopping = (runtime.RuntimeState.STOPPING, runtime.RuntimeState.STOPPED)
    return runtime.get_instance().state in stopping


def session_id() -> str:
    """The id of the session whose script is running on this thread."""
    context = get_script_run_ctx()
    return context.session_id if context else ""


def is_connected(session: str) -> bool:
    """Is this session's tab connected? A browser keeps that up even in the background."""
    return runtime.get_instance().is_active_session(session)


def session_closer() -> Callable[[], object] | None:
    """A function by which any thread can close this session and free its state, if it is served."""
    if (loop := _event_loop()) is None:
        return None
    server = runtime.get_instance()
    if (session := server.get_app_session(session_id())) is None:
        return None

    def close() -> None:
        server.close_session(session.id)
        session.session_state.clear()  # Streamlit's main loop holds on to the last session it saw

    return lambda: loop.call_soon_threadsafe(close)


def forget_upload(file_id: str) -> None:
    """Drop an uploaded file, which Streamlit would keep for as long as the tab lives."""
    context = get_script_run_ctx()
    if context is not None and isinstance(context.uploaded_file_mgr, MemoryUploadedFileManager):
        context.uploaded_file_mgr.remove_file(context.session_id, file_id)


def _event_loop() -> asyncio.AbstractEventLoop | None:
    stopped = runtime.get_instance().stopped if runtime.exists() else None
    return stopped.get_loop() if isinstance(stopped, asyncio.Future) else None
