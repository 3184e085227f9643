"""`confounders hide`: would the absence of one of my columns be noticed?"""

from typing import Annotated

import typer

from causal_core.cli.console import show_progress
from causal_core.cli.flags.export import Report, report_options
from causal_core.cli.flags.groups import with_flags
from causal_core.cli.flags.request import Request, request_options


@with_flags(report=report_options, request=request_options)
def hide(
    request: Request,
    report: Report,
    columns: Annotated[
        list[str],
        typer.Option("--columns", "--column", metavar="A,B", help="The columns to hide."),
    ],
) -> None:
    """Analyse a table with and without some of its columns, and say what their absence changed."""
    from causal_core.analysis.hiding import check_hidden, hide_columns
    from causal_core.explain.questions.hiding import hiding_text

    hidden = check_hidden(request.dataset, request.columns(columns))
    with show_progress() as progress:
        hiding = hide_columns(request.discover(progress), hidden, progress=progress)
    report.write(hiding_text(hiding), hiding.to_dict())
