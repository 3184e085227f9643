"""One function for each entry of `export.FORMATS`.

Each takes a study and whether hidden causes are nodes, and gives its content and any notices.
"""

import json
from collections.abc import Callable, Iterator

from causal_core.analysis.classes import short_name
from causal_core.drawing.figure import to_figure
from causal_core.drawing.result import draw_final
from causal_core.effects.appraisal_json import question_fields
from causal_core.explain.brief import Passage
from causal_core.explain.effects.text import reply_text
from causal_core.explain.effects.variants import variant_title
from causal_core.explain.findings.text import brief_text, to_text
from causal_core.explain.findings.wide import wide_brief
from causal_core.explain.plain import section
from causal_core.explain.questions.power import QUESTION, power_sentences
from causal_core.formats import graph_out
from causal_core.formats.graph_out import FinalGraph, renaming_notices
from causal_core.formats.recipe import python_script, shell_script
from causal_core.formats.report.summary import describe_follow_ups
from causal_core.formats.spreadsheet import safe_cell, to_csv
from causal_core.formats.study import Study
from causal_core.records.evidence import Tests
from causal_core.records.notice import Notice
from causal_core.records.result import Result
from causal_core.records.serial import as_json

Written = tuple[str | bytes, tuple[Notice, ...]]
Writer = Callable[[Study, bool], Written]

_TESTS_HEADER = (
    *("finding", "about", "verdict", "kind", "role"),
    *("x", "y", "given", "statistic", "dof", "p", "alpha", "outcome", "rows", "name"),
)
# A comma or a semicolon would split the cell where that is the spreadsheet's separator.
_BETWEEN_NAMES = " | "


def write_text(study: Study, _: bool) -> Written:
    """The answers to the user's questions, then the search's, then the follow-ups."""
    power = f"\n{section(QUESTION, power_sentences(study.power))}\n" if study.power else ""
    more = (f"\n{section(*part)}\n" for part in describe_follow_ups(study).items())
    return "".join([answers_text(study), to_text(study.result), power, *more]), ()


def answers_text(study: Study) -> str:
    """The answers to the user's questions, and then a heading for the search's; or nothing."""
    described = study.result.dataset.descriptions
    questions = [
        f"{variant_title(reply, study.questions)}\n\n{reply_text(reply, described)}\n"
        for reply in study.questions
    ]
    return "".join([*questions, "The search of the whole table\n\n" if questions else ""])


def brief(study: Study) -> str:
    """The search's answer in brief, with any check of its power."""
    if study.result.components:
        return wide_brief(study.result)
    power = power_sentences(study.power) if study.power else []
    return brief_text(study.result, [Passage.listing(QUESTION, power, -1)])


def write_json(study: Study, _: bool) -> Written:
    """The result's JSON, with a key for each thing that was asked of it."""
    asked = {
        "power": study.power,
        "questions": [question_fields(reply) for reply in study.questions],
        "stability": study.stability,
        "hidings": study.hidings,
        "suspicions": study.suspicions,
        "reference": study.comparison,
    }
    content = study.result.to_dict() | as_json({key: part for key, part in asked.items() if part})
    return json.dumps(content, indent=1, ensure_ascii=False, allow_nan=False) + "\n", ()


def write_html(study: Study, latent_nodes: bool) -> Written:
    """The report, as one page that needs no network."""
    from causal_core.formats.report.page import to_report  # slow to import

    return to_report(study, latent_nodes=latent_nodes), ()


def write_csv(study: Study, _: bool) -> Written:
    """Every test, one to a row, and a notice of any name escaped so that no spreadsheet runs it."""
    result = study.result
    rows = [
        (
            *(finding, _BETWEEN_NAMES.join(about), verdict, test.kind, test.role.value),
            *(test.x, test.y, _BETWEEN_NAMES.join(test.given), test.statistic, test.dof, test.p),
            *(result.settings.alpha, test.outcome.value, test.rows, name),
        )
        for finding, about, verdict, tests, name in _findings(result)
        for test in dict.fromkeys(tests)
    ]
    written = {name: safe_cell(name) for name in result.dataset.names}
    return to_csv([_TESTS_HEADER, *rows]), renaming_notices(written, "spreadsheet")


def write_python(study: Study, _: bool) -> Written:
    """A Python script that repeats the analysis."""
    return python_script(study), ()


def write_shell(study: Study, _: bool) -> Written:
    """A shell script that repeats the analysis."""
    return shell_script(study), ()


def write_saved(study: Study, _: bool) -> Written:
    """The saved analysis."""
    from causal_core.formats.saved.archive import pack  # slow to import

    return pack(study), ()


def write_pcalg(study: Study, _: bool) -> Written:
    """pcalg's adjacency matrix. It has no mark for ↔, so hidden causes are always nodes."""
    return _graph_writer(graph_out.to_pcalg)(study, True)


def _findings(result: Result) -> Iterator[tuple[str, tuple[str, ...], str, Tests, str]]:
    """Each finding's kind, columns, verdict and tests, and a group's name."""
    for pair in (*result.confounders, *result.rejected):
        yield "pair", pair.between, pair.grade.value, pair.tests + pair.other_tests, ""
    for group in result.all_groups:
        finding = "possible group" if group.missing else "group"
        yield finding, group.columns, group.kind, group.tests, short_name(result, group)
    for triangle in result.triangles:
        yield "triangle", triangle.nodes, triangle.verdict.value, triangle.tests, ""
    for mark in result.edge_marks:
        yield "edge", mark.edge, mark.confounding.value, mark.tests, ""


def _figure_writer(kind: str) -> Writer:
    def write(study: Study, latent_nodes: bool) -> Written:
        drawing = draw_final(study.result, hidden_nodes=latent_nodes)
        texts = {name: drawing.layout[name].text for name in study.result.dataset.present.names}
        shortened = {
            name: " ".join(text.split())
            for name, text in texts.items()
            if "".join(text.split()) != "".join(name.split())  # wrapping alone changes nothing
        }
        return to_figure(drawing, kind), renaming_notices(shortened, "figure")

    return write


def _graph_writer(
    to_format: Callable[[FinalGraph], graph_out.Written], *, is_unrolled: bool = True
) -> Writer:
    def write(study: Study, latent_nodes: bool) -> Written:
        result = study.result
        final = FinalGraph.of(result, latent_nodes, is_unrolled=is_unrolled)
        content, notices = to_format(final)
        undrawn = () if latent_nodes else (group for group in result.groups if not group.name)
        notices += tuple(Notice("group-left-out", group.columns) for group in undrawn)
        notices += tuple(Notice("key-left-out", [k.name]) for k in result.keys if not k.is_held)
        return content, notices + (Notice("unrolled"),) * (is_unrolled and len(final.past) > 1)

    return write


write_svg, write_pdf, write_png = map(_figure_writer, ("svg", "pdf", "png"))
write_dot = _graph_writer(graph_out.to_dot, is_unrolled=False)
write_dagitty = _graph_writer(graph_out.to_dagitty)
write_tetrad = _graph_writer(graph_out.to_tetrad)
write_causal_learn = _graph_writer(graph_out.to_causal_learn)
