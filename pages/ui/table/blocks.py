"""The offer to add each row's block in the file as a column."""

import streamlit as st

from causal_core.independence.row_order import examine_row_order
from causal_core.records.errors import InputError
from causal_core.records.phrases import joined
from pages.ui.shell import analysis
from pages.ui.shell.state import workspace
from pages.ui.widgets import text


def offer_blocks() -> None:
    """Draw a button that adds the column or takes it out; nothing if the file has no blocks."""
    data = workspace().data
    if starts := data.choices.block_starts:
        _button("Remove the block column", (), f"The blocks start at rows {_rows(starts)}.")
    elif data.dataset and (order := examine_row_order(data.dataset)) and order.block_starts:
        note = f"The blocks appear to start at rows {_rows(order.block_starts)}."
        _button("Add the block as a column", order.block_starts, note)


def _button(label: str, starts: tuple[int, ...], note: str) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.button(label, key="blocks", icon=":material/view_agenda:", on_click=_set, args=[starts])
        st.caption(note)


def _rows(starts: tuple[int, ...]) -> str:
    return joined([str(row) for row in (1, *starts)])


def _set(starts: tuple[int, ...]) -> None:
    space = workspace()
    names = space.data.table.names  # whatever was said of an earlier block column goes with it
    columns = tuple(choice for choice in space.data.choices.columns if choice.name in names)
    try:
        space.change_choices(columns=columns, block_starts=starts)
    except InputError as error:
        st.toast(text.safe(error), icon=":material/error:")
        return
    space.set_knowledge(space.settings.knowledge.about(names))
    if space.result is not None:
        analysis.start()
