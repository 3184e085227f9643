"""The pictures of a pair or a link as HTML, for the model that was used."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from markupsafe import Markup

from causal_core.analysis.inquiry import Inquiry
from causal_core.analysis.residual_plot import (
    Scatter,
    WitnessScatter,
    cross_correlations,
    curve_of,
    ends_scatter,
    held_keys,
    scatter,
    witness_scatters,
)
from causal_core.analysis.witness_plot import witness_plots
from causal_core.explain.findings.residuals import place_text, value_text
from causal_core.formats.report.markup import plot_html, render
from causal_core.models.additive.curves import Curve
from causal_core.models.base import Picture
from causal_core.models.choose import model_class
from causal_core.records.evidence import Confounder, Outcome
from causal_core.records.graph import Edge
from causal_core.records.result import Result

Ticks = list[tuple[float, str]]
_REACH = 3.0  # in standard deviations


@dataclass(frozen=True)
class Frame:
    """The axes of a plot.

    Attributes
    ----------
    across, up
        The values at its edges.
    x_labels, y_labels
        The values that are labelled, with their labels.
    """

    across: tuple[float, float]
    up: tuple[float, float]
    x_labels: Ticks
    y_labels: Ticks

    def x(self, value: float) -> float:
        """A value's place across the plot, in percent."""
        return round(float(np.interp(value, self.across, (0, 100))), 1)

    def y(self, value: float) -> float:
        """A value's place up the plot, in percent."""
        return round(float(np.interp(value, self.up, (0, 100))), 1)

    def holds(self, x: float, y: float) -> bool:
        """Whether a point lies inside the plot."""
        return self.across[0] <= x <= self.across[1] and self.up[0] <= y <= self.up[1]

    @property
    def ticks(self) -> dict[str, Ticks]:
        """For "x" and "y", the place and the label of each tick."""
        return {
            "x": [(self.x(value), label) for value, label in self.x_labels],
            "y": [(self.y(value), label) for value, label in self.y_labels],
        }


def pair_pictures(result: Result, pair: Confounder | Inquiry) -> list[Markup]:
    """The pictures of a pair's evidence, of the sort that the result's model asks for."""
    if model_class(result.model).picture is Picture.COUNTS:
        return [plot_html(plot) for plot in witness_plots(result.dataset, pair)]
    case = pair.case if isinstance(pair, Inquiry) else pair
    if case and case.persistence is not None:
        return _lead_and_lag(result, case)
    ends = ends_scatter(result.dataset, pair)
    if isinstance(pair, Inquiry) and pair.link.outcome is Outcome.INDEPENDENT:
        ends = scatter(result.dataset, *pair.between, pair.link.given)  # the test that decided
    witnesses = map(_witness_html, witness_scatters(result.dataset, pair))
    return [*([scatter_html(ends)] if ends else []), *witnesses]


def scatter_html(left: Scatter) -> Markup:
    """A scatter plot of two residuals."""
    return render("plots.html", curve=None, plot=None, scatter=left, frame=_centred(_REACH))


def link_html(result: Result, link: Edge) -> Markup:
    """The curve of a → or — of a result."""
    return curve_html(curve_of(result, link), held_keys(result.dataset))


def curve_html(curve: Curve, keys: Mapping[str, str] | None = None) -> Markup:
    """A link's curve, with its intervals. `keys` are those within which it was fitted."""
    points, frame, is_measured = list(curve.points), None, curve.cause.kind == "measurement"
    if not is_measured:
        points = [replace(point, at=place) for place, point in enumerate(points)]
    if len(points) > 1:
        first, last = points[0].at, points[-1].at
        low, high = min(p.low for p in points), max(p.high for p in points)
        if is_measured:
            across = padded(first, last, 12)
            ticks = [(at, place_text(curve, at)) for at in round_ticks(first, last)]
        else:
            across = (first - 0.5, last + 0.5)
            ticks = [(place, place_text(curve, p.at)) for place, p in enumerate(curve.points)]
        heights = [(value, value_text(curve, value)) for value in round_ticks(low, high)]
        frame = Frame(across, padded(low, high, 12), ticks, heights)
    return render("plots.html", curve=curve, points=points, frame=frame, keys=keys or {})


def padded(low: float, high: float, parts: int) -> tuple[float, float]:
    """The ends of an axis that holds a span, with one of `parts` of it to spare on each side."""
    spare = (high - low) / parts or 1
    return low - spare, high + spare


def round_ticks(low: float, high: float) -> list[float]:
    """Two to five multiples of 1, 2 or 5 times a power of ten."""
    if high <= low:
        return [low]
    power = 10 ** np.floor(np.log10((high - low) / 2))
    step = max(size * power for size in (1, 2, 5) if size * power <= (high - low) / 1.999)
    return (np.arange(np.ceil(low / step), np.floor(high / step) + 1) * step + 0.0).tolist()


def _lead_and_lag(result: Result, pair: Confounder) -> list[Markup]:
    if not (points := cross_correlations(result.dataset, pair)):
        return []
    low, high = min(0, *(p.low for p in points)), max(0, *(p.high for p in points))
    lags = [(p.at, f"{p.at:g}".replace("-", "−")) for p in points]
    heights = [(value, f"{value:.2g}".replace("-", "−")) for value in round_ticks(low, high)]
    frame = Frame(padded(points[0].at, points[-1].at, 20), padded(low, high, 12), lags, heights)
    step = result.dataset.sampling.step or "step"
    return [render("lags.html", ends=pair.between, points=points, frame=frame, step=step)]


def _witness_html(plot: WitnessScatter) -> Markup:
    """A witness's link is weak, and would look flat on an axis that held every case."""
    means = (*plot.before.means, *plot.after.means)
    widest = max((max(-mean.low, mean.high) for mean in means), default=_REACH)
    return render("plots.html", curve=None, plot=plot, frame=_centred(np.ceil(3 * widest) / 2))


def _centred(reach: float) -> Frame:
    def ticks(edge: float) -> Ticks:
        return [(-edge, f"−{edge:g}"), (0, "0"), (edge, f"+{edge:g}")]

    return Frame((-_REACH, _REACH), (-reach, reach), ticks(2), ticks(reach))
