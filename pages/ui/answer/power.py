"""The button that goes beside every "none found", and its answer."""

import streamlit as st

from causal_core.analysis.power import ODDS_RATIO, estimate_power
from causal_core.drawing.overlays import draw_sight
from causal_core.explain.questions import power as words
from causal_core.formats.study import Study
from causal_core.records.result import Result
from pages.ui.shell import jobs
from pages.ui.shell.state import workspace
from pages.ui.widgets import text
from pages.ui.widgets.graph import show_graph

JOB = "power"
STRENGTHS = (3.0, 5.0, 10.0, 20.0, 50.0)


def offer_power(result: Result) -> None:
    """The offer to plant hidden causes, and its answer. A page may have it only once."""
    study = workspace().study
    power = study.power if study else None
    last = power.odds_ratio if power else ODDS_RATIO
    strengths = sorted({*STRENGTHS, last})
    odds_ratio = st.selectbox(
        "Plant made-up hidden causes in tables like yours, and count how many are found",
        strengths,
        strengths.index(last),
        lambda ratio: f"{words.strength(ratio).capitalize()} ones: odds ratio {ratio:g}",
        key=f"power-strength-{workspace().key}",
        persist_state="session",
        width=520,
    )
    jobs.follow_up(
        words.QUESTION,
        JOB,
        result,
        lambda job: estimate_power(result, odds_ratio=odds_ratio, progress=job.progress),
        Study.with_power,
        primary=False,
    )
    if power is None:
        return
    st.info(text.safe(words.power_answer(power)), icon=":material/biotech:")
    text.bullets(words.power_remarks(power))
    show_graph(draw_sight(result, power), "power-graph", max_height=560)
    with st.expander("Link by link"):
        text.table(words.site_rows(power))
