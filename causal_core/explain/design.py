"""What the rows of a table are, in words."""

import numpy as np

from causal_core.data import vocabulary
from causal_core.data.text import listing, quoted, words
from causal_core.records.design import Design
from causal_core.records.phrases import counted

_SPANS = ("hour", "week", "month", "quarter", "year", "wave", "period", "round", "session")


def what_rows_are(design: Design, rows: int) -> str:
    """Return the one sentence on what a table's rows are, given its design and its cases."""
    selected = (
        f"; they were selected on {listing(design.selected_on)}" if design.selected_on else ""
    )
    return f"The table holds {describe_rows(design, rows)}{selected}."


def describe_rows(design: Design, rows: int) -> str:
    """Say what a table's rows are.

    Parameters
    ----------
    design
        Its design.
    rows
        The number of its cases.

    Returns
    -------
    str
        A phrase that follows "The table holds", such as "48 states, each in 7 years".
    """
    all_rows = counted(rows, "row")
    if design.is_panel:
        parts = [_panel(design)]
    elif design.is_series:
        parts = [_series(design)]
    else:
        parts = [f"{all_rows} from {describe_units(design)}" if design.cluster_by else all_rows]
        if design.is_clustered and not design.cluster_by:
            parts.append(f"of which {design.cluster_count:,} are distinct")
        if design.times is not None:
            parts.append(f"spread over {_times(design, len(np.unique(design.times)))}")
    if design.place:
        parts.append(f"on a map ({listing(design.place)})")
    text = ", ".join(parts)
    # Only what was looked for is known to be absent, so the rows are not said to be independent.
    return f"{all_rows}, taken as separate cases" if text == all_rows else text


def describe_units(design: Design) -> str:
    """Count a design's clusters: "48 states", or '545 units ("nr")' if the name is no noun."""
    count, name = design.cluster_count or 0, design.cluster_by
    if name is None:
        return counted(count, "distinct row")
    if noun := unit_noun(name):
        text = counted(count, noun, vocabulary.UNIT_NOUNS[noun])
        return f"{text} (numbered within {quoted(design.nested_in)})" if design.nested_in else text
    within = f" within {quoted(design.nested_in)}" if design.nested_in else ""
    return f"{counted(count, 'unit' if design.is_panel else 'group')} ({quoted(name)}{within})"


def unit_noun(name: str) -> str | None:
    """Return the thing that a column of this name tells apart, if it is a known noun."""
    named = [
        word for word in words(name) if word not in vocabulary.NUMBERING_WORDS | {"id", "name"}
    ]
    stems = (named[0], named[0].removesuffix("id")) if len(named) == 1 else ()
    return next((stem for stem in stems if stem in vocabulary.UNIT_NOUNS), None)


def _panel(design: Design) -> str:
    assert design.clusters is not None and design.times is not None
    periods = np.unique(design.times, return_inverse=True)[1]
    cells = np.unique(design.clusters * len(periods) + periods)
    seen = np.bincount(cells // len(periods))
    fewest, most = int(seen.min()), int(seen.max())
    times = _times(design, most) if fewest == most else f"{fewest:,} to {_times(design, most)}"
    word = "on" if design.step.endswith("day") else "in" if design.step in _SPANS else "at"
    return f"{describe_units(design)}, each {word} {times}"


def _series(design: Design) -> str:
    assert design.times is not None
    steps = len(np.unique(design.times))
    missing = int(np.ptp(design.times)) + 1 - steps
    if design.time is None:
        return f"a series of {counted(steps, 'step')}, in the order of its rows"
    text = f"a series of {counted(steps, design.step or 'step')} ({quoted(design.time)})"
    return f"{text}, with {missing:,} more missing in between" if missing else text


def _times(design: Design, count: int) -> str:
    """So many of the design's times, with their column unless that would repeat the noun."""
    text = counted(count, design.step or "time")
    if design.time is None:
        return f"{text}, in the order of the rows"
    return text if words(design.time) == [design.step] else f"{text} ({quoted(design.time)})"
