"""`confounders show`: a saved analysis in any format, without running it again."""

from pathlib import Path
from typing import Annotated

import typer

from causal_core.cli.console import warn
from causal_core.cli.flags.export import Destination, export_options
from causal_core.cli.flags.groups import with_flags


@with_flags(destination=export_options)
def show(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="An analysis saved by the app or by find --save.")
    ],
    destination: Destination,
) -> None:
    """Reopen a saved analysis, and write it in any format."""
    from causal_core.formats.saved.archive import open_analysis

    study = open_analysis(file)
    warn(study.result.warnings)
    destination.write(study)
