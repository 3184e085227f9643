"""Do the parts of a result belong together? Asked of one that was read from a file."""

import math
from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from causal_core.analysis.inquiry import READINGS
from causal_core.analysis.stability import Stability
from causal_core.analysis.suspicion import PairSuspicion, Suspicion
from causal_core.effects.appraisal import Appraisal, Probe, Showing, figures_of
from causal_core.formats.study import Study
from causal_core.records import limits
from causal_core.records.catalogue import KINDS
from causal_core.records.dataset import Dataset
from causal_core.records.design import Design
from causal_core.records.evidence import IndependenceTest, Witness
from causal_core.records.group import Group
from causal_core.records.result import Result


def check_consistent(study: Study) -> None:
    """Raise `ValueError` for a name that is no column, or an index that points at nothing."""
    result = study.result
    _check_result(result)
    if study.power:
        sites = {site.between for site in study.power.sites}
        links = result.links.keys() or pairwise(result.dataset.names)
        _require(sites == set(links), "the power is of another graph")
    for appraisal in study.questions:
        _check_appraisal(figures_of(appraisal))
    if study.stability:
        _check_stability(study.stability)
    for hiding in study.hidings:
        _check_result(hiding.after)
        names = sorted([*hiding.hidden, *hiding.after.dataset.names])
        _require(names == sorted(result.dataset.names), "other columns were hidden")
    for suspicion in study.suspicions:
        _check_suspicion(result, suspicion)


def _check_stability(stability: Stability) -> None:
    numbers = stability.numbers
    _require(0 < stability.share < 1, "a share is out of bounds")
    _require(len(set(numbers)) == len(numbers) == len(stability.runs), "a run has no number")
    for run in stability.runs:
        ends = [(a, b) for a, _, b in run.links]
        listed = (*run.supported, *run.possible, *run.groups, *run.possible_groups, *ends)
        _check_names(stability.result, listed)


def _check_suspicion(result: Result, suspicion: Suspicion) -> None:
    if isinstance(suspicion, PairSuspicion):
        inquiry = suspicion.inquiry
        readings = tuple(rival.name for rival in inquiry.rivals)
        _require(readings == READINGS, "a reading is missing")
        tests = [
            *inquiry.tests,
            inquiry.link,
            *(t for witness in inquiry.witnesses for t in witness.tests),
        ]
        _check_names(result, [inquiry.between, inquiry.path, *inquiry.parents])
        groups = [inquiry.group]
    else:
        tests, groups = list(suspicion.group.tests), [suspicion.group, suspicion.found]
    _check_names(result, ((test.x, test.y, *test.given) for test in tests))
    for group in filter(None, groups):
        _check_names(result, [group.columns, *group.explained])
        _check_group(result.dataset, group)


def _check_names(result: Result, sets: Iterable[tuple[str, ...]]) -> None:
    names = set(result.dataset.names)
    for mentioned in sets:
        _require(len(names.intersection(mentioned)) == len(mentioned), "a name is no column")


def _check_result(result: Result) -> None:
    names = result.dataset.names
    dags = [result.dag, *([result.unconstrained] if result.unconstrained else [])]
    graphs = [result.cpdag, result.rewired, *(dag.graph for dag in dags)]
    _require(all(graph.nodes == names for graph in graphs), "a graph is of other columns")
    _check_names(result, _sets_of_names(result))
    kinds = {cause.kind for cause in result.known_causes} | {key.kind for key in result.keys}
    _require(kinds <= {"date", "cluster", "place"}, "a known cause is of no known kind")
    supported = tuple(sorted(pair.between for pair in result.supported))
    _require(supported == result.cpdag.bidirected, "the ↔ are not those of the confounders")
    lasting = (p for p in (*result.confounders, *result.rejected) if p.persistence is not None)
    _require(all(pair.gain is not None for pair in lasting), "a lasting cause lacks its gain")
    marked = {mark.edge for mark in result.edge_marks}
    _require(marked <= {*result.cpdag.directed, *result.cpdag.undirected}, "a mark has no edge")
    _check_arrays(result)


