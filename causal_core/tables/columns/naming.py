"""Short names, so that a column named by a whole question still fits in a drawing."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence

from causal_core.model.errors import InputError
from causal_core.tables.text import quoted, tidy

LONGEST = 24

_MARKUP = re.compile(r"</?(br|p|b|i|u|em|strong|span|div)\b[^<>]*>", re.IGNORECASE)
_OPENING = re.compile(
    r"^((how|what|which|to what extent) )?(do|did|does|have|are|were|would|is|was) "
    r"(your|you|the) (ever )?(been )?|^(consider|please (rate|indicate)) (the following )?",
    re.IGNORECASE,
)


def short_names(
    names: Sequence[str], chosen: Mapping[str, str], descriptions: Mapping[str, str]
) -> dict[str, str]:
    """A distinct short name for each name that is long, is described, or has one in `chosen`."""
    texts = {name: descriptions.get(name) or name for name in names if name not in chosen}
    long = sorted(name for name, text in texts.items() if len(name) > LONGEST or text != name)
    taken = texts.keys() - set(long)
    short: dict[str, str] = {}
    for name in sorted(chosen.keys() & set(names)):
        if chosen[name] in taken:
            raise InputError(
                f"Two columns would be drawn as {quoted(chosen[name])}. Choose another short name."
            )
        taken.add(short.setdefault(name, chosen[name]))
    starts = Counter(_start(_gist(texts[name])) for name in long)
    for name in long:
        gist = _gist(texts[name])
        stem = label = _start(gist) if starts[_start(gist)] == 1 else _both_ends(gist)
        number = 1
        while label in taken:
            number += 1
            label = f"{stem} ({number})"
        taken.add(short.setdefault(name, label))
    return short


def _gist(name: str) -> str:
    plain = tidy(_MARKUP.sub(" ", name))
    return _OPENING.sub("", plain).rstrip("?:. ") or name


def _start(text: str) -> str:
    return text if len(text) <= LONGEST else text[: LONGEST - 1].rstrip() + "…"


def _both_ends(text: str) -> str:
    """For questions of one battery, which differ only at the end."""
    return text if len(text) <= LONGEST else f"{text[:8].rstrip()}…{text[9 - LONGEST :].lstrip()}"
