"""A graph that the user brings, to compare a result with."""

from dataclasses import dataclass

Link = tuple[str, str, str]  # a name, one of "→", "↔", "—", "o→" and "o—o", and a name


@dataclass(frozen=True)
class ReferenceGraph:
    """A graph as a user wrote it. Unlike a `Graph`, it may have cycles and a PAG's circles.

    Attributes
    ----------
    nodes, links
        Its names and its edges.
    latents
        The nodes that the file marks as unmeasured.
    labels
        Each node that is drawn under another name, with that name.
    """

    nodes: tuple[str, ...]
    links: tuple[Link, ...]
    latents: tuple[str, ...] = ()
    labels: tuple[tuple[str, str], ...] = ()
