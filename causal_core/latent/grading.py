"""Sorting the pairs, and relating them to one another, once all of them are known."""

from collections.abc import Sequence
from dataclasses import replace

from causal_core.records.evidence import Confounder, Grade


def grade_pairs(pairs: Sequence[Confounder]) -> tuple[Confounder, ...]:
    """Sort by grade and name, and tell each supported pair which others share an end with it."""
    supported = sorted(pair.between for pair in pairs if pair.grade is Grade.SUPPORTED)

    def with_touches(pair: Confounder) -> Confounder:
        sharing = (other for other in supported if len(set(other) & set(pair.between)) == 1)
        return replace(pair, touches=tuple(sharing)) if pair.between in supported else pair

    ordered = sorted(pairs, key=lambda pair: (list(Grade).index(pair.grade), pair.between))
    return tuple(map(with_touches, ordered))
