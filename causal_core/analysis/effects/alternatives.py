"""The answers that would hold if a possible confounder, or a group's hidden cause, were real."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from causal_core.analysis.effects.answers import Answer, find_answers
from causal_core.analysis.effects.identification import Method
from causal_core.graphs.cpdag import to_cpdag
from causal_core.model.evidence import Confounder
from causal_core.model.graph import Edge, Graph, find_cycle, unordered
from causal_core.model.group import Group
from causal_core.model.result import Result

# Another formula that moves no share by this much is the same answer, estimated another way.
SAME_WITHIN = 0.005


@dataclass(frozen=True, eq=False)
class Alternative:
    kind: str  # "possible-confounder" or "group"
    columns: tuple[str, ...]  # what the hidden cause would drive
    answers: tuple[Answer, ...]

    def to_dict(self) -> dict[str, Any]:
        return {
            "kind": self.kind,
            "columns": list(self.columns),
            "answers": [answer.to_dict() for answer in self.answers],
        }


def find_alternatives(
    result: Result, cause: str, outcome: str, answers: Sequence[Answer]
) -> tuple[Alternative, ...]:
    """Each such hidden cause, taken alone, that changes `answers`."""
    knowledge = result.settings.knowledge
    found = []
    for kind, columns, graph in _suppositions(result):
        theirs = find_answers(result.dataset, to_cpdag(graph, knowledge), cause, outcome, knowledge)
        if not (_covers(answers, theirs) and _covers(theirs, answers)):
            found.append(Alternative(kind, columns, theirs))
    return tuple(found)


def _suppositions(result: Result) -> Iterator[tuple[str, tuple[str, ...], Graph]]:
    for group in result.groups:
        yield "group", group.columns, _with_group(result, group)
    for confounder in result.possible:
        yield "possible-confounder", confounder.between, _with_pair(result, confounder)


def _with_group(result: Result, group: Group) -> Graph:
    explained = {unordered(*edge) for edge in group.explained}
    arrows = [edge for edge in result.rewired.directed if unordered(*edge) not in explained]
    return _redrawn(result, arrows, group.columns)


def _with_pair(result: Result, confounder: Confounder) -> Graph:
    """The ↔ replaces the pair's arrow, and each end takes the causes that it was scored with."""
    ends = confounder.between
    arrows = [edge for edge in result.rewired.directed if unordered(*edge) != ends]
    if any(confounder.parents):
        pinned = [(p, end) for end, of in zip(ends, confounder.parents, strict=True) for p in of]
        rest = [(a, b) for a, b in arrows if b not in ends and (b, a) not in pinned]
        if not find_cycle([*pinned, *rest, *_required(result)]):
            arrows = pinned + rest
    return _redrawn(result, arrows, ends)


def _redrawn(result: Result, arrows: Sequence[Edge], driven: Sequence[str]) -> Graph:
    pairs = (*result.rewired.bidirected, *combinations(driven, 2))
    return Graph(result.rewired.nodes, (*arrows, *_required(result)), bidirected=pairs)


def _required(result: Result) -> tuple[Edge, ...]:
    return result.settings.knowledge.about(result.dataset.names).required


def _covers(answers: Sequence[Answer], others: Sequence[Answer]) -> bool:
    return all(any(_agree(answer, other) for answer in answers) for other in others)


def _agree(a: Answer, b: Answer) -> bool:
    same_kind = (a.route.method is Method.NO_PATH) == (b.route.method is Method.NO_PATH)
    same_kind &= a.shares.is_complete == b.shares.is_complete
    return same_kind and bool(np.abs(a.shares.known - b.shares.known).max() < SAME_WITHIN)
