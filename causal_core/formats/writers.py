"""One function for each entry of `export.FORMATS`. Each gives its content and any notices."""

import json
from collections.abc import Callable

from causal_core.drawing.figure import to_figure
from causal_core.drawing.result import draw_final
from causal_core.effects.appraisal_json import question_fields
from causal_core.explain.effects.estimate import title
from causal_core.explain.effects.text import reply_text
from causal_core.explain.findings.text import to_text
from causal_core.explain.plain import section
from causal_core.explain.questions.power import QUESTION, power_sentences
from causal_core.formats import graph_out
from causal_core.formats.graph_out import FinalGraph
from causal_core.formats.recipe import python_script, shell_script
from causal_core.formats.renaming import renaming_notices
from causal_core.formats.report.page import to_report
from causal_core.formats.saved.archive import pack
from causal_core.formats.study import Study
from causal_core.formats.tests_table import tests_csv
from causal_core.records.notice import Notice
from causal_core.records.phrases import names

Written = tuple[str | bytes, tuple[Notice, ...]]
Writer = Callable[[Study, bool], Written]


def write_text(study: Study, _: bool) -> Written:
    power = f"\n{section(QUESTION, power_sentences(study.power))}\n" if study.power else ""
    described = study.result.dataset.descriptions
    questions = [f"{title(own)}\n\n{reply_text(own, described)}\n" for own in study.questions]
    rest = "The search of the whole table\n\n" * bool(questions)
    more = (f"\n{section(heading, points)}\n" for heading, points in study.follow_ups.items())
    return "".join([*questions, rest, to_text(study.result), power, *more]), ()


def write_json(study: Study, _: bool) -> Written:
    content = study.result.to_dict() | ({"power": study.power.to_dict()} if study.power else {})
    if study.questions:
        content["questions"] = [question_fields(appraisal) for appraisal in study.questions]
    asked = {
        "stability": study.stability and study.stability.to_dict(),
        "hidings": [own.to_dict() for own in study.hidings],
        "suspicions": [own.to_dict() for own in study.suspicions],
        "reference": study.comparison and study.comparison.to_dict(),
    }
    content |= {key: own for key, own in asked.items() if own}
    return json.dumps(content, indent=1, ensure_ascii=False, allow_nan=False) + "\n", ()


def write_html(study: Study, latent_nodes: bool) -> Written:
    return to_report(study, latent_nodes=latent_nodes), ()


def write_csv(study: Study, _: bool) -> Written:
    return tests_csv(study.result)


def write_python(study: Study, _: bool) -> Written:
    return python_script(study), ()


def write_shell(study: Study, _: bool) -> Written:
    return shell_script(study), ()


def write_saved(study: Study, _: bool) -> Written:
    return pack(study), ()


def write_pcalg(study: Study, _: bool) -> Written:
    return graph_out.to_pcalg(FinalGraph.of(study.result, latent_nodes=True))


def _figure_writer(kind: str) -> Writer:
    def write(study: Study, latent_nodes: bool) -> Written:
        drawing = draw_final(study.result, hidden_nodes=latent_nodes)
        texts = {name: drawing.layout[name].text for name in study.result.dataset.names}
        shortened = {
            name: " ".join(text.split())
            for name, text in texts.items()
            if "".join(text.split()) != "".join(name.split())  # wrapping alone changes nothing
        }
        return to_figure(drawing, kind), renaming_notices(shortened, "Figures use short names")

    return write


def _graph_writer(to_format: Callable[[FinalGraph], graph_out.Written]) -> Writer:
    def write(study: Study, latent_nodes: bool) -> Written:
        content, notices = to_format(FinalGraph.of(study.result, latent_nodes))
        left_out = (
            Notice.worded(
                "group-left-out",
                f"The hidden cause of {names(group.columns)} is not in this graph, since it is no "
                "↔. Write hidden causes as nodes to have it.",
                group.columns,
            )
            for group in (() if latent_nodes else study.result.groups)
        )
        return content, (*notices, *left_out)

    return write


write_svg, write_pdf, write_png = map(_figure_writer, ("svg", "pdf", "png"))
write_dot = _graph_writer(graph_out.to_dot)
write_dagitty = _graph_writer(graph_out.to_dagitty)
write_tetrad = _graph_writer(graph_out.to_tetrad)
write_causal_learn = _graph_writer(graph_out.to_causal_learn)
