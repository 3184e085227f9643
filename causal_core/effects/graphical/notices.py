"""What an effect rests on, and what its reader must be warned of. Both go into its JSON."""

from collections.abc import Iterable, Iterator

from causal_core.effects.effect import Basis, Effect
from causal_core.effects.graphical.answers import Answer
from causal_core.effects.graphical.identification import Method, is_adjustment_set, survives
from causal_core.effects.graphical.plug_in import stratified
from causal_core.graphs.projection import subgraph
from causal_core.graphs.separation import ancestors, is_separated
from causal_core.records.evidence import Confounding
from causal_core.records.graph import Edge
from causal_core.records.notice import Notice
from causal_core.records.phrases import names, quoted

GRAPH_AS_GIVEN = Notice.worded(
    "graph-taken-as-given",
    "The intervals take the graph as given. Doubt about the graph itself is not in them.",
)

_FEW_CASES = 5
_THIN_SHARE = 0.1


def list_assumptions(effect: Effect) -> tuple[str, ...]:
    cause = quoted(effect.cause)
    methods = {answer.route.method for answer in effect.answers}
    points = [
        "That the graph is right. It was learnt from these same rows, and the intervals take it "
        "as given: they allow for chance in the counts, not for a wrong graph.",
        "That no hidden cause is at work but those drawn as ↔. Some cannot be seen in any data.",
    ]
    if effect.result.settings.knowledge:
        points.append("That the tiers and arrows that you gave are true.")
    else:
        points.append("That the arrows point the right way. Their directions are only guesses.")
    if Method.NO_PATH in methods:
        points.append("That no link was missed. One too weak for this table is not drawn.")
    if edges := exposed_edges(effect):
        points.append(f"That no confounder hides behind {_edges(effect, edges)}.")
    units = "clusters are" if effect.result.dataset.sampling.cluster_count else "rows are"
    points.append(
        f"That the {units} independent, and that setting {cause} from outside would act as "
        "it does when it occurs by itself."
    )
    return tuple(points)


def list_warnings(effect: Effect) -> tuple[Notice, ...]:
    checks = (
        _exposed,
        _unexplained,
        _runs_backward,
        _alternatives,
        _against_tiers,
        _coarse,
        _thin,
        _own_set,
    )
    return (*(notice for check in checks for notice in check(effect)), GRAPH_AS_GIVEN)


def exposed_edges(effect: Effect) -> list[Edge]:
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


def _exposed(effect: Effect) -> Iterator[Notice]:
    if edges := exposed_edges(effect):
        yield Notice.worded(
            "could-hide-a-confounder",
            f"The answer leans on {_edges(effect, edges)}, which could hide a confounder that this "
            "table cannot show. If so, the effect is not what is given here, and may be none.",
            tuple(sorted({name for edge in edges for name in edge})),
        )


def _unexplained(effect: Effect) -> Iterator[Notice]:
    """The score asks more of an arrow than a test does, so a real effect may not be drawn."""
    pair, sensitivity = (effect.cause, effect.outcome), effect.sensitivity
    if sensitivity is None or sensitivity.e_value_of_interval == 1:
        return
    if is_separated(effect.result.rewired, *pair, effect.adjusted):
        held = f", even with {names(effect.adjusted)} held fixed" if effect.adjusted else ""
        yield Notice.worded(
            "unexplained-link",
            f"Yet {names(pair)} are related in the table{held}, by more than chance would "
            "usually give, and the graph does not account for it. The link may be an effect that "
            "is too weak to be drawn. If you know of that arrow, require it and run again.",
            pair,
        )


def _runs_backward(effect: Effect) -> Iterator[Notice]:
    """The commonest way to a wrong "no effect detected" is one arrow that was guessed wrongly."""
    result, cause, outcome = effect.result, effect.cause, effect.outcome
    is_known = result.settings.knowledge.rules_out_cause(cause, outcome)
    if outcome in ancestors(result.cpdag, [cause]) and not is_known:
        yield Notice.worded(
            "runs-backward",
            f"The graph has {quoted(outcome)} causing {quoted(cause)}, and your tiers do "
            "not say so. The data often gets a direction wrong. If you know that "
            f"{quoted(cause)} comes first, put it in an earlier tier and run again.",
            (cause, outcome),
        )


def _alternatives(effect: Effect) -> Iterator[Notice]:
    for alternative in effect.alternatives:
        hidden = "The hidden cause" if alternative.kind == "group" else "A possible confounder"
        yield Notice.worded(
            "answer-could-change",
            f"{hidden} of {names(alternative.columns, most=4)} would change the answer.",
            alternative.columns,
        )


def _against_tiers(effect: Effect) -> Iterator[Notice]:
    has_path = any(answer.route.method is not Method.NO_PATH for answer in effect.answers)
    if has_path and effect.result.settings.knowledge.rules_out_cause(effect.cause, effect.outcome):
        yield Notice.worded(
            "against-tiers",
            "Your tiers rule this effect out, but the graph has a path through columns that are "
            "in no tier. Place those columns too, and run again.",
            (effect.cause, effect.outcome),
        )


def _coarse(effect: Effect) -> Iterator[Notice]:
    used = {name for own in effect.answers if not own.uses_bands for name in own.route.columns}
    if coarse := sorted(used & set(effect.result.dataset.source.finer)):
        yield Notice.worded(
            "coarse-adjustment",
            f"The formula uses {names(coarse)} with rare levels merged. What differs among "
            "those is not held fixed, so some confounding may remain.",
            tuple(coarse),
        )


def _thin(effect: Effect) -> Iterator[Notice]:
    share = max(_thin_share(effect, answer) for answer in effect.answers)
    if share >= _THIN_SHARE:
        yield Notice.worded(
            "thin-strata",
            f"For {share:.0%} of the cases, the estimate rests on fewer than {_FEW_CASES} like "
            f"cases at some level of {quoted(effect.cause)}. Trust the intervals, not the "
            "estimates.",
            (effect.cause,),
        )


def _thin_share(effect: Effect, answer: Answer) -> float:
    if answer.route.method is Method.NO_PATH or answer.estimates is None:
        return 0.0
    dataset = effect.result.dataset
    cases = stratified(dataset, effect.cause, effect.outcome, answer.route.columns).sum(axis=2)
    return float(cases[(cases < _FEW_CASES).any(axis=1)].sum() / dataset.rows)


def _own_set(effect: Effect) -> Iterator[Notice]:
    members = (part.member for answer in effect.answers for part in answer.parts)
    if effect.basis is Basis.USER and not any(
        is_adjustment_set(member, effect.cause, effect.outcome, effect.adjusted)
        for member in members
    ):
        yield Notice.worded(
            "own-adjustment",
            "By this graph, holding your own columns fixed does not give the effect: they leave "
            "another path open, or the cause acts on one of them. The E-value uses them as asked.",
            effect.adjusted,
        )


def _edges(effect: Effect, edges: Iterable[Edge]) -> str:
    lines = effect.result.cpdag.undirected
    return names(f"{a} {'—' if (a, b) in lines else '→'} {b}" for a, b in edges)
