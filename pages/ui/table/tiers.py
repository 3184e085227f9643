"""What comes first: the sorting into before, during and after, and the full editor of tiers."""

from collections.abc import Callable, Sequence
from functools import partial

import streamlit as st

from causal_core.explain.knowledge import describe_knowledge
from causal_core.records.knowledge import Knowledge
from causal_core.records.knowledge_edits import (
    DURING,
    STAGES,
    stages_of,
    with_stage,
    with_star,
    with_tier,
)
from causal_core.records.phrases import quoted
from pages.ui.shell import navigation
from pages.ui.shell.state import workspace
from pages.ui.widgets import edits, text

_PLACE = "tiers"
_STAGES = {
    "before": ("Before", "Such as sex or age"),
    "during": ("During", "All the others"),
    "after": ("After", "Such as outcomes"),
}


def nameable() -> list[str]:
    """The columns that are analysed, and any others that the knowledge already speaks of."""
    space = workspace()
    data, stated = space.data, space.settings.knowledge.names
    wanted = {*(data.dataset.names if data.dataset else data.names), *stated}
    return [name for name in dict.fromkeys([*data.names, *stated]) if name in wanted]


def sort_columns() -> None:
    """Ask what came before and what after. The rest came during, and the three are the tiers."""
    knowledge, names = workspace().settings.knowledge, nameable()
    if (stages := stages_of(knowledge, names)) is None:
        st.markdown(f"**What you know.** {text.safe(describe_knowledge(knowledge))}")
    else:
        st.markdown("**What comes first?** Without this, the directions of arrows are guesses.")
        for stage, place in zip(STAGES, st.columns(3, gap="medium"), strict=True):
            label, hint = _STAGES[stage]
            place.multiselect(
                label,
                names,
                format_func=text.column_titles(),
                wrap=True,
                placeholder=hint,
                select_all=False,
                disabled=stage == DURING and not knowledge.tiers,
                **edits.mirror(_PLACE, stage, list(stages[stage]), partial(_sort, stage)),
            )
    edits.show_refusal(_PLACE)
    navigation.link("knowledge", "Say more of what you know")


def ask_about_unsorted() -> None:
    """Ask when each column came that has joined the analysis since the others were sorted."""
    space = workspace()
    for name in space.unsorted if stages_of(space.settings.knowledge, nameable()) else ():
        asked = f"{quoted(name)} is now in the analysis. When did it come? Until you say, during."
        st.info(text.safe(asked), icon=":material/help:")
        with st.container(horizontal=True):
            for stage in STAGES:
                key = f"unsorted-{stage}-{name}"
                edits.button(stage.capitalize(), _PLACE, _place, stage, name, key=key)


def _sort(stage: str, members: Sequence[str]) -> None:
    _edit(with_stage, stage, members, nameable())


def _place(stage: str, name: str) -> None:
    space = workspace()
    stages = stages_of(space.settings.knowledge, nameable()) or {}
    _sort(stage, [*stages.get(stage, ()), name])
    space.unsorted.remove(name)


def edit_tiers() -> None:
    """Draw a picker for each tier, and one for a new tier."""
    knowledge, names = workspace().settings.knowledge, nameable()
    unplaced = [name for name in names if name not in knowledge.tier_of]
    for position, tier in enumerate([*knowledge.tiers, ()]):
        members, star = st.columns([3, 1.3], vertical_alignment="bottom")
        members.multiselect(
            f"Tier {position + 1}{': the earliest' if position == 0 else ''}",
            names,
            format_func=text.column_titles(),
            wrap=True,
            placeholder="Pick what comes next" if position else "Pick what comes first",
            **edits.mirror(_PLACE, str(position), list(tier), partial(_edit, with_tier, position)),
        )
        if len(tier) > 1:
            starred = position in knowledge.starred
            star.checkbox(
                "None causes another",
                help="Forbids every arrow between two columns of this tier.",
                **edits.mirror(
                    _PLACE, f"star-{position}", starred, partial(_edit, with_star, position)
                ),
            )
    edits.show_refusal(_PLACE)
    if knowledge.tiers and unplaced:
        with st.container(horizontal=True, vertical_alignment="center"):
            edits.button(
                "Put all the others in the next tier",
                _PLACE,
                _edit,
                with_tier,
                len(knowledge.tiers),
                unplaced,
            )
            st.caption("A column in no tier is free: it may cause any other, or be caused by it.")


def _edit(edit: Callable[..., Knowledge], *arguments: object) -> None:
    """Apply one of `knowledge_edits` to the user's knowledge."""
    workspace().set_knowledge(edit(workspace().settings.knowledge, *arguments))
