"""The answer for a table with more columns than rows."""

from pathlib import Path

import streamlit as st

from causal_core.explain.findings import wide
from causal_core.formats.report.wide import colourings, most_moved, rows_picture, spectrum_picture
from causal_core.formats.spreadsheet import classes_csv
from causal_core.formats.study import Study
from causal_core.records.result import Result
from pages.ui.answer.pair import show_markup
from pages.ui.widgets import downloads, text


def show_answer(study: Study) -> None:
    """The answer, the rows on two components, and the evidence for each hidden cause."""
    result = study.result
    leading, others = wide.leading_warnings(result)
    st.subheader(text.safe(wide.answer(result)), anchor=False)
    for message in leading:
        st.warning(text.safe(message), icon=":material/warning:")
    by = st.selectbox("Mark the rows by", colourings(result), width=320, key="wide-marks")
    show_markup(rows_picture(result, by))
    for number in range(1, len(result.groups) + 1):
        _show_cause(result, number)
    text.titled_bullets("Your own groupings", wide.about_groupings(result))
    if result.groups:
        table = Path(study.origin.name).stem if study.origin else "table"
        with st.container(horizontal=True):
            downloads.offer(
                "Each row's classes and scores",
                f"{table}-scores.csv",
                lambda: classes_csv(result),
                mime="text/csv",
            )
            downloads.offer_export(study, "csv", label="The columns that each one moves")
    with st.expander("How the components were counted", expanded=not result.groups):
        text.bullets(wide.why(result))
        show_markup(spectrum_picture(result))
    text.titled_bullets("Bear in mind", [*wide.caveats(result), *others])


def _show_cause(result: Result, number: int) -> None:
    group = result.groups[number - 1]
    with st.expander(text.safe(wide.title(result, group)), expanded=number == 1):
        text.bullets(wide.evidence(result, group))
        text.table(most_moved(result, number), whole_names=True)
