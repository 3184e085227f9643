"""The playground's controls. The session holds the world; the widgets and the address mirror it."""

import re
from dataclasses import replace
from typing import Any
from urllib.parse import parse_qsl

import streamlit as st

from causal_core.records.errors import InputError
from causal_core.simulation.playground import (
    MAX_SEED,
    MAX_TEXT,
    World,
    arrows_text,
    from_query,
)
from causal_core.teaching.playground import draw_world
from causal_core.teaching.ready_worlds import READY, Ready
from causal_core.teaching.typed_world import with_typed
from pages.ui.shell import identity, sidebar
from pages.ui.shell.state import workspace
from pages.ui.widgets import edits, graph, text

ROW_STEPS = (200, 500, 1_000, 2_000, 5_000, 10_000, 20_000, 50_000, 100_000, 200_000)
UNIT_STEPS = (1, 2, 5, 10, 20, 50)
STRENGTH_STEPS = (1.0, 1.5, 2.0, 3.0, 5.0, 10.0, 20.0, 50.0, 100.0)

_PLACE = "playground"
_WORLD, _CAUSE, _DRAFT, _PROBLEM = "world", "world-cause", "world-draft", "world-problem"
_EXAMPLE = re.compile(r'"([A-Za-z ,<>-]*->[A-Za-z ,<>-]*)"')
# It changes the address without the step in the history that `st.query_params` would add.
_ADDRESS_SCRIPT = """
export default function ({ data }) {
  if (!location.pathname.endsWith("/playground")) return; // the user has moved on meanwhile
  history.replaceState(history.state, "", `?${data.query}`);
  try { sessionStorage.setItem("confounders-playground", JSON.stringify(data.query)); } catch {}
}
"""


def current_world() -> World:
    """The playground's world. A new session takes the address's, or else its tab's last."""
    if _WORLD not in st.session_state:
        _set(READY[0].world)
        last = dict(parse_qsl(identity.visitor().playground))
        if query := st.query_params.to_dict() if "arrows" in st.query_params else last:
            _follow_link(query)
    return st.session_state[_WORLD]


def show_query(query: str) -> None:
    """Put a query in the address. The tab remembers it, and `identity` hands it back."""
    component = st.components.v2.component("confounder_address", js=_ADDRESS_SCRIPT)
    component(key="address", data={"query": query})


def show_problems() -> None:
    """Why the last edit or link was refused."""
    edits.show_refusal(_PLACE)
    if problem := st.session_state.get(_PROBLEM):
        # `safe` parts "->" by an invisible joiner, so an example that may be copied is set as code.
        parts = enumerate(_EXAMPLE.split(problem))
        message = "".join(
            f" `{part}`" if at % 2 else " " * part.startswith(" ") + text.safe(part)
            for at, part in parts
        )
        st.error(message, icon=":material/error:")


def choose_ready(world: World) -> None:
    """The menu of ready networks, with the lesson of the chosen one."""
    ready = _ready_for(world)
    st.selectbox(
        "Start from",
        [entry.title for entry in READY],
        placeholder="Your own network",
        **edits.mirror(_PLACE, "ready", ready and ready.title, _open_ready),
    )
    if ready and ready.is_taught_by(world):
        text.caption(ready.lesson)


def edit_arrows(world: World) -> None:
    """The box in which arrows are typed."""
    typed = st.session_state.get(_DRAFT, arrows_text(world.arrows))
    st.text_area(
        "Arrows, one on each line",
        height=150,
        max_chars=MAX_TEXT,
        help="Write “Smoking -> Cough”. A new name makes a new variable. Chains such as "
        "“A <- L -> B” work too, and so does a graph from dagitty. "
        "Click outside the box to apply.",
        **edits.mirror(_PLACE, "arrows", typed, _type_arrows),
    )


