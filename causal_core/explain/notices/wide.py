"""The sentences of the notices about a table with more columns than rows."""

from collections.abc import Sequence

from causal_core.data.text import listing
from causal_core.explain.notices.templates import add_templates
from causal_core.explain.notices.wording import words
from causal_core.records.phrases import counted, joined, names, quoted
from causal_core.records.wide import Grouping

_MOST_NAMED = 5

add_templates(
    {
        "wide/few-rows": (
            "The table has more columns than rows, and only {rows:counted,row}. At least {fewest} "
            "are needed to tell a hidden cause from chance. Add more samples."
        ),
        "wide/few-columns": (
            "The table has more columns than rows, and under {fewest} of them are measurements "
            "that vary. Leave out columns until there are no more of them than rows."
        ),
        "wide/design": (
            "The search of so wide a table counts each row once, as an independent sample. What "
            "you said of {columns:names} is used when you ask whether one column affects another."
        ),
    }
)


def _rows(numbers: Sequence[int]) -> str:
    shown = [f"{number:,}" for number in numbers[:8]] + ["others"] * (len(numbers) > 8)
    return f"row{'s' * (len(numbers) > 1)} {joined(shown)}"


@words("wide", "empty-rows")
def _empty_rows(_: Sequence[str], rows: Sequence[int]) -> str:
    return f"Left out {_rows(rows)} of the file, with no measurements."


@words("wide", "gaps")
def _gaps(_: Sequence[str], gaps: int, cells: int, texts: Sequence[str]) -> str:
    share = "under 1%" if gaps < cells / 100 else f"{gaps / cells:.0%}"
    read = f", counting cells such as {listing(texts, 3, 20)}" if texts else ""
    return (
        f"The measurements have {counted(gaps, 'gap')} ({share}){read}. Each is taken to lie at "
        "the middle of its column."
    )


@words("odd-rows")
def _odd_rows(_: Sequence[str], rows: Sequence[int]) -> str:
    return (
        f"Many measurements are unusual in {_rows(rows)} of the file. So few rows are not counted "
        "as a hidden cause. Check whether a sample failed, or was entered twice."
    )


def _culprits(others: Sequence[str], causes: Sequence[int]) -> str:
    numbers = [f"hidden cause{'s' * (len(causes) > 1)} {joined([*map(str, causes)])}"]
    return joined([*numbers * bool(causes), *map(quoted, others)], most=_MOST_NAMED)


@words("inseparable")
def _inseparable(columns: Sequence[str], causes: Sequence[int], **_: Grouping) -> str:
    name, culprit = quoted(columns[0]), _culprits(columns[1:], causes)
    return (
        f"{name} cannot be told apart from {culprit}, which all but settle"
        f"{'s' * (len(columns) + len(causes) == 2)} it. If that is a batch, it alone could make "
        f"a measurement differ by {name}, and no adjustment can say whether it did. It would take "
        "samples of each group in one batch."
    )


@words("goes-with-batch")
def _goes_with(columns: Sequence[str], causes: Sequence[int], grouping: Grouping) -> str:
    name, adjusted = quoted(columns[0]), grouping.moves_adjusted
    said = (
        f"{name} goes with {_culprits(columns[1:], causes)}, so a measurement may differ by {name} "
        "for that reason alone."
    )
    # An amount is never held fixed, and a count that left it out would reassure falsely.
    if adjusted is None or adjusted >= grouping.moves or not {*columns[1:]} <= {*grouping.held}:
        return said
    return (
        f"{said} {grouping.moves:,} differ by it as the table stands, and {adjusted:,} once that "
        "is allowed for."
    )


@words("unadjusted-cause")
def _unadjusted(columns: Sequence[str], covariates: Sequence[str]) -> str:
    cause, outcome = map(quoted, columns)
    return (
        f"A hidden cause of many columns goes with both {cause} and {outcome}, and is not held "
        f"fixed. Unless it is itself an effect of {cause}, add {names(covariates)} to what came "
        "before."
    )
