"""A graph that the user brings, to compare a result with."""

from dataclasses import dataclass

Link = tuple[str, str, str]  # a name, one of "→", "↔", "—", "o→" and "o—o", and a name


@dataclass(frozen=True)
class ReferenceGraph:
    """Unlike a `Graph`, it may have cycles, and the circles of a PAG."""

    nodes: tuple[str, ...]
    links: tuple[Link, ...]
    latents: tuple[str, ...] = ()  # the nodes that the file marks as unmeasured
    labels: tuple[tuple[str, str], ...] = ()  # the nodes that are drawn under another name
