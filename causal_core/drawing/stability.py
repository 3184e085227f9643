"""How often each finding returned, as a sorted chart and on the final graph."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import altair as alt
import pandas as pd

from causal_core.analysis.stability import FRAGILE, STEADY, Stability, Tally
from causal_core.drawing.drawing import DASHED, DOTTED, Drawing, Link
from causal_core.drawing.result import draw_final, group_key
from causal_core.explain.questions.stability import title_of, verdict
from causal_core.records.graph import unordered

GREY, BLUE, ORANGE = "#8892a0", "#3b82e0", "#e06a1b"  # each reads on both backgrounds
_MOST_LETTERS = 34
MOST_BARS = 40

_LOOKS = {
    "steady": ((), f"Came back in {STEADY:.0%} or more"),
    "unsteady": (DASHED, f"In {FRAGILE:.0%} to {STEADY:.0%}"),
    "fragile": (DOTTED, f"In under {FRAGILE:.0%}"),
}


def tally_chart(tallies: Sequence[Tally], labels: Mapping[str, str]) -> alt.LayerChart:
    """A bar for each finding of the result, and for the commonest others. Edges, or the rest."""
    shown = [t for rank, t in enumerate(tallies) if t.in_result or rank < MOST_BARS]
    edges = shown[0].kind == "edge"
    other = "Not" if edges else "Not supported"
    has_others = not all(tally.in_result for tally in shown)
    places = ["In the result", "Only in resamples"]
    bars = pd.DataFrame(
        {
            "label": f"{tally.frequency:.0%}  {_brief(tally, labels)}",
            "finding": title_of(tally),
            "frequency": tally.frequency,
            "alike": tally.alike / tally.runs,
            "place": places[not tally.in_result],
            "text": f"{tally.frequency:.0%}"
            + ("" if tally.in_result else f" ({other.lower()} in the result)"),
        }
        for tally in shown
    )
    base = alt.Chart(bars).encode(
        alt.Y("finding:N", sort=list(bars["finding"]), axis=None),
        alt.X(
            "frequency:Q",
            title=["Share of the resamples", *[f"* {other} in the result"] * has_others],
        )
        .scale(domain=[0, 1])
        .axis(format="%", tickCount=5),
        tooltip=[
            alt.Tooltip("finding:N", title="Finding"),
            alt.Tooltip("text:N", title="Came back"),
        ],
    )
    colours = alt.Scale(domain=places, range=[BLUE if edges else ORANGE, GREY])
    filled = base.encode(alt.Color("place:N", scale=colours, legend=None))
    layers = [
        filled.mark_bar(size=10, yOffset=8, opacity=0.4 if edges else 1),
        *([filled.mark_bar(size=10, yOffset=8).encode(x="alike:Q")] if edges else []),
        # Above its bar, a label has the whole width, even on a phone.
        filled.mark_text(align="left", dy=-6, fontSize=13).encode(x=alt.value(0), text="label:N"),
    ]
    return alt.LayerChart(layer=layers, height=100 + 36 * len(shown)).configure_axisX(grid=False)


def _brief(tally: Tally, labels: Mapping[str, str]) -> str:
    columns = tuple(labels.get(name, name) for name in tally.columns)
    if tally.kind == "group" and len(", ".join(columns)) > _MOST_LETTERS:
        columns = (f"{columns[0]} and {len(columns) - 1} more",)
    return title_of(replace(tally, columns=columns)) + " *" * (not tally.in_result)


def draw_stability(stability: Stability) -> Drawing:
    """The final graph, each link labelled with how often it came back."""
    result = stability.result
    edges = {unordered(*tally.columns): tally for tally in stability.edges}
    pairs = {unordered(*tally.columns): tally for tally in stability.confounders}
    by_columns = {tally.columns: tally for tally in stability.groups}
    groups = {group_key(group): by_columns[group.columns] for group in result.all_groups}

    def look(link: Link) -> Link:
        tally = groups.get(link.key) or (pairs if link.curved else edges).get(unordered(*link.edge))
        if tally is None:
            return link
        tooltip = f"{title_of(tally)}\nCame back in {tally.count} of {tally.runs}"
        # A group's figure stands once, on its first arrow.
        repeats = tally.kind == "group" and link.end != tally.columns[0]
        label = "" if repeats or link.colour == "faint" else f"{tally.frequency:.0%}"
        link = replace(link, label=label, tooltip=tooltip, key="")
        if link.colour != "ink":
            return link
        dash, legend = _LOOKS.get(verdict(tally), ((), "Too few resamples to judge"))
        return replace(link, dash=dash, legend=legend)

    return draw_final(result, fates=False).restyled(look)
