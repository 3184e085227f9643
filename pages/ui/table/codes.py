"""The question about a labelled code that lies apart from its scale, and its two answers."""

from functools import partial

import streamlit as st

from causal_core.tables.columns.review import Review
from causal_core.tables.table import Ambiguity, ValueLabel
from pages.ui.shell.state import workspace
from pages.ui.widgets import edits, text

_PLACE = "codes"


def ask_about_codes(review: Review, question: Ambiguity) -> None:
    """One answer serves every column that has these codes."""
    profiles = [plan.profile for plan in review.plans if plan.name in question.columns]

    def stands_for(code: ValueLabel, amount: float) -> None:
        choices = workspace().data.choices
        for profile in profiles:
            amounts = (*(profile.choice.stands_for or ()), (code.code, amount))
            choices = choices.with_column(profile.name, stands_for=amounts)
        workspace().set_choices(choices)

    def is_gap(code: ValueLabel) -> None:
        choices = workspace().data.choices
        for profile in profiles:
            undecided = {other.shown for other in profile.open_codes if other.code != code.code}
            gaps = tuple(value for value in profile.gap_values if value not in undecided)
            choices = choices.with_column(profile.name, gap_values=gaps)
        workspace().set_choices(choices)

    for code in profiles[0].open_codes:
        name = f"{question.columns[0]}-{code.code}"
        with st.container(horizontal=True, vertical_alignment="bottom"):
            st.number_input(
                text.safe(f"{code} stands for"),
                value=None,
                format="%g",
                placeholder="A number, such as 0",
                width=260,
                **edits.mirror(_PLACE, name, None, partial(stands_for, code)),
            )
            arguments = (_PLACE, is_gap, code)
            st.button("It is no answer", key=f"gap-{name}", on_click=edits.attempt, args=arguments)
    edits.show_refusal(_PLACE)
