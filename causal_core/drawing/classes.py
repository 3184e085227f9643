"""How the classes of a hidden cause of many columns differ, as a table and a chart."""

from collections.abc import Sequence

import altair as alt
import pandas as pd

from causal_core.analysis.classes import (
    ClassProfile,
)

_MOST_LINES = 60


def counts_table(profile: ClassProfile, labels: Sequence[str]) -> pd.DataFrame:
    return pd.DataFrame(profile.counts, list(labels), list(profile.column.levels))


def profile_chart(
    profiles: Sequence[ClassProfile], labels: Sequence[str], *, every_level: bool = False
) -> alt.LayerChart:
    """A line for each column's most telling level, with a dot for each class's share of it."""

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
    return (span + dots).properties(height=alt.Step(26))
