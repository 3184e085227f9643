"""`confounders columns`: how a file is read, and what will be done with each column."""

import json
from typing import Annotated

import typer

from causal_core.cli.console import emit, warn
from causal_core.cli.flags.data import ReviewedFile, review_options
from causal_core.cli.flags.export import REPORT_FORMATS
from causal_core.cli.flags.groups import with_flags
from causal_core.cli.flags.settings import ModelOption
from causal_core.explain.column_review import review_dict, review_text
from causal_core.records.errors import unknown_name
from causal_core.records.settings import Settings


@with_flags(file=review_options)
def columns(
    file: ReviewedFile,
    format_name: Annotated[
        str,
        typer.Option("--format", metavar="|".join(REPORT_FORMATS), help="How to write the review."),
    ] = "text",
    model: ModelOption = None,
) -> None:
    """Show how a table is read and what will be done with each column, without analysing it."""
    if format_name not in REPORT_FORMATS:
        raise unknown_name(format_name, REPORT_FORMATS, "format")
    review = file.review.under(Settings(model=model or "auto").model)
    warn(review.notices)
    if format_name == "json":
        emit(json.dumps(review_dict(review), ensure_ascii=False, indent=1))
    else:
        emit(review_text(review))
