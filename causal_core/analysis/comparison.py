"""Where the final graph differs from a reference graph."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from enum import StrEnum
from itertools import combinations
from typing import Any

from causal_core.data.text import listing
from causal_core.graphs.projection import hide_nodes
from causal_core.graphs.reference import Link, ReferenceGraph
from causal_core.records.errors import InputError
from causal_core.records.graph import Edge, unordered
from causal_core.records.notice import Notice
from causal_core.records.result import Result
from causal_core.records.serial import Serialisable


class Agreement(StrEnum):
    """How two graphs stand on one pair, the sharpest conflict first."""

    CONFOUNDING = "confounding-differs"  # both join the pair, and only one has a ↔
    REVERSED = "reversed"
    ONLY_REFERENCE = "only-in-reference"
    ONLY_FOUND = "only-found"
    OPEN = "direction-open"  # one of the two leaves open what the other settles
    SAME = "same"


@dataclass(frozen=True)
class PairComparison(Serialisable):
    """One pair that either graph joins.

    Attributes
    ----------
    between
        The two columns, sorted.
    agreement
        How the graphs stand on it.
    found, reference
        Its edges in each.
    """

    between: Edge
    agreement: Agreement
    found: tuple[Link, ...]
    reference: tuple[Link, ...]

    json_keys = ("between", "agreement", "found", "reference")


@dataclass(frozen=True)
class Comparison(Serialisable):
    """The final graph beside a reference graph.

    Attributes
    ----------
    pairs
        Each pair that either graph joins, the sharpest conflicts first.
    notices
        On the variables that only one of them has.
    """

    pairs: tuple[PairComparison, ...]
    notices: tuple[Notice, ...]

    json_keys = ("pairs", "warnings=notices")

    @property
    def counts(self) -> Counter[Agreement]:
        """How many pairs have each kind of agreement."""
        return Counter(pair.agreement for pair in self.pairs)

    def json_fields(self) -> dict[str, Any]:
        counts = {agreement: self.counts[agreement] for agreement in Agreement}
        return {"counts": counts, **super().json_fields()}


def compare_graphs(result: Result, reference: ReferenceGraph) -> Comparison:
    """Compare a result with a reference graph, pair by pair.

    Parameters
    ----------
    result
        What `discover` found.
    reference
        From `read_graph` or `parse_graph`. A variable of it that is not an analysed column counts
        as hidden, so the paths through it become → and ↔.

    Returns
    -------
    Comparison
        Over the variables that both have.

    Raises
    ------
    InputError
        If they share fewer than two.
    """
    reference = _as_analysed(reference, result)
    columns = match_names(reference, result.dataset.present.names)
    hidden = [node for node in reference.nodes if node not in columns]
    theirs = _by_pair((columns[a], mark, columns[b]) for a, mark, b in _seen(reference, hidden))
    shared = set(columns.values())
    ours = _by_pair(link for link in _claimed(result) if {link[0], link[2]} <= shared)
    pairs = [
        PairComparison(pair, _agreement(ours[pair], theirs[pair]), ours[pair], theirs[pair])
        for pair in sorted({*ours, *theirs})
    ]
    pairs.sort(key=lambda pair: list(Agreement).index(pair.agreement))
    strangers = [node for node in hidden if node not in reference.latents]
    measured = [node for node in reference.latents if node in columns]
    absent = sorted(set(result.dataset.present.names) - shared)
    notices = (
        Notice("latent-in-table", measured),
        Notice("not-in-table", strangers, unmatched_columns=absent),
        Notice("not-in-reference", absent),
    )
    return Comparison(tuple(pairs), tuple(notice for notice in notices if notice.columns))


def _as_analysed(reference: ReferenceGraph, result: Result) -> ReferenceGraph:
    """The reference without the keys that are held fixed, and each past value as its column."""
    held = {_plain(key.name) for key in result.keys if key.is_held}
    spelt = {
        _plain(text): column.past_of
        for name, column in result.dataset.past.items()
        for text in (name, f"{column.past_of}:{column.lag}")
    }
    past = {node: spelt[_plain(node)] for node in reference.nodes if _plain(node) in spelt}
    nodes = [node for node in reference.nodes if node not in past and _plain(node) not in held]
    by_column = {_plain(node): node for node in nodes}
    links = (
        (by_column.get(_plain(past[a]), a) if a in past else a, m, b) for a, m, b in reference.links
    )
    kept = (link for link in links if link[0] != link[2] and {link[0], link[2]} <= {*nodes})
    return replace(reference, nodes=tuple(nodes), links=tuple(kept))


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
    lagged = ((link.cause, "→", link.effect) for link in result.lagged)
    return [*kept, *lagged, *((a, "↔", b) for a, b in pairs)]


def _plain(name: str) -> str:
    folded = unicodedata.normalize("NFKC", name).casefold()
    return re.sub(r"[\s_.,;\\-]+", "", folded)


def _seen(reference: ReferenceGraph, hidden: Collection[str]) -> list[Link]:
    """The links between the other nodes. A — or a circle at a hidden node says too little."""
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
    for a, mark, b in sorted(link for link in tidy if link[0] != link[2]):
        found[unordered(a, b)] += ((a, mark, b),)
    return found


def _agreement(ours: tuple[Link, ...], theirs: tuple[Link, ...]) -> Agreement:
    if not ours or not theirs:
        return Agreement.ONLY_FOUND if ours else Agreement.ONLY_REFERENCE
    if ours == theirs:
        return Agreement.SAME
    our_marks, their_marks = ({mark for _, mark, _ in links} for links in (ours, theirs))
    if "↔" in our_marks & their_marks:  # then they can differ only over an arrow beside it
        return _agreement(
            *(tuple(link for link in side if link[1] != "↔") for side in (ours, theirs))
        )
    has_circle = any("o" in mark for mark in their_marks)
    if "↔" in our_marks | their_marks and not has_circle:
        return Agreement.CONFOUNDING
    our_heads, their_heads = ({b for _, m, b in links if "→" in m} for links in (ours, theirs))
    opposed = our_heads and their_heads and our_heads.isdisjoint(their_heads)
    return Agreement.REVERSED if opposed else Agreement.OPEN
