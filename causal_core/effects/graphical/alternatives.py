"""The answers that would hold if a possible confounder, or a group's hidden cause, were real."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from causal_core.effects.graphical.answers import Answer, find_answers
from causal_core.effects.graphical.identification import Method
from causal_core.graphs.cpdag import to_cpdag
from causal_core.records.evidence import Confounder
from causal_core.records.graph import Edge, Graph, find_cycle, unordered
from causal_core.records.group import Group
from causal_core.records.result import Result
from causal_core.records.serial import Serialisable

# Another formula that moves no share by this much is the same answer, estimated another way.
SAME_WITHIN = 0.005


@dataclass(frozen=True, eq=False)
class Alternative(Serialisable):
    """The graph's answers if one further hidden cause were real.

    Attributes
    ----------
    kind
        "possible-confounder" or "group".
    columns
        What the hidden cause would drive.
    answers
        Those that would then hold.
    """

    kind: str
    columns: tuple[str, ...]
    answers: tuple[Answer, ...]

    json_keys = ("kind", "columns", "answers")


def find_alternatives(
    result: Result, cause: str, outcome: str, answers: Sequence[Answer]
) -> tuple[Alternative, ...]:
    """Find each group or possible confounder that, taken alone, would change the answers.

    Parameters
    ----------
    result
        A finished analysis.
    cause, outcome
        Their names.
    answers
        Those of the graph as it is drawn.

    Returns
    -------
    tuple[Alternative, ...]
        Groups first.
    """
    knowledge = result.settings.knowledge

    def answers_in(graph: Graph) -> tuple[Answer, ...]:
        return find_answers(result.dataset, to_cpdag(graph, knowledge), cause, outcome, knowledge)

    def under(group: Group) -> tuple[Answer, ...]:
        """A group does not direct the edges between its columns, so each orientation counts."""
        parts = (part for answer in answers for part in answer.parts)
        graphs = dict.fromkeys(_with_group(result, part.member, group) for part in parts)
        return tuple({a.route: a for graph in graphs for a in answers_in(graph)}.values())

    found = [Alternative("group", group.columns, under(group)) for group in result.groups]
    found += [
        Alternative("possible-confounder", pair.between, answers_in(_with_pair(result, pair)))
        for pair in result.possible
    ]
    return tuple(other for other in found if _changes(answers, other.answers))


def _with_group(result: Result, member: Graph, group: Group) -> Graph:
    explained = {unordered(*edge) for edge in group.explained}
    arrows = [edge for edge in member.directed if unordered(*edge) not in explained]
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


def _changes(answers: Sequence[Answer], others: Sequence[Answer]) -> bool:
    """Is there a new answer, or is no effect left? Merely dropping one of several is no change."""
    paths = [any(a.route.method is not Method.NO_PATH for a in side) for side in (answers, others)]
    is_new = (not any(_agree(answer, other) for answer in answers) for other in others)
    return paths[0] != paths[1] or any(is_new)


def _agree(a: Answer, b: Answer) -> bool:
    same_kind = (a.route.method is Method.NO_PATH) == (b.route.method is Method.NO_PATH)
    same_kind &= a.shares.is_complete == b.shares.is_complete
    return same_kind and bool(np.abs(a.shares.known - b.shares.known).max() < SAME_WITHIN)
