"""The graph's own answer to a question, with what it assumes and what weakens it."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from causal_core.effects.appraisal import Appraisal, Measure
from causal_core.effects.effect import Basis, Effect, Status
from causal_core.effects.estimate import Estimate
from causal_core.effects.estimator import Contrast
from causal_core.effects.graphical.answers import (
    Answer,
    any_in_bands,
    find_alternatives,
    find_answers,
)
from causal_core.effects.graphical.identification import Method, adjustment, survives
from causal_core.effects.graphical.plug_in import PlugIn, stratified
from causal_core.effects.graphical.sensitivity import assess_sensitivity
from causal_core.effects.measures import measure_cause, measure_outcome
from causal_core.effects.question import Question
from causal_core.effects.variables import Variables
from causal_core.graphs.projection import subgraph
from causal_core.graphs.separation import ancestors, descendants, is_separated
from causal_core.records.dataset import Column, Dataset
from causal_core.records.errors import InputError, LimitError
from causal_core.records.evidence import Confounding
from causal_core.records.graph import Edge
from causal_core.records.notice import Notice
from causal_core.records.result import Result

MAX_LEVELS = 60

Measures = tuple[Measure, Measure]  # of the cause, and of the outcome
_FEW_CASES = 5
_THIN_SHARE = 0.1


def read_off_graph(result: Result, question: Question, measures: Measures | None = None) -> Effect:
    """Work out what is observed, what the graph says would happen, and the E-value.

    Parameters
    ----------
    result
        A finished analysis.
    question
        In the names of its columns.
    measures
        Those of the headline estimate, whose levels are then compared.

    Returns
    -------
    Effect
        With neither an appraisal nor a proposal.
    """
    cause, outcome, whole = question.cause, question.outcome, result
    dataset, left_out = _complete_cases(whole, cause, outcome)
    if dataset is not whole.dataset:
        result = replace(whole, dataset=dataset)
    contrast = _contrast(dataset, question, measures)
    answers = find_answers(dataset, result.cpdag, cause, outcome, result.settings.knowledge)
    basis, adjusted = _held_fixed(result, cause, outcome, answers)
    others = set(dataset.names) - {cause, outcome}
    comparable = others - descendants(result.cpdag, [cause, outcome]) or others
    effect = Effect(
        result,
        whole,
        cause,
        outcome,
        contrast,
        PlugIn(dataset, cause, outcome, adjustment(cause, outcome, ())).distribution,
        answers,
        find_alternatives(result, cause, outcome, answers),
        basis,
        adjusted,
        None
        if any_in_bands(dataset, (cause, outcome, *adjusted))
        else assess_sensitivity(dataset, (cause, outcome), contrast, adjusted, comparable),
    )
    return replace(
        effect,
        assumed=tuple(_assumptions(effect)),
        warnings=(*left_out, *_warnings(effect)),
    )


def _complete_cases(result: Result, cause: str, outcome: str) -> tuple[Dataset, tuple[Notice, ...]]:
    """The cases that have every column that the answer uses, unless gaps are a level."""
    whole = result.dataset
    if not any(column.skips_gaps for column in whole.columns):
        return whole, ()
    answers = find_answers(whole, result.cpdag, cause, outcome, result.settings.knowledge)
    used = {cause, outcome, *_held_fixed(result, cause, outcome, answers)[1]}
    used = used.union(*(answer.route.columns for answer in answers))
    dataset = whole.complete_in(used)
    gappy = tuple(sorted(name for name in used if whole.column(name).skips_gaps))
    notice = Notice("missing", gappy, case="graph-answer", used=dataset.rows, total=whole.rows)
    return dataset, (notice,) if gappy else ()


def check_graph_question(dataset: Dataset, question: Question) -> None:
    """Check that the graph of a dataset could be asked a question.

    Parameters
    ----------
    dataset
        In levels and bands.
    question
        In the names of its columns.

    Raises
    ------
    LimitError
        If the cause or the outcome has too many levels.
    """
    for name in (question.cause, question.outcome):
        if (levels := len(dataset.column(name).levels)) > MAX_LEVELS:
            raise LimitError(
                f'Column "{name}" has {levels:,} levels, and the limit for a cause or an outcome '
                f"is {MAX_LEVELS}. Merge its rare levels."
            )


def second_estimate(effect: Effect, appraisal: Appraisal) -> Estimate | None:
    """Return the estimate by the graph's formula, if that is another way to the same effect.

    Parameters
    ----------
    effect
        The graph's answer.
    appraisal
        The headline answer.

    Returns
    -------
    Estimate | None
        None unless the graph has one formula, on the same scale, that differs from the adjustment.
    """
    answer, route = effect.answers[0], effect.answers[0].route
    is_same = route.method is Method.ADJUSTMENT and set(route.adjusted) == set(appraisal.adjusted)
    is_usable = effect.status is Status.IDENTIFIED and not (
        answer.uses_bands
        or effect.is_explained_away
        or effect.why_no_figures
        or appraisal.held
        or appraisal.outcome.ratio
    )
    if (
        is_same
        or not is_usable
        or effect.contrast != Contrast.of(appraisal.cause, appraisal.outcome)
    ):
        return None
    return answer.estimator.fit(effect.contrast).estimate


def _contrast(dataset: Dataset, question: Question, measures: Measures | None) -> Contrast:
    """The headline's levels; or for a slope or a mean, the highest level against the lowest."""
    if measures is None:
        variables = Variables.of_dataset(dataset)
        cause, outcome = (variables.read(name) for name in (question.cause, question.outcome))
        measures = Measure(cause.name), Measure(outcome.name)
        with suppress(InputError):
            measures = (
                measure_cause(cause, variables.counts, question.level, question.baseline),
                measure_outcome(outcome, variables.counts, question.outcome_level),
            )
    causes, outcomes = (_real_levels(dataset.column(measure.name)) for measure in measures)
    level, baseline, event = measures[0].level, measures[0].baseline, measures[1].level
    if not {level, baseline} <= set(dataset.column(question.cause).levels):
        level, baseline = causes[-1], causes[0]
    is_known = event in dataset.column(question.outcome).levels
    return Contrast(str(level), str(baseline), str(event) if is_known else outcomes[-1])


