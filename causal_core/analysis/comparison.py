"""Where the final graph differs from a reference graph."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from enum import StrEnum
from itertools import combinations
from typing import Any

from causal_core.data.text import listing, quoted
from causal_core.graphs.projection import hide_nodes
from causal_core.graphs.reference import Link, ReferenceGraph
from causal_core.records.errors import InputError
from causal_core.records.graph import Edge, unordered
from causal_core.records.notice import Notice
from causal_core.records.result import Result

_MOST_HINTS = 5


class Agreement(StrEnum):
    CONFOUNDING = "confounding-differs"  # both join the pair, and only one has a ↔
    REVERSED = "reversed"
    ONLY_REFERENCE = "only-in-reference"
    ONLY_FOUND = "only-found"
    OPEN = "direction-open"  # one of the two leaves open what the other settles
    SAME = "same"


@dataclass(frozen=True)
class PairComparison:
    between: Edge
    agreement: Agreement
    found: tuple[Link, ...]
    reference: tuple[Link, ...]

    def to_dict(self) -> dict[str, Any]:
        return {
            "between": list(self.between),
            "agreement": self.agreement.value,
            "found": [list(link) for link in self.found],
            "reference": [list(link) for link in self.reference],
        }


@dataclass(frozen=True)
class Comparison:
    pairs: tuple[PairComparison, ...]  # each that either graph joins, the sharpest conflicts first
    notices: tuple[Notice, ...]

    @property
    def counts(self) -> Counter[Agreement]:
        return Counter(pair.agreement for pair in self.pairs)

    def to_dict(self) -> dict[str, Any]:
        return {
            "counts": {agreement.value: self.counts[agreement] for agreement in Agreement},
            "pairs": [pair.to_dict() for pair in self.pairs],
            "warnings": [notice.to_dict() for notice in self.notices],
        }


def compare_graphs(result: Result, reference: ReferenceGraph) -> Comparison:
    """Pair by pair, over the variables that both have.

    A variable of the reference that is not an analysed column counts as hidden: the paths through
    it become → and ↔. Raises `InputError` if the two share fewer than two variables.
    """
    columns = match_names(reference, result.dataset.names)
    hidden = [node for node in reference.nodes if node not in columns]
    theirs = _by_pair((columns[a], mark, columns[b]) for a, mark, b in _seen(reference, hidden))
    graph, shared = result.cpdag, set(columns.values())
    ours = _by_pair(link for link in _claimed(result) if {link[0], link[2]} <= shared)
    pairs = [
        PairComparison(pair, _agreement(ours[pair], theirs[pair]), ours[pair], theirs[pair])
        for pair in sorted({*ours, *theirs})
    ]
    pairs.sort(key=lambda pair: list(Agreement).index(pair.agreement))
    strangers = [node for node in hidden if node not in reference.latents]
    measured = [node for node in reference.latents if node in columns]
    notices = _notices(strangers, sorted(set(graph.nodes) - shared), measured)
    return Comparison(tuple(pairs), notices)


def match_names(reference: ReferenceGraph, names: Collection[str]) -> dict[str, str]:
    """The column for each node that has one, whatever was done to its case, spaces and signs."""
    matched = {node: node for node in reference.nodes if node in names}
    spelt = defaultdict(list)
    for name in names:
        spelt[_plain(name)].append(name)
    for node, text in (*reference.labels, *((node, node) for node in reference.nodes)):
        alike = [text] if text in names else spelt[_plain(text)]
        if node not in matched and node not in reference.latents and len(alike) == 1:
            matched[node] = alike[0]
    if len(set(matched.values())) < 2:
        raise InputError(
            f"The reference graph has {listing(reference.nodes)}, but the table has "
            f"{listing(sorted(names))}. At least two of the names must be the same."
        )
    return matched


def _claimed(result: Result) -> list[Link]:
    """A group is a ↔ between every two of its columns, in place of the links that it explains."""
    graph, groups = result.cpdag, result.groups
    gone = {unordered(*edge) for group in groups for edge in group.explained}
    pairs = [*graph.bidirected, *(pair for g in groups for pair in combinations(g.columns, 2))]
    kinds = (("→", graph.directed), ("—", graph.undirected))
    kept = ((a, mark, b) for mark, edges in kinds for a, b in edges if unordered(a, b) not in gone)
    return [*kept, *((a, "↔", b) for a, b in pairs)]


def _plain(name: str) -> str:
    folded = unicodedata.normalize("NFKC", name).casefold()
    return re.sub(r"[\s_.,;\\-]+", "", folded)


def _seen(reference: ReferenceGraph, hidden: Collection[str]) -> list[Link]:
    """The links between the other nodes. A line or a circle at a hidden node says too little."""
    directed, bidirected = ([(a, b) for a, m, b in reference.links if m == kind] for kind in "→↔")
    arrows, pairs = hide_nodes(directed, bidirected, hidden)
    unsure = (link for link in reference.links if link[1] not in ("→", "↔"))
    return [
        *((a, "→", b) for a, b in arrows),
        *((a, "↔", b) for a, b in pairs),
        *((a, mark, b) for a, mark, b in unsure if a not in hidden and b not in hidden),
    ]


def _by_pair(links: Iterable[Link]) -> dict[Edge, tuple[Link, ...]]:
    found: dict[Edge, tuple[Link, ...]] = defaultdict(tuple)
    tidy = {(a, m, b) if m.endswith("→") else (min(a, b), m, max(a, b)) for a, m, b in links}
    for a, mark, b in sorted(tidy):
        found[unordered(a, b)] += ((a, mark, b),) if a != b else ()
    return defaultdict(tuple, {pair: links for pair, links in found.items() if links})


def _agreement(ours: tuple[Link, ...], theirs: tuple[Link, ...]) -> Agreement:
    if not ours or not theirs:
        return Agreement.ONLY_FOUND if ours else Agreement.ONLY_REFERENCE
    if ours == theirs:
        return Agreement.SAME
    our_marks, their_marks = ({mark for _, mark, _ in links} for links in (ours, theirs))
    if "↔" in our_marks & their_marks:  # then they can differ only over an arrow beside it
        return _agreement(
            *(tuple(link for link in own if link[1] != "↔") for own in (ours, theirs))
        )
    has_circle = any("o" in mark for mark in their_marks)
    if "↔" in our_marks | their_marks and not has_circle:
        return Agreement.CONFOUNDING
    our_heads, their_heads = ({b for _, m, b in links if "→" in m} for links in (ours, theirs))
    opposed = our_heads and their_heads and our_heads.isdisjoint(their_heads)
    return Agreement.REVERSED if opposed else Agreement.OPEN


def _notices(strangers: list[str], absent: list[str], measured: list[str]) -> tuple[Notice, ...]:
    notices = []
    if measured:
        message = (
            f"The reference marks {listing(measured)} as latent, but the table has that name too, "
            "so it was compared as a measured column. To count it as hidden, leave the column out."
        )
        notices.append(Notice.worded("latent-in-table", message, tuple(measured)))
    if strangers:
        guesses = ((node, get_close_matches(node, absent, 1)) for node in strangers[:_MOST_HINTS])
        hints = "".join(f" Is {quoted(a)} meant to be {quoted(b[0])}?" for a, b in guesses if b)
        message = (
            f"The reference has variables that are not among the analysed columns: "
            f"{listing(strangers)}. They count as hidden, so paths through them become → and ↔."
        )
        notices.append(Notice.worded("not-in-table", message + hints, tuple(strangers)))
    if absent:
        message = (
            f"The reference lacks some columns, whose links are not compared: {listing(absent)}."
        )
        notices.append(Notice.worded("not-in-reference", message, tuple(absent)))
    return tuple(notices)
