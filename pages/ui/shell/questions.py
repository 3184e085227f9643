"""The job that answers the user's question, from the button to an answer in the workspace."""

from dataclasses import replace

import streamlit as st

from causal_core.effects.appraisal import Appraisal
from causal_core.effects.ask import answer_question, prepare_question
from causal_core.effects.effect import Effect
from causal_core.effects.question import NoEstimateError
from causal_core.formats.study import Study
from causal_core.formats.work import succeeding
from causal_core.model.phrases import names
from pages.ui.shell import jobs
from pages.ui.shell.state import workspace
from pages.ui.widgets import text
from pages.ui.work.scheduler import Job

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
        return effect

    def keep(study: Study | None, effect: Effect) -> Study:
        assert effect.appraisal is not None
        return succeeding(study, effect.whole_result, data.origin).with_answer(effect.appraisal)

    jobs.start(JOB, work, key=job_key(), keep=keep)


def answers() -> tuple[Appraisal, ...]:
    """The last for each cause and outcome."""
    space = workspace()
    return space.study.questions if space.study and space.is_read_as_for_result else ()


def current_answer() -> Appraisal | None:
    """The answer to the question as it now stands, for this very table and these settings."""
    space = workspace()
    now = (space.question, space.data.choices, replace(space.settings, workers=None))
    asked = (
        (own, (own.question, own.choices, replace(own.settings, workers=None))) for own in answers()
    )
    return next((own for own, then in asked if then == now), None)
