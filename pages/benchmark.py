"""How well it works on tables with a known truth: our saved figures, beside the paper's."""

import pandas as pd
import streamlit as st

from causal_core.benchmark import charts as figures
from causal_core.benchmark.figures import POOLED
from causal_core.benchmark.saved import paper_figures, saved_figures
from pages.ui.shell import navigation


def show_curves(ours: pd.DataFrame, paper: pd.DataFrame) -> None:
    """Our figures beside the paper's, for the measure and network that the user picks."""
    with st.container(horizontal=True, gap="large"):
        measure = st.segmented_control(
            "Measure",
            list(figures.MEASURES),
            default="f1",
            required=True,
            format_func=lambda name: figures.MEASURES[name][0],
        )
        network = st.segmented_control(
            "Network", figures.networks_in(ours), default=POOLED, required=True, wrap=True
        )
    st.caption(figures.MEASURES[measure][1])
    measured, theirs = figures.our_curves(ours, network), figures.paper_curves(paper, network)
    left, right = st.columns(2, gap="medium")
    left.markdown("**Our runs**")
    left.altair_chart(figures.curve_chart(measured, measure, theirs))
    left.caption(describe_runs(measured, measure))
    right.markdown("**The paper's figures**")
    right.altair_chart(figures.curve_chart(theirs, measure, measured))
    mean = ", averaged over its five networks" if network == POOLED else ""
    right.caption(f"From the tables of Gonzales and Valizadeh (2024){mean}.")


def describe_runs(curves: pd.DataFrame, measure: str) -> str:
    """How many tables stand behind each point, and how many runs were out of time."""
    drawn = curves.loc[
        curves["tables"] > 0, "tables"
    ]  # no point is drawn if every run was out of time
    fewest, most, timeouts = drawn.min(), drawn.max(), curves["timeouts"].sum()
    tables = f"{most}" if fewest == most else f"{fewest} to {most}"
    bands = " Bands are 95% intervals." if measure == "f1" else ""
    late = f" Runs that ran out of time: {timeouts}." if timeouts else ""
    return f"Each point pools {tables} tables.{bands}{late}"


def show_table(title: str, explanation: str, table: pd.DataFrame, *, index: bool = False) -> None:
    """A titled table, unless it is empty."""
    if len(table):
        st.subheader(title, anchor=False)
        st.markdown(explanation)
        st.table(table, border="horizontal", hide_index=not index)


def render() -> None:
    """Draw the page."""
    st.markdown(
        "Hidden causes were planted in five well-known networks, tables were drawn from them, and "
        "each method was asked to find the causes. MIIC and FCI are two other methods in wide use. "
        "FCI is too slow for these tables, so we ran it on measurements, further down. "
        "**These tables are kinder than real ones**, because their hidden causes are strong and "
        "their variables have causes of their own."
    )
    navigation.link("hidden", "See what could be found in your own table")
    saved, paper = saved_figures(), paper_figures()
    ours = figures.main_protocol(saved)
    show_curves(ours, paper)
    show_table(
        "Tables of measurements",
        "Twelve columns with two hidden causes, and the same with none.",
        figures.measured_table(ours),
    )
    show_table(
        "Two ways to plant a hidden cause",
        "The paper asks that a hidden cause be strong enough to pass two thresholds. The charts "
        "above give up a pair of variables that cannot pass them. The other way keeps the pair and "
        "lowers the thresholds, so some of its hidden causes are weaker.",
        figures.draws_table(ours),
    )
    show_table(
        "False alarms",
        "Confounders reported in tables of categories that have none. The paper has no such runs.",
        figures.false_alarm_table(ours),
        index=True,
    )
    show_table(
        "One cause of many columns",
        "In how many tables the default method finds one, and in how many it reports one that is "
        "not there.",
        figures.group_table(ours),
    )
    show_table(
        "Do we reproduce the paper?",
        "Its own algorithm, in our code and on our tables. The two agree where the paper's figure "
        "lies within our interval; that figure has an error of its own, which the paper does not "
        "give.",
        figures.reproduction_table(ours, paper),
    )
    with st.expander("Every saved figure"):
        st.dataframe(saved.drop(columns="seconds"), hide_index=True)
        st.markdown("`confounders bench` runs the benchmark again.")


navigation.show(render)
