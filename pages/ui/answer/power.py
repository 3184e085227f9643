"""The button that goes beside every "none found", and its answer."""

import streamlit as st

from causal_core.analysis.power import ODDS_RATIO, estimate_power
from causal_core.drawing.overlays import draw_sight
from causal_core.explain.questions import power as words
from causal_core.model.result import Result
from pages.ui.shell import jobs
from pages.ui.widgets import text
from pages.ui.widgets.graph import show_graph

JOB = "power"
STRENGTHS = (3.0, 5.0, 10.0, 20.0, 50.0)


def offer_power(result: Result) -> None:
    """At most once on a page. The answer follows the user from page to page."""
    odds_ratio = st.selectbox(
        "Plant made-up hidden causes in tables like yours, and count how many are found",
        STRENGTHS,
        STRENGTHS.index(ODDS_RATIO),
        lambda ratio: f"{words.strength(ratio).capitalize()} ones: odds ratio {ratio:g}",
        key="power-strength",
        persist_state="session",
        width=520,
    )
    power = jobs.on_demand(
        words.QUESTION,
        JOB,
        lambda job: estimate_power(result, odds_ratio=odds_ratio, progress=job.progress),
        key=(result, odds_ratio),
        primary=False,
    )
    if power is None:
        return
    st.info(text.safe(words.power_answer(power)), icon=":material/biotech:")
    text.bullets(words.power_remarks(power))
    show_graph(draw_sight(result, power), "power-graph", max_height=560)
    with st.expander("Link by link"):
        st.dataframe(words.site_rows(power), hide_index=True)
