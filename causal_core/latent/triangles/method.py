"""The paper's method: from the triangles of a DAG to confounders and a rewired graph."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace

from causal_core.graphs.projection import subgraph
from causal_core.graphs.triangles import list_triangles
from causal_core.independence.separators import Finder, GraphFinder
from causal_core.latent.triangles.rewiring import (
    relearn_around,
    rewire_as_published,
    settle_conflicts,
)
from causal_core.latent.triangles.rules import Corners, classify_triangle, mark_side_effects
from causal_core.models.base import Model
from causal_core.records.evidence import (
    Confounder,
    Grade,
    Lack,
    Reason,
    Role,
    Shortfall,
    Triangle,
    Verdict,
)
from causal_core.records.graph import Edge, Graph, unordered
from causal_core.records.settings import Settings
from causal_core.runtime.progress import Progress
from causal_core.runtime.threads import map_threads

_MOST_IN_GROUPS = 50

# The columns of each supported cause of many. A call may have to wait for their search.
Grouped = Callable[[], Sequence[tuple[str, ...]]]


@dataclass(frozen=True)
class PairFindings:
    """What a search for hidden causes of pairs found.

    Attributes
    ----------
    pairs
        Every pair that was weighed, whatever its grade.
    rewired
        The graph with a ↔ for each supported one.
    """

    pairs: tuple[Confounder, ...]
    rewired: Graph


def examine_triangles(
    dag: Graph,
    finder: Finder,
    settings: Settings,
    progress: Progress,
    unconstrained: Graph | None = None,
    grouped: Grouped = lambda: (),
    only_at: Collection[Edge] | None = None,
    is_linkable: Callable[[Edge], bool] = lambda _: True,
) -> tuple[Triangle, ...]:
    """Classify the triangles of the unedited DAG.

    Parameters
    ----------
    dag, finder
        The learnt DAG, and the search for separators.
    settings, progress
        As in `discover`.
    unconstrained
        The DAG that was learnt without the user's knowledge. A correct ban on the spurious edge
        would erase the evidence, so its further triangles are examined too, and kept if they are
        latent.
    grouped
        It gives the columns of the supported groups. Where these make a great many triangles, those
        take their separators from the graph, as Algorithm 2 would go on to h each time.
    only_at
        If given, only the triangles that hold one of these pairs are examined.
    is_linkable
        Whether the model can show a hidden cause of a pair.

    Returns
    -------
    tuple[Triangle, ...]
        Each triangle, with its verdict and its tests.
    """
    jobs = [(corners, dag) for corners in list_triangles(dag)]
    if unconstrained is not None:
        seen = {frozenset(corners) for corners, _ in jobs}
        jobs += [(c, unconstrained) for c in list_triangles(unconstrained) if set(c) not in seen]
    if only_at is not None:
        jobs = [job for job in jobs if any(set(pair) <= set(job[0]) for pair in only_at)]
    members = set[str]().union(*grouped()) if len(jobs) > _MOST_IN_GROUPS else set()
    crowd = {corners for corners, _ in jobs if members.issuperset(corners)}

    def classify(job: tuple[Corners, Graph]) -> Triangle:
        progress.report("Examining the triangles", jobs.index(job) / len(jobs))
        (corners, graph), search = job, finder
        if corners in crowd and len(crowd) > _MOST_IN_GROUPS:
            graph = subgraph(graph, set(corners).union(*map(graph.parents, corners)))
            search = GraphFinder(finder.test, settings.h)
        triangle = classify_triangle(corners, graph, search, settings)
        if triangle.pair and not is_linkable(triangle.pair):
            triangle = Triangle(*corners, Reason.KEY_END, triangle.tests)
        return replace(triangle, unconstrained=job[1] is not dag)

    triangles = [
        triangle
        for triangle in map_threads(classify, jobs, settings.threads)
        if not triangle.unconstrained or triangle.verdict is Verdict.LATENT
    ]
    return mark_side_effects(settle_conflicts(dag, triangles, settings))


def triangles_by_pair(triangles: Sequence[Triangle]) -> dict[Edge, list[Triangle]]:
    """The latent triangles, and those that only a required arrow keeps from being latent."""
    pointing: dict[Edge, list[Triangle]] = {}
    for triangle in triangles:
        if triangle.pair and triangle.reason in (Reason.HIDDEN_CAUSE, Reason.REQUIRED_ARROW):
            pointing.setdefault(unordered(*triangle.pair), []).append(triangle)
    return dict(sorted(pointing.items()))


def confounders_of(triangles: Sequence[Triangle]) -> tuple[Confounder, ...]:
    """One confounder for each pair that triangles point at, with all of them as its evidence."""
    return tuple(_confounder(*item) for item in triangles_by_pair(triangles).items())


def triangle_findings(
    model: Model, dag: Graph, triangles: Sequence[Triangle], settings: Settings
) -> PairFindings:
    """Grade the pairs of the latent triangles, and rewire the DAG for the supported ones.

    Parameters
    ----------
    model, dag
        The model, and the DAG that was learnt under it.
    triangles
        From `examine_triangles`.
    settings
        `relearn` chooses between the paper's rewiring and learning again.

    Returns
    -------
    PairFindings
        The pairs, and the rewired graph.
    """
    pairs = []
    for pair in confounders_of(triangles):
        near = dag.parents(pair.between[0]) | dag.parents(pair.between[1])
        missing = pair.missing + model.shortfalls(pair.between, near - set(pair.between), dag)
        pairs.append(replace(pair, missing=missing, grade=Grade.POSSIBLE) if missing else pair)
    supported = {pair.between for pair in pairs if pair.grade is Grade.SUPPORTED}
    latent = [
        triangle
        for triangle in triangles
        if triangle.verdict is Verdict.LATENT and unordered(*triangle.pair or ("", "")) in supported
    ]
    if settings.relearn:
        rewired = relearn_around(model.scorer, dag, latent, settings)
    else:
        rewired = rewire_as_published(dag, latent)
    return PairFindings(tuple(with_parents(pair, rewired) for pair in pairs), rewired)


def _confounder(pair: Edge, triangles: list[Triangle]) -> Confounder:
    latent = [triangle for triangle in triangles if triangle.verdict is Verdict.LATENT]
    witnesses = tuple(dict.fromkeys(w for t in latent or triangles for w in t.witnesses))
    tests = [test for witness in witnesses for test in witness.tests]
    tests += [
        test
        for triangle in latent or triangles
        for test in triangle.tests
        if test.role is Role.STAYS_DEPENDENT and unordered(test.x, test.y) == pair
    ]
    return Confounder(
        pair,
        Grade.SUPPORTED if latent else Grade.POSSIBLE,
        tuple(dict.fromkeys(tests)),
        witnesses,
        missing=() if latent else (Shortfall(Lack.REQUIRED_ARROW, pair),),
        triangles=tuple(triangle.nodes for triangle in latent),
    )


def with_parents(pair: Confounder, graph: Graph) -> Confounder:
    """The pair, with the parents that its ends have in `graph`."""
    of_a, of_b = (tuple(sorted(graph.parents(end) - set(pair.between))) for end in pair.between)
    return replace(pair, parents=(of_a, of_b))
