"""The sentences on links that a left-out date, or the clusters, account for."""

from collections.abc import Sequence

from causal_core.explain.notices.wording import words
from causal_core.records.graph import Edge
from causal_core.records.phrases import first_few, names, quoted

_MOST_LINKS_NAMED = 6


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
