"""The user's own question: does X affect Y, or is something hidden behind it?"""

import streamlit as st

from causal_core.effects.appraisal import Proposal, Reply
from causal_core.effects.design_checks import design_doubts
from causal_core.effects.readings import doubts_about
from causal_core.explain.effects.variants import variant_title
from pages.ui.question import answer, form
from pages.ui.shell import jobs, navigation, questions
from pages.ui.shell.state import workspace
from pages.ui.table import doubts
from pages.ui.widgets import edits, text

_PLACE = "answer-question"


def offer_answer() -> None:
    """Show the button that starts the answer, and the estimate while the search runs."""
    job = jobs.find(questions.JOB, questions.job_key())
    edits.button(
        "Answer my question",
        _PLACE,
        questions.start,
        type="primary",
        disabled=job is not None and job.active,
    )
    edits.show_refusal(_PLACE)
    so_far = jobs.watch(questions.JOB, key=questions.job_key(), partial=answer.show_so_far)
    if isinstance(so_far, questions.SoFar):  # the search was cancelled
        answer.show_so_far(so_far)


def follow_saving() -> None:
    """Beside an answer, show the search of the whole table that some answers wait for."""
    job = workspace().jobs.get(questions.JOB)
    if job is None or not questions.unkept_answers():
        return
    st.caption("Your latest answers are saved only once the whole table has been searched.")
    jobs.watch(questions.JOB, key=job.key)
    if not job.active:
        edits.button("Search the whole table, and save them", _PLACE, questions.start)
        edits.show_refusal(_PLACE)


def offer_earlier(shown: Reply | None) -> None:
    """Show a button for each earlier question but the one whose answer is `shown`."""
    if earlier := [reply for reply in questions.answers() if reply is not shown]:
        st.markdown("**Your earlier questions**, which are saved with the analysis")
        with st.container(horizontal=True):
            for number, reply in enumerate(earlier):
                label, key = (
                    text.safe(variant_title(reply, questions.answers())),
                    f"earlier-{number}",
                )
                st.button(label, key=key, on_click=form.change, kwargs=vars(reply.question))


def render() -> None:
    """Draw the page."""
    st.markdown("Does one thing **affect** another, or is something hidden behind their link?")
    shown = None
    review = form.review_for_question()
    if (question := form.ask(review)) is not None:
        if (shown := questions.current_answer()) is None:
            doubts.ask(
                review, [*doubts_about(review, question.names), *design_doubts(review, question)]
            )
            offer_answer()
        else:
            with st.container():  # filled or not, so that the graph below is not loaded again
                follow_saving()
            if isinstance(shown, Proposal):
                answer.show_proposal(shown)
            else:
                answer.show(shown)
    offer_earlier(shown)


navigation.show(render)
