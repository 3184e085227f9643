"""Sentences that are plain templates, and those that several columns share.

A template is filled by `str.format` with the notice's `columns` and figures. Besides the usual
formats, a field may name a phrase and its arguments, as in `{texts:listing,4,30}`.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from string import Formatter
from typing import Any

from causal_core.data.numerals import show
from causal_core.data.text import listing, quoted
from causal_core.explain.notices.wording import words
from causal_core.records.phrases import counted, names, p_phrase

Phrase = str | Callable[..., str]  # a template, or a function of the same figures

_PHRASES: dict[str, Callable[..., str]] = {
    phrase.__name__: phrase for phrase in (counted, listing, names, p_phrase, quoted, show)
}
_MOST_EXAMPLES = 5


class _Filler(Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        name, *arguments = format_spec.split(",")
        if name not in _PHRASES:
            return format(value, format_spec)
        return _PHRASES[name](value, *(int(text) if text.isdigit() else text for text in arguments))


def add_templates(templates: Mapping[str, str]) -> None:
    """Word notices by templates, each under its "code" or its "code/case"."""
    for key, template in templates.items():
        words(*key.split("/"))(partial(_fill, template))


def add_shared(sentences: Mapping[str, tuple[str, Phrase]]) -> None:
    """Word the notices that `data.columns.cells.notices.shared_notices` makes.

    Parameters
    ----------
    sentences
        For each code: the sentence, with `{}` where the columns go, and the phrase that follows
        each column's name, which is given that column's figures.
    """
    for code, (sentence, phrase) in sentences.items():
        words(code)(partial(_shared, sentence, phrase))


def _fill(template: str, columns: Sequence[str] = (), **figures: Any) -> str:
    return _Filler().format(template, columns=columns, **figures)


def _shared(
    sentence: str, phrase: Phrase, columns: Sequence[str], details: Mapping[str, Any]
) -> str:
    describe = partial(_fill, phrase) if isinstance(phrase, str) else phrase
    shown = [f"{quoted(name)} {describe(**details[name])}" for name in columns]
    if len(shown) > _MOST_EXAMPLES + 1:
        shown[_MOST_EXAMPLES:] = [f"and likewise {listing(columns[_MOST_EXAMPLES:])}"]
    return sentence.format("; ".join(shown))