def _check_design_of(appraisal: Appraisal) -> None:
    outcome, survival, trial = appraisal.outcome, appraisal.survival, appraisal.trial
    arms = 1 if appraisal.cause.level is None else 2
    tallies = [tally for tally in appraisal.tallies if tally.events > 0 and tally.among > 0]
    is_whole = len(tallies) == arms * bool(outcome.ratio) and appraisal.estimate.is_ratio == bool(
        outcome.ratio
    )
    is_whole &= bool(survival) == bool(outcome.follow_up) == (outcome.horizon is not None)
    is_whole &= trial is None or len(trial.assigned) == len(trial.lost) == arms
    if survival:
        sizes = {(len(arm.risks), len(arm.at_risk)) for arm in survival.arms}
        is_whole &= len(survival.arms) == arms and sizes == {
            (len(survival.times), len(survival.marks))
        }
        is_whole &= bool(survival.marks) and {*survival.marks} <= {*survival.times}
    _require(is_whole, "an answer lacks a part of its design")


def _check_appraisal(appraisal: Appraisal) -> None:
    ratio, robustness, flow = appraisal.risk_ratio, appraisal.robustness, appraisal.flow
    is_weighed = (ratio is None) != (robustness is None) or appraisal.event_study is not None
    _require(is_weighed or bool(appraisal.outcome.ratio), "an answer lacks its sensitivity")
    _check_design_of(appraisal)
    ends = (appraisal.estimate.value, appraisal.estimate.low, appraisal.estimate.high)
    _require(all(map(math.isfinite, ends)) and flow.used > 0, "an answer lacks its estimate")
    is_known = (
        appraisal.estimand in ("everyone", "treated", "overlap")
        and all(stand_in.kind in KINDS for stand_in in appraisal.stand_ins)
        and (appraisal.censored is None or appraisal.censored.scale in ("raw", "log"))
    )
    _require(is_known, "an answer is of no known kind")
    if ratio:
        risks = appraisal.means or (0, 0)
        positive = risks if 0 < ratio.value < math.inf else (max(risks),)
        parts = (ratio.high, *positive, flow.at_level, flow.at_baseline)
        is_whole = all((part or 0) > 0 for part in parts) and 0 <= ratio.low < math.inf
        _require(is_whole and ratio.value >= 0, "a risk ratio lacks its risks")
    shares = [covariate.with_cause for covariate in appraisal.covariates]
    shares += vars(robustness).values() if robustness else ()
    _require(all(0 <= share < 1 for share in shares), "a share is out of bounds")
    for evidence in appraisal.evidence:
        is_test = evidence.probe is not Probe.WITNESSES and evidence.showing is not Showing.UNUSABLE
        needed = [evidence.estimate, evidence.p]
        needed += [evidence.beside] * (evidence.probe is not Probe.PERIODS_BEFORE)
        needed += [evidence.first_stage_f] * (evidence.probe is Probe.INSTRUMENT)
        _require(None not in needed if is_test else not evidence.estimate, "a test is not whole")


def _check_arrays(result: Result) -> None:
    dataset, source = result.dataset, result.dataset.source
    patterns, rows = len(dataset.counts), len(source.distinct)
    _check_indices(dataset.counts, patterns, limits.MAX_TOTAL_COUNT + 1)
    _check_indices(source.distinct, rows, patterns)
    _check_indices(source.positions, rows, limits.MAX_ROWS)
    counted = np.bincount(source.distinct, source.weights, patterns)
    _require(np.array_equal(counted, dataset.counts), "the rows do not add up to the counts")
    for codes in source.finer.values():
        _check_indices(codes, rows, limits.MAX_LEVELS)
    for column, codes in source.left_out:
        _check_indices(codes, rows, len(column.levels))
    _require(all(v.shape == (rows,) for v in source.values.values()), "values are missing")
    _check_design(source.sampling, rows)
    labels = (dataset.row_labels.numbers, dataset.row_labels.ids)
    fits = all(label is None or len(label) > source.positions.max() for label in labels)
    _require(fits and (labels[0] is None or labels[0].ndim == 1), "a row has no label")
    for group in result.all_groups:
        _check_group(dataset, group)
    _check_components(result)


