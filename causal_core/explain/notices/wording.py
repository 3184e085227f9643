"""Finding the sentence of a notice."""

import pkgutil
from collections.abc import Callable
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import TypeVar

from causal_core.records.notice import Notice

Sentence = TypeVar("Sentence", bound=Callable[..., str])

_SENTENCES: dict[tuple[str, str | None], Callable[..., str]] = {}


def words(code: str, case: str | None = None) -> Callable[[Sentence], Sentence]:
    """Mark a function in this package as the sentence of the notices with this code and case.

    It is called with the notice's columns, and then with its other figures by name.
    """

    def register(sentence: Sentence) -> Sentence:
        _SENTENCES[code, case] = sentence
        return sentence

    return register


def word(notice: Notice) -> str:
    """The notice as plain text."""
    _load_sentences()
    figures = dict(notice.figures)
    return _SENTENCES[notice.code, figures.pop("case", None)](notice.columns, **figures)


@cache
def _load_sentences() -> None:
    for module in pkgutil.iter_modules([str(Path(__file__).parent)]):
        import_module(f"{__package__}.{module.name}")
