"""Short names, so that a column named by a whole question still fits in a drawing."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import takewhile
from textwrap import wrap

from causal_core.data import vocabulary
from causal_core.data.text import quoted, tidy
from causal_core.records.errors import InputError

LONGEST = 24
_LONGEST_PART = 42  # the part in which questions differ is kept whole while a node can hold it
_SHARED = 12  # long names that start with so many equal letters are one battery of questions
_WORD = re.compile(r"[^\W\d_]{3}")  # without one, a part such as "1" says too little by itself
_PIECE = re.compile(r"[^\W_]+|.", re.DOTALL)
_EDGES = " \t\n_-–—:;,.?!/|[]"

_MARKUP = re.compile(r"</?(br|p|b|i|u|em|strong|span|div)\b[^<>]*>", re.IGNORECASE)


def short_names(
    names: Sequence[str], chosen: Mapping[str, str], descriptions: Mapping[str, str]
) -> dict[str, str]:
    """Shorten names for drawings.

    Parameters
    ----------
    names
        Those of all the columns.
    chosen
        The user's short names.
    descriptions
        The file's label for each column, which is shortened in place of its name.

    Returns
    -------
    dict[str, str]
        A distinct short name for each name that is long, is described, or is in `chosen`.

    Raises
    ------
    InputError
        If a chosen name is taken.
    """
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
    parts = differing_parts(texts[name] for name in long)
    gists = {name: parts.get(texts[name]) or _gist(texts[name]) for name in long}
    starts = Counter(map(_start, gists.values()))
    for name, gist in gists.items():
        stem = label = _start(gist) if starts[_start(gist)] == 1 else _both_ends(gist)
        if texts[name] in parts and len(gist) <= _LONGEST_PART:
            stem = label = gist
        number = 1
        while label in taken:
            number += 1
            label = f"{stem} ({number})"
        taken.add(short.setdefault(name, label))
    return short


def differing_parts(texts: Iterable[str]) -> dict[str, str]:
    """Shorten long texts that share an opening, as the questions of a grid do.

    Parameters
    ----------
    texts
        Names or labels.

    Returns
    -------
    dict[str, str]
        For each such text, the part in which it differs.
    """
    parts = _without_openings({text: tidy(_MARKUP.sub(" ", text)) for text in sorted(set(texts))})
    uses = Counter(part for _, part in parts.values())
    shown = {
        # Two grids may ask of the same things, so such a part keeps the start of its own opening.
        text: f"…{part}" if uses[part] == 1 and _WORD.search(part) else f"{hint}…{part}"
        for text, (hint, part) in parts.items()
    }
    uses = Counter(shown.values())
    return {text: short for text, short in shown.items() if uses[short] == 1}


def shown_names(texts: Iterable[str]) -> dict[str, str]:
    """Shorten long names for the app and the report.

    Parameters
    ----------
    texts
        Names and labels.

    Returns
    -------
    dict[str, str]
        For each long one, the part in which it differs from others, or else itself without markup.
        The cut-down form in which a notice quotes it is a key too.
    """
    listed = list(texts)
    shown = {text: tidy(_MARKUP.sub(" ", text)) for text in listed if len(text) > LONGEST}
    parts = differing_parts(listed)
    cut = {text: quoted(text)[1:-1] for text in parts}
    uses = Counter(cut.values())
    shown |= parts | {cut[text]: part for text, part in parts.items() if uses[cut[text]] == 1}
    return {text: short for text, short in shown.items() if short and short != text}


def _without_openings(rests: Mapping[str, str]) -> dict[str, tuple[str, str]]:
    """For each text in a battery: the start of the battery's opening, and the text's own part."""
    batteries: dict[str, dict[str, list[str]]] = defaultdict(dict)
    for text, rest in rests.items():
        if len(rest) > LONGEST:
            batteries[rest[:_SHARED]][text] = _PIECE.findall(rest)
    found: dict[str, tuple[str, str]] = {}
    for battery in (group for group in batteries.values() if len(group) > 1):
        pieces = list(battery.values())
        start, end = _common(pieces), _common([split[::-1] for split in pieces])
        opening = "".join(pieces[0][:start])
        if len(opening.strip(_EDGES)) < _SHARED // 2:
            continue
        hint = wrap(_gist(opening).replace("_", " "), _SHARED + 4)[0].strip(_EDGES)
        parts = {
            t: "".join(split[start : len(split) - end]).strip(_EDGES)
            for t, split in battery.items()
        }
        found |= {text: (hint, part) for text, part in parts.items() if part}
        found |= _without_openings(parts)
    return found


def _common(lists: Sequence[Sequence[str]]) -> int:
    """How many items all have in common at their start."""
    return len([*takewhile(lambda items: len(set(items)) == 1, zip(*lists, strict=False))])


def _gist(name: str) -> str:
    plain = tidy(_MARKUP.sub(" ", name))
    return re.sub(vocabulary.QUESTION_OPENING, "", plain).rstrip("?:. ") or name


def _start(text: str) -> str:
    return text if len(text) <= LONGEST else text[: LONGEST - 1].rstrip() + "…"


def _both_ends(text: str) -> str:
    """For texts that would otherwise look the same."""
    return text if len(text) <= LONGEST else f"{text[:8].rstrip()}…{text[9 - LONGEST :].lstrip()}"
