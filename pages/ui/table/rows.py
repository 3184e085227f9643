"""What a row is: the menus that change its unit, time, place and selection."""

from collections.abc import Callable, Iterable
from functools import partial

import streamlit as st

from causal_core.data.options import NO_CLUSTERS, NO_TIME, REPEATED_ROWS, Names, names_in
from causal_core.data.preparation.review import Review
from causal_core.explain.findings.selection import STATE
from causal_core.records.errors import InputError
from pages.ui.shell import analysis
from pages.ui.shell.state import workspace
from pages.ui.table.reading import menu
from pages.ui.widgets import edits, text

_IN_ORDER = ("in order",)  # in the menu of times. It is no text, so no column can be called that
_NONE = {"": "none"}


def choose_keys(review: Review, place: str) -> None:
    """Draw the menus of the keys and of the selection. `place` keys them and their refusals."""
    for choose in (_choose_unit, _choose_time, _choose_place):
        with st.container(horizontal=True, vertical_alignment="bottom"):
            choose(review, place)
    _choose_selection(review, place)


def state_selection(columns: Iterable[str]) -> None:
    """Add these to the columns that decided who is in the table, and run the search again."""
    space = workspace()
    space.change_choices(selected_on=(*space.data.choices.selected_on, *columns))
    analysis.start()


def choose_clusters(review: Review, place: str) -> None:
    """Draw the menu of the column that names the units or the clusters."""
    found = review.clusters
    menu(
        place,
        "clusters",
        "Unit or cluster",
        _NONE
        | ({REPEATED_ROWS: "rows that repeat"} if found and not found.column else {})
        | titles(review),
        review.choices.cluster_by,
        (found.column or REPEATED_ROWS) if found else NO_CLUSTERS,
        _set_unit,
    )


def _choose_unit(review: Review, place: str) -> None:
    choose_clusters(review, place)
    design = review.sampling
    if (unit := design.cluster_by) is None:
        return
    _second_menu(
        review,
        place,
        "within",
        "Numbered afresh in each",
        unit,
        design.nested_in,
        lambda outer: _set_unit((outer, unit) if outer else unit),
    )
    st.checkbox(
        "The unit came first",
        disabled=design.is_panel,
        help="Tick it if nothing in the table can have decided which unit a row is in, as with a "
        "family or a birthplace. Links are then judged within units. A ward or a diagnosis may "
        "come after a cause, and should not be ticked. A unit that is seen at several times "
        "always came first.",
        **edits.mirror(
            place,
            "first",
            design.clusters_first,
            lambda is_first: workspace().change_choices(clusters_first=is_first),
        ),
    )


def _choose_time(review: Review, place: str) -> None:
    moments, choices = review.structure.moments, review.choices
    columns = moments.columns if moments else ()
    menu(
        place,
        "time",
        "Time",
        {**_NONE, _IN_ORDER: "the order of the rows", **titles(review)},
        _IN_ORDER if choices.rows_in_order else choices.time,
        columns[0] if columns else _IN_ORDER if moments else NO_TIME,
        _set_time,
    )
    # A year may have a month, and a month a day.
    for known in range(1, min(len(columns), 2) + 1):
        _second_menu(
            review,
            place,
            f"time-{known}",
            "Divided by" if known == 1 else "And then by",
            columns[known - 1],
            columns[known] if len(columns) > known else None,
            partial(_divide_time, columns[:known]),
        )


def _choose_place(review: Review, place: str) -> None:
    north, east = review.sampling.place or ("", "")
    numeric = [plan.name for plan in review.plans if plan.profile.is_numeric]
    offered = {name: title for name, title in titles(review).items() if name in numeric}
    label, chosen = "Place: latitude", review.choices.place
    menu(place, "place", label, _NONE | offered, chosen, north, partial(_set_place, numeric, east))
    if north:
        del offered[north]
        st.selectbox(
            "Longitude",
            offered,
            format_func=offered.__getitem__,
            width=215,
            **edits.mirror(
                place, "longitude", east, lambda new: workspace().change_choices(place=(north, new))
            ),
        )


def _choose_selection(review: Review, place: str) -> None:
    chosen, title = review.choices.selected_on, text.column_titles()
    st.multiselect(
        STATE,
        dict.fromkeys([*review.table.names, *(plan.name for plan in review.plans), *chosen]),
        format_func=title,
        placeholder="none",
        width=446,
        help="Such as the diagnoses for which patients were admitted, or the marks for which "
        "students were accepted. Selection links these columns, and their causes, with nothing "
        "hidden. Name the columns that decided, and not one that only says “admitted”.",
        **edits.mirror(
            place,
            "selected",
            list(chosen),
            lambda names: workspace().change_choices(selected_on=names),
        ),
    )


def _second_menu(
    review: Review,
    place: str,
    name: str,
    label: str,
    first: str,
    second: str | None,
    change: Callable[[str], None],
) -> None:
    """A menu of the column, if any, that plays a part together with the one called `first`."""
    offered = _NONE | {other: title for other, title in titles(review).items() if other != first}
    mirrored = edits.mirror(place, name, second or "", change)
    st.selectbox(label, offered, format_func=offered.__getitem__, width=215, **mirrored)


def titles(review: Review) -> dict[str, str]:
    """Return what a menu calls each column."""
    title = text.column_titles()
    return {
        name: title(name)
        for name in dict.fromkeys([*review.table.names, *review.structure.columns])
    }


def _set_unit(names: Names) -> None:
    """That the old unit came first says nothing of the new one."""
    workspace().change_choices(cluster_by=names, clusters_first=False)


def _set_time(chosen: Names) -> None:
    is_in_order = chosen == _IN_ORDER
    workspace().change_choices(time=None if is_in_order else chosen, rows_in_order=is_in_order)


def _divide_time(coarser: tuple[str, ...], finer: str) -> None:
    workspace().change_choices(time=(*coarser, *names_in(finer)))


def _set_place(numeric: list[str], east: str, north: str | None) -> None:
    """Until the longitude is chosen too, it is the next column of numbers."""
    if not north:
        workspace().change_choices(place=None if north is None else ())
        return
    at = numeric.index(north)
    taken = (north, *workspace().data.choices.key_columns)
    others = [east] if east and east != north else []
    others += [name for name in (*numeric[at:], *numeric[:at]) if name not in taken]
    if not others:
        raise InputError("A place needs two columns of numbers, and this table has no second.")
    workspace().change_choices(place=(north, others[0]))
