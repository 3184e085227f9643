"""The button that saves an answer as the command line's JSON."""

import json
from collections.abc import Callable
from typing import Any

import streamlit as st


def offer_json(name: str, fields: Callable[[], dict[str, Any]]) -> None:
    st.download_button(
        "Download as JSON",
        lambda: json.dumps(fields(), ensure_ascii=False, indent=1).encode(),
        f"{name}.json",
        "application/json",
        on_click="ignore",
        icon=":material/download:",
    )
