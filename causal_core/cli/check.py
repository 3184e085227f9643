"""`confounders check`: does the final graph fit, and how does it differ from mine?"""

from pathlib import Path
from typing import Annotated

import typer

from causal_core.cli.console import show_progress, warn
from causal_core.cli.flags.export import Report, report_options
from causal_core.cli.flags.groups import with_flags
from causal_core.cli.flags.request import Request, request_options


@with_flags(report=report_options, request=request_options)
def check(
    request: Request,
    report: Report,
    reference: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="A graph to compare with, from Tetrad, dagitty or Graphviz."
        ),
    ] = None,
) -> None:
    """Test the independences that the final graph implies, and compare it with a graph of yours."""
    from causal_core.analysis.comparison import compare_graphs, match_names
    from causal_core.analysis.model_check import check_model
    from causal_core.explain.questions.check import check_text
    from causal_core.formats.graph_in import read_graph

    theirs = read_graph(reference) if reference else None
    if theirs:
        match_names(theirs, request.dataset.names)  # the wrong file is refused before the search
    with show_progress() as progress:
        result = request.discover(progress)
        checked = check_model(result, progress=progress)
    comparison = compare_graphs(result, theirs) if theirs else None
    warn(comparison.notices if comparison else ())
    fields = {**checked.to_dict(), "reference": comparison and comparison.to_dict()}
    report.write(check_text(checked, comparison), fields)
