"""The job that answers the user's question, from the button to an answer in the workspace."""

from dataclasses import replace

import streamlit as st

from causal_core.effects.appraisal import Appraisal
from causal_core.effects.ask import answer_question, prepare_question
from causal_core.effects.question import NoEstimateError
from causal_core.model.phrases import names
from pages.ui.shell import jobs
from pages.ui.shell.scheduler import Job
from pages.ui.shell.state import workspace
from pages.ui.widgets import text

JOB = "question"


def job_key() -> object:
    space = workspace()
    return (space.data, space.question, space.settings)


def start() -> None:
    """Raises `InputError` for a question that does not fit the table."""
    space = workspace()
    review, _ = prepare_question(space.data.review, space.question, named=space.settings.named)
    if review.choices != space.data.choices:
        space.set_choices(review.choices)
        pair = names([space.question.cause, space.question.outcome])
        st.toast(text.safe(f"The graph needs both {pair}, so both are now kept in the analysis."))
    data, question, settings, earlier = space.data, space.question, space.settings, space.result

    def work(job: Job) -> object:
        effect = answer_question(
            review,
            question,
            settings=settings,
            earlier=earlier,
            progress=job.progress,
            on_search=job.publish,
        )
        if effect.appraisal is None:
            raise NoEstimateError(effect.problem)
        return effect, data

    jobs.start(JOB, work, key=job_key())


def collect() -> None:
    """Take over an answer that is ready, and the result behind it, whichever page is open."""
    space = workspace()
    if (job := space.jobs.get(JOB)) is not None and not job.active and job.completed:
        effect, data = space.jobs.pop(JOB).value
        space.set_result(effect.whole_result, data)
        space.keep_answer(effect.appraisal)


def current_answer() -> Appraisal | None:
    """The answer to the question as it now stands, for this very table and these settings."""
    space = workspace()
    if space.result_data is None or not space.result_data.is_same_table(space.data):
        return None
    now = (space.question, space.data.choices, replace(space.settings, workers=None))
    asked = (
        (own, (own.question, own.choices, replace(own.settings, workers=None)))
        for own in space.answers
    )
    return next((own for own, then in asked if then == now), None)
