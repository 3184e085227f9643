"""The pictures of an effect. Each colour reads on both backgrounds, and none stands alone."""

from collections.abc import Iterable, Sequence

import altair as alt
import numpy as np
import pandas as pd

from causal_core.drawing.drawing import Drawing
from causal_core.drawing.result import draw_final
from causal_core.effects.effect import Effect
from causal_core.effects.sensitivity import Sensitivity
from causal_core.explain.questions.effect import labelled, percent

GREY, BLUE, ORANGE = "#8892a0", "#3b82e0", "#e06a1b"
_ANSWER_COLOURS = (BLUE, "#1fa37f", "#a06cd5", "#c99a06", "#d9558f", "#2aa5b8", "#9a7b5a")
_MOST_LEVELS = 12
_CURVE_POINTS = 80
_TICKS = [step * 10.0**power for power in range(-4, 5) for step in (1, 1.5, 2, 3, 5, 7)]


def shares_chart(effect: Effect) -> alt.LayerChart:
    """A dot on its interval for each estimate, and a bar where there are only bounds."""
    contrast, series = effect.contrast, labelled(effect, effect.answers)
    levels = effect.observed.cause_levels
    levels = levels if len(levels) <= _MOST_LEVELS else (contrast.baseline, contrast.level)
    rows = []
    for level in levels:
        for label, shares in series.items():
            share = shares.share(level, contrast.outcome_level)
            ends = zip(("least", "most", "low", "high"), share.bounds + share.interval, strict=True)
            rows.append(
                {"level": level, "series": label, "value": share.value, "text": percent(share)}
                | dict(ends)
            )
    legend = alt.Legend(title=None, orient="top", labelFontSize=13, symbolOpacity=1)
    colours = alt.Scale(domain=list(series), range=[GREY, *_ANSWER_COLOURS * len(series)])
    base = alt.Chart(pd.DataFrame(rows)).encode(
        alt.Y("level:N", sort=list(levels), title=effect.result.dataset.column(effect.cause).label)
        .axis(labelFontSize=13, labelLimit=220)
        .scale(paddingInner=0.25),
        alt.YOffset("series:N", sort=list(series)),
        alt.Color("series:N", scale=colours, legend=legend),
        tooltip=[alt.Tooltip("series:N", title="Shows"), alt.Tooltip("text:N", title="Share")],
    )
    outcome = effect.result.dataset.column(effect.outcome).label
    across = (
        alt.X("low:Q", title=f"Share where {outcome} is {contrast.outcome_level}")
        .scale(domain=[0, 1])
        .axis(format="%", tickCount=5, grid=True)
    )
    shapes = alt.Shape("series:N", scale=alt.Scale(domain=list(series)), legend=legend)
    exact, bounded = (base.transform_filter(f"{sign}isValid(datum.value)") for sign in ("", "!"))
    return alt.LayerChart(
        layer=[
            base.mark_rule(strokeWidth=2).encode(across, x2="high"),
            bounded.mark_rule(strokeWidth=12, opacity=0.55).encode(x="least:Q", x2="most"),
            exact.mark_point(filled=True, size=130, opacity=1).encode(shapes, x="value:Q"),
            base.mark_text(align="left", dx=10, fontSize=13).encode(x="high:Q", text="text:N"),
        ],
        height=130 + 30 * len(rows),
        padding={"left": 5, "right": 50, "top": 5, "bottom": 5},
    )


def sensitivity_chart(sensitivity: Sensitivity) -> alt.LayerChart:
    """The risk ratio against a hidden cause's strength, with the measured columns on the curve."""
    benchmarks, e_value = sensitivity.benchmarks, sensitivity.e_value
    furthest = 1.4 * max(e_value, 2, *(covariate.strength for covariate in benchmarks))

    def at(labels: Sequence[str], strengths: Iterable[float]) -> alt.Chart:
        rows = [
            (label, s, *sensitivity.moved(s)) for label, s in zip(labels, strengths, strict=True)
        ]
        frame = pd.DataFrame(rows, columns=["label", "strength", "ratio", "low", "high"])
        upward = alt.Y("ratio:Q", title="Risk ratio that is left").axis(values=_TICKS, format="~g")
        return alt.Chart(frame).encode(upward.scale(type="log", nice=False, padding=12))

    across = (
        alt.X("strength:Q", title="Strength of the hidden cause")
        .scale(type="log", domain=[1, furthest], nice=False)
        .axis(values=_TICKS, format="~g")
    )
    curve = at([""] * _CURVE_POINTS, np.geomspace(1, furthest, _CURVE_POINTS)).encode(across)
    crossing = at([f"E-value {e_value:.1f}"], [e_value])
    measured = at([y.column for y in benchmarks], [y.strength for y in benchmarks]).encode(across)
    legend = alt.Legend(title="As strong as", orient="right", labelLimit=180, labelFontSize=13)
    details = [alt.Tooltip("label:N", title="Column"), alt.Tooltip("strength:Q", format=".1f")]
    return alt.LayerChart(
        layer=[
            curve.mark_area(color=BLUE, opacity=0.2).encode(y="low:Q", y2="high"),
            curve.mark_line(color=BLUE, strokeWidth=2.5),
            crossing.mark_rule(color=ORANGE, strokeDash=[6, 4]),
            crossing.mark_point(color=ORANGE, size=220, strokeWidth=3, opacity=1).encode(across),
            crossing.mark_text(color=ORANGE, dx=10, dy=-14, align="left", fontSize=14).encode(
                across, text="label:N"
            ),
            measured.mark_point(color=GREY, filled=True, size=150, opacity=1).encode(
                alt.Shape("label:N", sort=None, legend=legend), tooltip=details
            ),
        ],
        height=340,
    )


def draw_effect(effect: Effect) -> Drawing:
    """The final graph with the cause, the outcome and the columns of the formula picked out."""
    routes = [answer.route for answer in effect.answers]
    return (
        draw_final(effect.result, marks=True)
        .highlighting((n for r in routes for n in r.columns), "green", "Used in the formula")
        .highlighting([effect.cause], "blue", "The cause")
        .highlighting([effect.outcome], "purple", "The outcome")
    )
