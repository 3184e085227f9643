"""How often each finding returned, as a sorted chart and on the final graph."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import altair as alt
import pandas as pd

from causal_core.analysis.stability import FRAGILE, STEADY, Stability, Tally
from causal_core.drawing.drawing import DASHED, DOTTED, Drawing, Link
from causal_core.drawing.result import draw_final, group_key
from causal_core.explain.questions.stability import title_of, verdict
from causal_core.model.graph import unordered

GREY, BLUE, ORANGE = "#8892a0", "#3b82e0", "#e06a1b"  # each reads on both backgrounds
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
    places = ["In the result", "Only in resamples"]
    bars = pd.DataFrame(
        {
            "finding": title_of(
                replace(tally, columns=tuple(labels[own] for own in tally.columns))
            ),
            "frequency": tally.frequency,
            "alike": tally.alike / tally.runs,
            "place": places[not tally.in_result],
            "text": f"{tally.frequency:.0%}" + ("" if tally.in_result else " (not in the result)"),
        }
        for tally in shown
    )
    axis = alt.Axis(
        labelLimit=alt.ExprRef("min(360, containerSize()[0] / 2)"),
        labelFontSize=13,
        labelOverlap=False,
    )
    base = alt.Chart(bars).encode(
        alt.Y("finding:N", sort=list(bars["finding"]), title=None, axis=axis),
        alt.X("frequency:Q", title="Share of the resamples")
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
        filled.mark_bar(size=16, opacity=0.4 if edges else 1),
        *([filled.mark_bar(size=16).encode(x="alike:Q")] if edges else []),
        filled.mark_text(align="left", dx=5, fontSize=12).encode(text="text:N"),
    ]
    return alt.LayerChart(layer=layers, height=70 + 26 * len(shown))


def draw_stability(stability: Stability) -> Drawing:
    """The final graph, each link labelled with how often it came back."""
    result = stability.result
    edges = {unordered(*tally.columns): tally for tally in stability.edges}
    pairs = {unordered(*tally.columns): tally for tally in stability.confounders}
    by_columns = {tally.columns: tally for tally in stability.groups}
    groups = {group_key(group): by_columns[group.columns] for group in result.all_groups}

    def look(link: Link) -> Link:
        tally = groups.get(link.key) or (pairs if link.curved else edges)[unordered(*link.edge)]
        tooltip = f"{title_of(tally)}\nCame back in {tally.count} of {tally.runs}"
        # A group's figure stands once, on its first arrow.
        repeats = tally.kind == "group" and link.end != tally.columns[0]
        label = "" if repeats or link.colour == "faint" else f"{tally.frequency:.0%}"
        link = replace(link, label=label, tooltip=tooltip, key="")
        if link.colour != "ink":
            return link
        dash, legend = _LOOKS.get(verdict(tally), ((), "Too few resamples to judge"))
        return replace(link, dash=dash, width=1 + 1.2 * tally.frequency, legend=legend)

    return draw_final(result).restyled(look)
