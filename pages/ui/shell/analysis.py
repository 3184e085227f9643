"""The main job, from the button to a result, and what a page says while it has none."""

import streamlit as st

from causal_core.discovery import discover
from causal_core.drawing.result import result_layout
from causal_core.model.dataset import Dataset
from causal_core.model.result import Result
from pages.ui.shell import jobs
from pages.ui.shell.scheduler import Job
from pages.ui.shell.state import Workspace, workspace
from pages.ui.widgets import text

JOB = "discover"
FIND = "Find confounders"
_NAMES_OF_CHANGES = {
    "data": "the table",
    "alpha": "α",
    "h": "h",
    "search": "the search",
    "method": "the method",
    "model": "the model",
    "knowledge": "what you know",
    "named": "the names of hidden causes",
}


def start() -> None:
    """Analyse the present table with the present settings."""
    space = workspace()
    data, settings, earlier = space.data, space.settings, space.result
    if (dataset := data.dataset) is None:
        return

    def work(job: Job) -> object:
        result = discover(dataset, settings, earlier=earlier, progress=job.progress)
        job.progress.report("Laying out the graph")
        result_layout(result)
        return result, data

    jobs.start(JOB, work)


def collect() -> None:
    """Take over the result of a job that has finished, whichever page is open."""
    space, job = workspace(), jobs.find(JOB)
    if job is not None and not job.active and job.completed:
        space.set_result(*job.value)
        del space.jobs[JOB]


def is_running() -> bool:
    job = jobs.find(JOB)
    return job is not None and (job.active or job.completed)


def find_button(label: str = FIND) -> None:
    unusable = workspace().data.dataset is None
    st.button(label, key="find", type="primary", on_click=start, disabled=unusable or is_running())


def show_job() -> None:
    """The progress of the analysis, or why it ended without a result."""
    if jobs.watch(JOB) is not None:  # it finished while this page was being drawn
        st.rerun()


def need_dataset() -> Dataset:
    """The table as it will be analysed. Stops the page, saying why, if there is none."""
    data = workspace().data
    if data.dataset is None:
        text.error(data.problem)
        st.page_link("pages/data.py", label="Review the columns", icon=":material/table_chart:")
        st.stop()
    return data.dataset


def need_result() -> Result:
    """The result, under a notice if it is out of date. If none, offers it and stops the page."""
    space = workspace()
    if space.result is None:
        _offer_first_run(space)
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
    return space.result


def warn_if_stale() -> None:
    space = workspace()
    if not space.changes or space.result_data is None:
        return
    names = dict.fromkeys(_NAMES_OF_CHANGES.get(c, "an advanced setting") for c in space.changes)
    message = f"This result is out of date. Changed since it was found: {', '.join(names)}."
    if space.result_data.title != space.data.title:
        message = (
            f"This result is out of date: it is for “{space.result_data.title}”, "
            f"and the table is now “{space.data.title}”."
        )
    st.warning(text.safe(message), icon=":material/history:")


def _offer_first_run(space: Workspace) -> None:
    need_dataset()
    if not is_running():
        message = (
            f"There is no result yet. Press {FIND} to analyse “{space.data.title}”, "
            "or choose another table on the Start page."
        )
        st.info(text.safe(message), icon=":material/info:")
        with st.container(horizontal=True, vertical_alignment="center"):
            find_button()
            st.page_link("pages/home.py", label="Choose a table", icon=":material/home:")
    show_job()
