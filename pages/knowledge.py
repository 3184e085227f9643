"""Tiers, forbidden arrows and required arrows, and what they cost in fit."""

from collections.abc import Sequence

import streamlit as st
from streamlit.typing import UploadedFile

from causal_core.analysis.knowledge_cost import knowledge_cost
from causal_core.explain.findings.groups import STATE
from causal_core.explain.knowledge import describe_cost
from causal_core.formats.knowledge_file import knowledge_text, parse_knowledge
from causal_core.records.errors import InputError
from causal_core.records.graph import Edge
from causal_core.records.knowledge import Knowledge
from pages.ui.shell import analysis, navigation
from pages.ui.shell.state import workspace
from pages.ui.table import tiers
from pages.ui.widgets import edits, text, uploads

MOST_LISTED = 30


def set_arrows(kind: str, edges: tuple[Edge, ...]) -> None:
    """Replace the "forbidden" or the "required" arrows."""
    workspace().change_knowledge(**{kind: edges})


def add_arrow(kind: str) -> None:
    """Forbid or require the arrow in the two boxes. Raises `InputError` if it is none."""
    cause, effect = st.session_state["cause"], st.session_state["effect"]
    if cause is None or effect is None or cause == effect:
        raise InputError("An arrow needs two different columns. Pick a cause and an effect.")
    set_arrows(kind, (*getattr(workspace().settings.knowledge, kind), (cause, effect)))


def edit_arrows() -> None:
    """The boxes and buttons that forbid or require an arrow."""
    names = tiers.nameable()
    cause, effect, buttons = st.columns([3, 3, 2.5], vertical_alignment="bottom")
    cause.selectbox("Cause", names, None, text.column_titles(), key="cause", placeholder="From")
    effect.selectbox("Effect", names, None, text.column_titles(), key="effect", placeholder="To")
    with buttons.container(horizontal=True):
        for label, kind in ("Forbid", "forbidden"), ("Require", "required"):
            edits.button(label, "arrows", add_arrow, kind)
    edits.show_refusal("arrows")
    for side, kind in zip(st.columns(2), ("forbidden", "required"), strict=True):
        with side:
            list_arrows(kind, getattr(workspace().settings.knowledge, kind))


def list_arrows(kind: str, edges: tuple[Edge, ...]) -> None:
    """The arrows of one kind, each with a button to remove it."""
    st.markdown(f"**{kind.capitalize()}:**{'' if edges else ' none'}")
    for edge in edges[:MOST_LISTED]:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.text(text.short(" → ".join(edge)))
            others = tuple(other for other in edges if other != edge)
            key = f"remove-{kind}-{edge!r}"
            st.button("Remove", key=key, type="tertiary", on_click=set_arrows, args=(kind, others))
    if len(edges) > MOST_LISTED:
        st.button(f"Remove all {len(edges):,} {kind} arrows", on_click=set_arrows, args=(kind, ()))


def set_indicators(position: int, names: Sequence[str]) -> None:
    """Replace the set of indicators at `position`, or remove it if `names` is empty."""
    knowledge = workspace().settings.knowledge
    others = (members for place, members in enumerate(knowledge.indicators) if place != position)
    workspace().change_knowledge(indicators=(*others, tuple(names)) if names else tuple(others))


def add_indicators() -> None:
    """Add the set of indicators in the box."""
    set_indicators(-1, st.session_state["indicators"] or [""])
    st.session_state["indicators"] = []


def edit_indicators() -> None:
    """The box and the list for sets of indicators."""
    with st.container(horizontal=True, vertical_alignment="bottom"):
        titles = text.column_titles()
        st.multiselect(
            "Indicators", tiers.nameable(), format_func=titles, key="indicators", wrap=True
        )
        edits.button(STATE, "indicators", add_indicators)
    edits.show_refusal("indicators")
    for position, names in enumerate(workspace().settings.knowledge.indicators):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.text(text.short(", ".join(names)))
            key, arguments = f"remove-indicators-{position}", (position, ())
            st.button("Remove", key=key, type="tertiary", on_click=set_indicators, args=arguments)


def show_cost() -> None:
    """What the knowledge costs in fit, if the result is up to date."""
    space = workspace()
    cost = knowledge_cost(space.result) if space.result and not space.changes else None
    if cost is not None:
        verdict, *disagreements = describe_cost(cost)
        (st.warning if cost.is_notable else st.success)(text.safe(verdict))
        text.bullets(disagreements)
        navigation.link("confounders", "See the answer")
    elif not space.settings.knowledge.is_about_arrows:
        st.caption("Once you have stated tiers or arrows, you can see here how well they fit.")
        if space.settings.knowledge and (space.changes or not space.result):
            analysis.find_button()
    else:
        st.markdown("Run the analysis to compare the best graphs with and without what you know.")
        analysis.find_button()
    analysis.show_job()


def load_file(upload: UploadedFile) -> None:
    """Replace the knowledge by an uploaded file's. Raises `InputError` if it is none."""
    workspace().set_knowledge(parse_knowledge(upload.getvalue(), workspace().data.names))


def exchange_files() -> None:
    """The upload and download of the knowledge in Tetrad's format."""
    knowledge = workspace().settings.knowledge
    load, save = st.columns(2, gap="medium", vertical_alignment="center")
    with load:
        label = "Load a file in Tetrad's knowledge format. It replaces what is above."
        uploads.take(label, "knowledge", load_file, max_upload_size=5)
    with save.container(horizontal=True):
        content = knowledge_text(knowledge)
        st.download_button("Save to a file", content, "knowledge.txt", disabled=not knowledge)
        st.button(
            "Clear all",
            on_click=workspace().set_knowledge,
            args=(Knowledge(),),
            disabled=not knowledge,
        )


def render() -> None:
    """Draw the page."""
    analysis.need_graph(workspace().data.dataset)
    st.markdown(
        "Data alone often cannot tell which way an arrow points, and may draw income → sex. "
        "State only what you are sure of: the analysis takes your word for it."
    )
    st.header("What comes first?", anchor=False)
    st.markdown("Sort the columns into tiers. Nothing in a later tier can cause an earlier one.")
    tiers.edit_tiers()

    st.header("Single arrows", anchor=False)
    st.markdown(
        "A required arrow always stays. Forbidding one does not forbid a hidden cause of the two."
    )
    edit_arrows()

    st.header("Signs of one thing", anchor=False)
    st.markdown(
        "The items of a test or a scale do not cause one another. Once you say so, only a hidden "
        "cause can explain why they go together."
    )
    edit_indicators()

    st.header("Does the data agree?", anchor=False)
    show_cost()

    st.header("Load or save", anchor=False)
    exchange_files()


navigation.show(render)
