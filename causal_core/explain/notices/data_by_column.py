"""Notices that several columns share, each with figures of its own."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from causal_core.data.text import listing, quoted
from causal_core.explain.notices.wording import Sentence, words

_MOST_EXAMPLES = 5


def words_by_column(code: str, sentence: str) -> Callable[[Sentence], Sentence]:
    """Mark a function as wording one column's part of the notices with this code.

    The function takes that column's figures, and returns the phrase that follows its name.

    Parameters
    ----------
    code
        The code of a notice made by `data.columns.cells.notices.shared_notices`.
    sentence
        The whole sentence, with `{}` where the columns and their phrases go.

    Returns
    -------
    Callable
        The decorator.
    """

    def register(phrase: Sentence) -> Sentence:
        @words(code)
        def whole(columns: Sequence[str], details: Mapping[str, Mapping[str, Any]]) -> str:
            shown = [f"{quoted(name)} {phrase(**details[name])}" for name in columns]
            if len(shown) > _MOST_EXAMPLES + 1:
                shown[_MOST_EXAMPLES:] = [f"and likewise {listing(columns[_MOST_EXAMPLES:])}"]
            return sentence.format("; ".join(shown))

        return phrase

    return register
