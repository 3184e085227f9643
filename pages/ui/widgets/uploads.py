"""An uploader that hands its file over and is then empty again, ready for the next."""

from collections.abc import Callable
from typing import Any

import streamlit as st
from streamlit.typing import UploadedFile

from causal_core.records.errors import InputError
from pages.ui import connections
from pages.ui.widgets import text

# In the session's state. A new round makes new, empty uploaders.
_ROUND, _REFUSED = "upload-round", "refused-upload"


def take(
    label: str, name: str, accept: Callable[[UploadedFile], None], **looks: Any
) -> UploadedFile | None:
    """An uploader that hands its file over, and then reruns the page with itself empty.

    Parameters
    ----------
    label, name
        Its text, and its key.
    accept
        It takes the file. If it raises `InputError`, the reason is shown.
    **looks
        For `st.file_uploader`.

    Returns
    -------
    UploadedFile or None
        A file that was refused, which stays in its box.
    """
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
            connections.forget_upload(upload.file_id)
            clear()
            st.rerun()
    text.error(st.session_state[_REFUSED][1])
    return upload


def clear() -> None:
    """Empty every uploader."""
    st.session_state[_ROUND] = st.session_state.get(_ROUND, 0) + 1
