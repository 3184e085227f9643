"""The sentences on how a file was read: what was assumed, and what was passed over."""

from collections.abc import Sequence

from causal_core.data.text import quoted
from causal_core.explain.notices.templates import add_templates
from causal_core.explain.notices.wording import words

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

add_templates(
    {
        "ambiguous/separator": (
            "The {used} was taken for the separator, which gives {width} columns, but the {rival} "
            "splits every row evenly too. If that is wrong, choose the separator."
        ),
        "ambiguous/decimal": (
            "A value such as {example:quoted} can be read with a decimal point or a decimal comma. "
            "It was read as {number:show}. If that is wrong, choose the decimal {rival}."
        ),
        "ambiguous/sheet": (
            "The sheet {used:quoted} was read, as the first that looks like a table of cases. "
            "The workbook also has {others:listing}: choose the sheet if your data is there."
        ),
        "ambiguous/data-set": (
            "The data set {used:quoted} was read, as the first that has rows. The file also has "
            "{others:listing}: choose the data set as the sheet if your data is there."
        ),
        "ambiguous/no-header": (
            "The first row ({cells:listing,3,30}) looks like data, so the file was read with no "
            "header and its columns are numbered. If that row holds the names, choose one header "
            "row."
        ),
        "ambiguous/one-header": (
            "The first row ({cells:listing,3,30}) was taken for the names of the columns, but it "
            "could be data. If it is, choose no header."
        ),
        "ambiguous/more-header": (
            "The row below the names ({cells:listing,3,30}) looks like more header, so {headers} "
            "header rows were read. If it is data, choose one header row."
        ),
        "ambiguous/turn": (
            "The samples ({samples:listing,3,20}) seem to run across the top of this table, with a "
            "measurement ({rows:listing,3,20}) in each row. If so it must be turned, so that each "
            "sample is a row. Say whether to turn it."
        ),
        "layout/turned": "Turned the table, so that each column of the file is a row.",
        "layout/described": "Took the column of {cells:listing,3,30} for descriptions.",
        "layout/named": (
            "The samples' names begin with {levels:listing}, so the column {columns:listing} was "
            "added, to say which."
        ),
        "layout/above": "Passed over {rows:counted,row} above the table, from {cell:quoted,40}.",
        "layout/below": "Passed over {rows:counted,row} below the table, from {cell:quoted,40}.",
        "layout/header": "Passed over {rows:counted,row} in which the header is repeated.",
        "layout/empty": "Passed over {rows:counted,empty row}.",
        "layout/merged": "Gave the value of {cells:counted,merged cell} to each row that it spans.",
        "layout/row-names": "Passed over the first column, which only names the rows.",
        "layout/instance-weights": (
            "The file's instance weights were read as the column {columns[0]:quoted}."
        ),
        "repeated-name": (
            "Some columns repeat an earlier one's name, and are called {columns:listing}. If the "
            "first row is data, choose no header."
        ),
        "repeated-name/turned": (
            "Some rows repeat an earlier one's name, and are called {columns:listing}."
        ),
        "not-a-date": (
            "{columns[0]:quoted} has a date outside any calendar in {rows:counted,row}: read as a "
            "gap."
        ),
    }
)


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
