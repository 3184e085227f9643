"""The sentences on what a row stands for: its count, weight, cluster and block."""

from collections.abc import Sequence

from causal_core.data.text import listing, quoted
from causal_core.explain.design import what_rows_are
from causal_core.explain.notices.templates import add_templates
from causal_core.explain.notices.wording import words
from causal_core.records.design import FEWEST_CLUSTERS, Design
from causal_core.records.phrases import counted, joined

add_templates(
    {
        "frequencies": (
            "This was read as a frequency table: {columns[0]:quoted} says how many cases each row "
            "stands for, {cases:,} in all. If it is a variable, choose no count column."
        ),
        "ambiguous/count_column": (
            "{name:quoted} is named like a count of cases, but the file does not look like a "
            "frequency table, so each row was taken as one case. If each row stands for that many, "
            "choose it as the count column."
        ),
    }
)


@words("weights", "applied")
def _weighted(
    columns: Sequence[str],
    cases: int,
    effective_size: float,
    weightless: int,
    is_guess: bool,
    are_frequencies: bool,
) -> str:
    zeros = f" Left out {counted(weightless, 'row')} with a weight of 0." if weightless else ""
    cure = " If it holds no sampling weights, choose none." if is_guess else ""
    if are_frequencies:
        cure = " It looks like their frequencies, with fractions. If it is a variable, keep it."
    return (
        f"Rows are weighted by {quoted(columns[0])}. Weighted so, the {cases:,} rows are worth "
        f"about {effective_size:,.0f} of a simple sample.{zeros}{cure}"
    )


@words("weights", "left-out")
def _weights_left_out(columns: Sequence[str], is_weighted: bool) -> str:
    offer = (
        " The rows are not weighted. To weight them, choose "
        f"{'it' if len(columns) == 1 else 'one'} as the weights."
    )
    return (
        f"Left out {listing(columns)}, which may hold sampling weights."
        f"{'' if is_weighted else offer} To analyse such a column as a variable, keep it."
    )


@words("ask-weights")
def _ask_weights(columns: Sequence[str]) -> str:
    return (
        f"Are the rows to be weighted? {listing(columns)} may hold sampling weights. Choose "
        f"{'it' if len(columns) == 1 else 'one'} as the weights, or choose none."
    )


@words("clustered", "duplicates")
def _duplicates(_: Sequence[str], rows: int, clusters: int) -> str:
    return (
        f"{rows - clusters:,} of the {rows:,} rows are exact duplicates of others in every "
        "analysed column, measurements too. Repeats are treated as one cluster, so they add no "
        "evidence. If each is a case of its own, choose no clusters."
    )


@words("clustered", "column")
def _clustered(
    columns: Sequence[str], design: Design, rows: int, unnumbered: int, is_chosen: bool
) -> str:
    name, clusters = quoted(columns[0]), design.cluster_count or 0
    shared = listing([*filter(None, [design.nested_in]), columns[0]])
    # With a time or a place, the notice on those has already said what the rows are.
    is_told = design.times is not None or design.place
    text = "" if is_told else f"{what_rows_are(design, rows)} "
    text += f"Rows with the same {shared} are treated as one cluster"
    if design.clusters_first:
        text += ", and links are judged within clusters."
    else:
        text += f". Every score, test and interval allows for the {counted(clusters, 'cluster')}."
    if unnumbered:
        text += f" A row with no {name} is a cluster of its own ({unnumbered:,} are)."
    if clusters < FEWEST_CLUSTERS:
        text += (
            f" Under {FEWEST_CLUSTERS} clusters are too few to do so reliably, so no pair is "
            "graded supported. If you care about just these few, choose no clusters and analyse "
            "it as a nominal column."
        )
    return text if is_chosen else f"{text} If the rows are independent, choose no clusters."


@words("structure")
def _structure(_: Sequence[str], design: Design, rows: int, unnumbered: int) -> str:
    text = what_rows_are(design, rows)
    keys = {"cluster": "unit", "date": "time", "place": "place"}
    if held := [f"the {keys[kind]}" for kind in design.held]:
        text += f" Links are judged with {joined(held)} held fixed."
    if unnumbered:
        text += (
            f" A row with no {quoted(design.cluster_by or '')} is a unit of its own "
            f"({unnumbered:,} are)."
        )
    return text


@words("repeated-time")
def _repeated_time(columns: Sequence[str], rows: int, is_panel: bool) -> str:
    return (
        f"{counted(rows, 'row repeats', 'rows repeat')} the {listing(columns)} of another"
        f"{' in the same unit' if is_panel else ''}. All are used, but a time with several rows "
        "serves as no later row's past. If they are slips, correct them in the file."
    )


@words("filled-down")
def _filled_down(columns: Sequence[str]) -> str:
    return (
        f"In {listing(columns)}, a value stands only on the first of its rows, as in merged cells. "
        "Each blank was given the value above it. If the blanks are gaps, choose no clusters."
    )


@words("unplaced")
def _unplaced(columns: Sequence[str], rows: int, key: str) -> str:
    return (
        f"Left out {counted(rows, 'row')} with no {key} in {listing(columns)}. To keep "
        f"{'it' if rows == 1 else 'them'}, fill in the {key}, or choose no {key}."
    )


@words("row-order")
def _row_order(columns: Sequence[str], sorted_by: Sequence[str], blocks: int) -> str:
    sorting = f"is sorted by {listing(sorted_by, 4)}, but also " if sorted_by else ""
    return (
        f"A row's position in the file predicts {listing(columns, 4)}. The file {sorting}falls "
        f"into about {blocks} blocks, which looks like batches or waves, or like a file sorted by "
        "something that is not analysed. Whatever differs between the blocks is a hidden cause of "
        "these columns: add the block as a column to allow for it. If the rows are in order of "
        "time, choose that order as the time instead."
    )
