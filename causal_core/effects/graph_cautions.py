"""What the graph's answer assumes and what weakens it. `explain/notices/` words them."""

from collections.abc import Iterator

from causal_core.effects.effect import Effect
from causal_core.effects.graphical.answers import Answer
from causal_core.effects.graphical.identification import Method, survives
from causal_core.effects.graphical.plug_in import stratified
from causal_core.graphs.projection import subgraph
from causal_core.graphs.separation import ancestors, is_separated
from causal_core.records.evidence import Confounding
from causal_core.records.graph import Edge
from causal_core.records.notice import Notice

_FEW_CASES = 5
_THIN_SHARE = 0.1


def list_assumptions(effect: Effect) -> Iterator[Notice]:
    """List what the graph's own answer takes for granted."""
    result = effect.result
    topics = ["graph", "confounders", "knowledge" if result.settings.knowledge else "directions"]
    if any(answer.route.method is Method.NO_PATH for answer in effect.answers):
        topics.append("links")
    yield from (Notice("assumption", about=topic) for topic in topics)
    if edges := _exposed_edges(effect):
        yield Notice("assumption", case="edges", edges=edges, undirected=result.cpdag.undirected)
    is_clustered = result.dataset.sampling.is_clustered
    yield Notice("assumption", [effect.cause], case="units", is_clustered=is_clustered)


def list_warnings(effect: Effect) -> Iterator[Notice]:
    """List what weakens the graph's own answer, in the order in which it is shown."""
    result, pair, answers = effect.result, (effect.cause, effect.outcome), effect.answers
    is_ruled_out = result.settings.knowledge.rules_out_cause(*pair)
    if edges := _exposed_edges(effect):
        ends = sorted({name for edge in edges for name in edge})
        yield Notice(
            "could-hide-a-confounder", ends, edges=edges, undirected=result.cpdag.undirected
        )
    # The score asks more of an arrow than a test does, so a real effect may not be drawn.
    is_linked = effect.sensitivity and effect.sensitivity.e_value_of_interval != 1
    if is_linked and is_separated(result.rewired, *pair, effect.adjusted):
        yield Notice("unexplained-link", pair, adjusted=effect.adjusted)
    # The commonest way to a wrong "no effect detected" is one arrow that was guessed wrongly.
    if effect.outcome in ancestors(result.cpdag, [effect.cause]) and not is_ruled_out:
        yield Notice("runs-backward", pair)
    for other in effect.alternatives:
        yield Notice("answer-could-change", other.columns, is_group=other.kind == "group")
    if is_ruled_out and any(answer.route.method is not Method.NO_PATH for answer in answers):
        yield Notice("against-tiers", pair, case="graph-answer")
    used = {name for answer in answers if not answer.uses_bands for name in answer.route.columns}
    if merged := sorted(used & set(result.dataset.source.finer)):
        yield Notice("coarse-adjustment", merged)
    if (share := max(_thin_share(effect, answer) for answer in answers)) >= _THIN_SHARE:
        yield Notice("thin-strata", [effect.cause], share=share, fewest=_FEW_CASES)
    yield Notice("graph-taken-as-given")


def _exposed_edges(effect: Effect) -> list[Edge]:
    """The edges that could hide a confounder, where one would make an answer's formula wrong."""
    cause, outcome = effect.cause, effect.outcome
    exposed = [m.edge for m in effect.result.edge_marks if m.confounding is Confounding.COULD_HIDE]
    leant_on: set[Edge] = set()
    for answer in effect.answers:
        for part in answer.parts:
            relevant = ancestors(part.member, [outcome])
            graph = subgraph(part.member, relevant)
            within = (edge for edge in set(exposed) - leant_on if relevant.issuperset(edge))
            leant_on |= {e for e in within if not survives(answer.route, graph, cause, outcome, e)}
    return sorted(leant_on)


def _thin_share(effect: Effect, answer: Answer) -> float:
    if answer.route.method is Method.NO_PATH or answer.estimates is None:
        return 0.0
    dataset = effect.result.dataset
    cases = stratified(dataset, effect.cause, effect.outcome, answer.route.columns).sum(axis=2)
    return float(cases[(cases < _FEW_CASES).any(axis=1)].sum() / dataset.rows)