def _check_components(result: Result) -> None:
    assay, components = result.dataset.assay, result.components
    parts = [assay, components, *(group.reach for group in result.all_groups)]
    _require(len({part is None for part in parts}) == 1, "a wide table's result is not whole")
    if assay and components:
        shares = (*components.variances, components.chance, components.needed)
        figures = np.r_[components.coordinates.ravel(), shares]
        fits = components.coordinates.shape == (result.dataset.rows, 2) and components.variances
        _require(bool(fits) and bool(np.isfinite(figures).all()), "components are missing")
        for group in result.all_groups:
            is_whole = group.loadings is not None and assay.positions.keys() >= {*group.columns}
            _require(is_whole, "a name is no measurement")


def _check_design(design: Design, rows: int) -> None:
    arrays = (design.weights, design.times, design.moments, design.places)
    for array, shape in zip(arrays, [(rows,)] * 3 + [(rows, 2)], strict=True):
        fits = array is None or (array.shape == shape and bool(np.isfinite(array).all()))
        _require(fits, "the weights, times or places do not fit the table")
    _require(design.weights is None or design.weights.min() > 0, "a weight is not above 0")
    is_whole = (design.times is None) == (design.moments is None) and min(design.cycles or [2]) >= 2
    _require(is_whole and (design.place is None) == (design.places is None), "a key is not whole")
    _require(design.times is not None or not design.is_sequence, "a series has no times")
    arrays_of_outcomes = [array for e in design.events for array in (e.states, e.times)]
    arrays_of_outcomes += [array for r in design.rates for array in (r.events, r.at_risk)]
    for array in arrays_of_outcomes:
        _require(array.shape == (rows,) and not (array < 0).any(), "an outcome does not fit")
    for event in design.events:
        is_whole = {event.censored, event.event} <= {*event.levels}
        _require(
            is_whole and not (event.states >= len(event.levels)).any(), "an event has no level"
        )
    if design.strata is not None:
        _check_indices(design.strata, rows, limits.MAX_ROWS)
    if design.clusters is not None:
        _check_indices(design.clusters, rows, rows)
        names = design.cluster_names
        _require(names is None or len(names) == design.cluster_count, "a cluster has no name")


def _check_group(dataset: Dataset, group: Group) -> None:
    rows = len(dataset.source.distinct)
    _check_indices(group.classes, rows, limits.MAX_LEVELS)
    size = len(group.columns)
    shapes = (
        (group.scores, (rows,)),
        (group.loadings, (size,)),
        (group.correlations, (size, size)),
    )
    for array, shape in shapes:
        fits = array is None or (array.shape == shape and bool(np.isfinite(array).all()))
        _require(fits, "scores are missing")
    _require(len(group.columns) > 1 and bool(group.readings), "a group is empty")


def _check_indices(array: NDArray[np.integer], length: int, bound: int) -> None:
    fits = array.shape == (length,) and array.min() >= 0 and array.max() < bound
    _require(bool(fits), "an array does not fit the table")


def _sets_of_names(result: Result) -> Iterator[tuple[str, ...]]:
    """Each holds different columns."""
    tests: list[IndependenceTest] = [mark.test for mark in result.edge_marks if mark.test]
    witnesses: list[Witness] = []
    for triangle in result.triangles:
        yield from (triangle.nodes, triangle.pair or ())
        yield (triangle.outsider,) if triangle.outsider else ()
        tests += triangle.tests
        witnesses += triangle.witnesses
    for pair in (*result.confounders, *result.rejected):
        yield from (pair.between, *pair.parents, *pair.triangles, *pair.touches)
        tests += pair.tests + pair.other_tests
        witnesses += pair.witnesses
    yield from (link for cause in result.known_causes for link in cause.links)
    yield from ((*link.between, *link.held) for link in result.within)
    yield from (key.moves for key in result.keys)
    yield from ((column.past_of,) for column in result.dataset.past.values())
    for group in result.all_groups:
        yield from (() if group.reach else group.columns, *group.explained)
        tests += group.tests
    for witness in witnesses:
        yield (witness.end, witness.other)
        tests += witness.tests
    yield from ((test.x, test.y, *test.given) for test in tests)


def _require(holds: bool, problem: str) -> None:
    if not holds:
        raise ValueError(problem)
