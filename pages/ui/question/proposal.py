"""The crude link, and a list of covariates for the user to confirm."""

import streamlit as st

from causal_core.effects.appraisal import Proposal
from causal_core.explain.effects import proposal as words
from causal_core.records.phrases import names
from pages.ui.question import form
from pages.ui.shell import questions
from pages.ui.widgets import edits, text

_PLACE = "proposal"


def show(proposal: Proposal) -> None:
    """Show a proposal, with the buttons that confirm or edit its covariates."""
    st.subheader(words.TITLE, anchor=False)
    with st.container(key="answer"):
        st.info(text.safe(words.headline(proposal)), icon=":material/help:")
    text.warnings(proposal.unadjusted.warnings)
    text.write(*words.describe_proposal(proposal))
    listed = proposal.proposed
    label = f"Yes, {names(listed, 3)} came before" if listed else "Hold nothing fixed"
    with st.container(horizontal=True):
        st.button(
            text.safe(f"{label}: give the estimate"),
            key="confirm-proposed",
            type="primary",
            on_click=edits.attempt,
            args=(_PLACE, _confirm, listed),
        )
        if listed:
            st.button(
                "Start my own list from these", on_click=form.change, kwargs={"before": listed}
            )
    edits.show_refusal(_PLACE)
    text.bullets(notice.message for notice in proposal.unadjusted.notices)


def _confirm(listed: tuple[str, ...]) -> None:
    form.change(before=listed)
    questions.start()
