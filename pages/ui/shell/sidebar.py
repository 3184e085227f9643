"""The settings, at hand on every page. The workspace holds them; the widgets only mirror it."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import streamlit as st

from causal_core.explain.glossary import SETTING_HELP
from causal_core.records.errors import InputError
from causal_core.records.limits import MAX_PARENTS
from causal_core.records.settings import (
    DOFS,
    METHODS,
    SEARCHES,
    SEPARATORS,
    Settings,
    model_choices,
)
from pages.ui.shell import keeping
from pages.ui.shell.state import workspace
from pages.ui.widgets import text

LENT = "playground-settings"  # in the session's state: those that a playground's link brought
_IS_LENT = "settings-are-lent"


def draw(page: str) -> None:
    """Draw the sidebar beside the page of this name."""
    st.session_state[_IS_LENT] = page == "playground" and LENT in st.session_state
    with st.sidebar:
        space, is_wide = workspace(), False
        with st.container(border=True, gap=None):
            st.markdown(f"**{text.safe(space.title)}**")
            if space.data.dataset is not None:
                used = space.data.dataset.under(space.settings.model)
                shape = f"{len(used.columns)} columns, {used.model} model"
                if used.assay:
                    shape, is_wide = f"{len(used.assay.names):,} measurements", True
                st.caption(f"{used.rows:,} rows, {shape}")
        keeping.offer_undo()
        if st.session_state[_IS_LENT]:
            st.caption("These settings go with the playground's network. Your table keeps its own.")
        if is_wide and page != "playground":
            with st.expander("Settings for a graph"):
                _main_settings()
                _advanced_settings()
            return
        _main_settings()
        with st.expander("Advanced"):
            _advanced_settings()


def settings() -> Settings:
    """Return the settings that the sidebar shows: the workspace's, or a playground link's."""
    return st.session_state[LENT] if st.session_state[_IS_LENT] else workspace().settings


def _set(new: Settings) -> None:
    if st.session_state[_IS_LENT]:
        st.session_state[LENT] = new
    else:
        workspace().set_settings(new)


def _main_settings() -> None:
    alpha = settings().alpha
    # A saved analysis may bring any α, so the limits make room for it.
    limits = {"min_value": min(alpha, 1e-6), "max_value": max(alpha, 0.5)}
    _explained(st.number_input, "alpha", "Significance level, α", step=0.01, format="%g", **limits)
    _explained(st.number_input, "h", "Most variables held fixed, h", min_value=0, max_value=1_000)
    _explained(st.selectbox, "model", "Model", options=model_choices())
    _explained(st.selectbox, "search", "Search", options=SEARCHES)
    _explained(st.selectbox, "method", "Method", options=METHODS)


def _advanced_settings() -> None:
    _setting(st.number_input, "max_parents", "Parent limit", min_value=0, max_value=MAX_PARENTS)
    _setting(st.selectbox, "separators", "Find separators in the", options=SEPARATORS)
    _setting(st.selectbox, "dof", "Degrees of freedom", options=DOFS)
    _setting(
        st.pills, "triangle_types", "Triangle types", options=(1, 2, 3), selection_mode="multi"
    )
    _setting(st.checkbox, "relearn", "Relearn the neighbourhood")
    _setting(st.checkbox, "second_witness", "Test both ends")
    _setting(st.checkbox, "groups", "Look for causes of many columns")
    _setting(st.number_input, "time_limit", "Time limit, seconds", step=30.0, format="%g")
    if (seed := settings().seed) < 2**53:
        _setting(st.number_input, "seed", "Seed", min_value=0)
    else:  # from a saved analysis, and more than a browser's numbers can hold
        st.caption(f"Seed: {seed}")
    st.button(
        "Use the paper's set-up",
        help=SETTING_HELP["as_published"],
        on_click=_reset,
        args=(Settings.as_published(),),
        width="stretch",
    )
    st.button("Back to the defaults", on_click=_reset, args=(Settings(),), width="stretch")


def _explained(widget: Callable[..., Any], field: str, label: str, **options: Any) -> None:
    with st.container(gap="xxsmall"):
        _setting(widget, field, f"**{label}**", help=None, **options)
        st.caption(SETTING_HELP[field])


def _setting(widget: Callable[..., Any], field: str, label: str, **options: Any) -> None:
    key, value = f"setting-{field}", getattr(settings(), field)
    st.session_state[key] = list(value) if isinstance(value, tuple) else value
    options.setdefault("help", SETTING_HELP[field])
    widget(label, key=key, on_change=_apply, args=(field, key), **options)


def _apply(field: str, key: str) -> None:
    try:
        _set(replace(settings(), **{field: st.session_state[key]}))
    except InputError as error:
        st.toast(text.safe(error), icon=":material/error:")


def _reset(standard: Settings) -> None:
    current = settings()
    _set(replace(standard, knowledge=current.knowledge, named=current.named))
