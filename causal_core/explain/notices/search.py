"""The sentences on how the DAG was learnt, and on what misleads its model."""

from causal_core.explain.notices.templates import add_templates
from causal_core.explain.notices.wording import words
from causal_core.records.phrases import counted, names, quoted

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


@words("interaction")
def _interaction(columns: tuple[str, ...], effects: tuple[str, ...], is_all: bool) -> str:
    ending = "so none is needed" if is_all else "though not as closely as they are linked"
    return (
        f"{names(columns)} interact: what one of them does to {names(effects, 6)} depends on the "
        f"other. That links those columns as a hidden cause would, {ending}. The graph may have "
        "no arrow for such a joint effect."
    )


@words("selection")
def _selection(columns: tuple[str, ...], seen: float, expected: float) -> str:
    return (
        f"Were the rows selected? {names(columns, 8)} seem to exclude one another, and yet "
        f"{'nearly ' if seen else ''}every row stands out in at least one of them. By chance "
        f"{expected:.0%} of the rows would not. If a case had to stand out in one to be in the "
        "table, that selection alone explains their links. If so, say that the rows were selected "
        "on them (--selected-on)."
    )


@words("knowledge-unused")
def _knowledge_unused(columns: tuple[str, ...]) -> str:
    return f"What the knowledge says of {_listed(columns)} is not used: left out of the analysis."


@words("parent-limit")
def _parent_limit(columns: tuple[str, ...], limit: int) -> str:
    return (
        f"At the limit of {counted(limit, 'parent')} (direct causes) in the learnt DAG, which the "
        f"final graph may have redrawn: {_listed(columns)}. A hidden cause there may be missed, or "
        "be false. To check, raise the parent limit until no column is at it."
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


@words("collinear", "past")
def _told_by_past(columns: tuple[str, ...]) -> str:
    return (
        f"Earlier values tell {names(columns)} almost exactly, as they do a series that is very "
        "smooth or is the change in another. Little is new at each step, so no hidden cause of "
        "single steps is reported there."
    )


@words("informative-gaps")
def _informative_gaps(columns: tuple[str, ...], finding: tuple[str, ...]) -> str:
    gappy, *predictors = columns
    return (
        f"Whether {quoted(gappy)} is missing depends on {names(predictors, 4)}. So the tests "
        f"behind the finding on {names(finding, 4)} use a selected part of the rows, and selection "
        "can link columns that have no common cause."
    )
