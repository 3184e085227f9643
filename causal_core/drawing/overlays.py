"""The final graph, marked with a comparison, with the power at each link, or with a hiding."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import replace

from causal_core.analysis.comparison import Agreement, Comparison, PairComparison
from causal_core.analysis.hiding import Hiding
from causal_core.analysis.power import Power, Sight
from causal_core.drawing.drawing import DASHED, DOTTED, Drawing, Link, draw_graph
from causal_core.drawing.result import draw_final, draw_on, result_layout
from causal_core.drawing.within import folded
from causal_core.explain.questions.check import AGREEMENTS, written
from causal_core.explain.questions.power import SIGHTS, describe_site
from causal_core.records.graph import Edge, Graph, unordered
from causal_core.records.result import Result

# The colour, width and dash of each kind.
_AGREEMENT_LOOKS = {
    Agreement.CONFOUNDING: ("hidden", 3.0, ()),
    Agreement.REVERSED: ("purple", 3.0, ()),
    Agreement.ONLY_REFERENCE: ("green", 1.8, DOTTED),
    Agreement.ONLY_FOUND: ("blue", 1.8, DASHED),
    Agreement.OPEN: ("ink", 1.2, DASHED),
    Agreement.SAME: ("ink", 1.4, ()),
}


def draw_comparison(result: Result, comparison: Comparison) -> Drawing:
    """Each pair as the result has it, or else as the reference has it."""

    def links(pair: PairComparison) -> Iterable[Link]:
        colour, width, dash = _AGREEMENT_LOOKS[pair.agreement]
        tooltip = f"Your result: {written(pair.found)}\nThe reference: {written(pair.reference)}"
        for a, mark, b in pair.found or pair.reference:
            heads = 2 if mark == "↔" else int(mark.endswith("→"))
            link = Link(a, b, heads, colour, width, dash, curved=heads == 2)
            yield replace(link, tooltip=tooltip, legend=AGREEMENTS[pair.agreement].capitalize())

    bare = draw_graph(Graph(result.cpdag.nodes), result_layout(result))
    return folded(bare.plus(link for pair in comparison.pairs for link in links(pair)), result)


_SIGHT_LOOKS = {
    Sight.SEEN: ("green", 2.8, (), "✓"),
    Sight.MISSED: ("purple", 2.0, DASHED, "?"),
    Sight.BLIND: ("ink", 1.4, DOTTED, "✕"),
    Sight.UNTRIED: ("ink", 1.2, DASHED, ""),
    Sight.CLEARED: ("ink", 1.4, (), ""),
    Sight.CONFOUNDED: ("hidden", 2.4, (), ""),
}


def draw_sight(result: Result, power: Power) -> Drawing:
    """The final graph, with each link marked by whether a hidden cause there would be found."""
    sites = {site.between: site for site in power.sites}

    def mark(link: Link) -> Link:
        if (site := sites.get(unordered(*link.edge))) is None:
            return link
        colour, width, dash, label = _SIGHT_LOOKS[site.standing]
        looks = replace(link, colour=colour, width=width, dash=dash, label=label)
        tooltip = f"{link.tooltip}\n{describe_site(site)}"
        return replace(looks, legend=SIGHTS[site.standing], tooltip=tooltip)

    return draw_on(result, result.cpdag).restyled(mark)


def draw_before(hiding: Hiding) -> Drawing:
    """The graph with every column, and those to be hidden outlined."""
    return draw_final(hiding.before).highlighting(hiding.hidden, legend="Hidden in the rerun")


def draw_after(hiding: Hiding) -> Drawing:
    """The graph without the hidden columns, with its new links marked."""

    def new(link: Link) -> Link:
        if link.colour == "faint":
            return replace(link, colour="blue", dash=DOTTED, legend="New, but explained away")
        return replace(link, colour="blue", width=3.2, legend="New link, made by the absence")

    return marking_links(draw_final(hiding.after), hiding.new_links, new)


def marking_links(
    drawing: Drawing, edges: Collection[Edge], mark: Callable[[Link], Link]
) -> Drawing:
    """Restyle some → and —. The curve of a confounder on the same pair is left as it is."""
    return drawing.restyled(
        lambda link: mark(link) if link.edge in edges and not link.curved else link
    )
