"""What units, times and places add to a drawing: their nodes, the fates of links, and lags."""

from dataclasses import replace

from causal_core.drawing.drawing import DOTTED, Drawing, Link, Node
from causal_core.drawing.marks import is_usual
from causal_core.explain.findings import within
from causal_core.explain.findings.series import describe_own_past, is_own_past
from causal_core.records.graph import Edge, unordered
from causal_core.records.phrases import counted, quoted
from causal_core.records.result import Result
from causal_core.records.within import Fate, Key, LinkFate

MOST_GONE_LINKS = 8  # more would hide the links that remain
_NARROW_FAN = 3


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
    lags = f"Lag 1 means that the effect comes {later} later."
    drawing = replace(drawing, nodes=nodes, links=links)
    return drawing.noting(lags * any(link.past for link in links), describe_own_past(result))


def with_keys(drawing: Drawing, result: Result) -> Drawing:
    """Add a round node for each key. Its links come first, so that all others lie over them."""
    for name, key in key_nodes(result).items():
        legend = "Unit, time or place"
        if not key.is_held:
            legend = "Cluster: a cause or an effect"
        node = Node(name, True, "green", 2, _reach(key), legend, dash=DOTTED)
        # A large graph holds back a wide fan, as the weakest links of all.
        strength = 0 if len(key.moves) > _NARROW_FAN else None
        links = (
            Link(name, to, int(key.is_held), "quiet", 1, strength=strength) for to in key.moves
        )
        drawing = replace(drawing, nodes=(*drawing.nodes, node), links=(*links, *drawing.links))
    unseen = {drawing.links[position].start for position in drawing.held_back}
    keys = (key for name, key in key_nodes(result).items() if name in unseen)
    return drawing.noting(*(f"{_reach(key)}." for key in keys))


def with_fates(drawing: Drawing, result: Result) -> Drawing:
    """Tag each → and — with its fate, and add the links that are in no graph learnt within."""
    if not result.within:
        return drawing
    fates = {unordered(*link.between): link for link in result.within}
    of_links = [fates.get(unordered(*link.edge)) for link in drawing.links if link.colour == "ink"]
    holding = sum(fate.fate is Fate.HOLDS for fate in of_links if fate)
    mostly_holds = is_usual(holding, len(of_links)) and not result.dataset.past
    unsure = set(within.conditional(result))

    def tagged(link: Link) -> Link:
        fate = fates.get(unordered(*link.edge))
        if link.curved:
            return link
        if fate is None:
            return replace(link, tag="untested") if mostly_holds and link.colour == "ink" else link
        tooltip = f"{link.tooltip}\n{within.claim_of_fate(fate, result.keys)}"
        if fate in unsure or fate.fate.is_confounded:
            colour = "purple" if fate in unsure else "hidden"
            link = replace(link, colour=colour, width=1.8, is_finding=True)
            return replace(link, tooltip=tooltip, tag=within.fate_word(fate), key=fate_key(fate))
        is_exception = (fate.fate is Fate.HOLDS) != mostly_holds
        tag = within.fate_word(fate) if is_exception else ""
        return replace(link, tooltip=tooltip, tag=tag, key=edge_key(fate.between))

    def outside(fate: LinkFate) -> Link:
        link = Link(*fate.between, 0, dash=DOTTED, tooltip=" and ".join(fate.between))
        return replace(tagged(link), legend="Linked, not in the graph")

    drawn, every = drawn_fates(result), _outside_graph(result)
    drawing = drawing.restyled(tagged).plus(map(outside, drawn))
    tags = {link.tag.rstrip("?") for link in drawing.links}
    words = ", ".join(word for word in within.FATES.values() if word in tags)
    inside = within.inside(result.keys)[:-1]
    meaning = f"A word on a link ({words}) says what becomes of it {inside}." * bool(words)
    return drawing.noting(
        f"A link holds {inside}, unless a word on it says otherwise." if mostly_holds else meaning,
        f"The {len(drawn)} strongest of {len(every)} dotted links are drawn." * (drawn != every),
    )


def _reach(key: Key) -> str:
    return f"{quoted(key.name)} goes with {counted(len(key.moves), 'column')}"


def _outside_graph(result: Result) -> list[LinkFate]:
    arrows = {unordered(*edge) for edge in (*result.cpdag.directed, *result.cpdag.undirected)}
    links = within.confounded(result) + within.conditional(result)
    return [link for link in links if unordered(*link.between) not in arrows]
