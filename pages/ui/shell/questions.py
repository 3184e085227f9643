"""The job that answers the user's question, from the button to an answer in the workspace."""

from dataclasses import dataclass, replace
from functools import reduce

import streamlit as st

from causal_core.data.options import ReadOptions
from causal_core.data.preparation.wide.review import WideReview
from causal_core.effects.appraisal import Appraisal, Reply, figures_of
from causal_core.effects.ask import answer_question, plain_result
from causal_core.effects.question import NoEstimateError
from causal_core.effects.readings import prepare_question
from causal_core.formats.study import Study
from causal_core.formats.work import succeeding
from causal_core.records.phrases import names
from causal_core.records.result import Result
from pages.ui.shell import jobs
from pages.ui.shell.state import workspace
from pages.ui.widgets import text
from pages.ui.work.scheduler import Job

JOB = "question"

_CHANGES = {
    True: "The graph needs {}, which is now kept in the analysis.",
    False: "{} is now left out, until you say on the Columns page how to read it.",
}


@dataclass(frozen=True)
class SoFar:
    """What the job has to show before it ends.

    Attributes
    ----------
    options
        How the file was read.
    unkept
        Finished answers. A study can hold them only once the whole table has been searched.
    estimate
        That of the question in hand, while its graph is being learnt.
    """

    options: ReadOptions
    unkept: tuple[Reply, ...]
    estimate: Appraisal | None = None


def job_key() -> object:
    """All that an answer depends on."""
    space = workspace()
    return (space.data, space.question, space.settings)


def start() -> None:
    """Start answering the question. Raises `InputError` if it does not fit the table."""
    space = workspace()
    review, asked = space.data.review, space.question
    if not isinstance(review, WideReview):  # whose columns are chosen once its causes are found
        review, asked = prepare_question(review, asked, named=space.settings.named)
    if review.sampling.event(asked.outcome):  # the user may have asked about its time
        space.question = replace(space.question, outcome=asked.outcome)
    if review.choices != space.data.choices:
        changed = set(review.choices.columns) - set(space.data.choices.columns)
        space.set_choices(review.choices)
        for use, told in _CHANGES.items():
            if columns := sorted(choice.name for choice in changed if choice.use is use):
                st.toast(text.safe(told.format(names(columns))))
    data, question, settings, earlier = space.data, space.question, space.settings, space.result
    so_far = SoFar(data.table.options, unkept_answers())  # this job replaces the one that had them

    def work(job: Job) -> object:
        effect = answer_question(
            review,
            question,
            settings=settings,
            earlier=earlier,
            progress=job.progress,
            on_search=lambda estimate: job.publish(replace(so_far, estimate=estimate)),
        )
        if effect.reply is None:
            raise NoEstimateError(effect.problem)
        space.effect = effect
        replies = (
            *(old for old in so_far.unkept if not _is_redone(old, effect.reply)),
            effect.reply,
        )
        if effect.neighbourhood:
            job.publish(replace(so_far, unkept=replies))
        return replies, plain_result(effect, settings, earlier, job.progress)

    def keep(study: Study | None, found: tuple[tuple[Reply, ...], Result]) -> Study:
        return reduce(Study.with_answer, found[0], succeeding(study, found[1], data.origin))

    job = jobs.start(JOB, work, key=job_key(), keep=keep)
    job.published = job.published or so_far


def _is_redone(old: Reply, new: Reply) -> bool:
    return (old.question, figures_of(old).choices) == (new.question, figures_of(new).choices)


def unkept_answers() -> tuple[Reply, ...]:
    """The answers that wait for the search of the whole table, without which none is saved."""
    space = workspace()
    so_far = space.jobs[JOB].published if JOB in space.jobs else None
    return so_far.unkept if so_far and so_far.options == space.data.table.options else ()


def answers() -> tuple[Reply, ...]:
    """Every answer so far, in the order of its asking."""
    space = workspace()
    kept = space.study.questions if space.study and space.is_read_as_for_result else ()
    return (*kept, *unkept_answers())


def current_answer() -> Reply | None:
    """The answer to the question as it now stands, for this very table and these settings."""
    space = workspace()
    now = (space.question, space.data.choices, replace(space.settings, workers=None))
    for reply in answers():
        asked = figures_of(reply)
        if (asked.question, asked.choices, replace(asked.settings, workers=None)) == now:
            return reply
    return None
