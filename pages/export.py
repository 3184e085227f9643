"""Take the result away, save the whole analysis, or reopen a saved one."""

from functools import partial
from pathlib import Path

import streamlit as st
from streamlit.typing import UploadedFile

from causal_core.formats import recipe
from causal_core.formats.export import FORMATS, export
from causal_core.formats.knowledge_file import knowledge_text
from causal_core.formats.saved.archive import pack
from causal_core.formats.study import Study
from pages.ui.shell import analysis, navigation
from pages.ui.shell.state import shelf, turn_to, workspace
from pages.ui.widgets import downloads, text, uploads
from pages.ui.work import opening

GRAPH_FORMATS = ("dot", "dagitty", "tetrad", "pcalg", "causal-learn")


def offer_report(study: Study) -> None:
    """The download of the HTML report."""
    st.subheader("A report to read and send", anchor=False)
    st.markdown(
        "It opens in any browser, offline, and prints. The first page has the finding, its "
        "picture, what was done to the data and the limits; the evidence follows. It holds counts, "
        "and for measurements scatter plots with a dot for a case, but no rows of your table and "
        "no IDs."
    )
    downloads.offer_export(study, "html", label="Download the report")


def reopen(upload: UploadedFile) -> None:
    """Open an uploaded analysis. Raises `InputError` if it is none."""
    turn_to(opening.open_saved(shelf(), upload.name, upload.getvalue()))
    st.toast("The saved analysis is open.", icon=":material/check:")


def offer_saving() -> None:
    """The download of the saved analysis, and the uploader that reopens one."""
    space = workspace()
    st.subheader("Save your work", anchor=False)
    st.markdown(
        "One file with your column choices, knowledge and settings as they now stand, the result, "
        "and all that you asked of it. It also holds **your whole table**, left-out columns too, "
        "so share it only as you would the table."
    )
    form = FORMATS["saved"]
    downloads.offer(
        "Save the analysis",
        f"{Path(space.data.name).stem}-{form.file_name}",
        lambda: pack(space.work),
        mime=form.mime,
        key="download-saved",
        type="primary",
    )
    uploads.take("Reopen a saved analysis", "saved", reopen)


def offer_graph(study: Study) -> None:
    """The downloads of the graph, as figures and for other programs."""
    st.subheader("The graph", anchor=False)
    latent_nodes = st.toggle("Write each hidden cause as a node, not as ↔", key="export-nodes")
    rows = {"As a figure for a paper": ("svg", "pdf", "png"), "For other programs": GRAPH_FORMATS}
    for title, names in rows.items():
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(title, width=190)
            for name in names:
                downloads.offer_export(study, name, latent_nodes=latent_nodes)
    notes = [
        notice.message if name == "svg" else f"{FORMATS[name].title}: {notice.message}"
        for name in ("svg", *GRAPH_FORMATS)
        for notice in export(study, name, latent_nodes=latent_nodes).notices
    ]
    if notes:
        with st.expander(f"Notes on these files ({len(notes)})"):
            st.markdown("\n".join(f"- {text.in_full(note)}" for note in notes))


def offer_numbers(study: Study) -> None:
    """The downloads of the tests, the JSON and the text."""
    st.subheader("The numbers", anchor=False)
    with st.container(horizontal=True):
        for name in ("csv", "json", "text"):
            downloads.offer_export(study, name)
    for notice in export(study, "csv").notices:
        text.caption(notice.message)


def offer_recipe(study: Study) -> None:
    """The command and the script that repeat the analysis, with their inputs."""
    text.caption(recipe.instructions(study))
    st.code(recipe.command_line(study), "bash", wrap_lines=True)
    st.code(recipe.python_script(study), "python", wrap_lines=True)
    file, knowledge = study.file, study.result.settings.knowledge
    inputs = [("The table", file.name, file.content)]
    if knowledge:
        inputs.append(("What you know", recipe.KNOWLEDGE_FILE, knowledge_text(knowledge).encode()))
    with st.container(horizontal=True):
        downloads.offer_export(study, "shell")
        downloads.offer_export(study, "python")
        for label, name, content in inputs:
            downloads.offer(label, name, partial(bytes, content))


def render() -> None:
    """Draw the page."""
    if workspace().study is None:
        with st.container(border=True):
            offer_saving()
    study = analysis.need_study(with_graph=False)
    report, save = st.columns(2, border=True)
    with report:
        offer_report(study)
    with save:
        offer_saving()
    if not study.result.components:
        offer_graph(study)
    offer_numbers(study)
    with st.expander("Repeat it without the app, in a script"):
        offer_recipe(study)


navigation.show(render)
