"""Tetrad's knowledge format, read and written."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from itertools import combinations, permutations, product
from pathlib import Path
from typing import NamedTuple

from causal_core.data.reading.encoding import to_utf8
from causal_core.data.text import quoted, tidy
from causal_core.records.errors import InputError, unknown_name
from causal_core.records.graph import Edge
from causal_core.records.knowledge import Knowledge
from causal_core.runtime.files import read_file

_SECTIONS = ("addtemporal", "forbiddirect", "requiredirect", "forbiddengroup", "requiredgroup")
# To Tetrad a comment, within a section in which each set is forbidden to cause itself.
_INDICATORS = "// indicators"
_STRUCTURE = "tierstructure"  # a further set of tiers, beside the main one
_TIER = re.compile(r"([0-9]{1,6})(\*?)(-?)(\*?)(?:\s+|$)")
_TOKEN = re.compile(r'"((?:[^"]|"")+)"(?!\S)|(\S+)')
_COMMA_TOKEN = re.compile(r'"((?:[^"]|"")+)"\s*(?![^,])|([^,\s](?:[^,]*[^,\s])?)')
_HEADER = re.compile(r"/knowledge\b(.*)", re.IGNORECASE)


class Line(NamedTuple):
    """A line of the file, with its number from 1."""

    number: int
    text: str

    def error(self, problem: object) -> InputError:
        """The error for a problem on this line."""
        return InputError(f"Line {self.number} of the knowledge: {problem}")


@dataclass(frozen=True)
class Resolver:
    """Turns what a line says into columns.

    Attributes
    ----------
    names
        The table's columns. Without them, each word is taken as written.
    by_commas
        Whether the file's header says that commas part the names.
    """

    names: Collection[str] | None
    by_commas: bool = False

    def groups(self, line: Line, start: int = 0) -> list[list[str]]:
        """For each name or wildcard on the line, the columns that it stands for."""
        tokens = (_COMMA_TOKEN if self.by_commas else _TOKEN).findall(line.text[start:])
        groups = []
        while tokens:
            length = self._longest_name([bare for _, bare in tokens])
            in_quotes, bare = tokens[0]
            word = " ".join(bare for _, bare in tokens[:length]) or in_quotes.replace('""', '"')
            groups.append(self._columns(line, word, is_pattern="*" in bare))
            del tokens[:length]
        return groups

    def all(self, line: Line, start: int = 0) -> list[str]:
        """Every column that the line names, from the character `start` on."""
        return [name for group in self.groups(line, start) for name in group]

    def _longest_name(self, words: Sequence[str]) -> int:
        """How many words make the next name: one with spaces may be written without quotes."""
        known = () if self.names is None or self.by_commas else self.names
        lengths = range(min(len(words), 30), 1, -1)
        joined = (n for n in lengths if " ".join(words[:n]) in known)
        return next((n for n in joined if not all(word in known for word in words[:n])), 1)

    def _columns(self, line: Line, word: str, *, is_pattern: bool) -> list[str]:
        if self.names is None:
            if is_pattern:
                raise line.error(f"The wildcard {quoted(word)} needs the table's column names.")
            return [word]
        if word in self.names:
            return [word]
        # Tetrad writes a dot for each space. Only * is special, so [ and ? are escaped.
        escaped = re.sub(r"[\[?]" if is_pattern else r"[\[?*]", r"[\g<0>]", word)
        found = [
            name
            for name in self.names
            if any(fnmatchcase(name.replace(" ", space), escaped) for space in " ._")
        ]
        if not found:
            raise line.error(unknown_name(word, self.names))
        return found


def read_knowledge(path: str | Path, names: Collection[str] | None = None) -> Knowledge:
    """Read a file in Tetrad's knowledge format.

    Parameters
    ----------
    path
        The file.
    names
        The table's columns. With them, wildcards are expanded and a misspelt name is refused with
        its nearest match.

    Returns
    -------
    Knowledge
        For `Settings(knowledge=…)`.

    Raises
    ------
    InputError
        For a bad line, a name that is not among `names`, a cycle or a contradiction.
    """
    return parse_knowledge(read_file(path), names)


def parse_knowledge(text: str | bytes, names: Collection[str] | None = None) -> Knowledge:
    """Like `read_knowledge`, for the file's text or bytes."""
    if isinstance(text, bytes):
        text = to_utf8("the knowledge file", text, None)[0].decode()
    lines = [Line(number, tidy(raw)) for number, raw in enumerate(text.splitlines(), 1)]
    headers = filter(None, (_HEADER.match(line.text) for line in lines))
    resolver = Resolver(names, by_commas=any("comma" in header[1].lower() for header in headers))
    sections = _sections(lines)
    structures = (body for title, body in sections.items() if title.startswith(_STRUCTURE))
    tiers, starred, beyond_next = _tiers(sections["addtemporal"], resolver)
    forbidden = [
        *beyond_next,
        *(edge for body in structures for edge in _structure(body, resolver)),
        *_pairs(sections["forbiddirect"], resolver),
        *_grouped(sections["forbiddengroup"], resolver),
    ]
    required = [
        *_pairs(sections["requiredirect"], resolver),
        *_grouped(sections["requiredgroup"], resolver),
    ]
    indicators = tuple(tuple(resolver.all(line)) for line in sections[_INDICATORS])
    return Knowledge(tiers, tuple(forbidden), tuple(required), starred, indicators)


