"""Choosing the table: one of the examples, or an upload."""

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from causal_core.examples import find_example, list_examples
from causal_core.model.errors import InputError
from pages.ui.shell import saved, server
from pages.ui.shell.state import Data, workspace
from pages.ui.table import reading
from pages.ui.widgets import text

_OWN_FILE = "own file"
_REFUSED = "refused-upload"  # in the session's state: the upload's id, and why it was refused


def choose_example() -> None:
    space = workspace()
    example = space.data.example
    titles = {entry.name: entry.title for entry in list_examples()}
    own = space.data if example is None else space.set_aside[0] if space.set_aside else None
    if own is not None:
        titles = {_OWN_FILE: f"Your file: {own.name}"} | titles
    key = f"example-{space.generation}"
    st.selectbox(
        "**Pick an example**",
        titles,
        index=list(titles).index(example.name if example else _OWN_FILE),
        format_func=titles.__getitem__,
        key=key,
        on_change=lambda: _switch(st.session_state[key]),
    )


def choose_upload() -> None:
    """An accepted file moves into the workspace, and the uploader is cleared for the next."""
    upload = st.file_uploader(
        "**Or upload your own table**",
        key=f"upload-{workspace().generation}",
        help="CSV or other delimited text, Excel, ODS, SPSS, Stata, SAS, ARFF or Parquet, with one "
        "row for each case and one column for each variable. Or an analysis that you saved here. "
        "It goes only to the computer that runs this app.",
    )
    if upload is None:
        return
    if st.session_state.get(_REFUSED, ("", ""))[0] != upload.file_id:
        _open(upload)
    text.error(st.session_state[_REFUSED][1])
    reading.offer_another_reading(upload.name, upload.getvalue())


def _open(upload: UploadedFile) -> None:
    try:
        with st.spinner("Reading the file…"):
            if not saved.open_upload(upload.name, upload.getvalue()):
                _open_table(upload.name, upload.getvalue())
    except InputError as error:
        st.session_state[_REFUSED] = (upload.file_id, str(error))
    else:
        server.forget_upload(upload)
        st.rerun()


def _open_table(name: str, content: bytes) -> None:
    data = Data.read(name, content)
    if data.dataset is None:  # it must not take the place of a table that works
        raise InputError(data.problem)
    workspace().open(data)


def _switch(name: str) -> None:
    space = workspace()
    if name != _OWN_FILE:
        space.open_example(find_example(name))
    elif space.set_aside:
        space.open(*space.set_aside)
