"""The pictures of a question as HTML, for the app and the report alike."""

import math
from collections.abc import Sequence

import numpy as np
from markupsafe import Markup

from causal_core.analysis.within_plot import within_plot
from causal_core.effects.appraisal import Appraisal, Evidence, Probe
from causal_core.effects.confounding import strength
from causal_core.explain.effects import estimate as words
from causal_core.explain.effects import keyed
from causal_core.explain.effects.estimate import ForestRow
from causal_core.explain.effects.numbers import Units, units_of
from causal_core.explain.effects.strength import marks
from causal_core.formats.report.markup import macro
from causal_core.formats.report.plots import Frame, padded, round_ticks
from causal_core.formats.report.within_plots import within_html
from causal_core.models.additive.curves import Point
from causal_core.records.catalogue import View
from causal_core.records.dataset import Dataset
from causal_core.records.phrases import names, quoted

MOST_BALANCED = 8

_TEMPLATE = "question_plots.html"
# The axis stops at this multiple of the sound intervals, so that a weak one cannot squash them.
_WIDEST = 6


def forest_html(appraisal: Appraisal) -> Markup:
    """Draw every estimate of the effect as a forest plot."""
    return _forest(words.forest_rows(appraisal), units_of(appraisal), words.axis_title(appraisal))


def evidence_html(appraisal: Appraisal, evidence: Evidence) -> Markup:
    """Draw the two estimates that should agree; or for a control, the one that should be 0."""
    found, beside, column = evidence.estimate, evidence.beside, names(evidence.columns)
    if found is None or beside is None or evidence.is_headline:  # the forest has those two
        return Markup()
    labels = {
        Probe.INSTRUMENT: ("By regression", f"By {column}"),
        Probe.WITHIN: ("All rows", f"Within each {column}"),
        Probe.NEGATIVE_CONTROL: ("Crude", "Adjusted"),
    }[evidence.probe]
    rows = [
        ForestRow(labels[0], beside),
        ForestRow(labels[1], found, True, evidence.is_weak_instrument),
    ]
    return _forest(
        rows, units_of(appraisal, evidence), words.axis_title(appraisal, evidence.measure)
    )


def _forest(rows: Sequence[ForestRow], units: Units, title: str) -> Markup:
    estimates = [row.estimate.additive for row in rows]
    marked = (
        at for estimate in estimates for piece in estimate.pieces for at in (estimate.value, *piece)
    )
    ends = [0, *filter(math.isfinite, marked)]
    reach = _WIDEST * max(
        max(abs(row.estimate.additive.low), abs(row.estimate.additive.high))
        for row in rows
        if row is rows[0] or not row.is_weakened
    )
    low, high = max(min(ends), -reach), min(max(ends), reach)
    ticks = [
        (at / units.factor, _tick(at))
        for at in round_ticks(low * units.factor, high * units.factor)
    ]
    ticks = _ratio_ticks(low, high) if units.is_ratio else ticks
    frame = Frame(padded(low, high, 25), (0, 1), ticks, [])
    return macro(_TEMPLATE, "forest", rows, frame, units, title)


def _ratio_ticks(low: float, high: float) -> list[tuple[float, str]]:
    """Round ratios, at their logs, which run from `low` to `high`."""
    if high - low < math.log(8):
        ratios = [ratio for ratio in round_ticks(math.exp(low), math.exp(high)) if ratio > 0]
    else:
        base = 2 if high - low < math.log(64) else 10 ** math.ceil((high - low) / 14)
        ends = (math.ceil(low / math.log(base)), math.floor(high / math.log(base)) + 1)
        ratios = [float(base) ** power for power in range(*ends)]
    return [(math.log(ratio), _tick(ratio)) for ratio in sorted({1.0, *ratios})]


