"""The sentences on how a file was read: what was assumed, and what was passed over."""

from collections.abc import Sequence

from causal_core.data.numerals import show
from causal_core.data.text import listing, quoted
from causal_core.explain.notices.wording import words
from causal_core.records.phrases import counted

_FORMAT_NAMES = {
    "text": "delimited text",
    "workbook": "a workbook",
    "spss": "SPSS data",
    "stata": "Stata data",
    "sas": "SAS data",
    "xport": "SAS transport data",
    "arff": "Weka's ARFF",
    "parquet": "Parquet data",
}


@words("extension")
def _extension(_: Sequence[str], suffix: str, kind: str) -> str:
    return f"The file is named {suffix} but holds {_FORMAT_NAMES[kind]}, and was read as such."


@words("ambiguous", "encoding")
def _encoding(_: Sequence[str], encoding: str, word: str | None) -> str:
    example = f", which gives {quoted(word, 30)}" if word else ""
    return (
        f"The file is not in UTF-8 and was read as {encoding}{example}. "
        "If letters look wrong, choose another encoding."
    )


@words("ambiguous", "separator")
def _separator(_: Sequence[str], used: str, width: int, rival: str) -> str:
    return (
        f"The {used} was taken for the separator, which gives {width} columns, but the {rival} "
        "splits every row evenly too. If that is wrong, choose the separator."
    )


@words("ambiguous", "decimal")
def _decimal(_: Sequence[str], example: str, number: float, mark: str) -> str:
    return (
        f"A value such as {quoted(example)} can be read with a decimal point or a decimal comma. "
        f"It was read as {show(number)}. If that is wrong, choose the decimal "
        f"{'comma' if mark == '.' else 'point'}."
    )


@words("ambiguous", "sheet")
def _sheet(_: Sequence[str], used: str, others: Sequence[str]) -> str:
    return (
        f"The sheet {quoted(used)} was read, as the first that looks like a table of cases. "
        f"The workbook also has {listing(others)}: choose the sheet if your data is there."
    )


@words("ambiguous", "data-set")
def _data_set(_: Sequence[str], used: str, others: Sequence[str]) -> str:
    return (
        f"The data set {quoted(used)} was read, as the first that has rows. The file also has "
        f"{listing(others)}: choose the data set as the sheet if your data is there."
    )


@words("ambiguous", "header_rows")
def _header(_: Sequence[str], headers: int, cells: Sequence[str]) -> str:
    row = listing(cells, 3, 30)
    if headers == 0:
        return (
            f"The first row ({row}) looks like data, so the file was read with no header and "
            "its columns are numbered. If that row holds the names, choose one header row."
        )
    if headers == 1:
        return (
            f"The first row ({row}) was taken for the names of the columns, but it could be "
            "data. If it is, choose no header."
        )
    return (
        f"The row below the names ({row}) looks like more header, "
        f"so {headers} header rows were read. If it is data, choose one header row."
    )


@words("layout", "outside")
def _rows_outside(_: Sequence[str], rows: int, is_above: bool, first_cell: str) -> str:
    return (
        f"Passed over {counted(rows, 'row')} {'above' if is_above else 'below'} the table, from "
        f"{quoted(first_cell, 40)}."
    )


@words("layout", "repeated-header")
def _repeated_header(_: Sequence[str], rows: int) -> str:
    return f"Passed over {counted(rows, 'row')} in which the header is repeated."


@words("layout", "empty")
def _empty_rows(_: Sequence[str], rows: int) -> str:
    return f"Passed over {counted(rows, 'empty row')}."


@words("layout", "merged")
def _merged_cells(_: Sequence[str], cells: int) -> str:
    return f"Gave the value of {counted(cells, 'merged cell')} to each row that it spans."


@words("layout", "row-names")
def _row_names(_: Sequence[str]) -> str:
    return "Passed over the first column, which only names the rows."


@words("layout", "instance-weights")
def _instance_weights(columns: Sequence[str]) -> str:
    return f"The file's instance weights were read as the column {quoted(columns[0])}."


@words("repeated-name")
def _repeated_name(columns: Sequence[str]) -> str:
    return (
        f"Some columns repeat an earlier one's name, and are called {listing(columns)}. If the "
        "first row is data, choose no header."
    )


@words("not-a-date")
def _not_a_date(columns: Sequence[str], rows: int) -> str:
    return (
        f"{quoted(columns[0])} has a date outside any calendar in {counted(rows, 'row')}: read as "
        "a gap."
    )
