"""The sentences on what the graph's own answer assumes, and on what weakens it."""

from collections.abc import Collection, Sequence

from causal_core.explain.notices.templates import add_templates
from causal_core.explain.notices.wording import words
from causal_core.records.graph import Edge
from causal_core.records.notice import Notice
from causal_core.records.phrases import names

# The warnings that weaken the answer's figures. Its text says the others in passing.
ABOUT_FIGURES = (
    "missing",
    "could-hide-a-confounder",
    "unexplained-link",
    "coarse-adjustment",
    "thin-strata",
)

add_templates(
    {
        "assumption/graph": (
            "That the graph is right. It was learnt from these same rows, and the intervals take "
            "it as given: they allow for chance in the counts, not for a wrong graph."
        ),
        "assumption/confounders": (
            "That no hidden cause is at work but those drawn as ↔. Some cannot be seen in any data."
        ),
        "assumption/knowledge": "That the tiers and arrows that you gave are true.",
        "assumption/directions": (
            "That the arrows point the right way. Their directions are only guesses."
        ),
        "assumption/links": "That no link was missed. One too weak for this table is not drawn.",
        "graph-within": (
            "The graph was learnt within the table's units, times or places. Its own formulas "
            "would pool the rows again, so they give no second estimate."
        ),
        "graph-no-risks": (
            "The graph's own formulas work on plain shares, which mean nothing under this design. "
            "So they give no second estimate."
        ),
        "graph-selected": (
            "The graph's own answer does not allow for the selection on {columns:names}."
        ),
        "graph-taken-as-given": (
            "The intervals take the graph as given. Doubt about the graph itself is not in them."
        ),
        "missing/graph-answer": (
            "This uses the {used:,} of {total:,} rows that have {columns:names}."
        ),
        "against-tiers/graph-answer": (
            "Your tiers rule this effect out, but the graph has a path through columns that are in "
            "no tier. Place those columns too, and run again."
        ),
        "coarse-adjustment": (
            "The formula uses {columns:names} with rare levels merged. What differs among those is "
            "not held fixed, so some confounding may remain."
        ),
        "thin-strata": (
            "For {share:.0%} of the cases, the estimate rests on fewer than {fewest} like cases at "
            "some level of {columns:names}. Trust the intervals, not the estimates."
        ),
        "runs-backward": (
            "The graph has “{columns[1]}” causing “{columns[0]}”, and your tiers do not say so. "
            "The data often gets a direction wrong. If you know that “{columns[0]}” comes first, "
            "put it in an earlier tier and run again."
        ),
        "answer-could-change/group": (
            "The hidden cause of {columns:names,4} would change the answer."
        ),
        "answer-could-change/possible-confounder": (
            "A possible confounder of {columns:names,4} would change the answer."
        ),
    }
)


@words("assumption", "edges")
def _edges_hide_nothing(
    _: Sequence[str], edges: Sequence[Edge], undirected: Collection[Edge]
) -> str:
    return f"That no confounder hides behind {_edges(edges, undirected)}."


@words("assumption", "units")
def _independent_units(columns: Sequence[str], is_clustered: bool) -> str:
    return (
        f"That the {'clusters' if is_clustered else 'rows'} are independent, and that setting "
        f"{names(columns)} from outside would act as it does when it occurs by itself."
    )


@words("could-hide-a-confounder")
def _could_hide(_: Sequence[str], edges: Sequence[Edge], undirected: Collection[Edge]) -> str:
    return (
        f"The answer leans on {_edges(edges, undirected)}, which could hide a confounder that this "
        "table cannot show. If so, the effect is not what is given here, and may be none."
    )


@words("unexplained-link")
def _unexplained(columns: Sequence[str], adjusted: Sequence[str]) -> str:
    held = f", even with {names(adjusted)} held fixed" if adjusted else ""
    return (
        f"Yet {names(columns)} are related in the table{held}, by more than chance would usually "
        "give, and the graph does not account for it. The link may be an effect that is too weak "
        "to be drawn. If you know of that arrow, require it and run again."
    )


def _of_graph_answer(_: Sequence[str], notice: Notice) -> str:
    return f"Of the graph's own answer: {notice.message}"


for _code in ABOUT_FIGURES:  # each keeps its code, by which the command line names a remedy
    words(_code, "beside-estimate")(_of_graph_answer)


def _edges(edges: Sequence[Edge], undirected: Collection[Edge]) -> str:
    return names(f"{a} {'—' if (a, b) in undirected else '→'} {b}" for a, b in edges)
