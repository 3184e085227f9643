"""Each finding across α and h, as one chart."""

from collections.abc import Mapping

import altair as alt
import pandas as pd

from causal_core.analysis.thresholds import Sweep, SweptGrade
from causal_core.drawing.drawing import PALETTES
from causal_core.records.phrases import pair

MOST_FINDINGS = 30

# Shape carries the meaning, and colour only helps. Each colour reads on both backgrounds.
_LOOKS = {
    SweptGrade.SUPPORTED: ("circle", "#e06a1b"),
    SweptGrade.POSSIBLE: ("triangle-up", "#a06cd5"),
    SweptGrade.ABSENT: ("M-0.7,-0.12H0.7V0.12H-0.7Z", PALETTES["dark"]["ink"]),
}


def sweep_chart(sweep: Sweep, labels: Mapping[str, str]) -> alt.FacetChart:
    """A row for each of the first `MOST_FINDINGS` findings, and a panel for each h."""
    findings = sweep.findings[:MOST_FINDINGS]
    cells = pd.DataFrame(
        {
            "finding": pair((labels[finding[0]], labels[finding[1]])),
            "α": f"{alpha:g}",
            "h": h,
            "fate": sweep.fate(finding, (alpha, h)).value if (alpha, h) in sweep.fates else None,
            "is_original": (alpha, h) == sweep.original,
        }
        for finding in findings
        for alpha, h in sweep.planned
    )
    fates = [fate.value for fate in _LOOKS]
    shapes, colours = map(list, zip(*_LOOKS.values(), strict=True))
    legend = alt.Legend(title=None, orient="bottom", labelLimit=0)
    grid = alt.Chart().encode(
        alt.X(
            "α:O",
            sort=list(cells["α"].unique()),
            axis=alt.Axis(labelAngle=0, labelOverlap=False, labelFlush=False),
        ),
        alt.Y("finding:N", sort=list(cells["finding"].unique()), title=None).axis(labelLimit=360),
    )
    shading = grid.transform_filter("datum.is_original").mark_rect(
        color=PALETTES["dark"]["blue"], opacity=0.3
    )
    marks = (
        grid.transform_filter("isValid(datum.fate)")
        .mark_point(filled=True, size=190, opacity=1)
        .encode(
            alt.Shape("fate:N", scale=alt.Scale(domain=fates, range=shapes), legend=legend),
            alt.Color("fate:N", scale=alt.Scale(domain=fates, range=colours), legend=legend),
            tooltip=["finding:N", "α:O", "h:O", "fate:N"],
        )
    )
    header = alt.Header(title=None, labelExpr="'h = ' + datum.value", labelFontSize=13)
    panel = alt.layer(shading, marks, data=cells).properties(
        width=alt.Step(36), height=alt.Step(28)
    )
    return panel.facet(column=alt.Column("h:O", header=header), spacing=18)
