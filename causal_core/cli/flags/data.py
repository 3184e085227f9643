"""The file, and the flags on reading it, its columns and the user's knowledge."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from causal_core.cli.flags.groups import Text, Texts, with_flags
from causal_core.cli.flags.study import StudyFlags
from causal_core.data.design.blocks import even_block_starts
from causal_core.data.flags import listed_names, with_column_flags
from causal_core.data.options import MAX_BINS, Choices, ReadOptions, names_in
from causal_core.data.preparation.draft import column_names
from causal_core.data.preparation.prepare import review
from causal_core.data.preparation.review import Review
from causal_core.data.reading.read import read_table
from causal_core.data.table import Table
from causal_core.formats.knowledge_file import read_knowledge
from causal_core.records.errors import InputError
from causal_core.records.knowledge import Knowledge
from causal_core.runtime.files import read_file

if TYPE_CHECKING:
    from causal_core.formats.study import Origin

ColumnFlags = dict[str, Texts]
Keys = dict[str, Any]  # by the field of `Choices`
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


def _reading(name: str, metavar: str | None, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, rich_help_panel="Reading the file")


def _keys(name: str, metavar: str | None, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, rich_help_panel="What a row is")


def _columns(name: str, metavar: str, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, rich_help_panel="Columns (repeatable)")


def reading_options(
    sheet: Annotated[
        Text, _reading("--sheet", "NAME", "A workbook's sheet, or an xpt file's data set.")
    ] = None,
    delimiter: Annotated[
        Text, _reading("--delimiter", "MARK", "The separator: comma, semicolon, tab, bar, space.")
    ] = None,
    encoding: Annotated[Text, _reading("--encoding", "NAME", "Such as utf-8 or cp1252.")] = None,
    skip_rows: Annotated[
        int | None, _reading("--skip-rows", "N", "Rows above the header, empty ones aside.")
    ] = None,
    header_rows: Annotated[
        int | None, _reading("--header-rows", "N", "Rows of header; 0 if there is none.")
    ] = None,
    decimal: Annotated[Text, _reading("--decimal", ".|,", "The decimal mark.")] = None,
    turn: Annotated[
        bool | None,
        _reading("--turn/--no-turn", None, "Whether the samples run across the top of the file."),
    ] = None,
) -> ReadOptions:
    """Gather the flags on how the file is read. Each parameter is a flag, with its help."""
    return ReadOptions(sheet, delimiter, encoding, skip_rows, header_rows, decimal, turn)


def row_options(
    count_column: Annotated[
        Text, _reading("--count-column", "COLUMN", "It says how many cases each row stands for.")
    ] = None,
    no_count_column: Annotated[
        bool, _reading("--no-count-column", None, "Each row is one case.")
    ] = False,
    weights: Annotated[
        Text, _reading("--weights", "COLUMN", "Design weights, which may be fractional.")
    ] = None,
    no_weights: Annotated[
        bool, _reading("--no-weights", None, "No column is a weight, whatever its name.")
    ] = False,
    gaps: Annotated[
        str,
        _reading(
            "--gaps",
            "auto|available|drop|level",
            "Each test uses the rows that it can; rows with gaps are dropped; or gaps are a level.",
        ),
    ] = "auto",
) -> Choices:
    """Gather the flags on counts, weights and gaps."""
    return Choices(
        gaps,
        _unless(no_count_column, count_column, "--count-column contradicts --no-count-column"),
        weights=_unless(no_weights, weights, "--weights contradicts --no-weights"),
    )


def key_options(
    cluster_by: Annotated[
        Text,
        _keys(
            "--cluster-by",
            "COLUMN|A,B",
            "Rows that share its value are not independent. Give two columns if the numbers in "
            "one start again at each value of the other.",
        ),
    ] = None,
    no_clusters: Annotated[
        bool, _keys("--no-clusters", None, "There are no units or clusters, even if an ID repeats.")
    ] = False,
    clusters_first: Annotated[
        bool, _keys("--clusters-first", None, "The clusters came first, so hold them fixed.")
    ] = False,
    time: Annotated[
        Text, _keys("--time", "COLUMN|A,B", "It puts the rows in time; or a year and a month do.")
    ] = None,
    rows_in_order: Annotated[
        bool, _keys("--rows-in-order", None, "The order of the rows is their order in time.")
    ] = False,
    no_time: Annotated[bool, _keys("--no-time", None, "Nothing puts the rows in time.")] = False,
    place: Annotated[Text, _keys("--place", "LAT,LON", "They say where each row is.")] = None,
    no_place: Annotated[bool, _keys("--no-place", None, "The rows are not on a map.")] = False,
) -> Keys:
    """Gather the flags on what a row is. A list of columns is still one text."""
    if rows_in_order and (time or no_time):
        other = "--time" if time else "--no-time"
        raise InputError(f"--rows-in-order contradicts {other}. Remove one of them.")
    if clusters_first and no_clusters:
        raise InputError("--clusters-first contradicts --no-clusters. Remove one of them.")
    return {
        "cluster_by": _unless(no_clusters, cluster_by, "--cluster-by contradicts --no-clusters"),
        "clusters_first": clusters_first,
        "time": _unless(no_time, time, "--time contradicts --no-time"),
        "rows_in_order": rows_in_order,
        "place": _unless(no_place, place, "--place contradicts --no-place"),
    }


def _unless(none: bool, column: Text, contradiction: str) -> Text:
    if none and column:
        raise InputError(f"{contradiction}. Remove one of them.")
    return "" if none else column


def column_options(
    keep: Annotated[Texts, _columns("--keep", "COLUMN", "Use a column that is left out.")] = None,
    leave_out: Annotated[Texts, _columns("--leave-out", "COLUMN", "Do not use it.")] = None,
    categories: Annotated[
        Texts, _columns("--categories", "COLUMN", "Each of its values is a level.")
    ] = None,
    nominal: Annotated[Texts, _columns("--nominal", "COLUMN", "Its levels have no order.")] = None,
    ordinal: Annotated[Texts, _columns("--ordinal", "COLUMN", "Its levels are in order.")] = None,
    measurement: Annotated[Texts, _columns("--measurement", "COLUMN", "It holds amounts.")] = None,
    bins: Annotated[Texts, _columns("--bins", "COLUMN=N", "Cut it into N even bands.")] = None,
    cuts: Annotated[Texts, _columns("--cuts", "COLUMN=X,Y", "Start new bands at X and Y.")] = None,
    order: Annotated[Texts, _columns("--order", "COLUMN=A,B", "Its levels, lowest first.")] = None,
    merge_rare: Annotated[
        Texts, _columns("--merge-rare", "COLUMN=N", "Merge its levels of fewer than N cases.")
    ] = None,
    column_gaps: Annotated[
        Texts, _columns("--column-gaps", "COLUMN=HOW", "--gaps, for this column alone.")
    ] = None,
    gap_values: Annotated[
        Texts, _columns("--gap-values", "COLUMN=A,B", "Just these, and blanks, are its gaps.")
    ] = None,
    stands_for: Annotated[
        Texts, _columns("--stands-for", "COLUMN=CODE:N", "A code, such as 88 for none, means N.")
    ] = None,
    detection_limit: Annotated[
        Texts, _columns("--detection-limit", "COLUMN=N", "Its cells such as ND lie below N.")
    ] = None,
    convert: Annotated[
        Texts, _columns("--convert", "COLUMN=UNIT:N", "Multiply its cells in this unit by N.")
    ] = None,
    keep_case: Annotated[Texts, _columns("--keep-case", "COLUMN", "Aa and aa differ.")] = None,
    ignore_case: Annotated[Texts, _columns("--ignore-case", "COLUMN", "Aa and aa agree.")] = None,
    censored: Annotated[
        Texts, _columns("--censored", "COLUMN=A,B", "These levels of an event mean: not yet.")
    ] = None,
    short_name: Annotated[
        Texts, _columns("--short-name", "COLUMN=NAME", "Its name in drawings.")
    ] = None,
) -> ColumnFlags:
    """Gather the arguments of the flags about single columns, by flag."""
    return {f"--{name.replace('_', '-')}": value for name, value in locals().items()}


@dataclass(frozen=True)
class ReviewedFile:
    """The file that a command was given.

    Attributes
    ----------
    path
        As it was given.
    review
        With the table, the choices and the dataset.
    """

    path: Path
    review: Review

    def origin(self, *, whole: bool, choices: Choices | None = None) -> "Origin":
        """Record where an analysis came from.

        Parameters
        ----------
        whole
            Whether to include the file's bytes. A pipe cannot be read twice, and so has none.
        choices
            Those to record in place of the review's.

        Returns
        -------
        Origin
            The file's name, with how it was read and coded.
        """
        from causal_core.formats.study import Origin

        content = read_file(self.path) if whole and self.path.is_file() else b""
        options = self.review.table.options
        return Origin(self.path.name, content, options, choices or self.review.choices)


@with_flags(
    reading=reading_options,
    rows=row_options,
    keys=key_options,
    study=StudyFlags,
    columns=column_options,
)
def review_options(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE", help="A table: CSV, Excel, ODS, SPSS, Stata, SAS, ARFF or Parquet."
        ),
    ],
    reading: ReadOptions,
    rows: Choices,
    keys: Keys,
    study: StudyFlags,
    columns: ColumnFlags,
    blocks: BlocksOption = None,
) -> ReviewedFile:
    """Read the file, and review it under the flags. Raises `InputError` as those steps do."""
    table = read_table(file, reading)
    lists = {
        role: [text] for role, text in keys.items() if isinstance(text, str) and names_in(text)
    }
    names = column_names(table) if any([*lists.values(), *columns.values(), study]) else []
    keys |= {role: tuple(listed_names(texts, names)) for role, texts in lists.items()}
    choices = study.applied(with_column_flags(replace(rows, **keys), columns, names), names)
    if blocks is not None:
        choices = replace(choices, block_starts=_block_starts(table, choices, blocks))
    return ReviewedFile(file, review(table, choices))


@with_flags(reviewed=review_options)
def data_options(
    reviewed: ReviewedFile,
    knowledge: Annotated[
        Path | None,
        typer.Option(
            "--knowledge",
            metavar="FILE",
            help="Tiers, forbidden arrows and required arrows, in Tetrad's format.",
            rich_help_panel="Analysis",
        ),
    ] = None,
) -> tuple[ReviewedFile, Knowledge]:
    """Return the reviewed file, and the knowledge that `--knowledge` names."""
    if not knowledge:
        return reviewed, Knowledge()
    names = column_names(reviewed.review.table)
    return reviewed, read_knowledge(knowledge, names).renamed(reviewed.review.aliases)


def _block_starts(table: Table, choices: Choices, flag: str) -> tuple[int, ...]:
    """Read the argument of `--blocks`."""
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
