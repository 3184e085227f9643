"""The sentences on how the DAG was learnt, on what misleads its model, and on known causes."""

from collections.abc import Sequence

from causal_core.explain.notices.templates import add_templates
from causal_core.explain.notices.wording import words
from causal_core.records.graph import Edge
from causal_core.records.phrases import counted, first_few, names, quoted

_MOST_LINKS_NAMED = 6

add_templates(
    {
        "not-proven/size": (
            "{width} columns with up to {limit} parents are past the limit of exact search, which "
            "is {most_sets:,} sets of columns. This is the best DAG of the order search, without a "
            "proof. For a proof, lower the limit on parents or use fewer columns."
        ),
        "nearly-constant": (
            "Nearly constant: {columns:names}. Fewer than {fewest} rows differ from the commonest "
            "value, so no hidden cause is reported there."
        ),
        "many-levels/shared-effect": (
            "The rarer levels of {columns:names} share one effect: a column can have {most} "
            "effects."
        ),
    }
)


@words("knowledge-unused")
def _knowledge_unused(columns: tuple[str, ...]) -> str:
    return f"What the knowledge says of {_listed(columns)} is not used: left out of the analysis."


@words("parent-limit")
def _parent_limit(columns: tuple[str, ...], limit: int) -> str:
    return (
        f"At the limit of {counted(limit, 'parent')} (direct causes): {_listed(columns)}. A hidden "
        "cause there may be missed, or be false. To check, raise the parent limit until no column "
        "is at it."
    )


@words("not-proven", "time")
def _out_of_time(_: tuple[str, ...], seconds: float, gap: float | None) -> str:
    shortfall = "" if gap is None else f" The optimum is at most {gap:,.1f} higher."
    return (
        f"Exact search reached its time limit of {seconds:g} seconds, so this is the best DAG so "
        f"far, without a proof.{shortfall} For a proof, raise the time limit."
    )


def _listed(columns: tuple[str, ...]) -> str:
    return ", ".join(f'"{name}"' for name in columns)


@words("collinear")
def _collinear(columns: tuple[str, ...], has_gap_levels: bool) -> str:
    message = (
        f"Collinear: {names(columns)}. Other columns tell such a column almost exactly, or one of "
        "its answers, as parts tell their total. That misleads the tests, so no hidden cause is "
        "reported there. Leave out any that is derived."
    )
    if has_gap_levels:
        message += " Gaps that are kept as a level do the same, if they fall in the same rows."
    return message


@words("informative-gaps")
def _informative_gaps(columns: tuple[str, ...], finding: tuple[str, ...]) -> str:
    gappy, *predictors = columns
    return (
        f"Whether {quoted(gappy)} is missing depends on {names(predictors, 4)}. So the tests "
        f"behind the finding on {names(finding, 4)} use a selected part of the rows, and selection "
        "can link columns that have no common cause."
    )


@words("known-cause", "date")
def _date(columns: Sequence[str], links: Sequence[Edge]) -> str:
    return (
        f"The date {quoted(columns[0])}, which is left out, is the likely cause of "
        f"{_these(links)}. Little is left once time is allowed for. To bring the date into the "
        "graph, use it as a measurement."
    )


@words("known-cause", "cluster")
def _cluster(columns: Sequence[str], links: Sequence[Edge]) -> str:
    return (
        f"Differences from one {quoted(columns[0])} to another are the likely cause of "
        f"{_these(links)}. Little is left among the rows of one cluster."
    )


def _these(links: Sequence[Edge]) -> str:
    listed = first_few([names(link) for link in links], _MOST_LINKS_NAMED)
    return f"{'this link' if len(links) == 1 else 'these links'}: {listed}"
