"""Take the result away, save the whole analysis, or reopen a saved one."""

from functools import partial
from pathlib import Path

import streamlit as st

from causal_core.formats import recipe
from causal_core.formats.export import FORMATS, export
from causal_core.formats.knowledge_file import knowledge_text
from causal_core.formats.study import Study
from causal_core.model.errors import InputError
from pages.ui.shell import analysis, navigation, saved
from pages.ui.shell.state import workspace
from pages.ui.widgets import text
from pages.ui.widgets.downloads import offer

GRAPH_FORMATS = ("dot", "dagitty", "tetrad", "pcalg", "causal-learn")


def download(study: Study, name: str, *, label: str = "", latent_nodes: bool = False) -> None:
    """A `label` makes it a main button."""
    form, table = FORMATS[name], Path(study.origin.name).stem if study.origin else "table"
    offer(
        label or form.title,
        f"{table}-{form.file_name}",
        lambda: export(study, name, latent_nodes=latent_nodes).content,
        mime=form.mime,
        key=f"download-{name}",
        type="primary" if label else "secondary",
    )


def offer_reopening() -> None:
    upload = st.file_uploader("Reopen a saved analysis", key=f"saved-{workspace().generation}")
    if upload is None:
        return
    try:
        saved.reopen(upload.name, upload.getvalue())
    except InputError as error:
        text.error(error)
    else:
        st.toast("The saved analysis is open.", icon=":material/check:")
        st.rerun()


def offer_whole(study: Study) -> None:
    report, save = st.columns(2, border=True)
    with report:
        st.subheader("A report to read and send", anchor=False)
        st.markdown(
            "One page that opens in any browser, offline, and prints: the answer, the graphs, the "
            "evidence, what was done to the data, the caveats and a methods paragraph. It holds "
            "counts, and for measurements scatter plots with a dot for a case, but no rows of your "
            "table and no IDs."
        )
        download(study, "html", label="Download the report")
    with save:
        st.subheader("Save your work", anchor=False)
        st.markdown(
            "One file with your column choices, knowledge, settings, result and questions. It also "
            "holds **your whole table**, left-out columns too, so share it only as you would the "
            "table."
        )
        download(study, "saved", label="Save the analysis")
        offer_reopening()


def offer_graph(study: Study) -> None:
    st.subheader("The graph", anchor=False)
    latent_nodes = st.toggle("Write each hidden cause as a node, not as ↔", key="export-nodes")
    rows = {"As a figure for a paper": ("svg", "pdf", "png"), "For other programs": GRAPH_FORMATS}
    for title, names in rows.items():
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(title, width=190)
            for name in names:
                download(study, name, latent_nodes=latent_nodes)
    notes = [
        notice.message if name == "svg" else f"{FORMATS[name].title}: {notice.message}"
        for name in ("svg", *GRAPH_FORMATS)
        for notice in export(study, name, latent_nodes=latent_nodes).notices
    ]
    if notes:
        with st.expander(f"Notes on these files ({len(notes)})", expanded=True):
            text.bullets(notes)


def offer_numbers(study: Study) -> None:
    st.subheader("The numbers", anchor=False)
    with st.container(horizontal=True):
        for name in ("csv", "json", "text"):
            download(study, name)
    for notice in export(study, "csv").notices:
        text.caption(notice.message)


def offer_recipe(study: Study) -> None:
    st.subheader("Repeat it without the app", anchor=False)
    text.caption(recipe.instructions(study))
    st.code(recipe.command_line(study), "bash", wrap_lines=True)
    st.code(recipe.python_script(study), "python", wrap_lines=True)
    file, knowledge = study.file, study.result.settings.knowledge
    inputs = [("The table", file.name, file.content)]
    if knowledge:
        inputs.append(("What you know", recipe.KNOWLEDGE_FILE, knowledge_text(knowledge).encode()))
    with st.container(horizontal=True):
        download(study, "shell")
        download(study, "python")
        for label, name, content in inputs:
            offer(label, name, partial(bytes, content))


def render() -> None:
    st.title("Save and export", anchor=False)
    if workspace().result is None:
        offer_reopening()
    study = saved.study_of(analysis.need_result())
    offer_whole(study)
    offer_graph(study)
    offer_numbers(study)
    offer_recipe(study)


if __name__ == "__main__":
    navigation.show(render)
