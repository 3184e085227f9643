"""The test bench: any two variables, any others held fixed, and the tables behind the test."""

import streamlit as st

from causal_core.analysis.cross_tables import CrossTables, Stratum, cross_tabulate
from causal_core.analysis.residual_plot import scatter
from causal_core.explain.findings import tests
from causal_core.explain.findings.within import only_within
from causal_core.explain.findings.witnesses import held_at
from causal_core.explain.questions.inquiry import describe_bench, describe_strata
from causal_core.formats.report.plots import scatter_html
from causal_core.models.base import Picture
from causal_core.models.choose import model_class
from causal_core.records.graph import Edge
from causal_core.records.phrases import counted
from causal_core.records.result import Result
from pages.ui.answer import findings, pair
from pages.ui.widgets import text


def choose_two(result: Result, name: str, labels: Edge, start: Edge) -> Edge | None:
    """Let the user choose two different variables.

    Parameters
    ----------
    result, name
        The analysis, and the prefix of the two boxes' keys.
    labels, start
        The boxes' labels, and their first choices.

    Returns
    -------
    Edge | None
        None, with a note on the page, while both hold the same variable.
    """
    names = (*result.dataset.present.names, *result.dataset.past)
    first, second = (
        column.selectbox(
            label,
            names,
            names.index(default),
            text.column_titles(),
            key=f"{name}-{position}-{result.dataset.fingerprint}",
            persist_state="session",
        )
        for position, (column, label, default) in enumerate(
            zip(st.columns(2), labels, start, strict=True)
        )
    )
    if first == second:
        st.info("Choose two different variables.", icon=":material/info:")
        return None
    return first, second


def show_bench(result: Result, start: Edge) -> None:
    """Let the user run the model's test on any two columns, beginning with `start`."""
    st.caption("Are X and Y related, among cases that agree on Z? This is the search's own test.")
    if scale := only_within(result.keys):
        text.caption(*scale)
    if (ends := choose_two(result, "bench", ("X", "Y"), start)) is None:
        return
    given = st.multiselect(
        "Z: the variables to hold fixed",
        [name for name in result.dataset.names if name not in ends],
        format_func=text.column_titles(),
        wrap=True,
        key=f"bench-given-{result.dataset.fingerprint}",
        persist_state="session",
        placeholder="None",
    )
    tables = cross_tabulate(result.dataset, *ends, given, result.settings)
    picture = model_class(result.model).picture
    groups = tables.stratum_count if picture is Picture.COUNTS else None
    st.info(text.safe(" ".join(describe_bench(tables.test, groups))), icon=":material/science:")
    findings.show_tests([tables.test], result.settings.alpha)
    st.caption(tests.statistic_key(result.model))
    if groups:
        st.subheader("The tables behind it", anchor=False)
        if result.dataset.sampling:
            st.caption("These count rows as they are. The test allows for how they came about.")
        _show_stratum(tables, _choose_stratum(tables))
    elif picture is Picture.RESIDUALS and (left := scatter(result.dataset, *ends, given)):
        pair.show_markup(scatter_html(left))


def _choose_stratum(tables: CrossTables) -> Stratum:
    given, strata = tables.test.given, tables.strata
    if not given:
        return strata[0]
    text.caption(describe_strata(tables))
    rows = [
        {"Group": held_at(given, s.levels), "Cases": s.cases, "G²": round(s.g2, 1), "δ": s.dof}
        for s in strata
    ]
    st.dataframe(rows, hide_index=True, height="auto" if len(rows) < 7 else 250)
    titles = [
        f"{row['Group']} ({counted(s.cases, 'case')})" for row, s in zip(rows, strata, strict=True)
    ]
    return strata[
        st.selectbox("Show the group", range(len(strata)), format_func=titles.__getitem__)
    ]


def _show_stratum(tables: CrossTables, stratum: Stratum) -> None:
    text.caption(
        f"The levels of “{tables.test.x}” run down, and those of “{tables.test.y}” across."
    )
    views = {
        "Counted": (stratum.counts(), "localized"),
        "Expected if unrelated": (stratum.expected(), "%.1f"),
        "Share of each line": (100 * stratum.shares(), "%.1f%%"),
    }
    is_narrow = len(stratum.counts().columns) <= 3
    places = st.columns(len(views)) if is_narrow else [st.container() for _ in views]
    for place, (title, (table, style)) in zip(places, views.items(), strict=True):
        place.markdown(f"**{title}**")
        formats = dict.fromkeys(table.columns, st.column_config.NumberColumn(format=style))
        place.dataframe(table, column_config=formats)