def edit_numbers(world: World) -> None:
    """The controls for the strengths, the rows and the seed."""

    def mirror(field: str, value: object) -> dict[str, Any]:
        return edits.mirror(_PLACE, field, value, lambda new: _set(replace(world, **{field: new})))

    def slider(label: str, field: str, steps: tuple[float, ...], explanation: str) -> None:
        value = getattr(world, field)  # a link may bring a value between the steps
        options, shown = sorted({*steps, value}), "{:,g}".format
        st.select_slider(
            label, options, format_func=shown, help=explanation, **mirror(field, value)
        )

    st.multiselect("Hide", world.graph.nodes, **mirror("hidden", list(world.hidden)))
    condition = "is high" if world.measured else "is yes"
    st.selectbox(
        "Rows to keep",
        ["", *(name for name in world.graph.nodes if name not in world.hidden)],
        format_func=lambda name: f"Only if {name} {condition}" if name else "All",
        help="Keep only the rows that one variable selects, as a hospital's records hold only "
        "those who were admitted. That variable is then no column.",
        **mirror("selector", world.selector),
    )
    if world.deciding:
        st.toggle(
            "State the selection",
            help="The method is told which columns act on that variable, as with “These decided "
            "who is in the table” for a table of your own.",
            **mirror("is_stated", world.is_stated),
        )
    st.multiselect(
        "Arrows that lower their effect",
        world.arrows,
        format_func=" → ".join,
        placeholder="None",
        **mirror("lowering", list(world.lowering)),
    )
    st.toggle("Measurements, not yes or no", **mirror("measured", world.measured))
    odds = (
        "An odds ratio: how many times a cause multiplies the odds of its effect. 1 is no effect."
        + (
            " Among measurements, it is about that for two standard deviations."
            if world.measured
            else ""
        )
    )
    slider("Strength of the hidden variables", "strength", STRENGTH_STEPS, odds)
    slider("Strength of the other arrows", "others", STRENGTH_STEPS, odds)
    slider("Rows", "rows", ROW_STEPS, "How many cases to draw.")
    slider(
        "Rows from each unit",
        "per_unit",
        UNIT_STEPS,
        "Above 1, the rows come from units such as hospitals. A hidden variable with no cause is "
        "then the same throughout a unit.",
    )
    st.button(
        "Draw another table", on_click=_set, args=[replace(world, seed=(world.seed + 1) % MAX_SEED)]
    )


def show_editable_truth(world: World, height: int) -> None:
    """The true graph, in which clicks add and remove arrows."""
    cause = st.session_state.get(_CAUSE)
    graph.show(
        draw_world(world).highlighting([cause] if cause else [], legend="Now click its effect"),
        "world-graph",
        on_click=lambda key: edits.attempt(_PLACE, _click, world, key),
        height=height,
    )
    st.caption("Click a cause and then its effect to add an arrow. Click an arrow to remove it.")


def _follow_link(query: dict[str, str]) -> None:
    try:
        world, settings = from_query(query)
    except InputError as error:
        st.session_state[_PROBLEM] = f"This link cannot be used. {error} Here is a ready network."
        return
    _set(world)
    if settings != workspace().settings.for_any_table:
        st.session_state[sidebar.LENT] = settings
        st.rerun()  # the sidebar has already been drawn with the table's own


def _set(world: World) -> None:
    st.session_state[_WORLD] = world
    for passing in (_CAUSE, _DRAFT, _PROBLEM):
        st.session_state.pop(passing, None)


def _open_ready(title: str | None) -> None:
    world = next((ready.world for ready in READY if ready.title == title), current_world())
    # The user's switch to measurements stays. One that came with a ready network goes with it.
    was = _ready_for(current_world())
    is_switched = current_world().measured and not (was and was.world.measured)
    _set(replace(world, measured=world.measured or is_switched))


def _ready_for(world: World) -> Ready | None:
    return next((entry for entry in READY if entry.world.graph == world.graph), None)


def _type_arrows(typed: str) -> None:
    try:
        _set(with_typed(current_world(), typed))
    except InputError as error:  # the text stays in its box, so that the slip can be mended
        st.session_state.update({_DRAFT: typed, _PROBLEM: f"{error} The network is as it was."})


def _click(world: World, key: str) -> None:
    kind, position = key.split("-")
    if kind == "arrow":
        removed = world.graph.directed[int(position)]
        _set(world.with_arrows(tuple(arrow for arrow in world.arrows if arrow != removed)))
        return
    cause, node = st.session_state.pop(_CAUSE, None), world.graph.nodes[int(position)]
    if cause is None:
        st.session_state[_CAUSE] = node
    elif cause != node:
        _set(world.with_arrows((*world.arrows, (cause, node))))
