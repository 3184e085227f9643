"""`confounders suspect`: the evidence for and against a hidden cause that I have in mind."""

from typing import Annotated

import typer

from causal_core.cli.console import show_progress
from causal_core.cli.flags.export import Report, report_options
from causal_core.cli.flags.groups import with_flags
from causal_core.cli.flags.request import Request, request_options


@with_flags(report=report_options, request=request_options)
def suspect(
    request: Request,
    report: Report,
    columns: Annotated[
        list[str],
        typer.Option(
            "--columns", "--column", metavar="A,B,C", help="The columns that it would act on."
        ),
    ],
) -> None:
    """Score one hidden cause of some columns beside its rivals, found by the search or not."""
    from causal_core.analysis.suspicion import check_suspected, weigh_suspicion
    from causal_core.explain.questions.suspicion import suspicion_text

    names = check_suspected(request.dataset, request.columns(columns))
    with show_progress() as progress:
        suspicion = weigh_suspicion(request.discover(progress), names, progress=progress)
    report.write(suspicion_text(request.dataset, suspicion), suspicion.to_dict())
