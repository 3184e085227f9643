"""The main job, from the button to a result, and what a page says while it has none."""

from contextlib import closing

import streamlit as st

from causal_core.discovery import discover
from causal_core.drawing.preview import Preview, Sketch
from causal_core.drawing.result import result_layout
from causal_core.explain.findings.interim import candidate_lines, describe_interim
from causal_core.formats.study import Study
from causal_core.formats.work import succeeding
from causal_core.records.dataset import Dataset
from causal_core.records.result import Result
from causal_core.records.wide import NO_GRAPH
from pages.ui.shell import jobs
from pages.ui.shell.state import workspace
from pages.ui.widgets import graph, text
from pages.ui.work.scheduler import Job
from pages.ui.work.wording import describe_asked, describe_changes

JOB = "discover"
FIND = "Find confounders"


def start() -> None:
    """Analyse the present table with the present settings."""
    space = workspace()
    data, settings, earlier = space.data, space.settings, space.result
    if (dataset := data.dataset) is None:
        return

    def work(job: Job) -> object:
        with closing(Preview(jobs.GRACE_SECONDS)) as preview:
            # A finished result stays on screen until the next one is finished too.
            if earlier is None:
                job.preview, job.progress.on_interim = preview, preview.offer
            result = discover(dataset, settings, earlier=earlier, progress=job.progress)
        if not result.components:
            job.progress.report("Laying out the graph")
            result_layout(result)
        return result

    jobs.start(JOB, work, keep=lambda study, result: succeeding(study, result, data.origin))


def is_running() -> bool:
    """Is the analysis under way, or finished and not yet collected?"""
    job = jobs.find(JOB)
    return job is not None and (job.active or job.completed)


def find_button(label: str = FIND) -> None:
    """The button that starts the analysis. It is disabled while that cannot be done."""
    unusable = workspace().data.dataset is None
    st.button(
        label,
        key="find" if label == FIND else "update",
        type="primary",
        on_click=start,
        disabled=unusable or is_running(),
    )


def sketch_so_far() -> Sketch | None:
    """The unfinished graph of a first analysis, while that runs."""
    preview = _preview()
    return preview.sketch if preview else None


def show_job() -> None:
    """The progress of the analysis and what it has so far, or why it ended without a result."""
    show_job_at(sketch_so_far())


def show_job_at(sketch: Sketch | None) -> None:
    """Like `show_job`, for a page whose arrangement depends on `sketch_so_far`."""
    jobs.watch(JOB, has_news=lambda: sketch_so_far() is not sketch)
    if sketch is None or (preview := _preview()) is None:
        return
    preview.mark_shown()
    with st.container(key="unfinished"):
        st.info(describe_interim(sketch.interim), icon=":material/hourglass_top:")
        graph.show(sketch.drawing, "unfinished-graph")
        # Beneath the graph, new lines cannot move it.
        text.titled_bullets("Candidates so far", candidate_lines(sketch.interim))


def need_result() -> Result:
    """The result of `need_study`."""
    return need_study().result


def need_study(*, with_graph: bool = True) -> Study:
    """The study, under a notice if it is out of date. With none, it offers a run and stops.

    It also stops a page that needs a graph, if the table is too wide to have one.
    """
    space = workspace()
    if with_graph:
        need_graph(space.result.dataset if space.result else space.data.dataset)
    if space.study is None:
        _offer_first_run()
        st.stop()
    # One container whether or not it is filled, so that the graphs below are not loaded again.
    with st.container():
        if space.changes and not is_running():
            message, button = st.columns([4, 1], vertical_alignment="center")
            with message:
                warn_if_stale()
            with button:
                find_button("Update the result")
        show_job()
    return space.study


def need_graph(dataset: Dataset | None) -> None:
    """Stop the page, and say why, if this table is too wide to have a graph."""
    if dataset and dataset.under(workspace().settings.model).assay:
        st.info(f"{NO_GRAPH} This page needs one.", icon=":material/info:")
        st.page_link("pages/confounders.py", label="Its hidden causes", icon=":material/hub:")
        st.stop()


def warn_if_stale() -> None:
    """Say what has changed since the result was found, if anything has."""
    if changes := workspace().changes:
        message = (
            f"This result is out of date. Changed since it was found: {describe_changes(changes)}."
        )
        if asked := describe_asked(workspace().study):
            message += f" Updating clears its {asked}: save the analysis first to keep them."
        st.warning(message, icon=":material/history:")


def _preview() -> Preview | None:
    job = jobs.find(JOB)
    if job is None or job.progress.cancelled or workspace().study is not None:
        return None
    preview: Preview | None = job.preview
    return preview


def _offer_first_run() -> None:
    if workspace().data.dataset is None:
        text.error(workspace().data.problem)
        st.page_link("pages/data.py", label="Review the columns", icon=":material/table_chart:")
        return
    if not is_running():
        message = (
            f"There is no result yet. Press {FIND} to analyse “{workspace().title}”, "
            "or choose another table on the Start page."
        )
        st.info(text.safe(message), icon=":material/info:")
        with st.container(horizontal=True, vertical_alignment="center"):
            find_button()
            st.page_link("pages/home.py", label="Choose a table", icon=":material/home:")
    show_job()
