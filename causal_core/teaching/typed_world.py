"""The playground's world, as text that was typed or pasted changes it."""

import re
from dataclasses import replace

from causal_core.formats.graph_in import parse_graph
from causal_core.records.errors import InputError
from causal_core.records.phrases import names
from causal_core.simulation.playground import World, parse_arrows

_GRAPH_FILE = re.compile(r"\b(p?dag|digraph)\b[^{>\n]*\s*\{|^\s*graph nodes:", re.IGNORECASE)


def with_typed(world: World, text: str) -> World:
    """The world with the arrows of some text.

    Parameters
    ----------
    world
        It gives the numbers.
    text
        Lines for `parse_arrows`, or a graph from dagitty, Graphviz or Tetrad, whose latent
        variables become the hidden ones.

    Raises
    ------
    InputError
        If it cannot be read, or holds what a world cannot.
    """
    if not _GRAPH_FILE.search(text):
        return world.with_arrows(parse_arrows(text))
    graph = parse_graph(text)
    for a, mark, b in graph.links:
        if mark != "→":
            raise InputError(
                f"{a} {mark} {b} is not an arrow. Give it a direction or, for a hidden cause of "
                'the two, write "A <- L -> B" and hide L.'
            )
    arrows = tuple((a, b) for a, _, b in graph.links)
    if alone := sorted(set(graph.nodes).difference(*arrows)):
        raise InputError(f"No arrow reaches {names(alone)}. Give each variable one, or remove it.")
    return replace(world, arrows=arrows, hidden=graph.latents, lowering=(), selector="")
