"""The triangle rules with exact d-separation in place of data."""

from collections.abc import Iterable, Sequence

from causal_core.graphs.separation import is_separated
from causal_core.latent.triangles.method import examine_triangles
from causal_core.records.evidence import Triangle
from causal_core.records.graph import Graph
from causal_core.records.settings import Settings
from causal_core.runtime.progress import Progress
from tests.independence.oracle import OracleFinder, SeparationOracle


def minimal_imap(truth: Graph, order: Sequence[str]) -> Graph:
    """The DAG that endless data would give for this order of the observed variables."""
    arrows = [
        (earlier, node)
        for place, node in enumerate(order)
        for earlier in order[:place]
        if not is_separated(truth, earlier, node, set(order[:place]) - {earlier})
    ]
    return Graph(tuple(order), tuple(arrows))


def best_imap(truth: Graph, orders: Iterable[Sequence[str]]) -> Graph:
    """Of the orders' minimal I-maps, the one with the fewest parameters if all nodes are binary."""
    dags = (minimal_imap(truth, order) for order in orders)
    return min(dags, key=lambda dag: sum(2 ** len(dag.parents(node)) for node in dag.nodes))


def oracle_triangles(
    truth: Graph, dag: Graph, settings: Settings | None = None
) -> tuple[Triangle, ...]:
    """The verdicts on the triangles of `dag`. The nodes of `truth` that it lacks are hidden."""
    finder = OracleFinder(SeparationOracle(truth))
    return examine_triangles(dag, finder, settings or Settings(workers=1), Progress())
