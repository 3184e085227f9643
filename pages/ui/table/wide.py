"""The columns of a table with more of them than rows: a summary and a search, and no long list."""

import streamlit as st

from causal_core.data.preparation.wide.review import WideReview
from causal_core.explain.wide_review import find_measurements, wide_summary
from causal_core.records.phrases import counted
from pages.ui.table import column_editor, columns
from pages.ui.widgets import edits, text


def show_columns(review: WideReview) -> None:
    """Draw the summary, the recorded columns with their editors, and the search."""
    text.bullets([*wide_summary(review), *(notice.message for notice in review.remarks)])
    if review.plans:
        st.header("The other columns", anchor=False)
        st.caption("A ticked column is a grouping of your own. Untick one that is a batch.")
        columns.list_columns(review)
    st.header("The measurements", anchor=False)
    if not (sought := st.text_input("Find a measurement", width=300, key="measurement-sought")):
        return
    count, rows = find_measurements(review, sought)
    shown = f" The first {len(rows)} are shown." if count > len(rows) else ""
    st.caption(f"Found: {counted(count, 'measurement')}.{shown}")
    for row in rows:
        name, about = st.columns([1, 2], vertical_alignment="center")
        with name:
            column_editor.choose_use(row["Column"], row["Column"] not in review.unusable)
        with about:
            gaps = f"Gaps: {row['Gaps']}." if row["Gaps"] else ""
            text.write(row["What will be done"], gaps)
        edits.show_refusal(column_editor.place_of(row["Column"]))
