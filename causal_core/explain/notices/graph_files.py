"""Notices about graphs that are written to a file, or compared with one."""

from collections.abc import Mapping, Sequence
from difflib import get_close_matches

from causal_core.data.text import listing, quoted
from causal_core.explain.notices.templates import add_templates
from causal_core.explain.notices.wording import words

_MOST_HINTS = 5
_WHY_RENAMED = {
    "format": "This format cannot hold every name",
    "figure": "Figures use short names",
    "spreadsheet": "A spreadsheet would run some names as formulas",
}

add_templates(
    {
        "group-left-out": (
            "The hidden cause of {columns:names} is not in this graph, since it is no ↔. Write "
            "hidden causes as nodes to have it."
        ),
        "key-left-out": (
            "{columns:names} is not in this graph, since it may be a cause or an effect. Say that "
            "the clusters came first to have it."
        ),
        "unrolled": (
            "Past values are nodes of their own. Their earlier history links them, which is "
            "written as a hidden cause of them all, and is no finding."
        ),
        "latent-nodes/tetrad": (
            "Tetrad reads hidden causes as nodes, but causal-learn does not. For causal-learn, "
            "write them as ↔."
        ),
        "latent-in-table": (
            "The reference marks {columns:listing} as latent, but the table has that name too, so "
            "it was compared as a measured column. To count it as hidden, leave the column out."
        ),
        "not-in-reference": (
            "The reference lacks some columns, whose links are not compared: {columns:listing}."
        ),
    }
)


@words("renamed")
def _renamed(_: Sequence[str], changed: Mapping[str, str], medium: str) -> str:
    listed = "; ".join(f'"{name}" is written as "{new}"' for name, new in changed.items())
    return f"{_WHY_RENAMED[medium]}, so {listed}."


@words("latent-nodes", "matrix")
def _latent_nodes_in_matrix(_: Sequence[str], hidden: Sequence[str]) -> str:
    return f"The matrix ends with hidden causes, which are not columns: {', '.join(hidden)}."


@words("not-in-table")
def _not_in_table(nodes: Sequence[str], unmatched_columns: Sequence[str]) -> str:
    guesses = (
        (node, get_close_matches(node, unmatched_columns, 1)) for node in nodes[:_MOST_HINTS]
    )
    hints = "".join(f" Is {quoted(a)} meant to be {quoted(b[0])}?" for a, b in guesses if b)
    return (
        f"The reference has variables that are not among the analysed columns: {listing(nodes)}. "
        f"They count as hidden, so paths through them become → and ↔.{hints}"
    )
