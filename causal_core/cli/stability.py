"""`confounders stability`: would the result come out again?"""

from typing import Annotated

import typer

from causal_core.analysis.stability import (
    RESAMPLES,
    SHARE,
    Stability,
    check_plan,
    measure_stability,
)
from causal_core.cli.console import SchedulerOption, show_progress
from causal_core.cli.flags.export import Report, report_options
from causal_core.cli.flags.groups import with_flags
from causal_core.cli.flags.request import Request, request_options
from causal_core.explain.questions.stability import stability_text
from causal_core.runtime.executors import open_executor


@with_flags(report=report_options, request=request_options)
def stability(
    request: Request,
    report: Report,
    resamples: Annotated[int, typer.Option(metavar="N", help="How many reruns.")] = RESAMPLES,
    share: Annotated[float, typer.Option(metavar="P", help="The share of rows in each.")] = SHARE,
    scheduler: SchedulerOption = None,
) -> None:
    """Rerun the analysis on random parts of the table, and count how often each finding returns."""
    check_plan(resamples, share)
    workers = min(request.settings.threads, resamples)
    latest: Stability | None = None

    def keep(tallies: Stability) -> None:
        nonlocal latest
        latest = tallies

    try:
        with open_executor(workers, scheduler) as executor, show_progress() as progress:
            result = request.discover(progress)
            measure_stability(
                result, resamples, share=share, executor=executor, progress=progress, on_update=keep
            )
            progress.check()
    finally:  # after Ctrl-C or a lost cluster too, the finished resamples are worth having
        if latest is not None:
            report.write(stability_text(latest), latest.to_dict())
