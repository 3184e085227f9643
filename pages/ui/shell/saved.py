"""This tab's analysis as a `Study`, and a saved one back into the tab."""

from dataclasses import replace

import streamlit as st

from causal_core.formats.saved.archive import is_saved_analysis, unpack
from causal_core.formats.study import Study
from causal_core.model.result import Result
from pages.ui.answer import power
from pages.ui.shell import jobs
from pages.ui.shell.state import Data, workspace


def study_of(result: Result) -> Study:
    """With the file and the choices that the result came from, which may no longer be open."""
    space = workspace()
    data, job = space.result_data, space.jobs.get(power.JOB)
    origin = data.origin if data else None
    is_ours = job is not None and job.completed and job.key == (result, job.value.odds_ratio)
    return Study(result, origin, job.value if job and is_ours else None, space.answers)


def open_upload(name: str, content: bytes) -> bool:
    """Open the upload if it is a saved analysis, and say whether it was one."""
    if is_saved := is_saved_analysis(name, content):
        reopen(name, content)
    return is_saved


def reopen(name: str, content: bytes) -> None:
    """Raises `InputError`, and changes nothing, for a file that cannot be opened."""
    study = unpack(name, content)
    file, result, space = study.file, study.result, workspace()
    data = Data.read(file.name, file.content, file.options, file.choices)
    # The saved cases count, even if this release would prepare the file another way.
    data = replace(data, dataset=result.dataset, problem="")
    space.open(data, result.settings.knowledge)
    space.settings = result.settings
    space.set_result(result, data)
    space.answers = study.questions
    if study.questions:
        space.question = study.questions[-1].question
    if (estimate := study.power) is not None:
        jobs.start(power.JOB, lambda _: estimate, key=(result, estimate.odds_ratio))
        if estimate.odds_ratio in power.STRENGTHS:
            st.session_state["power-strength"] = estimate.odds_ratio
