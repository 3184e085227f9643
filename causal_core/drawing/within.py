"""What units, times and places add to a drawing: their nodes, the fates of links, and lags."""

from dataclasses import replace

from causal_core.drawing.drawing import DOTTED, Drawing, Link, Node
from causal_core.explain.findings import within
from causal_core.explain.findings.series import describe_own_past, is_own_past
from causal_core.records.graph import Edge, unordered
from causal_core.records.phrases import counted
from causal_core.records.result import Result
from causal_core.records.within import Fate, Key, LinkFate

MOST_GONE_LINKS = 8  # more would hide the links that remain

_CONFOUNDED = ("hidden", "Changes within")
_UNSURE = ("purple", "May change within")


def fate_key(link: LinkFate) -> str:
    """What a click reports on a link whose fate is a finding."""
    return f"fate-{sorted(link.between)}"


def edge_key(edge: Edge) -> str:
    """What a click on any other link reports."""
    return f"link-{sorted(edge)}"


def key_nodes(result: Result) -> dict[str, Key]:
    """Each key that moves some column, by a name that no column has."""
    nodes = {}
    for key in (key for key in result.keys if key.moves):
        name = key.name
        while name in result.dataset.names:
            name += "_"
        nodes[name] = key
    return nodes


def drawn_fates(result: Result) -> list[LinkFate]:
    """The strongest of the confounded links that the final graph lacks."""
    return _outside_graph(result)[:MOST_GONE_LINKS]


def folded(drawing: Drawing, result: Result) -> Drawing:
    """Draw each column of a series once. A link from its past starts at it, and shows its lag."""
    past = result.dataset.past
    if not past:
        return drawing

    def from_present(link: Link) -> Link:
        if (column := past.get(link.start)) is None:
            return link
        return replace(link, start=column.past_of, past=link.start, tag=f"lag {column.lag}")

    links = tuple(
        from_present(link)
        for link in drawing.links
        if link.end not in past and not is_own_past(result.dataset, link.edge)
    )
    nodes = tuple(node for node in drawing.nodes if node.name not in past)
    later = counted(1, result.dataset.sampling.step or "step")
    lags = f"lag 1: the effect comes {later} later" if any(link.past for link in links) else ""
    return replace(drawing, nodes=nodes, links=links).noting(lags, describe_own_past(result))


def with_keys(drawing: Drawing, result: Result) -> Drawing:
    """Add a round node for each key. Its links come first, so that all others lie over them."""
    for name, key in key_nodes(result).items():
        legend = "A unit, time or place, with all that goes with it"
        if not key.is_held:
            legend = "A cluster, which may be a cause or an effect"
        tooltip = f"{key.name} goes with {counted(len(key.moves), 'column')}"
        node = Node(name, True, "green", 2, tooltip, legend)
        links = (Link(name, column, int(key.is_held), "quiet", 1) for column in key.moves)
        drawing = replace(drawing, nodes=(*drawing.nodes, node), links=(*links, *drawing.links))
    return drawing


def with_fates(drawing: Drawing, result: Result) -> Drawing:
    """Tag each → and — with its fate, and add the links that are in no graph learnt within."""
    if not result.within:
        return drawing
    fates = {unordered(*link.between): link for link in result.within}

    unsure = set(within.conditional(result))

    def tagged(link: Link) -> Link:
        fate = fates.get(unordered(*link.edge))
        if fate is None or link.curved:
            return link
        tooltip = f"{link.tooltip}\n{within.claim_of_fate(fate, result.keys)}"
        if fate in unsure or fate.fate.is_confounded:
            colour, legend = _UNSURE if fate in unsure else _CONFOUNDED
            link = replace(link, colour=colour, width=1.8, legend=legend)
            return replace(link, tooltip=tooltip, tag=within.fate_word(fate), key=fate_key(fate))
        tag = within.fate_word(fate) if fate.fate is Fate.HOLDS else ""
        return replace(link, tooltip=tooltip, tag=tag, key=edge_key(fate.between))

    def outside(fate: LinkFate) -> Link:
        link = tagged(Link(*fate.between, 0, dash=DOTTED, tooltip=" and ".join(fate.between)))
        if fate.fate.is_gone:  # the commonest case, whose labels would pile up
            return replace(link, tag="", legend="Linked over all rows, but gone or reversed within")
        return replace(link, legend=f"{link.legend}; not in the graph")

    drawn, every = drawn_fates(result), _outside_graph(result)
    drawing = drawing.restyled(tagged).plus(map(outside, drawn))
    tags = {link.tag.rstrip("?") for link in drawing.links}
    words = ", ".join(word for word in within.FATES.values() if word in tags)
    return drawing.noting(
        f"{words}: what becomes of the link {within.inside(result.keys)[:-1]}" if words else "",
        f"The {len(drawn)} strongest of {len(every)} dotted links are drawn" * (drawn != every),
    )


def _outside_graph(result: Result) -> list[LinkFate]:
    arrows = {unordered(*edge) for edge in (*result.cpdag.directed, *result.cpdag.undirected)}
    links = within.confounded(result) + within.conditional(result)
    return [link for link in links if unordered(*link.between) not in arrows]
