"""`--blocks`: add the block of the file in which each row stands as a column."""

from dataclasses import replace
from typing import Annotated

import typer

from causal_core.data.design.blocks import even_block_starts
from causal_core.data.options import MAX_BINS, Choices
from causal_core.data.preparation.review import review
from causal_core.data.table import Table
from causal_core.records.errors import InputError

BlocksOption = Annotated[
    str | None,
    typer.Option(
        "--blocks",
        metavar="auto|N|ROW,ROW",
        help="Add each row's block in the file as a column: the blocks that are detected, N "
        "blocks of equal size, or blocks that start at these data rows, as in 1,601,1201.",
        rich_help_panel="Reading the file",
    ),
]


def with_block_flag(table: Table, choices: Choices, flag: str | None) -> Choices:
    """Apply `--blocks`.

    Parameters
    ----------
    table
        As it was read.
    choices
        Those of the other flags.
    flag
        Its argument, or None if it was not given.

    Returns
    -------
    Choices
        With `block_starts`.

    Raises
    ------
    InputError
        If the argument is malformed, or "auto" finds no blocks.
    """
    if flag is None:
        return choices
    return replace(choices, block_starts=_starts(table, choices, flag))


def _starts(table: Table, choices: Choices, flag: str) -> tuple[int, ...]:
    if flag == "auto":
        from causal_core.independence.row_order import examine_row_order

        order = examine_row_order(review(table, choices).dataset)
        if order is None or not order.block_starts:
            raise InputError(
                "--blocks auto found no blocks in the order of the rows. Leave the flag out, or "
                "say where the blocks start, as in --blocks 1,601,1201."
            )
        return order.block_starts
    try:
        numbers = [int(part) for part in flag.split(",")]
    except ValueError:
        numbers = []
    if len(numbers) > 1:
        return tuple(row for row in numbers if row != 1)
    if numbers and 2 <= numbers[0] <= min(MAX_BINS, table.row_count):
        return even_block_starts(table.row_count, numbers[0])
    raise InputError(
        f"--blocks takes auto, a number of equal blocks from 2 to {MAX_BINS}, or the rows at "
        f"which blocks start, as in 1,601,1201. It was given {flag!r}."
    )
