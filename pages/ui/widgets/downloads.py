"""Buttons that save a file. The file is made, and sent, only when its button is pressed."""

import json
from collections.abc import Callable
from typing import Any

import streamlit as st


def offer(label: str, file_name: str, make: Callable[[], bytes | str], **looks: Any) -> None:
    st.download_button(
        label, make, file_name, on_click="ignore", icon=":material/download:", **looks
    )


def offer_json(name: str, fields: Callable[[], dict[str, Any]]) -> None:
    """An answer as the command line's JSON."""

    def make() -> bytes:
        return json.dumps(fields(), ensure_ascii=False, indent=1).encode()

    offer("Download as JSON", f"{name}.json", make, mime="application/json")
