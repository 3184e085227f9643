"""What helps to recognise a hidden cause of many columns."""

import streamlit as st

from causal_core.analysis.classes import ClassProfile, match_left_out, profile_classes
from causal_core.drawing.classes import counts_table, profile_chart
from causal_core.explain.findings import groups
from causal_core.model.dataset import Dataset
from causal_core.model.group import Group
from pages.ui.widgets import text


def show_classes(dataset: Dataset, group: Group, key: str) -> None:
    labels = groups.class_labels(dataset, group)
    own, other = st.columns([3, 2], gap="large")
    with own:
        st.markdown("**How the classes differ**")
        st.caption("The further apart the dots, the more that column tells the classes apart.")
        profiles = profile_classes(dataset, group)
        chart = st.container()
        every_level = st.toggle("Show every value, not just the most telling", key=f"{key}-levels")
        chart.altair_chart(profile_chart(profiles, labels, every_level=every_level))
    with other:
        st.markdown("**Against a column that was left out**")
        _show_match(match_left_out(dataset, group), labels, key)


def _show_match(profiles: list[ClassProfile], labels: list[str], key: str) -> None:
    if not profiles:
        st.caption(
            "No column with categories was left out. If you think that one of your columns is this "
            "cause, hide it under “Hide a column” and see whether the classes recover it."
        )
        return
    by_name = {profile.column.name: profile for profile in profiles}
    profile = by_name[st.selectbox("Column, best match first", by_name, key=f"{key}-left-out")]
    text.write(groups.describe_match(profile))
    st.dataframe(counts_table(profile, labels))
