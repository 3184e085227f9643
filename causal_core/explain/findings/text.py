"""A result as plain text: the answer first, then the evidence."""

import shlex
from collections import defaultdict
from collections.abc import Sequence

from causal_core.analysis.group_plots import trait_pattern
from causal_core.analysis.knowledge_cost import knowledge_cost
from causal_core.analysis.residual_plot import ends_scatter
from causal_core.data.flags import joined_items
from causal_core.explain.brief import Passage, in_brief
from causal_core.explain.findings import fate_table, groups, sentences, within
from causal_core.explain.findings.pairs import explain_pair
from causal_core.explain.findings.residuals import SIGN_MEANINGS, describe_scatter
from causal_core.explain.findings.series import is_own_past, present_name
from causal_core.explain.findings.tests import OUTCOMES, key_tests, statistic_name
from causal_core.explain.findings.triangles import by_verdict, describe_triangle
from causal_core.explain.knowledge import describe_cost
from causal_core.explain.plain import document, section, table, wrap
from causal_core.models.base import Picture
from causal_core.models.choose import model_class
from causal_core.records.evidence import (
    Confounder,
    Confounding,
    EdgeMark,
    Grade,
    IndependenceTest,
    Triangle,
)
from causal_core.records.graph import unordered
from causal_core.records.group import Group
from causal_core.records.phrases import counted, p_value, pair, score, with_descriptions
from causal_core.records.result import Result
from causal_core.records.within import Fate

MOST_TRIANGLES = 20
MOST_LINES = 44
_LINES_AT_ONCE = 3
_GRAPH_TITLE = "Final graph (→ causes, — direction unknown, ↔ hidden cause)"
_QUALIFIERS = {"control-function": ", indirect paths cut", "focused": ", one pattern only"}


def to_text(result: Result) -> str:
    """The whole text of a result, as `confounders find --details` prints it."""
    dag, cost = result.dag, knowledge_cost(result)
    examined = [sentences.examined(result)] if result.supported else sentences.none_found(result)
    arrows = sum(not is_own_past(result.dataset, edge) for edge in dag.edges)
    described = result.dataset.descriptions
    return document(
        [
            wrap(with_descriptions(sentences.answer(result), described)),
            _fates(result),
            *(_confounder(result, confounder) for confounder in result.supported),
            *(
                section(groups.title_of_group(g), _group_points(result, g))
                for g in result.all_groups
            ),
            *(_confounder(result, confounder) for confounder in result.possible),
            section(
                "What was examined",
                [
                    *sentences.describe_structure(result),
                    *examined,
                    sentences.describe_model(result.dataset),
                ],
            ),
            _final_graph(result),
            section(
                f"Learnt DAG: {counted(arrows, 'arrow')}, BIC {score(dag.bic)}",
                [sentences.describe_dag(dag)],
            ),
            section("What your knowledge costs", describe_cost(cost) if cost else []),
            section("Triangles", _triangles(result.triangles)),
            section("Bear in mind", sentences.caveats(result)),
            section("The file's labels", [f"{name}: {text}" for name, text in described.items()]),
        ]
    )


def brief_text(result: Result, further: Sequence[Passage] = ()) -> str:
    """The text that `confounders find` prints: the answer, why, and the graph.

    Parameters
    ----------
    result
        A finished analysis.
    further
        The answers to what else was asked.

    Returns
    -------
    str
        Of `MOST_LINES` at most.
    """
    answer = wrap(with_descriptions(sentences.answer(result), result.dataset.descriptions))
    changed = [*within.confounded(result), *within.conditional(result)]
    fates = table("", fate_table.fate_rows(result, len(changed)) if changed else []).split("\n")[1:]
    rows = ["\n".join(fates[:2]), *fates[2:]] if fates else []
    if any(map(within.turns_on_order, changed)):
        rows[0] = f"  (* depends on which of the two is the cause; here it is the first)\n{rows[0]}"
    ranks = {Grade.SUPPORTED: 1.0, Grade.POSSIBLE: 2.5}
    pairs = [
        Passage.listing(_title(found), explain_pair(result, found).points, ranks[found.grade])
        for found in (*result.supported, *result.possible)
    ]
    many = [
        Passage.listing(
            groups.title_of_group(group) + " (a close call)" * group.is_close_call,
            _group_points(result, group),
            ranks[group.grade],
        )
        for group in result.all_groups
    ]
    unseen = (
        [] if result.supported else [sentences.unseen(result), *sentences.too_few_cases(result)]
    )
    caveats = [*unseen, sentences.describe_hiding_places(result), *sentences.caveats(result)]
    is_guess = sentences.has_guessed_directions(result)
    caveats = [caveat for caveat in caveats if caveat != sentences.DIRECTIONS_ARE_GUESSES]
    passages = [
        Passage("", [answer], -1),
        Passage(fate_table.fates_title(result) if rows else "", rows, 1),
        *sorted([*pairs, *many], key=lambda passage: passage.rank),
        *further,
        Passage(_GRAPH_TITLE + ", with guessed directions" * is_guess, _arrows(result), 0.5),
        Passage.listing("Bear in mind", dict.fromkeys(caveats), 0),
    ]
    return in_brief(
        passages,
        MOST_LINES,
        "--details adds all the evidence, each link's marks, and the triangles.",
    )


