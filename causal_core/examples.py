"""The example tables that come with the product, as listed in sample_data/catalogue.toml."""

import tomllib
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from causal_core.data.options import Choices, ColumnChoice
from causal_core.effects.question import Question
from causal_core.records.errors import unknown_name
from causal_core.records.knowledge import Knowledge
from causal_core.resources import SAMPLE_DATA


@dataclass(frozen=True)
class Example:
    """A table that comes with the product.

    Attributes
    ----------
    name, title
        What the command line and the app call it.
    path, knowledge_path
        Its file, and that of any knowledge.
    story, source
        What it is about, and where it comes from.
    question
        Something to try, for a guided first look.
    choices
        For its columns.
    asks
        What the page on effects starts with.
    licence
        The licence's address, if it must be linked wherever the source is named.
    """

    name: str
    title: str
    path: Path
    story: str
    source: str
    question: str = ""
    knowledge_path: Path | None = None
    choices: Choices = field(default_factory=Choices)
    asks: Question | None = None
    licence: str = ""

    @property
    def knowledge(self) -> Knowledge:
        """What is known of it, which may be nothing."""
        if self.knowledge_path is None:
            return Knowledge()
        from causal_core.formats.knowledge_file import read_knowledge

        return read_knowledge(self.knowledge_path)


@cache
def list_examples() -> tuple[Example, ...]:
    """Every example. The first is the one that the app opens with."""
    catalogue = tomllib.loads((SAMPLE_DATA / "catalogue.toml").read_text("utf-8"))
    return tuple(_example(name, entry) for name, entry in catalogue.items())


def find_example(name: str) -> Example:
    """The example of this name. Raises `InputError`, with the nearest match, if there is none."""
    by_name = {example.name: example for example in list_examples()}
    if name not in by_name:
        raise unknown_name(name, by_name, "example")
    return by_name[name]


def _example(name: str, entry: dict[str, Any]) -> Example:
    choices = entry.get("choices", {}).get("columns", ())
    return Example(
        name,
        entry["title"],
        SAMPLE_DATA / entry["file"],
        entry["story"],
        entry["source"],
        entry.get("question", ""),
        SAMPLE_DATA / entry["knowledge"] if "knowledge" in entry else None,
        Choices(columns=tuple(ColumnChoice(**choice) for choice in choices)),
        Question(**entry["asks"]) if "asks" in entry else None,
        entry.get("licence", ""),
    )
