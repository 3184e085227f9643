"""Choosing the table: one that was put aside, one of the examples, or an upload."""

import streamlit as st
from streamlit.typing import UploadedFile

from causal_core.examples import list_examples
from causal_core.records.phrases import quoted
from pages.ui.shell.state import shelf, turn_to, workspace
from pages.ui.table import reading
from pages.ui.widgets import edits, text, uploads
from pages.ui.work import opening

_PLACE = "chooser"


def choose_table() -> None:
    """Draw the menu of tables. An example that has been worked on is listed as that work."""
    space, labels = workspace(), shelf().labels()
    if all(label.key != space.key for label in labels):
        labels.insert(0, shelf().place_of(space).label)
    titles = {label.key: f"Your file: {label.title}" for label in labels if not label.example}
    has_uploads = bool(titles)
    for example in list_examples():
        worked = {label.key: label.title for label in labels if label.example == example.name}
        titles |= worked or {opening.example_key(example): example.title}
    st.selectbox(
        "**Pick an example, or a table of yours**" if has_uploads else "**Pick an example**",
        titles,
        format_func=titles.__getitem__,
        **edits.mirror(_PLACE, "table", space.key, _switch),
    )
    edits.show_refusal(_PLACE)


def choose_upload() -> None:
    """Draw the uploader, and offer another reading of a file that was refused."""
    refused = uploads.take(
        "**Or upload your own table**",
        "upload",
        _open,
        help="CSV or other delimited text, Excel, ODS, SPSS, Stata, SAS, ARFF or Parquet, with one "
        "row for each case and one column for each variable. Or an analysis that you saved here. "
        "It goes only to the computer that runs this app.",
    )
    if refused is not None:
        reading.offer_another_reading(refused.name, refused.getvalue())


def _open(upload: UploadedFile) -> None:
    old = workspace()
    was_work = shelf().place_of(old).is_work
    turn_to(opening.open_upload(shelf(), old, upload.name, upload.getvalue()))
    if was_work and workspace() is not old:
        message = f"{quoted(old.title)} is put aside with its work. You can pick it again."
        st.toast(text.safe(message), icon=":material/inventory_2:", duration="long")


def _switch(key: str) -> None:
    if space := opening.open_key(shelf(), key, workspace().settings):
        turn_to(space)
