"""Would the result come out again?"""

import streamlit as st

from causal_core.analysis.stability import RESAMPLES, SHARE, Stability, measure_stability
from causal_core.drawing.stability import draw_stability, tally_chart
from causal_core.explain.questions import stability as words
from causal_core.formats.study import Study
from causal_core.records.result import Result
from pages.ui.answer import findings
from pages.ui.shell import analysis, jobs, navigation
from pages.ui.shell.state import workspace
from pages.ui.widgets import downloads, graph, text

JOB = "stability"
MOST_RESAMPLES = 1_000


def show_charts(stability: Stability) -> None:
    """How often each hidden cause and each link came back."""
    labels = stability.result.dataset.labels
    if hidden := words.hidden_causes(stability):
        st.subheader("Hidden causes", anchor=False)
        st.altair_chart(tally_chart(hidden, labels), width="stretch")
    if stability.edges:
        st.subheader("Links", anchor=False)
        st.altair_chart(tally_chart(stability.edges, labels), width="stretch")
        st.caption("The solid part of a bar is how often the link also pointed the same way.")


def offer_run(result: Result, earlier: Stability | None) -> bool:
    """The controls that start or carry on the resamples. It says whether they are running."""
    done = len(earlier.runs) if earlier else 0
    latest = job.value if (job := jobs.find(JOB, result)) and job.value else earlier
    asked = latest.asked if latest else RESAMPLES
    resamples = st.number_input(
        "Resamples",
        1,
        max(MOST_RESAMPLES, asked),
        asked,
        step=10,
        help="Each takes about as long as the analysis did. You can cancel and keep what there is.",
        key=f"resamples-{workspace().key}-{asked}",
        persist_state="session",
        width=200,
    )
    is_running = jobs.follow_up(
        f"Carry on from {done:,}" if done else "Resample and rerun",
        JOB,
        result,
        lambda job: measure_stability(
            result,
            resamples,
            share=earlier.share if earlier else SHARE,
            progress=job.progress,
            on_update=job.publish,
            earlier=earlier,
        ),
        Study.with_stability,
        partial=show_charts,
        disabled=done >= resamples,
    )
    if done >= resamples and not is_running:
        st.caption("Ask for more resamples to carry on. The same ones would come out the same.")
    return is_running


def render() -> None:
    """Draw the page."""
    st.markdown(
        "Would this come out again? The whole analysis is rerun on **random parts of your table**, "
        "to count how often each finding comes back."
    )
    study = analysis.need_study()
    result, stability = study.result, study.stability
    if not offer_run(result, stability) and stability is not None:
        st.container(key="answer").info(
            text.safe(words.headline(stability)), icon=":material/repeat:"
        )
        text.bullets(words.remarks(stability))
        graph.show(draw_stability(stability), "stability-graph", max_height=600)
        findings.show_direction_caveat(result)
        show_charts(stability)
        with st.expander("Every count"):
            for tallies in filter(None, (words.hidden_causes(stability), stability.edges)):
                text.table(words.tally_rows(tallies))
        downloads.offer_json("stability", stability.to_dict)


navigation.show(render)
