"""Buttons that save a file. The file is made, and sent, only when its button is pressed."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import streamlit as st

from causal_core.formats.export import FORMATS, export
from causal_core.formats.study import Study


def offer(label: str, file_name: str, make: Callable[[], bytes | str], **looks: Any) -> None:
    """A download button whose content is made only when it is pressed."""
    st.download_button(
        label, make, file_name, on_click="ignore", icon=":material/download:", **looks
    )


def offer_export(study: Study, name: str, *, label: str = "", latent_nodes: bool = False) -> None:
    """The download of a study in one format. A `label` makes it a main button."""
    form, table = FORMATS[name], Path(study.origin.name).stem if study.origin else "table"
    offer(
        label or form.title,
        f"{table}-{form.file_name}",
        lambda: export(study, name, latent_nodes=latent_nodes).content,
        mime=form.mime,
        key=f"download-{name}",
        type="primary" if label else "secondary",
    )


def offer_json(name: str, fields: Callable[[], dict[str, Any]]) -> None:
    """The download of an answer, as the command line's JSON."""
    offer(
        "Download as JSON",
        f"{name}.json",
        lambda: json.dumps(fields(), ensure_ascii=False, indent=1).encode(),
        mime="application/json",
    )
