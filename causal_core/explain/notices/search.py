"""What the user is told about how the DAG was learnt."""

from causal_core.explain.notices.wording import words
from causal_core.records.phrases import counted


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


@words("not-proven", "size")
def _too_large(_: tuple[str, ...], width: int, limit: int, most_sets: int) -> str:
    return (
        f"{width} columns with up to {limit} parents are past the limit of exact search, which is "
        f"{most_sets:,} sets of columns. This is the best DAG of the order search, without a "
        "proof. For a proof, lower the limit on parents or use fewer columns."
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
