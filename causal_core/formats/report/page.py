"""The whole analysis as one HTML page that holds all it needs and runs no script."""

from functools import partial

from causal_core.analysis.inquiry import inquire
from causal_core.analysis.knowledge_cost import knowledge_cost
from causal_core.data.columns.naming import shown_names
from causal_core.drawing.drawing import PALETTES
from causal_core.drawing.overlays import draw_sight
from causal_core.drawing.result import draw_dag, draw_final
from causal_core.explain.effects.estimate import title
from causal_core.explain.findings.groups import class_sentences
from causal_core.explain.findings.links import link_rows
from causal_core.explain.findings.series import told_marks
from causal_core.explain.findings.within import conditional, confounded
from causal_core.explain.glossary import SETTING_HELP
from causal_core.explain.knowledge import describe_cost
from causal_core.explain.questions import power
from causal_core.formats import recipe
from causal_core.formats.knowledge_file import knowledge_text
from causal_core.formats.report import markup, methods
from causal_core.formats.report.group_plots import group_pictures
from causal_core.formats.report.plots import link_html, pair_pictures
from causal_core.formats.report.question import question_html
from causal_core.formats.report.summary import describe_follow_ups, summarise
from causal_core.formats.report.within_plots import fate_pictures
from causal_core.formats.study import Study, release
from causal_core.models.choose import model_class
from causal_core.records.dataset import Dataset
from causal_core.records.evidence import Confounder
from causal_core.records.group import Group
from causal_core.records.result import Result

MOST_TRIANGLES = 60
MOST_CURVES = 40
MOST_FATE_PICTURES = 6


def to_report(study: Study, *, latent_nodes: bool = False) -> str:
    """Write the report.

    Parameters
    ----------
    study
        The result, with its follow-ups and questions.
    latent_nodes
        Whether each supported pair is drawn as a node, in place of a ↔.

    Returns
    -------
    str
        One HTML page.
    """
    result = study.result
    cost = knowledge_cost(result)
    sight = draw_sight(result, study.power) if study.power else None
    curved = told_marks(result) if model_class(result.model).has_curves else ()
    pictured = (confounded(result) + conditional(result) or result.within[:1])[:MOST_FATE_PICTURES]
    page = markup.render(
        "report.html",
        study=study,
        result=result,
        release=release(),
        colours=PALETTES["light"],
        stylesheet=markup.stylesheet(),
        summary=summarise(study),
        plain_graph=markup.figure_html(draw_final(result, hidden_nodes=latent_nodes)),
        short=partial(markup.shortened, parts=shown_names(result.dataset.names)),
        links=link_rows(result),
        final_graph=markup.figure_html(draw_final(result, hidden_nodes=latent_nodes, marks=True)),
        learnt_dag=markup.figure_html(draw_dag(result)),
        fates=[
            {"link": link, "pictures": fate_pictures(result, link, named=False)}
            for link in pictured
        ],
        supported=[_pair_section(result, pair) for pair in result.supported],
        possible=[_pair_section(result, pair) for pair in result.possible],
        group_sections=[_group_section(result.dataset, group) for group in result.all_groups],
        curves=[link_html(result, mark.edge) for mark in curved[:MOST_CURVES]],
        curve_count=len(curved),
        power=power,
        questions=[
            (title(asked), question_html(asked, study.origin, result.dataset))
            for asked in study.questions
        ],
        follow_ups=describe_follow_ups(study),
        sight=markup.figure_html(sight) if sight else None,
        settings=_settings_rows(result),
        knowledge=knowledge_text(result.settings.knowledge),
        cost=describe_cost(cost) if cost else [],
        most_triangles=MOST_TRIANGLES,
        methods=methods,
        recipe=recipe,
    )
    parts = shown_names(result.dataset.descriptions.values())
    labels = {name: parts.get(label, label) for name, label in result.dataset.descriptions.items()}
    return f"{markup.described(page, labels)}\n"


def _pair_section(result: Result, pair: Confounder) -> dict[str, object]:
    rivals = markup.rivals_html(inquire(result, *pair.between))
    return {"confounder": pair, "pictures": pair_pictures(result, pair), "rivals": rivals}


def _group_section(dataset: Dataset, group: Group) -> dict[str, object]:
    sentences, pictures = class_sentences(dataset, group), group_pictures(dataset, group)
    return {"group": group, "sentences": sentences, "pictures": pictures}


def _settings_rows(result: Result) -> list[dict[str, str]]:
    def shown(value: object) -> str:
        if isinstance(value, bool):
            return "yes" if value else "no"
        return ", ".join(map(str, value)) if isinstance(value, list) else str(value)

    return [
        {
            "Setting": name.replace("_", " "),
            "Value": shown(value),
            "What it does": SETTING_HELP.get(name, ""),
        }
        for name, value in result.settings.to_dict().items()
        if name not in ("knowledge", "named")
    ]
