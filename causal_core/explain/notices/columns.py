"""The sentences on columns that were left out or recoded, on gaps, and on small tables."""

from collections.abc import Sequence

from causal_core.data.columns.coding import OTHER_LEVEL
from causal_core.data.columns.gaps import Loss
from causal_core.data.columns.plan import Exclusion
from causal_core.data.numerals import show
from causal_core.data.text import listing, quoted
from causal_core.explain.notices.templates import add_shared, add_templates
from causal_core.explain.notices.wording import words
from causal_core.records.phrases import counted

GAPS_ARE_SCORED = " The graph itself is still learnt with a gap as one more answer."


@words("left-out")
def _left_out(columns: Sequence[str], reason: Exclusion) -> str:
    each = ", in each case" if len(columns) > 1 else ""
    done = "Set aside" if reason in (Exclusion.BATCH, Exclusion.COMPARED) else "Left out"
    return f"{done} {listing(columns)}{each} because {reason}."


def _binned(cuts: Sequence[float]) -> str:
    return f"at {', '.join(map(show, cuts))}"


def _respelt(spellings: Sequence[tuple[str, str]]) -> str:
    pairs = [f"{quoted(text, 30)} as {quoted(level, 30)}" for text, level in spellings[:3]]
    return f"reads {', '.join(pairs)}{', …' if len(spellings) > 3 else ''}"


@words("missing", "available")
def _gaps_skipped(columns: Sequence[str], markers: Sequence[str], are_scored: bool) -> str:
    return (
        f"{listing(columns, 4)} {'has' if len(columns) == 1 else 'have'} missing values"
        f"{_read_as_missing(markers)}. No row is dropped for that: each test uses the rows that "
        f"have its columns.{GAPS_ARE_SCORED if are_scored else ''}"
    )


@words("missing", "drop")
def _rows_dropped(columns: Sequence[str], markers: Sequence[str], loss: Loss) -> str:
    return (
        f"Dropped {loss.dropped:,} of {counted(loss.cases, 'row')} for a missing value in "
        f"{listing(columns, 4)}{_read_as_missing(markers)}."
        f"{describe_lost_group('That loses', loss)} Gaps can be kept as a level of their own "
        "instead."
    )


@words("missing", "level")
def _gaps_kept(columns: Sequence[str], markers: Sequence[str], if_dropped: Loss) -> str:
    return (
        f"Missing values in {listing(columns, 4)}{_read_as_missing(markers)} were kept as a level "
        f"of their own. Dropping those rows instead would leave {if_dropped.left:,} of "
        f"{counted(if_dropped.cases, 'row')}.{describe_lost_group('It would lose', if_dropped)}"
    )


def _read_as_missing(markers: Sequence[str]) -> str:
    return f" (reading {listing(markers, 4, 20)} as missing)" if markers else ""


def describe_lost_group(opening: str, loss: Loss) -> str:
    """Name the largest group of cases that dropping incomplete rows nearly wipes out.

    Parameters
    ----------
    opening
        The sentence's subject and verb.
    loss
        What the dropping costs.

    Returns
    -------
    str
        A sentence with a space before it, or nothing if no group is lost.
    """
    if not loss.groups:
        return ""
    group = loss.groups[0]
    share = f"{group.cases - group.left:,} of the" if group.left else "all"
    return (
        f" {opening} {share} {group.cases:,} with {quoted(group.level)} for {quoted(group.column)}."
    )


@words("missing-together")
def _missing_together(columns: Sequence[str], are_levels: bool) -> str:
    consequence = (
        "A link between them may only reflect who skipped them, and is no evidence of a "
        "hidden cause."
        if are_levels
        else "Tests of them rest on those who answered, who may differ from the rest."
    )
    return f"{listing(columns, 12, 40)} are often missing together. {consequence}"


add_shared(
    {
        "binned": ("Measurements were cut into bands: {}.", _binned),
        "empty-band": (
            "Some bands hold no rows: {}. Move or remove a cut point.",
            "has none in {bands:listing,4}",
        ),
        "merged": (f"Rare levels were merged into {OTHER_LEVEL}: {{}}.", "had {levels:,}"),
        "spelling": ("Spellings that differ only in case or form were read as one: {}.", _respelt),
        "number-codes": (
            "A few whole numbers were read as an order, from low to high: {}. If they only name "
            "categories, make the column nominal.",
            "has {lowest} to {highest}",
        ),
        "many-levels": (
            "Columns with many levels are hard to test: {}. Merging rare levels would help.",
            "has {levels:,}",
        ),
    }
)
add_templates(
    {
        "small-table/too-small": (
            "With only {cases:counted,row}, this table is too small to analyse: no result from it "
            "can be trusted. Finding a hidden cause usually takes thousands of rows."
        ),
        "small-table/low-power": (
            "With {cases:,} rows, this table is too small to show most hidden causes of a pair: "
            "below about {needed:,} rows they are seldom found. Finding none says little."
        ),
        "small-table/sparse": (
            "{columns:listing} have {cells:,} combinations of levels, and {cases:,} rows are too "
            "few to test them. Merging rare levels would help."
        ),
    }
)
