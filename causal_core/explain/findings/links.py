"""The final graph as a list: each link once, with its one standing."""

from causal_core.explain.findings.groups import claim_of_group, describe_needless_link
from causal_core.explain.findings.pairs import claim, describe_mark
from causal_core.explain.findings.series import told_marks
from causal_core.explain.findings.within import claim_of_fate
from causal_core.records.evidence import LinkStatus
from causal_core.records.graph import Edge, Graph, unordered
from causal_core.records.phrases import pair
from causal_core.records.result import Result

_STANDINGS = {
    LinkStatus.CONFOUNDED: "Explained by a hidden cause",
    LinkStatus.EXPOSED: "Could hide a confounder",
    LinkStatus.CLEARED: "Not a hidden cause alone",
}


def link_title(graph: Graph, edge: Edge) -> str:
    """An edge of the graph as "A → B", or as "A — B" if it is undirected."""
    return (" — " if edge in graph.undirected else " → ").join(edge)


def link_rows(result: Result) -> list[dict[str, str]]:
    """A row of "Link", "Standing" and "Why" for each hidden cause, and then for each link."""
    rows = [
        (pair(found.between), "Supported hidden cause", claim(found)) for found in result.supported
    ]
    rows += [
        (
            ", ".join(found.columns),
            f"{found.grade.capitalize()} cause of many",
            claim_of_group(found),
        )
        for found in result.all_groups
    ]
    possible = {found.between: claim(found) for found in result.possible}
    rows += [
        (" and ".join(ends), "Possible hidden cause", why)
        for ends, why in possible.items()
        if ends not in result.links
    ]
    for mark in told_marks(result):
        ends = unordered(*mark.edge)
        status, why = result.links[ends], f"{possible.get(ends, '')} {describe_mark(mark)}".strip()
        if status is LinkStatus.CONFOUNDED:
            why = describe_needless_link(result, ends) or "A supported hidden cause drives both."
        is_selection = mark.may_be_selection and status is LinkStatus.EXPOSED
        standing = "May be selection" if is_selection else _STANDINGS[status]
        if ends in result.explained_links:
            standing = "Not needed beside a hidden cause"
        if link := result.fate_of(*ends):
            claimed = claim_of_fate(link, result.keys)
            why = claimed if link.fate.is_confounded else f"{claimed} {why}"
            standing = "Changes within" if link.fate.is_confounded else standing
        rows.append((link_title(result.cpdag, mark.edge), standing, why))
    return [dict(zip(("Link", "Standing", "Why"), row, strict=True)) for row in rows]
