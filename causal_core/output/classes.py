"""The classes of a hidden cause of many columns: in words, as a chart and as a file."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import pandas as pd

from causal_core.analysis.classes import (
    Profile,
    class_sizes,
    class_table,
    match_left_out,
    profile_classes,
)
from causal_core.model.dataset import Dataset
from causal_core.model.group import Group
from causal_core.model.result import Result
from causal_core.output.phrases import joined, names, quoted

if TYPE_CHECKING:
    import altair as alt

_THIRDS = ("low", "middle", "high")
_TELLING_COLUMNS = 3
_MOST_LINES = 60


def class_labels(dataset: Dataset, group: Group) -> list[str]:
    """Such as "Class 2 (41%)". The numbers are those of `classes_csv`."""
    shares = class_sizes(dataset, group) / dataset.rows
    thirds = group.kind == "trait" and len(shares) == len(_THIRDS)
    return [
        f"Class {i + 1} ({_THIRDS[i] + ', ' if thirds else ''}{share:.0%})"
        for i, share in enumerate(shares)
    ]


def class_sentences(dataset: Dataset, group: Group) -> list[str]:
    """What helps to name the cause: any left-out column it matches, then its sharpest marks."""
    sizes = joined([f"{size:,}" for size in class_sizes(dataset, group)])
    parts = (
        "Cut into thirds, the trait gives classes" if group.kind == "trait" else "It has classes"
    )
    left_out = match_left_out(dataset, group)
    points = [describe_match(profile) for profile in left_out if profile.is_followed]
    if left_out and not points:
        tried = names(profile.column.name for profile in left_out)
        points.append(f"The classes match no column that was left out ({tried}).")
    return [
        *points,
        f"{parts} of {sizes} cases.",
        *map(_describe_difference, profile_classes(dataset, group)[:_TELLING_COLUMNS]),
    ]


def describe_match(profile: Profile) -> str:
    name = quoted(profile.column.name)
    figures = (
        f"the class predicts it in {profile.agreement:.0%} of rows, where always guessing its "
        f"commonest value gives {profile.baseline:.0%}"
    )
    if profile.is_followed:
        return f"The classes follow {name}, which the search never saw: {figures}."
    return f"The classes say little about {name}: {figures}."


def counts_table(profile: Profile, labels: Sequence[str]) -> pd.DataFrame:
    return pd.DataFrame(profile.counts, list(labels), list(profile.column.levels))


def profile_chart(
    profiles: Sequence[Profile], labels: Sequence[str], *, every_level: bool = False
) -> "alt.LayerChart":
    """A line for each column's most telling level, with a dot for each class's share of it."""
    import altair as alt

    lines = [
        (profile, level)
        for profile in profiles
        for level in (range(profile.counts.shape[1]) if every_level else [profile.telling_level])
    ][:_MOST_LINES]
    points = pd.DataFrame(
        {
            "answer": f"{profile.column.label} = {profile.column.levels[level]}",
            "group": label,
            "share": profile.shares[i, level],
            "cases": profile.counts[i, level],
        }
        for profile, level in lines
        for i, label in enumerate(labels)
        if profile.counts[i].any()
    )
    axis = alt.Axis(labelLimit=300, labelFontSize=13, labelOverlap=False, grid=False)
    base = alt.Chart(points).encode(y=alt.Y("answer:N", sort=None, title=None, axis=axis))
    share = alt.X(
        "share:Q",
        title="Share of the class with this value",
        scale=alt.Scale(domain=[0, 1], padding=10),
        axis=alt.Axis(format="%", tickCount=5, grid=True),
    )
    legend = alt.Legend(title=None, orient="top", columns=2, labelFontSize=13)
    dots = base.mark_point(filled=True, size=140, opacity=0.95).encode(
        x=share,
        color=alt.Color("group:N", legend=legend, scale=alt.Scale(scheme="dark2")),
        shape=alt.Shape("group:N", legend=legend),
        tooltip=[
            alt.Tooltip("answer:N", title="Value"),
            alt.Tooltip("group:N", title="Class"),
            alt.Tooltip("share:Q", title="Share", format=".0%"),
            alt.Tooltip("cases:Q", title="Cases", format=","),
        ],
    )
    span = base.mark_line(color="gray", opacity=0.4).encode(x=share, detail="answer:N")
    chart: alt.LayerChart = (span + dots).properties(height=alt.Step(26))
    return chart


def classes_csv(result: Result) -> str:
    """`class_table` as CSV. It holds numbers only, so no cell can be taken for a formula."""
    text: str = class_table(result).to_csv(index=False, lineterminator="\n")
    return text


def _describe_difference(profile: Profile) -> str:
    level = profile.telling_level
    shares = [
        f"{share:.0%} of class {i + 1}"
        for i, share in enumerate(profile.shares[:, level])
        if profile.counts[i].any()
    ]
    value = quoted(profile.column.levels[level])
    return f"{quoted(profile.column.name)} is {value} in {joined(shares)}."
