"""`confounders show`: a saved analysis in any format, run again only if that is asked for."""

from pathlib import Path
from typing import Annotated

import typer

from causal_core.cli.console import say, show_progress, warn
from causal_core.cli.flags.export import Destination, export_options
from causal_core.cli.flags.groups import with_flags
from causal_core.cli.flags.request import tell_of_compiler


@with_flags(destination=export_options)
def show(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="An analysis saved by the app or by find --save.")
    ],
    destination: Destination,
    update: Annotated[
        bool, typer.Option("--update", help="Run the choices that were saved after its last run.")
    ] = False,
    resamples: Annotated[
        int | None, typer.Option(metavar="N", help="Carry its stability on to this many resamples.")
    ] = None,
) -> None:
    """Reopen a saved analysis, and write it in any format."""
    from causal_core.analysis.stability import SHARE, check_plan, measure_stability
    from causal_core.formats.saved.archive import open_work

    if resamples is not None:
        check_plan(resamples, SHARE)
    work = open_work(file)
    if (study := work.study) is None or (update and not work.is_up_to_date):
        say(f'"{file.name}" holds choices that have not been run, so they are run now.')
        tell_of_compiler()
        with show_progress() as progress:
            study = work.updated(progress)
    elif not work.is_up_to_date:
        say("This is its last result. Choices were changed after it: add --update to run those.")
    if resamples is not None:
        earlier = study.stability
        with show_progress() as progress:
            share = earlier.share if earlier else SHARE
            stability = measure_stability(
                study.result, resamples, share=share, progress=progress, earlier=earlier
            )
        study = study.with_stability(stability)
    warn(study.result.warnings)
    destination.write(study)
