"""A result as plain text: the answer first, then the evidence."""

import textwrap
from collections.abc import Iterable

from causal_core.analysis.knowledge_cost import knowledge_cost
from causal_core.model.evidence import Confounder, EdgeMark, Exposure, IndependenceTest, Triangle
from causal_core.model.graph import unordered
from causal_core.model.group import Group
from causal_core.model.result import Result
from causal_core.output import evidence_sentences as evidence
from causal_core.output import sentences
from causal_core.output.classes import class_sentences
from causal_core.output.evidence_table import OUTCOMES
from causal_core.output.knowledge_sentences import describe_cost
from causal_core.output.phrases import counted, p_value, pair, score

WIDTH = 96
MOST_TRIANGLES = 20


def to_text(result: Result) -> str:
    dag, cost = result.dag, knowledge_cost(result)
    sections = [
        _wrap(sentences.answer(result)),
        *(_confounder(confounder) for confounder in result.supported),
        *(_group(result, group) for group in result.groups),
        *(_confounder(confounder) for confounder in result.possible),
        section(
            "What was examined",
            [sentences.examined(result)] if result.supported else sentences.none_found(result),
        ),
        _final_graph(result),
        section(
            f"Learnt DAG: {counted(len(dag.edges), 'arrow')}, BIC {score(dag.bic)}",
            [sentences.describe_dag(dag)],
        ),
        section("What your knowledge costs", describe_cost(cost) if cost else []),
        section("Triangles", _triangles(result.triangles)),
        section("Bear in mind", sentences.caveats(result)),
    ]
    return "\n\n".join(filter(None, sections)) + "\n"


def _confounder(confounder: Confounder) -> str:
    ends = confounder.between
    title = f"{confounder.grade.capitalize()} confounder: {pair(ends)}"
    if confounder.missing:
        title = f"{confounder.grade.capitalize()} confounder: {ends[0]} and {ends[1]}"
    points = [
        *(f"Missing: {evidence.describe_shortfall(lack)}" for lack in confounder.missing),
        *evidence.evidence_for(confounder),
        *evidence.remarks_on(confounder),
    ]
    tests = [_test(test) for test in evidence.key_tests(confounder.tests) if test.p is not None]
    return "\n".join([section(title, points), *(["  Tests:", *tests] if tests else [])])


def _group(result: Result, group: Group) -> str:
    points = [
        *evidence.evidence_for_group(group),
        *class_sentences(result.dataset, group),
        *evidence.remarks_on_group(group),
    ]
    return section(f"One hidden cause of many columns: {', '.join(group.columns)}", points)


def _test(test: IndependenceTest) -> str:
    given = f" given {', '.join(test.given)}" if test.given else ""
    statistic = "Wald (reweighted)" if test.kind == "verma" else "G²"
    return (
        f"    {test.x} and {test.y}{given}: {OUTCOMES[test.outcome]} "
        f"({statistic} {score(test.g2 or 0)}, δ {test.dof}, p {p_value(test.p or 0)})"
    )


def _final_graph(result: Result) -> str:
    graph = result.cpdag
    marks = {unordered(*mark.edge): mark for mark in result.edge_marks}
    explained = {unordered(*edge) for group in result.groups for edge in group.explained}
    lines = [f"  {pair(ends)}" for ends in graph.bidirected]
    for sign, edges in (("→", graph.directed), ("—", graph.undirected)):
        for a, b in edges:
            note = _note(marks.get(unordered(a, b)), unordered(a, b) in explained)
            lines.append(f"  {a} {sign} {b}{note}")
    if alone := [node for node in graph.nodes if not graph.neighbours(node)]:
        lines.append(_wrap(f"Linked to nothing: {', '.join(alone)}", "  "))
    return "\n".join(["Final graph (→ causes, — direction unknown, ↔ hidden cause)", *lines])


def _note(mark: EdgeMark | None, explained_by_group: bool) -> str:
    if explained_by_group:
        return "  (explained away by the hidden cause of many columns)"
    if mark is None:
        return ""
    exposed = mark.exposure is Exposure.COULD_HIDE
    note = "could hide a confounder" if exposed else "no sign of confounding"
    return f"  ({note}{'; one nearby would explain it away' if mark.explained_by else ''})"


def _triangles(triangles: tuple[Triangle, ...]) -> list[str]:
    listed = evidence.by_verdict(triangles)[:MOST_TRIANGLES]
    points = [
        f"{', '.join(triangle.nodes)}: {triangle.verdict}. {evidence.describe_triangle(triangle)}"
        for triangle in listed
    ]
    if rest := len(triangles) - len(listed):
        points.append(f"{rest:,} more are in --format json, with all of their tests.")
    return points


def section(title: str, points: Iterable[str]) -> str:
    lines = [_wrap(point, "  - ") for point in points]
    return "\n".join([title, *lines]) if lines else ""


def _wrap(text: str, lead: str = "") -> str:
    return textwrap.fill(
        text,
        WIDTH,
        initial_indent=lead,
        subsequent_indent=" " * len(lead),
        break_long_words=False,
        break_on_hyphens=False,
    )
