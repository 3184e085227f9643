"""A hidden cause of many columns: its case, its pictures, and what the user can do with it."""

from collections.abc import Sequence

import pandas as pd
import streamlit as st

from causal_core.analysis.classes import match_left_out
from causal_core.explain.findings import groups, selection
from causal_core.formats.report.group_plots import cause_pictures, group_pictures
from causal_core.formats.spreadsheet import classes_csv
from causal_core.records.catalogue import KINDS
from causal_core.records.dataset import Dataset
from causal_core.records.group import Doubt, Group
from causal_core.records.phrases import names
from causal_core.records.result import Result
from pages.ui.answer.pair import show_markup
from pages.ui.shell import analysis, navigation
from pages.ui.shell.state import workspace
from pages.ui.table.rows import state_selection
from pages.ui.widgets import downloads, edits, text
from pages.ui.work.wording import describe_asked


def show_group(result: Result, group: Group, key: str) -> None:
    """Show a group's case, pictures and controls. `key` keeps its widgets apart from others'."""
    st.badge(groups.badge_of_group(result, group), color="violet" if group.missing else "orange")
    st.subheader(text.safe(groups.claim_of_group(group)), anchor=False)
    parts = {
        "What is missing": groups.what_is_missing(group),
        "What would settle it": groups.what_would_settle(group),
        "How it fits" if group.missing else "Why it was inferred": groups.evidence_for_group(group),
        "What it might be": groups.class_sentences(result.dataset, group),
    }
    for title, points in parts.items():
        text.titled_bullets(title, points)
        if title == "What would settle it" and group.missing:
            _offer_statement(group, key)
            _offer_selection(result, group, key)
    show_pictures(result.dataset, group, key)
    text.caption(*groups.remarks_on_group(group))
    if not group.missing:
        _offer_statement(group, key)
    if KINDS[group.kind].flag:
        _offer_name(group, key)


def show_kinds(result: Result, group: Group) -> None:
    """Show the cases of populations that are plainly there, and offer to settle their cause."""
    with st.container(border=True):
        picture, offer = st.columns([3, 2], vertical_alignment="center")
        with picture:
            show_markup(cause_pictures(result.dataset, group)[0])
        with offer:
            text.titled_bullets("What would settle it", groups.what_would_settle(group)[:1])
            _offer_statement(group, "kinds")


def show_pictures(dataset: Dataset, group: Group, key: str) -> None:
    """Show a group's pictures, and its classes against any column that was left out."""
    for picture in group_pictures(dataset, group):
        show_markup(picture)
    if by_name := {profile.column.name: profile for profile in match_left_out(dataset, group)}:
        label = "Set its classes against a column that was left out"
        profile = by_name[st.selectbox(label, by_name, key=f"{key}-left-out", width=420)]
        text.write(groups.describe_match(profile))
        labels = groups.class_labels(dataset, group)
        st.dataframe(
            pd.DataFrame(profile.counts, labels, [*profile.column.levels]), width="content"
        )


def offer_classes(result: Result, key: str) -> None:
    """Offer each row's classes and scores as a download."""
    downloads.offer(
        "Download each row's class and score",
        "classes.csv",
        lambda: classes_csv(result),
        mime="text/csv",
        key=key,
        help="One line for each row that was used, with its row number in the file and its ID. "
        "A hidden cause's columns carry its name, or its number until you name it.",
    )


def _offer_statement(group: Group, key: str) -> None:
    columns = groups.columns_to_state(group)

    def state() -> None:
        known = workspace().settings.knowledge
        workspace().change_knowledge(indicators=(*known.indicators, columns))
        analysis.start()

    if groups.can_be_stated(group):
        edits.button(
            groups.STATE,
            f"{key}-state",
            state,
            key=f"{key}-state",
            help="Only if you know it. It goes under What you know, and the analysis runs again.",
            disabled=_is_of_another_table() or analysis.is_running(),
        )
        if columns != group.columns:
            text.caption(f"That is said only of {names(columns)}.")
        _warn_of_clearing()
        edits.show_refusal(f"{key}-state")


def _offer_selection(result: Result, group: Group, key: str) -> None:
    for notice in result.warnings:
        if notice.code == "selection" and Doubt.SELECTION in group.missing:
            offer_selection(notice.columns, key)


def offer_selection(columns: Sequence[str], key: str) -> None:
    """Offer to say that these columns decided who is in the table."""
    edits.button(
        selection.STATE,
        f"{key}-selected",
        lambda: state_selection(columns),
        key=f"{key}-selected",
        help="Only if you know it. It goes under What a row is, and the analysis runs again.",
        disabled=_is_of_another_table() or analysis.is_running(),
    )
    _warn_of_clearing()
    edits.show_refusal(f"{key}-selected")


def _warn_of_clearing() -> None:
    if asked := describe_asked(workspace().study):
        text.caption(f"That makes a new result, and clears this one's {asked}.")


def _offer_name(group: Group, key: str) -> None:
    place = f"{key}-name"
    st.text_input(
        "Name it, to adjust for it in a question",
        placeholder="such as Ability, or Species",
        max_chars=40,
        width=420,
        disabled=_is_of_another_table(),
        **edits.mirror(
            place, "", group.name or "", lambda name: workspace().name_cause(group, name)
        ),
    )
    edits.show_refusal(place)
    if group.name:
        what = KINDS[group.kind].value_name
        text.caption(
            f"Each case's {what} on “{group.name}” is now among the columns of a question."
        )
        navigation.link("effects", "Ask whether X affects Y")


def _is_of_another_table() -> bool:
    return not workspace().is_read_as_for_result
