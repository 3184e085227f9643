"""`confounders effect`: does X affect Y, or is something hidden behind it?"""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from causal_core.cli.console import WRITTEN, DetailsOption, OutputOption, emit, show_progress, warn
from causal_core.cli.flags.export import without_font_warnings
from causal_core.cli.flags.groups import with_flags
from causal_core.cli.flags.question import Asked, question_options
from causal_core.cli.flags.request import Request, request_options, tell_of_compiler
from causal_core.formats.export import export, format_for
from causal_core.records.errors import InputError, unknown_name
from causal_core.records.notice import Notice

if TYPE_CHECKING:
    from causal_core.effects.effect import Effect

FORMATS = ("text", "json", "html")


def format_options(
    format_name: Annotated[
        str | None,
        typer.Option(
            "--format",
            metavar="|".join(FORMATS),
            help="How to write the answer. html is a report of two pages.",
            show_default="as --output ends, or text",
        ),
    ] = None,
    output: OutputOption = None,
) -> tuple[str, Path | None]:
    """Read --format and --output, and return the format's name with the file, if any."""
    if format_name not in (None, *FORMATS):
        raise unknown_name(str(format_name), FORMATS, "format")
    by_ending = format_for(output)
    return format_name or (by_ending if by_ending in FORMATS else "text"), output


@with_flags(destination=format_options, asked=question_options, request=request_options)
def effect(
    request: Request,
    asked: Asked,
    destination: tuple[str, Path | None],
    save: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Also save the analysis, with this question."),
        WRITTEN,
    ] = None,
    details: DetailsOption = False,
) -> None:
    """Does one column affect another, or is something hidden behind their link?"""
    from causal_core.effects.ask import answer_question, plain_result
    from causal_core.explain.effects.text import effect_text
    from causal_core.formats.study import Study

    (format_name, output), review = destination, request.file.review
    question = asked.about(review, [cause.name for cause in request.settings.named])
    with show_progress() as progress:
        found = answer_question(
            review,
            question,
            settings=request.settings,
            progress=progress,
            on_search=lambda _: tell_of_compiler(),
        )
    appraisal = found.reply
    warn(_notices(found, aloud=format_name != "text" or output is not None))
    origin = request.file.origin(whole=save is not None, choices=found.choices)
    if format_name == "text":
        emit(effect_text(found, details=details or output is not None), output)
    elif format_name == "json":
        emit(json.dumps(found.to_dict(), ensure_ascii=False, indent=1, allow_nan=False), output)
    elif appraisal is not None:
        from causal_core.formats.report.question import question_report

        with without_font_warnings():
            dataset = found.whole_result.dataset
            report = question_report(appraisal, origin, dataset.descriptions, dataset)
        emit(report, output)
    if save:  # after the answer, which need not wait for the search of the whole table
        with show_progress() as progress:
            kept = plain_result(found, request.settings, None, progress)
        study = Study(kept, origin, questions=(appraisal,) if appraisal else ())
        emit(export(study, "saved").content, save)
    if format_name == "html" and appraisal is None:
        raise InputError(f"There is no estimate to report. {found.problem}")


def _notices(found: "Effect", *, aloud: bool) -> list[Notice]:
    """The notices for standard error. `aloud` adds the warnings that the text format holds itself.

    The graph's search drops rows and cuts columns that the estimate keeps, so its notices would
    mislead here, and are only in the JSON.
    """
    from causal_core.effects.appraisal import figures_of
    from causal_core.explain.effects.by_graph import has_figures
    from causal_core.explain.notices.graph_answer import ABOUT_FIGURES

    if found.reply is None:
        return [] if found.wide_result else [*found.result.warnings, *found.warnings]
    appraisal = figures_of(found.reply)
    notices = [*appraisal.notices, *(appraisal.warnings if aloud else ())]
    if has_figures(found):
        doubts = (notice for notice in found.warnings if notice.code in ABOUT_FIGURES)
        notices += [
            Notice(doubt.code, doubt.columns, case="beside-estimate", notice=doubt)
            for doubt in doubts
        ]
    return notices