def survival_html(appraisal: Appraisal) -> Markup:
    """Draw the curves up to the horizon, with the numbers at risk; nothing without follow-up."""
    if (survival := appraisal.survival) is None:
        return Markup()
    event, cause = words.is_at(appraisal.outcome), appraisal.cause
    # One minus a cumulative incidence is no survival, as it counts those with another event.
    side = f"Risk that {event}" if survival.competing else "Share still free of the event"
    heights = [[r if survival.competing else 1 - r for r in arm.risks] for arm in survival.arms]
    ends = [0 if survival.competing else 1, *(y for curve in heights for y in curve)]
    frame = Frame(
        padded(0, survival.times[-1], 25),
        padded(min(ends), max(ends), 25),
        [(mark, _tick(mark)) for mark in survival.marks],
        [(at / 100, f"{_tick(at)}%") for at in round_ticks(100 * min(ends), 100 * max(ends))],
    )
    curves = [list(zip(survival.times, curve, strict=True)) for curve in heights]
    labels = ["All"] if cause.level is None else [cause.level, cause.baseline]
    is_adjusted = bool(appraisal.covariates or appraisal.held) and cause.level is not None
    title = ("Adjusted curves" if is_adjusted else "Unadjusted") + f", by {quoted(cause.name)}" * (
        cause.level is not None
    )
    across = quoted(appraisal.outcome.follow_up)
    return macro(_TEMPLATE, "survival", frame, survival, curves, labels, title, side, across)


def strength_html(appraisal: Appraisal) -> Markup:
    """Draw Cinelli and Hazlett's contours for a mean, or their like for a risk ratio."""
    if not (appraisal.robustness or strength.explained_ratio(appraisal)):
        return Markup()
    strongest = marks(appraisal)
    if robustness := appraisal.robustness:
        of_estimate: float | None = robustness.robustness_value
        of_interval = robustness.robustness_value_of_interval
        spots = [(covariate.with_cause, covariate.with_outcome) for covariate in strongest]
        least, title = 0.0, "Share of {} that it explains"
        most = min(
            max(2 * robustness.robustness_value, 0.02, *(1.15 * max(spot) for spot in spots)), 1
        )
        ticks = [(at, f"{100 * at:g}%") for at in round_ticks(0, most)]
    else:
        of_estimate, of_interval = strength.e_values(appraisal)
        spots = [(size := strength.observed_e_value(appraisal, mark), size) for mark in strongest]
        least, title = 1.0, "Its risk ratio with {}"
        most = 1 + max(
            2 * ((of_estimate or of_interval) - 1), 1, *(1.15 * (spot[0] - 1) for spot in spots)
        )
        ticks = [(at, _tick(at)) for at in round_ticks(1, most)]
    frame = Frame((least, most), (least, most), ticks, ticks)
    across = least + (most - least) * np.linspace(0.01, 1, 60) ** 2

    needed = strength.outcome_share_needed if robustness else strength.outcome_ratio_needed
    # A hidden cause does what a legend says anywhere above and to the right of its curve.
    null = int(appraisal.estimate.is_ratio)
    legends = {f"the interval reaches {null}": of_interval, "the estimate vanishes": of_estimate}
    regions = [
        {"legend": legend, "outline": zip(across, needed(value, across), strict=True)}
        for legend, value in legends.items()
        if value is not None
    ]
    return macro(
        _TEMPLATE,
        "contours",
        frame,
        regions,
        of_interval if of_estimate is None else of_estimate,
        [(covariate.name, spot) for covariate, spot in zip(strongest, spots, strict=True)],
        title.format(quoted(appraisal.outcome.name)),
        title.format(quoted(appraisal.cause.name)),
    )


def overlap_html(appraisal: Appraisal) -> Markup:
    """Draw the propensity score in each arm; nothing if there is none."""
    if appraisal.overlap is None:
        return Markup()
    frame = Frame((0, 1), (0, 1), [(0, "0%"), (0.5, "50%"), (1, "100%")], [])
    across = f"Chance that {words.is_at(appraisal.cause)}"
    return macro(_TEMPLATE, "overlap", appraisal.overlap, appraisal.cause, frame, across)


def balance_html(appraisal: Appraisal) -> Markup:
    """Draw the least balanced covariates, before and after weighting."""
    worst = sorted(appraisal.covariates, key=lambda c: -max(c.imbalance, c.imbalance_left or 0))
    if not worst:
        return Markup()
    most = 1.08 * max(worst[0].imbalance, worst[0].imbalance_left or 0, 0.2)
    frame = Frame((-most / 30, most), (0, 1), [(at, _tick(at)) for at in round_ticks(0, most)], [])
    title = (
        "Size of the correlation with the cause"
        if appraisal.cause.level is None
        else "Gap between the groups, in standard deviations"
    )
    return macro(_TEMPLATE, "balance", worst[:MOST_BALANCED], len(worst), frame, title)


