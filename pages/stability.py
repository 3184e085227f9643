"""Would the result come out again?"""

import streamlit as st

from causal_core.analysis.stability import RESAMPLES, Stability, measure_stability
from causal_core.drawing.stability import draw_stability, tally_chart
from causal_core.explain.questions import stability as words
from pages.ui.answer import findings
from pages.ui.shell import analysis, jobs, navigation
from pages.ui.widgets import text
from pages.ui.widgets.downloads import offer_json
from pages.ui.widgets.graph import show_graph

MOST_RESAMPLES = 1_000


def show_charts(stability: Stability) -> None:
    if hidden := words.hidden_causes(stability):
        st.subheader("Hidden causes", anchor=False)
        st.altair_chart(tally_chart(hidden), width="stretch")
    if stability.edges:
        st.subheader("Links", anchor=False)
        st.altair_chart(tally_chart(stability.edges), width="stretch")
        st.caption("The solid part of a bar is how often the link also pointed the same way.")


def render() -> None:
    st.title("Stability", anchor=False)
    st.markdown(
        "Would this come out again? The whole analysis is rerun on **random parts of your table**, "
        "to count how often each finding comes back."
    )
    result = analysis.need_result()
    resamples = st.number_input(
        "Resamples",
        1,
        MOST_RESAMPLES,
        RESAMPLES,
        step=10,
        help="Each takes about as long as the analysis did. You can cancel and keep what there is.",
        key="resamples",
        persist_state="session",
        width=200,
    )
    stability = jobs.on_demand(
        "Resample and rerun",
        "stability",
        lambda job: measure_stability(
            result, resamples, progress=job.progress, on_update=job.publish
        ),
        key=result,
        partial=show_charts,
    )
    if stability is not None:
        with st.container(key="answer"):
            st.info(text.safe(words.headline(stability)), icon=":material/repeat:")
    if stability is not None and stability.runs:
        text.bullets(words.remarks(stability))
        show_graph(draw_stability(stability), "stability-graph", max_height=600)
        findings.show_direction_caveat(result)
        show_charts(stability)
        with st.expander("Every count"):
            for tallies in filter(None, (words.hidden_causes(stability), stability.edges)):
                st.dataframe(words.tally_rows(tallies), hide_index=True)
        offer_json("stability", stability.to_dict)


if __name__ == "__main__":
    navigation.show(render)
