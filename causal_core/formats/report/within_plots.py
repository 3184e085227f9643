"""The picture of a link over all rows and within the keys, as HTML."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from markupsafe import Markup

from causal_core.analysis.within_plot import Cloud, WithinPlot, fate_plot
from causal_core.explain.findings import within_pictures
from causal_core.explain.findings.slopes import is_named
from causal_core.formats.report.markup import render
from causal_core.formats.report.plots import Frame, Ticks, padded, round_ticks
from causal_core.records.dataset import Column, Floats
from causal_core.records.result import Result
from causal_core.records.within import LinkFate

_PIXELS = np.array([3.4, 2.2])  # in one percent of a usual plot, across and up
_JITTER = 0.12  # of a step between levels
_MOST_LEVEL_TICKS = 7


def fate_pictures(result: Result, link: LinkFate, *, named: bool = True) -> list[Markup]:
    """The picture of one of a result's fates, unless its cause does not vary within."""
    plot = fate_plot(result, link)
    return [within_html(plot, named=named)] if plot else []


def within_html(plot: WithinPlot, *, named: bool = True) -> Markup:
    """Draw the two clouds, with the units' own lines, or under the two series or the two maps.

    Parameters
    ----------
    plot
        What to draw.
    named
        Whether units have their names. A file that is passed on has none: they may be people.
    """
    ends = (plot.x, plot.y)
    jitter = _JITTER * np.array([column.cuts is None for column in ends])
    every_dot = np.vstack([plot.overall.dots, *(unit.dots for unit in plot.units)])
    whole, left = _frame(every_dot, jitter, ends), _frame(plot.within.dots, jitter)
    overall_line = _line(left, replace(plot.within, slope=plot.overall.slope), left.across, 1.8)
    return render(
        "within_plot.html",
        plot=plot,
        named=named or plot.shown == "date",
        words=within_pictures,
        overall=_cloud(whole, plot.overall, jitter),
        within=_cloud(left, plot.within, jitter) | {"overall_line": overall_line},
        units=[_unit(whole, unit, jitter) for unit in plot.units],
        courses=list(_courses(plot)),
        maps=list(_maps(plot)),
    )


def _frame(dots: Floats, jitter: Floats, ends: tuple[Column, Column] | None = None) -> Frame:
    """It crops the furthest dots, one of which could flatten all the rest."""
    low, high = np.quantile(dots, [0.005, 0.995], axis=0, method="nearest")
    across, up = (padded(a, b, 14) for a, b in zip(low - jitter, high + jitter, strict=True))
    x, y = ends or (None, None)
    return Frame(across, up, _ticks(*across, x), _ticks(*up, y))


def _ticks(low: float, high: float, column: Column | None = None) -> Ticks:
    if column is None or not (column.has_direction and is_named(column)):
        mark = "," if max(-low, high) >= 10_000 else ""  # years have none
        values = (round(value, 12) + 0.0 for value in round_ticks(low, high))
        return [(value, f"{value:{mark}.7g}".replace("-", "−")) for value in values]
    levels = [level for level in column.levels if level != column.gap_level]
    ticks = list(enumerate(levels))[:: -(-len(levels) // _MOST_LEVEL_TICKS)]
    return [(code, level) for code, level in ticks if low <= code <= high]


def _cloud(frame: Frame, cloud: Cloud, jitter: Floats) -> dict[str, Any]:
    dots = _dots(frame, cloud, jitter)
    return {"frame": frame, "dots": dots, "line": _line(frame, cloud, frame.across, 2.2)}


def _unit(frame: Frame, unit: Cloud, jitter: Floats) -> dict[str, Any]:
    first, last = unit.dots[:, 0].min(), unit.dots[:, 0].max()
    height = unit.centre[1] + unit.slope * (last - unit.centre[0])
    return {
        "name": unit.name,
        "dots": _dots(frame, unit, jitter),
        "line": _line(frame, unit, (first, last), 2.6),
        "end": (frame.x(last), frame.y(height)),
    }


def _dots(frame: Frame, cloud: Cloud, jitter: Floats) -> list[tuple[float, float]]:
    moved = cloud.dots + jitter * np.random.default_rng(0).uniform(-1, 1, cloud.dots.shape)
    return [(frame.x(x), frame.y(y)) for x, y in moved if frame.holds(x, y)]


def _line(frame: Frame, cloud: Cloud, span: tuple[float, float], width: float) -> str:
    xs = np.array(span)
    return _stroke(frame, xs, cloud.centre[1] + cloud.slope * (xs - cloud.centre[0]), width)


def _stroke(frame: Frame, xs: Floats, ys: Floats, width: float) -> str:
    """The outline of a line so many pixels wide, as a CSS polygon. The plot's box crops it."""
    low, high = np.transpose([frame.across, frame.up])
    points = (np.column_stack([xs, ys]) - low) / (high - low) * 100
    along = np.diff(points, axis=0) * _PIXELS
    along /= np.maximum(np.linalg.norm(along, axis=1, keepdims=True), 1e-9)
    aside = np.repeat(along[:, ::-1] * [-1, 1] * width / 2 / _PIXELS, 2, axis=0)
    segments = np.repeat(points, 2, axis=0)[1:-1]
    outline = np.vstack([segments + aside, (segments - aside)[::-1]])
    return ",".join(f"{x:.1f}% {100 - y:.1f}%" for x, y in outline)


def _courses(plot: WithinPlot) -> Iterator[dict[str, Any]]:
    if plot.course is None:
        return
    moments, *series = plot.course.T
    for column, raw, fitted in zip((plot.x, plot.y), series[:2], series[2:], strict=True):
        across, up = padded(moments[0], moments[-1], 50), padded(raw.min(), raw.max(), 14)
        frame = Frame(across, up, _ticks(*across), _ticks(*up, column))
        lines = {
            "raw": _stroke(frame, moments, raw, 1.4),
            "fitted": _stroke(frame, moments, fitted, 2.4),
        }
        yield {"column": column, "frame": frame, **lines}


def _maps(plot: WithinPlot) -> Iterator[dict[str, Any]]:
    """Both axes have one scale. Colour goes by rank, so that no outlier takes its whole range."""
    if plot.cells is None:
        return
    north, east, *means = plot.cells.T
    reach = 0.55 * max(np.ptp(north), np.ptp(east)) or 1
    middles = [(side.min() + side.max()) / 2 for side in (east, north)]
    across, up = ((middle - reach, middle + reach) for middle in middles)
    frame = Frame(across, up, _ticks(*across), _ticks(*up))
    for column, values in zip((plot.x, plot.y), means, strict=True):
        ranks = sum(np.searchsorted(np.sort(values), values, side) for side in ("left", "right"))
        highs = np.round(50 * ranks / len(values)).astype(int)
        cells = zip(map(frame.x, east), map(frame.y, north), highs, strict=True)
        yield {"column": column, "frame": frame, "cells": list(cells)}
