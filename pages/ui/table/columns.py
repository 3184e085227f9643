"""The columns of the table: a summary for the first page, and the list on /data."""

import html
from collections.abc import Sequence

import streamlit as st

from causal_core.data.columns.plan import Plan
from causal_core.data.preparation.review import Review
from causal_core.data.preparation.wide.review import WideReview
from causal_core.explain.column_review import Bars, ColumnSummary, gap_costs, headline, summarise
from causal_core.explain.wide_review import wide_summary
from pages.ui.shell import navigation
from pages.ui.shell.state import workspace
from pages.ui.table import column_editor
from pages.ui.widgets import edits, text

_PAGE_SIZE = 25
_OPEN = "column-being-changed"  # in the session's state: the column whose editor is open
_GAP_TITLES = {
    "auto": "Decide for me",
    "available": "Use the rows that are available",
    "drop": "Drop incomplete rows",
    "level": "Keep as a level",
}
_LAYOUT = (3, 1.8, 4.4, 2, 1.9)


def column_summary(*, expanded: bool = True) -> None:
    """Draw a table of the columns, with all the notices below it."""
    reviewed = workspace().review
    summaries = [summarise(reviewed, plan) for plan in reviewed.plans]
    title = "The columns of this table" if reviewed.problem else headline(reviewed)
    with st.expander(title, expanded=expanded):
        if isinstance(reviewed, WideReview) and not reviewed.problem:
            text.bullets(wide_summary(reviewed))
        text.table(
            [
                {
                    "Column": text.column_titles()(summary.name),
                    "Kind": summary.title,
                    "Gaps": f"{summary.gaps:,}",
                    "What will be done": summary.plan,
                }
                for summary in summaries
            ]
        )
        text.bullets(notice.message for notice in reviewed.notices)
        navigation.link("data", "Review or change the columns")


def choose_gaps(reviewed: Review) -> None:
    """Draw the choice of what to do with gaps, with the cost of each option."""
    costs = gap_costs(reviewed)
    st.radio(
        "What should be done with missing values?",
        _GAP_TITLES,
        format_func=_GAP_TITLES.__getitem__,
        captions=[text.safe(costs[policy]) for policy in _GAP_TITLES],
        **edits.mirror(
            "gaps",
            "policy",
            reviewed.choices.gaps,
            lambda new: workspace().change_choices(gaps=new),
        ),
    )
    edits.show_refusal("gaps")


def list_columns(reviewed: Review) -> None:
    """Draw a page of columns, each with its chart, and its editor if that is open."""
    for plan in _one_page(reviewed.plans):
        with st.container(border=True):
            _show_summary(summarise(reviewed, plan))
            if st.session_state.get(_OPEN) == plan.name:
                column_editor.edit(reviewed, plan)
            edits.show_refusal(column_editor.place_of(plan.name))


def _one_page(plans: Sequence[Plan]) -> Sequence[Plan]:
    if len(plans) <= _PAGE_SIZE:
        return plans
    with st.container(horizontal=True):
        sought = st.text_input("Find a column", width=300).casefold()
        plans = [plan for plan in plans if sought in plan.name.casefold()]
        start = st.selectbox(
            "Show",
            range(0, max(len(plans), 1), _PAGE_SIZE),
            format_func=lambda i: f"{min(i + 1, len(plans))} to {min(i + _PAGE_SIZE, len(plans))}",
            width=160,
        )
    return plans[start : start + _PAGE_SIZE]


def _show_summary(summary: ColumnSummary) -> None:
    name, chart, plan, gaps, button = st.columns(_LAYOUT, vertical_alignment="center")
    with name.container(gap=None):
        column_editor.choose_use(summary.name, summary.used)
        if summary.description:
            st.markdown(text.in_full(summary.description))
        st.caption(summary.title)
    chart.html(_bar_chart(summary.bars, summary.used))
    with plan:
        (text.write if summary.used else text.caption)(summary.plan)
    with gaps:
        text.caption(summary.about_gaps)
    is_open = st.session_state.get(_OPEN) == summary.name
    button.button(
        "Done" if is_open else "Change",
        key=f"open-{summary.name}",
        on_click=st.session_state.__setitem__,
        args=(_OPEN, None if is_open else summary.name),
        width="stretch",
    )


def _bar_chart(bars: Bars, used: bool) -> str:
    """Plain HTML, since a page of real charts takes seconds to draw."""
    tallest = max((cases for _, cases in bars), default=1)
    colour = "#3b82e0" if used else "#8b93a1"
    drawn = "".join(
        f'<div title="{html.escape(label)}: {cases:,}" style="flex:1;max-width:26px;'
        f'min-height:{int(cases > 0)}px;height:{cases / tallest:.0%};background:{colour}"></div>'
        for label, cases in bars
    )
    gap = 2 if len(bars) < 20 else 0
    return (
        '<div role="img" aria-label="How often each value occurs" '
        f'style="display:flex;align-items:flex-end;gap:{gap}px;height:38px">{drawn}</div>'
    )
