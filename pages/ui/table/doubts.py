"""The questions on how to read a column that only the user can answer, each with its answers."""

from collections.abc import Iterable
from functools import partial

import streamlit as st

from causal_core.data.doubt import ReadingDoubt
from causal_core.data.preparation.review import Review
from pages.ui.shell.state import workspace
from pages.ui.widgets import edits, text

_PLACE = "doubts"


def ask(review: Review, doubts: Iterable[ReadingDoubt]) -> None:
    """Draw each of these doubts about the review, with the controls that answer it."""
    for doubt in doubts:
        name = doubt.columns[0]
        st.info(text.safe(doubt.notice.message), icon=":material/help:")
        with st.container(horizontal=True, vertical_alignment="bottom"):
            if doubt.option == "limit":
                _ask_number("Its detection limit", name, partial(_set_limit, name))
            if doubt.option == "units":
                profile = next(plan.profile for plan in review.plans if plan.name == name)
                other = profile.other_units[0]
                label = f"One {other} is this many {profile.unit or 'of the bare unit'}"
                _ask_number(label, name, partial(_set_factor, name, other))
            for number, reading in enumerate(doubt.readings):
                st.button(
                    text.safe(reading.title),
                    key=f"{doubt.option}-{name}-{number}",
                    on_click=edits.attempt,
                    args=(_PLACE, workspace().set_choices, reading.choices),
                )
    edits.show_refusal(_PLACE)


def _ask_number(label: str, name: str, change: partial[None]) -> None:
    mirrored = edits.mirror(_PLACE, f"{name}-{label}", None, change)
    st.number_input(text.safe(label), value=None, format="%g", width=260, **mirrored)


def _set_limit(name: str, limit: float) -> None:
    workspace().change_column(name, limit=limit)


def _set_factor(name: str, unit: str, factor: float) -> None:
    space = workspace()
    units = (*(space.data.choices.column(name).units or ()), (unit, factor))
    space.change_column(name, units=units)