def curve_html(appraisal: Appraisal) -> Markup:
    """Draw the outcome along a measured cause; nothing if there is no curve."""
    if len(appraisal.curve) < 2:
        return Markup()
    factor = units_of(appraisal).factor
    points = [Point(at, point.value, point.low, point.high) for at, point in appraisal.curve]
    low, high = min(p.low for p in points), max(p.high for p in points)
    first, last = points[0].at, points[-1].at
    frame = Frame(
        padded(first, last, 12),
        padded(low, high, 12),
        [(at, _tick(at)) for at in round_ticks(first, last)],
        [
            (at / factor, _tick(at) + ("%" if factor > 1 else ""))
            for at in round_ticks(low * factor, high * factor)
        ],
    )
    side = "the log of " * appraisal.estimate.is_ratio + words.subject(appraisal.outcome)
    return macro(_TEMPLATE, "curve", points, frame, side, quoted(appraisal.cause.name))


def why_html(appraisal: Appraisal, dataset: Dataset | None, *, named: bool) -> Markup:
    """Draw the link over all rows and within its keys, if the answer compares the two.

    Parameters
    ----------
    appraisal
        The answer.
    dataset
        The table that it was made from. Without it there is no picture.
    named
        Whether units may be called by their names.

    Returns
    -------
    Markup
        Empty too for a cause that switches, which has a picture of its own.
    """
    within, ends = appraisal.within, (appraisal.cause, appraisal.outcome)
    if not (dataset and within and within.keys) or appraisal.event_study or appraisal.series_step:
        return Markup()
    if appraisal.outcome.ratio or appraisal.survival:  # the dots would be the graph's scores
        return Markup()
    if appraisal.later:  # the dots would not hold the cause's past fixed, as the two slopes do
        return Markup()
    dataset = dataset.in_view(View.VALUES).present
    # The picture's lines are in the columns' own units, which some levels of several are not.
    is_plain = not any(end.other_levels for end in ends)
    if not (is_plain and {end.name for end in ends} <= {*dataset.names}):
        return Markup()
    kinds = [key.kind for key in within.keys]
    held = [n for n in appraisal.adjusted if n in dataset.names and n not in within.columns]
    slopes = None
    if within.beside and within.estimate and not any(end.level or end.steps for end in ends):
        slopes = (within.beside.value, within.estimate.value)
    pair = (ends[0].name, ends[1].name)
    plot = within_plot(dataset, pair, held, kinds=kinds, key=within.columns[0], slopes=slopes)
    return within_html(plot, named=named) if plot else Markup()


def switch_html(appraisal: Appraisal) -> Markup:
    """Draw the effect by time since the start, or a series with its step; or else nothing."""
    factor, side = units_of(appraisal).factor, words.subject(appraisal.outcome)
    if study := appraisal.event_study:
        points = [
            Point(p.since, p.estimate.value, p.estimate.low, p.estimate.high) for p in study.course
        ]
        points += [Point(-1, 0, 0, 0)] * all(point.at != -1 for point in points)
        heights = [end for point in points for end in (point.low, point.high)]
        frame = _frame([point.at for point in points], [0, *heights], factor, is_whole=True)
        before, after = ([p for p in points if (p.at < 0) == early] for early in (True, False))
        titles = keyed.COURSE_TITLE, words.axis_title(appraisal), keyed.course_axis(study)
        return macro(_TEMPLATE, "course", frame, before, after, *titles)
    if not (step := appraisal.series_step):
        return Markup()
    moments, *heights_of = zip(*step.course, strict=True)
    frame = _frame(moments, [y for series in heights_of for y in series], factor)
    observed, fitted, without = (list(zip(moments, series, strict=True)) for series in heights_of)
    without = [(moment, y) for moment, y in without if moment >= step.switches[0]]
    time = next(key.name for key in appraisal.held if key.kind == "date")
    return macro(_TEMPLATE, "step", frame, step.switches, observed, fitted, without, side, time)


def _frame(
    xs: Sequence[float], ys: Sequence[float], factor: float, *, is_whole: bool = False
) -> Frame:
    across = [at for at in round_ticks(min(xs), max(xs)) if not (is_whole and at % 1)]
    return Frame(
        padded(min(xs), max(xs), 25),
        padded(min(ys), max(ys), 12),
        [(at, _tick(at).replace(",", "")) for at in across],  # years have no comma
        [(at / factor, _tick(at)) for at in round_ticks(min(ys) * factor, max(ys) * factor)],
    )


def _tick(value: float) -> str:
    return f"{value:z,.8g}".replace("-", "−")
