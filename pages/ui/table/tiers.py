"""What comes first: the invitation after an upload, and the full editor of tiers."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from causal_core.explain.knowledge import describe_knowledge
from causal_core.records.knowledge import Knowledge
from causal_core.records.knowledge_edits import two_tiers, with_first, with_star, with_tier
from pages.ui.shell import navigation
from pages.ui.shell.state import workspace
from pages.ui.widgets import edits, text

_PLACE = "tiers"


def nameable() -> list[str]:
    """The columns that are analysed, and any others that the knowledge already speaks of."""
    space = workspace()
    data, stated = space.data, space.settings.knowledge.names
    wanted = {*(data.dataset.names if data.dataset else data.names), *stated}
    return [name for name in dict.fromkeys([*data.names, *stated]) if name in wanted]


def invite_knowledge() -> None:
    """Ask what comes first. The answer makes two tiers: the columns picked, and the rest."""
    knowledge, names = workspace().settings.knowledge, nameable()
    first = knowledge.tiers[0] if knowledge.tiers else ()

    with st.container(border=True):
        if knowledge.tiers == two_tiers(first, names):
            st.multiselect(
                "**What comes first?** Pick the columns, such as sex or age, that none of the rest "
                "can have caused. Without this, the directions of arrows are guesses.",
                names,
                format_func=text.column_titles(),
                wrap=True,
                placeholder="Optional, but well worth it",
                help="They may still cause one another, unless you say more of what you know.",
                **edits.mirror(
                    _PLACE, "first", list(first), lambda picked: _edit(with_first, picked, names)
                ),
            )
        else:
            st.markdown(f"**What you know.** {text.safe(describe_knowledge(knowledge))}")
        edits.show_refusal(_PLACE)
        navigation.link("knowledge", "Say more of what you know")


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
