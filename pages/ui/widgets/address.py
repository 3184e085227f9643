"""The address bar, changed without the step in the history that `st.query_params` would add."""

import streamlit as st

_SCRIPT = """
export default function ({ data }) {
  if (!location.pathname.endsWith("/playground")) return; // the user has moved on meanwhile
  history.replaceState(history.state, "", `?${data.query}`);
  try { sessionStorage.setItem("confounders-playground", JSON.stringify(data.query)); } catch {}
}
"""


def show_query(query: str) -> None:
    """Put a query in the address. The tab remembers it, and `identity` hands it back."""
    component = st.components.v2.component("confounder_address", js=_SCRIPT)
    component(key="address", data={"query": query})
