"""All the tests for a hidden cause that one question gets."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from causal_core.data.columns.cells.stray_text import LITTLE
from causal_core.effects.appraisal import Evidence, Measure, Probe, Showing
from causal_core.effects.cases import QuestionCases
from causal_core.effects.confounding.probes import (
    Gap,
    probe_control,
    probe_instrument,
)
from causal_core.effects.confounding.ratio_instrument import probe_ratio_instrument
from causal_core.effects.confounding.within import probe_clusters, probe_keys, probe_periods_before
from causal_core.effects.estimation.adjustment import AdjustedFit, choose_adjustment
from causal_core.effects.estimation.ratios import RatioRegression
from causal_core.effects.estimator import Contrast
from causal_core.effects.measures import measure_outcome, measure_under_design, measured
from causal_core.effects.question import NoEstimateError, Question
from causal_core.runtime.progress import Progress


def list_tests(
    cases: QuestionCases,
    question: Question,
    outcome: Measure,
    fit: AdjustedFit,
    progress: Progress,
) -> Iterator[Gap | Evidence]:
    """Run each test that a question or its table allows.

    Only a test drops the gaps of its column: the estimate does not.

    Parameters
    ----------
    cases, question, outcome
        What was asked.
    fit
        The headline estimate.
    progress
        For reports and cancelling.

    Returns
    -------
    Iterator[Gap | Evidence]
        For `probes.weigh`. A test that cannot be used gives evidence that says why.
    """

    variables = cases.variables

    def instrument(name: str) -> Gap:
        sample = cases.sample(
            outcome, measure_outcome(variables.read(name), variables.counts), is_tied=True
        )
        if outcome.ratio:
            return probe_ratio_instrument(sample, question.estimator, name)
        return probe_instrument(choose_adjustment(sample, question.estimator), name)

    def control(name: str) -> Gap:
        measure, among = measure_under_design(variables, name), cases
        if outcome.is_case_control and cases.sampling.is_matched:
            raise NoEstimateError(
                "Only controls can be compared in it, and the matching rules that out."
            )
        if outcome.is_case_control:  # among the cases, drawing them links all that causes them
            among = replace(cases, among=measured(variables.read(outcome.name), outcome) == 0)
        measure = among.with_horizon(replace(measure, is_case_control=False))
        return probe_control(fit, among.sample(measure, is_tied=True), measure)

    def clusters(name: str) -> Gap:
        if name != cases.stratum:
            return probe_clusters(fit.adjustment)
        pooled = cases.without([name]).sample(outcome, is_tied=True)
        if not pooled.design.is_clustered:
            raise NoEstimateError("Too few rows share one.")
        if outcome.ratio:
            gap = probe_clusters(
                RatioRegression(pooled, question.estimator).fit(Contrast()).adjustment
            )
        else:
            gap = probe_clusters(choose_adjustment(pooled, question.estimator))
        return replace(gap, evidence=replace(gap.evidence, is_headline=True))

    sample, keys = fit.adjustment.sample, cases.variables.keys
    unheld = None if "cluster" in sample.held.kinds else cases.sampling.cluster_by or cases.stratum
    if outcome.is_case_control:  # the matching makes a gap, and small sets bias a plain logit
        unheld = None
    elif sample.held.keys:
        is_time_named = any(keys.get(name) == "date" for name in cases.named)
        is_partial = bool(unheld or cases.unheld(sample))
        yield probe_keys(fit, pools_within_time=is_time_named, is_partial=is_partial)
    time = sample.design.key_names["date"] if fit.event_study else None
    looks: list[tuple[Probe, str | None, Callable[[str], Gap]]] = [
        (Probe.PERIODS_BEFORE, time, partial(probe_periods_before, fit)),
        (Probe.INSTRUMENT, question.instrument, instrument),
        *((Probe.NEGATIVE_CONTROL, name, control) for name in question.negative_controls),
        (Probe.WITHIN, unheld, clusters),
    ]
    is_much_censored = fit.censored and fit.censored.share > LITTLE
    for probe, name, look in looks:
        if name:
            progress.report("Testing for a hidden cause", detail=name)
            try:
                if is_much_censored and probe is not Probe.NEGATIVE_CONTROL:
                    raise NoEstimateError(
                        "Too much of the outcome lies past a limit for this test."
                    )
                yield look(name)
            except NoEstimateError as error:
                yield Evidence(probe, (name,), Showing.UNUSABLE, str(error))