def _real_levels(column: Column) -> Sequence[str]:
    real = [level for level in column.levels if level != column.gap_level]
    return real if len(real) > 1 else column.levels


def _held_fixed(
    result: Result, cause: str, outcome: str, answers: Sequence[Answer]
) -> tuple[Basis, tuple[str, ...]]:
    if [answer.route.method for answer in answers] == [Method.ADJUSTMENT]:
        return Basis.ANSWER, answers[0].route.adjusted
    causes = result.cpdag.parents(cause).union(*(answer.route.adjusted for answer in answers))
    return Basis.CAUSES, tuple(sorted(causes - descendants(result.cpdag, [outcome])))


def _assumptions(effect: Effect) -> Iterator[Notice]:
    """List what the graph's own answer takes for granted."""
    result = effect.result
    topics = ["graph", "confounders", "knowledge" if result.settings.knowledge else "directions"]
    if any(answer.route.method is Method.NO_PATH for answer in effect.answers):
        topics.append("links")
    yield from (Notice("assumption", case=topic) for topic in topics)
    if edges := _exposed_edges(effect):
        yield Notice("assumption", case="edges", edges=edges, undirected=result.cpdag.undirected)
    is_clustered = result.dataset.sampling.is_clustered
    yield Notice("assumption", [effect.cause], case="units", is_clustered=is_clustered)


def _warnings(effect: Effect) -> Iterator[Notice]:
    """List what weakens the graph's own answer, in the order in which it is shown."""
    result, pair, answers = effect.result, (effect.cause, effect.outcome), effect.answers
    if notice := effect.why_no_figures:
        yield notice
    if selected_on := result.dataset.sampling.selected_on:
        yield Notice("graph-selected", selected_on)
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
    is_open = result.settings.knowledge.allows(effect.outcome, effect.cause) and not is_ruled_out
    if effect.outcome in ancestors(result.cpdag, [effect.cause]) and is_open:
        yield Notice("runs-backward", pair)
    for other in effect.alternatives:
        yield Notice("answer-could-change", other.columns, case=other.kind)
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