def _arrows(result: Result) -> list[str]:
    """The final graph with one line for each cause, in a few pieces that may each be the last."""
    graph, lines = result.cpdag, [f"  {pair(ends)}" for ends in result.cpdag.bidirected]
    for sign, edges in (("→", graph.directed), ("—", graph.undirected)):
        ends = defaultdict(list)
        for a, b in edges:
            if not (
                is_own_past(result.dataset, (a, b)) or unordered(a, b) in result.explained_links
            ):
                ends[a].append(b)
        ranked = sorted(ends, key=lambda name: -len(ends[name]))
        lines += [wrap(f"{name} {sign} {', '.join(ends[name])}", "  ") for name in ranked]
    return [
        "\n".join(lines[at : at + _LINES_AT_ONCE]) for at in range(0, len(lines), _LINES_AT_ONCE)
    ]


def _fates(result: Result) -> str:
    if not result.within:
        return ""
    listed = table(
        fate_table.fates_title(result), fate_table.fate_rows(result, fate_table.MOST_IN_BRIEF)
    )
    return section(listed, fate_table.notes_on_fates(result, fate_table.MOST_IN_BRIEF))


def _title(confounder: Confounder) -> str:
    ends = " and ".join(confounder.between) if confounder.missing else pair(confounder.between)
    return f"{confounder.grade.capitalize()} confounder: {ends}"


def _confounder(result: Result, confounder: Confounder) -> str:
    case = explain_pair(result, confounder)
    tests = [_test(test) for test in key_tests(confounder.tests) if test.p is not None]
    has_residuals = model_class(result.model).picture is Picture.RESIDUALS
    ends_left = ends_scatter(result.dataset, confounder) if has_residuals else None
    trend = [describe_scatter(ends_left)] if ends_left else []
    body = section(_title(confounder), case.points + trend + case.remarks)
    return "\n".join([body, *(["  Tests:", *tests] if tests else [])])


def _group_points(result: Result, group: Group) -> list[str]:
    pattern, settles = trait_pattern(result.dataset, group), groups.what_would_settle(group)
    points = [
        *groups.what_is_missing(group),
        *groups.evidence_for_group(group),
        *groups.class_sentences(result.dataset, group),
        *([groups.describe_pattern(pattern)] if pattern else []),
        *groups.remarks_on_group(group),
        *(f"What would settle it: {point[0].lower()}{point[1:]}" for point in settles),
    ]
    if group.missing and groups.can_be_stated(group):
        flag = f"--indicators {shlex.quote(joined_items(groups.columns_to_state(group)))}"
        points.append(f"To say that they do not cause one another: {flag}")
    return points


def _test(test: IndependenceTest) -> str:
    given = f" given {', '.join(test.given)}" if test.given else ""
    statistic = "Wald (reweighted)" if test.kind == "verma" else statistic_name([test])
    rows = f", {counted(test.rows, 'row')}" if test.rows and not test.is_on_counts else ""
    given += _QUALIFIERS.get(test.kind, "")
    return (
        f"    {test.x} and {test.y}{given}: {OUTCOMES[test.outcome]} "
        f"({statistic} {score(test.statistic or 0)}, δ {test.dof}, p {p_value(test.p or 0)}{rows})"
    )


def _final_graph(result: Result) -> str:
    graph = result.cpdag
    marks = {unordered(*mark.edge): mark for mark in result.edge_marks}
    lines = [f"  {pair(ends)}" for ends in graph.bidirected]
    for sign, edges in (("→", graph.directed), ("—", graph.undirected)):
        for a, b in (edge for edge in edges if not is_own_past(result.dataset, edge)):
            note = _note(marks.get(unordered(a, b)), unordered(a, b) in result.explained_links)
            if (link := result.fate_of(a, b)) and link.fate is not Fate.CANNOT_TELL:
                note = f"{note}  [{within.FATES[link.fate]} within]"
            elif cause := result.known_cause_of(a, b):
                note = f"  (likely due to {cause.column})"
            lines.append(f"  {a} {sign} {b}{note}")
    for key in (key for key in result.keys if key.moves):
        lines.append(
            wrap(f"({key.name}) {'→' if key.is_held else '—'} {', '.join(key.moves)}", "  ")
        )
    linked = {present_name(result.dataset, end) for edge in result.links for end in edge}
    linked.update(*(notice.columns for notice in result.warnings if notice.code == "interaction"))
    if alone := [name for name in result.dataset.present.names if name not in linked]:
        other = "no other column" if result.keys else "nothing"
        lines.append(wrap(f"Linked to {other}: {', '.join(alone)}", "  "))
    if any(mark.confounding is Confounding.COULD_HIDE for mark in result.edge_marks):
        lines.append("  Each link could hide a confounder, unless it says otherwise.")
    signs = sorted({mark.sign for mark in result.edge_marks if mark.sign})
    lines += [f"  {sign.capitalize()}: {SIGN_MEANINGS[sign]}." for sign in signs]
    return "\n".join([_GRAPH_TITLE, *lines])


def _note(mark: EdgeMark | None, explained_by_group: bool) -> str:
    if explained_by_group:
        return "  (explained away by the hidden cause of many columns)"
    if mark is None:
        return ""
    notes = [
        mark.sign,
        "not a hidden cause alone" * (mark.confounding is Confounding.NO_SIGN),
        "may be selection" * mark.may_be_selection,
        "a confounder nearby would explain it away" * bool(mark.explained_by),
    ]
    return f"  ({said})" if (said := "; ".join(filter(None, notes))) else ""


def _triangles(triangles: tuple[Triangle, ...]) -> list[str]:
    listed = by_verdict(triangles)[:MOST_TRIANGLES]
    points = [
        f"{', '.join(triangle.nodes)}: {triangle.verdict}. {describe_triangle(triangle)}"
        for triangle in listed
    ]
    if rest := len(triangles) - len(listed):
        points.append(f"{rest:,} more are in --format json, with all of their tests.")
    return points
