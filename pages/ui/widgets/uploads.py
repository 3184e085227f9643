"""An uploader that hands its file over and is then empty again, ready for the next."""

from collections.abc import Callable
from typing import Any

import streamlit as st
from streamlit.runtime.memory_uploaded_file_manager import MemoryUploadedFileManager
from streamlit.runtime.scriptrunner import get_script_run_ctx
from streamlit.runtime.uploaded_file_manager import UploadedFile

from causal_core.records.errors import InputError
from pages.ui.widgets import text

# In the session's state. A new round makes new, empty uploaders.
_ROUND, _REFUSED = "upload-round", "refused-upload"


def take(
    label: str, name: str, accept: Callable[[UploadedFile], None], **looks: Any
) -> UploadedFile | None:
    """If `accept` raises `InputError`, says why and returns the file, which stays in its box."""
    upload = st.file_uploader(label, key=f"{name}-{st.session_state.get(_ROUND, 0)}", **looks)
    if not isinstance(upload, UploadedFile):  # none, or one that an earlier server was given
        return None
    if st.session_state.get(_REFUSED, ("", ""))[0] != upload.file_id:
        try:
            with st.spinner("Reading the file…"):
                accept(upload)
        except InputError as error:
            st.session_state[_REFUSED] = (upload.file_id, str(error))
        else:
            _forget(upload)
            clear()
            st.rerun()
    text.error(st.session_state[_REFUSED][1])
    return upload


def clear() -> None:
    st.session_state[_ROUND] = st.session_state.get(_ROUND, 0) + 1


def _forget(upload: UploadedFile) -> None:
    """Streamlit keeps a file whose uploader was replaced for as long as the tab lives."""
    context = get_script_run_ctx()
    if context is not None and isinstance(context.uploaded_file_mgr, MemoryUploadedFileManager):
        context.uploaded_file_mgr.remove_file(context.session_id, upload.file_id)
