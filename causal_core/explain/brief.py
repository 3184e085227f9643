"""The short form of an answer: the points that matter most, in a fixed number of lines."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

from causal_core.explain.plain import document, wrap
from causal_core.records.notice import Notice

MOST_WARNINGS = 2

# The codes of the warnings that could change an answer, the gravest first.
_COULD_CHANGE = (
    "inseparable", "unadjusted-cause",
    "against-tiers", "restated", "likely-mediator", "selected", "not-as-assigned", "uneven-loss",
    "ask-censored", "ask-follow-up", "ask-at-risk", "ask-case-control", "ask-weights", "ask-limit",
    "ask-zero", "ambiguous", "cause-is-time", "apart-from-start", "few-units", "key-not-held",
    "selection", "partly-adjusted", "poor-overlap", "staggered", "few-switch", "few-cases",
    "late-horizon", "curved", "number-codes", "not-adjusted", "rows-lost", "suspect-code", "slip",
    "limits", "row-order", "missing", "small-table", "few-clusters", "few-carry", "imbalance",
    "uneven-errors", "parent-limit",
)  # fmt: skip


def gravest(
    notices: Iterable[Notice], routine: Collection[str] = ()
) -> tuple[list[Notice], list[Notice]]:
    """Split off the two notices that could most change an answer, but none of a `routine` code."""
    listed = list(dict.fromkeys(notices))
    grave = [notice for notice in listed if notice.code in {*_COULD_CHANGE} - {*routine}]
    first = sorted(grave, key=lambda notice: _COULD_CHANGE.index(notice.code))[:MOST_WARNINGS]
    return first, [notice for notice in listed if notice not in first]


@dataclass(frozen=True)
class Passage:
    """A part of a plain text, which may be cut short.

    Attributes
    ----------
    title
        Shown with its first point. It may be empty.
    points
        Each is ready to print, and is shown only if those before it are.
    rank
        Lower is more needed. Each further point ranks one lower than the last.
    """

    title: str
    points: Sequence[str]
    rank: float = 0

    @classmethod
    def listing(cls, title: str, points: Iterable[str], rank: float = 0) -> "Passage":
        """Return the passage of a title over a list of sentences."""
        return cls(wrap(title), [wrap(point, "  - ") for point in points if point], rank)


def in_brief(passages: Sequence[Passage], most_lines: int, closing: str) -> str:
    """Lay out as much of some passages as fits.

    Parameters
    ----------
    passages
        In the order of the text. The first point of the first is always shown.
    most_lines
        Of the whole text.
    closing
        Its last line, which says where the rest is.

    Returns
    -------
    str
        The text. A passage that was cut short ends in an ellipsis.
    """
    shown = [0] * len(passages)

    def text() -> str:
        parts = (
            "\n".join(filter(None, [p.title, *p.points[:count]])) + " …" * (count < len(p.points))
            for p, count in zip(passages, shown, strict=True)
            if count
        )
        return document([*parts, closing])

    queue = sorted(
        (p.rank + k, at, k) for at, p in enumerate(passages) for k in range(len(p.points))
    )
    for _, at, point in queue:
        if shown[at] == point:
            shown[at] += 1
            shown[at] -= text().count("\n") > most_lines and (at, point) != (0, 0)
    return text()
