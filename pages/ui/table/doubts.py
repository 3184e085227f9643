"""The questions on how to read a column that only the user can answer, each with its answers."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial

import streamlit as st

from causal_core.data.columns.plan import analysed
from causal_core.data.columns.profile import ColumnProfile
from causal_core.data.doubt import ReadingDoubt
from causal_core.data.preparation.review import Review
from causal_core.data.table import ValueLabel
from causal_core.records.phrases import names
from pages.ui.shell.state import workspace
from pages.ui.widgets import edits, text

_PLACE = "doubts"
_CODES = "codes"
_MOST_IN_VIEW, _MOST_ASKED = 3, 30


def ask(review: Review, doubts: Iterable[ReadingDoubt]) -> None:
    """Draw each of these doubts about the review, with the controls that answer it."""
    for doubt in doubts:
        name = "".join(doubt.columns[:1])
        st.info(text.safe(doubt.notice.message), icon=":material/help:")
        with st.container(horizontal=True, vertical_alignment="bottom"):
            if doubt.option == "turn":
                edits.button("Turn it", _PLACE, _turn, True, key="turn", type="primary")
                edits.button("Each row is a case already", _PLACE, _turn, False, key="no-turn")
            if doubt.option == "limit":
                _ask_number("Its detection limit", name, partial(_set_limit, name))
            if doubt.option == "units":
                profile = next(plan.profile for plan in review.plans if plan.name == name)
                other = profile.other_units[0]
                label = f"One {other} is this many {profile.unit or 'of the bare unit'}"
                _ask_number(label, name, partial(_set_factor, name, other))
            for number, reading in enumerate(doubt.readings):
                edits.button(
                    text.safe(reading.title),
                    _PLACE,
                    workspace().set_choices,
                    reading.choices,
                    key=f"{doubt.option}-{name}-{number}",
                )
    edits.show_refusal(_PLACE)


def _turn(turn: bool) -> None:
    space = workspace()
    space.reread(replace(space.data.table.options, turn=turn))


def _ask_number(label: str, name: str, change: partial[None]) -> None:
    mirrored = edits.mirror(_PLACE, f"{name}-{label}", None, change)
    st.number_input(text.safe(label), value=None, format="%g", width=260, **mirrored)


def _set_factor(name: str, unit: str, factor: float) -> None:
    space = workspace()
    units = (*(space.data.choices.column(name).units or ()), (unit, factor))
    space.change_column(name, units=units)


def ask_about_codes(review: Review) -> None:
    """Ask what each open code stands for. One answer serves every column that has it."""
    profiles = [coding.profile for coding in analysed(review.plans) if coding.profile.open_codes]
    by_code: dict[ValueLabel, list[ColumnProfile]] = {}
    for profile in profiles:
        for code in profile.open_codes:
            by_code.setdefault(code, []).append(profile)
    if len(by_code) > 1:
        edits.button("None of these is an answer", _CODES, _mark_as_gaps, profiles, [*by_code])
    is_long = len(by_code) > _MOST_IN_VIEW
    with st.expander("Answer them one by one") if is_long else st.container():
        for code, holders in list(by_code.items())[:_MOST_ASKED]:
            _ask_code(code, holders)
    edits.show_refusal(_CODES)


def _ask_code(code: ValueLabel, profiles: Sequence[ColumnProfile]) -> None:
    key = f"{profiles[0].name}-{code.code}"
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.number_input(
            text.safe(f"In {names((profile.name for profile in profiles), 2)}, {code} stands for"),
            value=None,
            format="%g",
            placeholder="A number, such as 0",
            width=420,
            **edits.mirror(_CODES, key, None, partial(_set_amount, profiles, code)),
        )
        edits.button("It is no answer", _CODES, _mark_as_gaps, profiles, [code], key=f"gap-{key}")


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


def _set_limit(name: str, limit: float) -> None:
    workspace().change_column(name, limit=limit)
