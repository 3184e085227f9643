"""The controls for one column."""

from collections.abc import Callable
from dataclasses import fields, replace
from typing import Any

import streamlit as st

from causal_core.data.columns.binning import DEFAULT_BANDS
from causal_core.data.columns.coding import Coding
from causal_core.data.columns.plan import Plan
from causal_core.data.columns.typed_cuts import read_cuts
from causal_core.data.numerals import show
from causal_core.data.options import MAX_BINS, ColumnChoice
from causal_core.data.preparation.review import Review
from causal_core.data.text import quoted
from causal_core.records.catalogue import View
from causal_core.records.errors import InputError
from pages.ui.shell.state import workspace
from pages.ui.widgets import edits, text

_TREATMENTS = {
    "nominal": "Nominal: categories with no order",
    "ordinal": "Ordinal: categories in order",
    "measurement": "A measurement",
}
_GAP_TITLES = {
    "available": "Use the rows that are available",
    "drop": "Drop those rows",
    "level": "Keep as a level",
}
_MOST_VALUES = 200


def place_of(name: str) -> str:
    """Return the key under which this column's widgets and refusals are kept."""
    return f"column:{name!r}"


def choose_use(name: str, used: bool) -> None:
    """Draw the tick box that keeps a column in or leaves it out."""
    shown = text.short(name)
    label = f"**{text.safe(shown if len(shown) < 120 else shown[:117] + '…')}**"
    mirrored = edits.mirror(place_of(name), "use", used, lambda use: _set_use(name, use))
    st.checkbox(label, help=None if shown == name else text.in_full(name), wrap=True, **mirrored)


def edit(review: Review, plan: Plan) -> None:
    """Draw the controls for the column that has this plan."""
    levels, gaps, naming = st.columns(3, gap="medium")
    with levels:
        _edit_treatment(plan)
        if (coding := plan.coding) and coding.cuts:
            _edit_bands(review, plan, coding)
        elif coding:
            _edit_levels(plan, coding)
    with gaps:
        _edit_gaps(review, plan)
    with naming:
        st.text_input(
            "Name in drawings",
            placeholder=plan.name[:40],
            max_chars=40,
            **_field(plan, "short_name", review.short_names.get(plan.name, ""), _or_none),
        )
        if parts := plan.profile.raw.parts:
            edits.button(
                "Analyse its columns apart", place_of(plan.name), _unfold, plan.name, parts
            )
        edits.button(
            "Back to the defaults",
            place_of(plan.name),
            _reset,
            plan.name,
            key="column-defaults",
            disabled=plan.profile.choice == ColumnChoice(plan.name),
        )


def _edit_treatment(plan: Plan) -> None:
    def change(treatment: str) -> None:
        # Words have no order of themselves, so they start in the one that is shown.
        listed = (
            coding.levels if coding and not (coding.merged or plan.profile.is_numeric) else None
        )
        order = listed if treatment == "ordinal" and now != "measurement" else None
        _set(plan.name, treat_as=treatment, order=order, cuts=None, bins=None)

    coding = plan.coding
    now = coding and ("measurement" if coding.cuts else "ordinal" if coding.ordered else "nominal")
    mirrored = edits.mirror(place_of(plan.name), "treat_as", now, change)
    st.radio("Treat it as", _TREATMENTS, format_func=_TREATMENTS.__getitem__, **mirrored)


def _edit_bands(review: Review, plan: Plan, coding: Coding) -> None:
    place, (lowest, highest) = place_of(plan.name), plan.profile.span

    def cut(wanted: bool) -> None:
        _set(plan.name, bins=DEFAULT_BANDS if wanted else None, cuts=None)

    if review.view is View.VALUES:
        st.checkbox("Cut it into bands", **edits.mirror(place, "cut", coding.is_cut_by_choice, cut))
    if not coding.is_cut_in(review.view):
        return
    st.number_input(
        "Bands of about equal size",
        min_value=2,
        max_value=MAX_BINS,
        **edits.mirror(
            place, "bins", len(coding.levels), lambda n: _set(plan.name, bins=n, cuts=None)
        ),
    )
    st.text_input(
        "Cut points",
        help="Each is the lowest value of a band. Write 18; 65 or, with decimals, 1,5; 2,5",
        **_field(
            plan,
            "cuts",
            "; ".join(map(show, coding.cuts)),
            lambda typed: read_cuts(typed, lowest, highest) or None,
        ),
    )
    sizes = "; ".join(f"{cases:,}" for cases in coding.cases[:-1])
    text.caption(f"Values run from {lowest:g} to {highest:g}. Rows in each band: {sizes}.")
    if not coding.cases[:-1].all():
        st.warning("A band holds no rows. Move or remove a cut point.", icon=":material/warning:")


def _edit_levels(plan: Plan, coding: Coding) -> None:
    choice = plan.profile.choice
    if not coding.merged and choice.treat_as != "nominal":
        st.multiselect(
            "Order of the levels",
            coding.levels,
            wrap=True,
            placeholder="Pick them from lowest to highest",
            **_field(
                plan, "order", [v for v in choice.order or () if v in coding.levels], _or_none
            ),
        )
    st.number_input(
        "Merge levels with fewer rows than",
        min_value=0,
        step=10,
        help="Two or more rare levels become one. That makes the tests surer. 0 merges none.",
        **_field(plan, "merge_below", coding.merge_below),
    )
    if coding.respelt or choice.keep_case is not None:
        st.checkbox(
            "Capitals matter: Aa is not aa", **_field(plan, "keep_case", bool(choice.keep_case))
        )


def _edit_gaps(review: Review, plan: Plan) -> None:
    profile = plan.profile
    marked = list(profile.gap_values[:_MOST_VALUES])
    offered = sorted({*marked, *profile.raw.values[:_MOST_VALUES].to_pylist()} - {""})
    st.multiselect(
        "Values that mean a gap",
        offered,
        accept_new_options=True,
        wrap=True,
        placeholder="Only blanks",
        **_field(plan, "gap_values", marked),
    )
    if profile.gaps and not plan.reason:
        dropping, keeping = review.dropping | {plan.name}, review.dropping - {plan.name}
        st.radio(
            "Its gaps",
            _GAP_TITLES,
            format_func=_GAP_TITLES.__getitem__,
            captions=[
                f"Leaves {review.gaps.loss(dropping if how == 'drop' else keeping).left:,} rows"
                for how in _GAP_TITLES
            ],
            **_field(plan, "gaps", review.treatments[plan.name]),
        )


def _field(
    plan: Plan, field: str, value: Any, convert: Callable[[Any], Any] = lambda value: value
) -> dict[str, Any]:
    """The arguments for a widget that sets one field of the column's choice."""
    return edits.mirror(
        place_of(plan.name), field, value, lambda new: _set(plan.name, **{field: convert(new)})
    )


def _or_none(value: Any) -> Any:
    return value or None


def _set(name: str, **changes: Any) -> None:
    workspace().change_column(name, **changes)


def _unfold(name: str, parts: tuple[str, ...]) -> None:
    space = workspace()
    others = tuple(choice for choice in space.data.choices.columns if choice.name != name)
    space.set_choices(replace(space.data.choices, columns=others).with_column(parts[0], use=True))


def _reset(name: str) -> None:
    _set(name, **{field.name: None for field in fields(ColumnChoice) if field.name != "name"})


def _set_use(name: str, use: bool) -> None:
    space = workspace()
    before = space.data
    _set(name, use=use)
    if use and space.data.dataset is not None and name not in space.data.dataset.names:
        space.data = before
        raise InputError(
            f"{quoted(name)} cannot be analysed: it has no two levels that are common enough."
        )
