"""`confounders find`: a table in, explained confounders out."""

from typing import Annotated

import typer

from causal_core.cli.console import OutputOption, check_writable, emit, show_progress
from causal_core.cli.flags import with_flags
from causal_core.cli.request import Request, request_options
from causal_core.model.errors import unknown_name
from causal_core.output.formats import FORMATS


@with_flags(request=request_options)
def find(
    request: Request,
    format_name: Annotated[
        str, typer.Option("--format", metavar="FORMAT", help=f"One of {', '.join(FORMATS)}.")
    ] = "text",
    output: OutputOption = None,
) -> None:
    """Find the hidden common causes in a table, and say why each was inferred."""
    if format_name not in FORMATS:
        raise unknown_name(format_name, FORMATS, "format")
    check_writable(output)
    with show_progress() as progress:
        result = request.discover(progress)
    emit(FORMATS[format_name](result), output)
