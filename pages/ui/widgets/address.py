"""The address bar, changed without the step in the history that `st.query_params` would add."""

import streamlit as st

_SCRIPT = """
export default function ({ data }) {
  if (!location.pathname.endsWith("/playground")) return; // the user has moved on meanwhile
  history.replaceState(history.state, "", `?${data.query}`);
}
"""


def show_query(query: str) -> None:
    component = st.components.v2.component("confounder_address", js=_SCRIPT)
    component(key="address", data={"query": query})
