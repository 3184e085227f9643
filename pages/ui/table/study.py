"""The step "How was this table made?": what was noticed, and what only the user can know."""

from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from causal_core.data.options import names_in
from causal_core.data.preparation.review import Review
from causal_core.explain.design import what_rows_are
from pages.ui.shell.state import workspace
from pages.ui.table import doubts, rows, sampling, tiers
from pages.ui.table.reading import menu
from pages.ui.widgets import edits, text

TITLE = "How was this table made?"

_PLACE = "rows"
_NOTICED = ("follow-up", "at-risk", "case-control", "strata")
_MOST_ASKED = 2
_NONE = {"": "none"}
_PAIRS = {
    "follow_up": ("An event that was watched for", "Its follow-up time"),
    "at_risk": ("A count of events", "The people or time at risk"),
}


def show_step(*, is_open: bool) -> None:
    """Draw the step. Unless `is_open`, what is only asked of the user is folded away."""
    if (review := workspace().data.reviewed) is None:
        return
    with st.container(border=True, gap="small"):
        said = text.safe(what_rows_are(review.sampling, review.cases.total))
        st.container(key="what-rows-are").markdown(f"**{TITLE}** {said}")
        _show_noticed(review)
        tiers.ask_about_unsorted()
        asked = st.container() if is_open else None
        # Not a popover, whose widgets resend their old values once the table has changed.
        with st.expander(
            "Change the units, times, weights or follow-up"
            if is_open
            else "Change this, or say more"
        ):
            with asked or st.container():
                _ask(review)
                tiers.sort_columns()
            st.caption(
                "Rows of one person, one year or one region share causes that nobody recorded. "
                "Knowing which rows belong together keeps those from faking a link."
            )
            keys, design = st.columns(2, gap="medium")
            with keys:
                rows.choose_keys(review, _PLACE)
            with design:
                choose_design(review, _PLACE)
        edits.show_refusal(_PLACE)


def _show_noticed(review: Review) -> None:
    noticed = [notice.message for notice in review.notices if notice.code in _NOTICED]
    if name := review.sampling.weighted_by:
        noticed.append(f"The rows are weighted by “{name}”.")
    text.bullets(noticed)
    asked = [doubt for doubt in review.study.doubts if not doubt.is_blocking]
    doubts.ask(review, asked[:_MOST_ASKED])


def _ask(review: Review) -> None:
    """The two things that no table can show."""
    space, title = workspace(), text.column_titles()
    stated, made = space.data.choices, review.study.choices
    assigned, sampled = st.columns(2, gap="medium")
    with assigned:
        st.multiselect(
            "Was anything **assigned** by chance, or by a plan fixed in advance?",
            review.table.names,
            format_func=title,
            placeholder="No",
            select_all=False,
            help="As the treatment is in a trial. What a doctor prescribed was not: it depends on "
            "the patient.",
            **edits.mirror(_PLACE, "assigned", list(stated.assigned), partial(_set, "assigned")),
        )
        if stated.assigned:
            _column("Within which blocks?", "blocks", review, stated.strata, "strata")
    with sampled:
        two_levels = [p.name for p in review.plans if p.coding and len(p.coding.levels) == 2]
        offered = dict.fromkeys([*two_levels, *names_in(made.case_control)])
        st.selectbox(
            "Were rows **chosen by their outcome**, as cases and controls?",
            ["", *offered],
            format_func=lambda name: f"Yes, by {title(name)}" if name else "No",
            **edits.mirror(_PLACE, "case-control", made.case_control or "", _set_cases),
        )
        if made.case_control and not made.controls:
            _column("Matched in which sets?", "sets", review, made.matched_by, "matched_by")


def choose_design(review: Review, place: str) -> None:
    """Draw the menus of the weights, the strata, and the outcomes that take two columns."""
    titles = _NONE | rows.titles(review)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        sampling.choose_weights(review, place)
        found, chosen = review.sampling.strata_by or "", review.choices.strata
        menu(place, "strata", "Strata", titles, chosen, found, partial(_set, "strata"))
    made = review.study.choices
    for role in _PAIRS:
        for outcome, column in (*(getattr(made, role) or ()), ("", "")):
            _choose_pair(review, place, role, outcome, column)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        cases = made.case_control if made.controls else ""
        _two_menus(
            review,
            f"{place}-grouped",
            ("A count of cases", "The count of their controls"),
            (cases or "", made.controls or ""),
            _set_grouped,
        )


def _choose_pair(review: Review, place: str, role: str, outcome: str, column: str) -> None:
    def change(new: str, second: str) -> None:
        choices = workspace().data.choices
        choices = choices.with_pair(role, outcome, "") if outcome else choices
        workspace().set_choices(choices.with_pair(role, new, second) if new else choices)

    with st.container(horizontal=True, vertical_alignment="bottom"):
        _two_menus(review, f"{place}-{role}-{outcome}", _PAIRS[role], (outcome, column), change)
        if event := review.sampling.event(outcome):
            censored = review.study.choices.column(event.name).censored or ()
            st.multiselect(
                "“Not yet” is",
                dict.fromkeys(
                    [*censored, *(n for n in event.levels if n not in review.table.names)]
                ),
                width=190,
                select_all=False,
                **edits.mirror(
                    place,
                    f"censored-{outcome}",
                    list(censored),
                    lambda levels: workspace().change_column(outcome, censored=levels or None),
                ),
            )


def _two_menus(
    review: Review,
    key: str,
    labels: tuple[str, str],
    chosen: tuple[str, str],
    change: Callable[[str, str], None],
) -> None:
    """An outcome, and then its second column. Nothing changes until both are chosen."""
    titles, waiting = _NONE | rows.titles(review), f"{key}-waiting-{workspace().key}"
    first = st.session_state.get(waiting) or chosen[0]

    def choose_first(name: str) -> None:
        st.session_state[waiting] = "" if chosen[1] else name
        if chosen[1]:
            change(name, chosen[1] if name else "")

    def choose_second(name: str) -> None:
        change(first if name else "", name)
        st.session_state[waiting] = ""

    place, _, part = key.partition("-")
    looks: dict[str, Any] = {"options": titles, "format_func": titles.__getitem__, "width": 190}
    st.selectbox(labels[0], **looks, **edits.mirror(place, part, first, choose_first))
    if first:
        st.selectbox(
            labels[1], **looks, **edits.mirror(place, f"{part}-2", chosen[1], choose_second)
        )


def _column(label: str, key: str, review: Review, chosen: str | None, field: str) -> None:
    titles = _NONE | rows.titles(review)

    def choose(name: str) -> None:
        outcome = (
            {"case_control": review.study.choices.case_control} if field == "matched_by" else {}
        )
        workspace().change_choices(**{field: name}, **outcome)

    mirrored = edits.mirror(_PLACE, key, chosen or "", choose)
    st.selectbox(label, titles, format_func=titles.__getitem__, **mirrored)


def _set(field: str, value: object) -> None:
    workspace().change_choices(**{field: value})


def _set_cases(name: str) -> None:
    workspace().change_choices(case_control=name, matched_by=None, controls=None)


def _set_grouped(cases: str, controls: str) -> None:
    workspace().change_choices(case_control=cases, controls=controls or None)
