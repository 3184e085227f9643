"""Make a world, hide part of it, and compare what is found with the truth."""

from dataclasses import replace
from urllib.parse import urlencode

import streamlit as st

from causal_core.analysis.against_truth import (
    CURVE_TABLES,
    Detection,
    Trial,
    detection_curve,
    run_trial,
)
from causal_core.explain.findings.sentences import describe_model
from causal_core.formats.spreadsheet import to_csv
from causal_core.records.settings import Settings
from causal_core.simulation.playground import ROWS, World, to_query
from causal_core.teaching import playground
from pages.ui.answer.within import show_fate
from pages.ui.learn import worlds
from pages.ui.shell import jobs, navigation, sidebar
from pages.ui.widgets import downloads, graph, text
from pages.ui.work.scheduler import Job

GRAPH_HEIGHT = 380


def show_trial(world: World, settings: Settings) -> Trial | None:
    """The truth beside what is found in one table."""
    answer = st.container()
    truth, found = st.columns(2)
    with truth:
        st.markdown("**The truth**")
        worlds.show_editable_truth(world, GRAPH_HEIGHT)
    with found:
        rows = "the kept rows" if world.selector else f"{world.rows:,} rows"
        st.markdown(f"**What the {settings.method} method finds in {rows}**")
        trial: Trial | None = jobs.at_once(
            "trial",
            lambda job: run_trial(world, settings, progress=job.progress),
            key=(world, settings),
        )
        if trial is None:
            return None
        graph.show(playground.draw_trial(trial), "found-graph", height=GRAPH_HEIGHT)
    (answer.success if playground.is_right(trial) else answer.warning)(playground.verdict(trial))
    text.bullets(playground.compare_with_truth(trial))
    text.caption(describe_model(trial.result.dataset))
    if link := playground.link_to_show(trial):
        with st.container(border=True):
            show_fate(trial.result, link)
    return trial


def offer_curve(world: World, settings: Settings) -> None:
    """The offer to find how many rows it takes, and its curve."""

    def work(job: Job) -> list[Detection]:
        points: list[Detection] = []
        for point in detection_curve(world, settings, progress=job.progress):
            points = [*points, point]
            job.publish(points)
        return points

    st.subheader("How many rows does it take?", anchor=False)
    st.caption(f"One table can be lucky. This draws {CURVE_TABLES} at each size, for both methods.")
    if world.selector:
        st.caption("The sizes count the rows that are drawn, before any are left out.")
    # The curve covers every size and both methods, so it outlives a change of either.
    key = (replace(world, rows=ROWS[0]), replace(settings, method="refined"))
    if points := jobs.on_demand("Plot detection", "curve", work, key=key, partial=draw_curve):
        draw_curve(points)
        text.write(*playground.describe_curve(points))


def draw_curve(points: list[Detection]) -> None:
    """The detection curve, as far as it has got."""
    st.altair_chart(playground.detection_chart(points))


def table_csv(world: World) -> str:
    """The table that was drawn, as a file."""
    table = world.table()
    return to_csv([list(table.columns), *table.itertuples(index=False)])


def offer_handouts(world: World, settings: Settings, trial: Trial | None) -> None:
    """The link and the files by which a teacher hands a world out."""
    query = to_query(world, settings)
    worlds.show_query(urlencode(query))
    st.subheader("Hand it out", anchor=False)
    st.caption("This link restores the network, its numbers, every setting and the very table.")
    st.code(f"{st.context.url or '/playground'}?{urlencode(query)}", None, wrap_lines=True)
    if trial is not None:
        downloads.offer(
            "Download the table, without the hidden variables",
            "playground.csv",
            lambda: table_csv(world),
            mime="text/csv",
        )


def render() -> None:
    """Draw the page."""
    st.markdown("Make a small world, hide part of it, and see whether the method notices.")
    world, settings = worlds.current_world(), sidebar.settings()
    worlds.show_problems()
    controls, outcome = st.columns([1, 3], gap="medium")
    with controls:
        worlds.choose_ready(world)
        worlds.edit_arrows(world)
        worlds.edit_numbers(world)
    with outcome:
        trial = show_trial(world, settings)
        offer_curve(world, settings)
        offer_handouts(world, settings, trial)


navigation.show(render)
