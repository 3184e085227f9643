"""The answers to the question about labelled codes that lie apart from their scales."""

from collections.abc import Sequence
from functools import partial

import streamlit as st

from causal_core.data.columns.plan import analysed
from causal_core.data.columns.profile import ColumnProfile
from causal_core.data.preparation.review import Review
from causal_core.data.table import ValueLabel
from causal_core.records.phrases import names
from pages.ui.shell.state import workspace
from pages.ui.widgets import edits, text

_PLACE = "codes"
_MOST_IN_VIEW, _MOST_ASKED = 3, 30


def ask_about_codes(review: Review) -> None:
    """Ask what each open code stands for. One answer serves every column that has it."""
    profiles = [coding.profile for coding in analysed(review.plans) if coding.profile.open_codes]
    by_code: dict[ValueLabel, list[ColumnProfile]] = {}
    for profile in profiles:
        for code in profile.open_codes:
            by_code.setdefault(code, []).append(profile)
    if len(by_code) > 1:
        arguments = (_PLACE, _mark_as_gaps, profiles, [*by_code])
        st.button("None of these is an answer", on_click=edits.attempt, args=arguments)
    is_long = len(by_code) > _MOST_IN_VIEW
    with st.expander("Answer them one by one") if is_long else st.container():
        for code, holders in list(by_code.items())[:_MOST_ASKED]:
            _ask(code, holders)
    edits.show_refusal(_PLACE)


def _ask(code: ValueLabel, profiles: Sequence[ColumnProfile]) -> None:
    key = f"{profiles[0].name}-{code.code}"
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.number_input(
            text.safe(f"In {names((profile.name for profile in profiles), 2)}, {code} stands for"),
            value=None,
            format="%g",
            placeholder="A number, such as 0",
            width=420,
            **edits.mirror(_PLACE, key, None, partial(_set_amount, profiles, code)),
        )
        arguments = (_PLACE, _mark_as_gaps, profiles, [code])
        st.button("It is no answer", key=f"gap-{key}", on_click=edits.attempt, args=arguments)


def _set_amount(profiles: Sequence[ColumnProfile], code: ValueLabel, amount: float) -> None:
    choices = workspace().data.choices
    for profile in profiles:
        amounts = (*(profile.choice.stands_for or ()), (code.code, amount))
        choices = choices.with_column(profile.name, stands_for=amounts)
    workspace().set_choices(choices)


def _mark_as_gaps(profiles: Sequence[ColumnProfile], codes: Sequence[ValueLabel]) -> None:
    choices = workspace().data.choices
    for profile in profiles:
        undecided = {other.shown for other in profile.open_codes if other not in codes}
        gaps = tuple(value for value in profile.gap_values if value not in undecided)
        choices = choices.with_column(profile.name, gap_values=gaps)
    workspace().set_choices(choices)
