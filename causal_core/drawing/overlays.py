"""The final graph, marked with a comparison, with the power at each link, or with a hiding."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import replace

from causal_core.analysis.comparison import Agreement, Comparison, PairComparison
from causal_core.analysis.hiding import Hiding
from causal_core.analysis.power import Power, Sight
from causal_core.drawing.drawing import DASHED, DOTTED, Drawing, Link, draw_graph
from causal_core.drawing.result import draw_final, draw_on, result_layout, weighed
from causal_core.drawing.within import folded
from causal_core.explain.questions.check import AGREEMENTS, written
from causal_core.explain.questions.power import SIGHTS, describe_site
from causal_core.records.graph import Edge, Graph, unordered
from causal_core.records.result import Result

# The colour, dash and label of each kind.
_AGREEMENT_LOOKS = {
    Agreement.CONFOUNDING: ("hidden", (), "!"),
    Agreement.REVERSED: ("purple", (), "⇄"),
    Agreement.ONLY_REFERENCE: ("green", DOTTED, ""),
    Agreement.ONLY_FOUND: ("blue", DASHED, ""),
    Agreement.OPEN: ("ink", (), "?"),
    Agreement.SAME: ("ink", (), ""),
}


def draw_comparison(result: Result, comparison: Comparison) -> Drawing:
    """Each pair as the result has it, or else as the reference has it."""

    def links(pair: PairComparison) -> Iterable[Link]:
        colour, dash, label = _AGREEMENT_LOOKS[pair.agreement]
        tooltip = f"Your result: {written(pair.found)}\nThe reference: {written(pair.reference)}"
        for a, mark, b in pair.found or pair.reference:
            heads = 2 if mark == "↔" else int(mark.endswith("→"))
            link = Link(
                a, b, heads, colour, dash=dash, curved=heads == 2, label=label, tooltip=tooltip
            )
            link = weighed(link, result) if pair.found else link
            legend = AGREEMENTS[pair.agreement].capitalize()
            yield replace(link, legend=legend, is_finding=pair.agreement is not Agreement.SAME)

    bare = draw_graph(Graph(result.cpdag.nodes), result_layout(result))
    return folded(bare.plus(link for pair in comparison.pairs for link in links(pair)), result)


_SIGHT_LOOKS = {
    Sight.SEEN: ("green", (), "✓"),
    Sight.MISSED: ("purple", DASHED, "?"),
    Sight.BLIND: ("ink", DOTTED, "✕"),
    Sight.UNTRIED: ("ink", DASHED, ""),
    Sight.CLEARED: ("ink", (), ""),
    Sight.CONFOUNDED: ("hidden", (), "!"),
}


def draw_sight(result: Result, power: Power) -> Drawing:
    """The final graph, with each link marked by whether a hidden cause there would be found."""
    sites = {site.between: site for site in power.sites}

    def mark(link: Link) -> Link:
        if (site := sites.get(unordered(*link.edge))) is None:
            return link
        colour, dash, label = _SIGHT_LOOKS[site.standing]
        looks = replace(link, colour=colour, dash=dash, label=label, is_finding=colour == "hidden")
        tooltip = f"{link.tooltip}\n{describe_site(site)}"
        return replace(looks, legend=SIGHTS[site.standing], tooltip=tooltip)

    return draw_on(result, result.cpdag).restyled(mark)


def draw_before(hiding: Hiding) -> Drawing:
    """The graph with every column, and those to be hidden outlined."""
    return draw_final(hiding.before).highlighting(hiding.hidden, legend="Hidden in the rerun")


def draw_after(hiding: Hiding) -> Drawing:
    """The graph without the hidden columns, with each changed link marked as the words have it."""

    def created(link: Link) -> Link:
        if link.colour == "faint":
            return replace(link, colour="blue", legend="New, but explained away")
        return replace(link, colour="blue", label="✕", legend="New link, made by the absence")

    def relayed(link: Link) -> Link:
        return replace(link, colour="green", label="✓", legend="New, but right by the full graph")

    def turned(link: Link) -> Link:
        return replace(link, colour="purple", label="⇄", legend="The other way round")

    drawing = marking_links(draw_final(hiding.after), hiding.created_links, created)
    drawing = marking_links(drawing, hiding.relayed_links, relayed)
    return marking_links(drawing, hiding.reversed_links, turned)


def marking_links(
    drawing: Drawing, edges: Collection[Edge], mark: Callable[[Link], Link]
) -> Drawing:
    """Restyle some → and —, which are then never held back. A confounder's curve is left alone."""

    def look(link: Link) -> Link:
        is_marked = link.edge in edges and not link.curved
        return replace(mark(link), is_finding=True) if is_marked else link

    return drawing.restyled(look)