def knowledge_text(knowledge: Knowledge) -> str:
    """The knowledge in Tetrad's format. A name that is not one plain word is put in quotes."""
    lines = ["/knowledge", "addtemporal"]
    for position, tier in enumerate(knowledge.tiers):
        star = "*" if position in knowledge.starred else ""
        lines.append(" ".join([f"{position + 1}{star}", *map(_written, tier)]))
    for section, edges in (
        ("forbiddirect", knowledge.forbidden),
        ("requiredirect", knowledge.required),
    ):
        lines += ["", section, *(" ".join(map(_written, edge)) for edge in edges)]
    if knowledge.indicators:
        twice = (
            " ".join(map(_written, members)) for members in knowledge.indicators for _ in range(2)
        )
        lines += ["", "forbiddengroup", _INDICATORS, *twice]
    return "\n".join(lines) + "\n"


def _written(name: str) -> str:
    special = re.search(r'[\s"*]', name) or name.lower().startswith(("/", _STRUCTURE, *_SECTIONS))
    return '"' + name.replace('"', '""') + '"' if special else name


def _sections(lines: Sequence[Line]) -> dict[str, list[Line]]:
    sections: dict[str, list[Line]] = {name: [] for name in (*_SECTIONS, _INDICATORS)}
    current = None
    for line in lines:
        title = line.text.lower()
        if title in (*_SECTIONS, _INDICATORS) or title.partition(" ")[0] == _STRUCTURE:
            current = sections.setdefault(title, [])
        elif title and not _HEADER.match(title) and not title.startswith("//"):
            if current is None:
                raise line.error(
                    f"{quoted(line.text)} is not Tetrad's knowledge format. Begin with a line "
                    "that says addtemporal, forbiddirect or requiredirect."
                )
            current.append(line)
    if current is None:
        raise InputError(
            "The knowledge is empty. Add a section: addtemporal, forbiddirect or requiredirect."
        )
    return sections


def _tiers(
    lines: Sequence[Line], resolver: Resolver
) -> tuple[tuple[tuple[str, ...], ...], tuple[int, ...], list[Edge]]:
    """The tiers, which are starred, and the arrows banned by a "-" (causes only the next tier)."""
    tier_of: dict[str, int] = {}
    starred, next_only = set(), set()
    for line in lines:
        if not (start := _TIER.match(line.text)):
            raise line.error(
                f'{quoted(line.text)} is not a tier. Write a number, then names: "1 age sex".'
            )
        number = int(start[1])
        tier_of |= dict.fromkeys(resolver.all(line, start.end()), number)  # the last tier counts
        if start[2] or start[4]:
            starred.add(number)
        if start[3]:
            next_only.add(number)
    numbers = sorted(set(tier_of.values()))
    tiers = tuple(tuple(name for name in tier_of if tier_of[name] == n) for n in numbers)
    banned = [
        edge
        for (number, causes), (later, effects) in combinations(zip(numbers, tiers, strict=True), 2)
        if number in next_only and later > number + 1  # an empty tier counts too
        for edge in product(causes, effects)
    ]
    return tiers, tuple(i for i, number in enumerate(numbers) if number in starred), banned


def _structure(lines: Sequence[Line], resolver: Resolver) -> list[Edge]:
    """The arrows that a further set of tiers forbids."""
    tiers, starred, banned = _tiers(lines, resolver)
    backwards = (edge for early, late in combinations(tiers, 2) for edge in product(late, early))
    return [*banned, *backwards, *(edge for i in starred for edge in permutations(tiers[i], 2))]


def _pairs(lines: Sequence[Line], resolver: Resolver) -> Iterator[Edge]:
    for line in lines:
        groups = resolver.groups(line)
        if len(groups) != 2:
            raise line.error(
                f"{quoted(line.text)} must be two names, the cause and then the effect. "
                "Put quotes around a name that has spaces."
            )
        yield from _arrows(*groups)


def _grouped(lines: Sequence[Line], resolver: Resolver) -> Iterator[Edge]:
    if len(lines) % 2:
        raise lines[-1].error("A group takes two lines, its causes and then its effects. Add one.")
    for causes, effects in zip(lines[::2], lines[1::2], strict=True):
        yield from _arrows(resolver.all(causes), resolver.all(effects))


def _arrows(causes: Sequence[str], effects: Sequence[str]) -> list[Edge]:
    """Where the two sides overlap, as wildcards do, no arrow from a column to itself is meant."""
    edges = list(product(causes, effects))
    return edges if len(edges) == 1 else [(a, b) for a, b in edges if a != b]
