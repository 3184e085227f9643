"""The seasons that a table shows: sharp peaks in the spectrum of its columns."""

import math
from collections.abc import Iterable, Iterator

import numpy as np
from scipy.special import fdtrc

from causal_core.data.design.likeness import ALPHA, shown
from causal_core.data.design.timeline import Timeline
from causal_core.records.dataset import Floats

_FEWEST_TURNS = 2  # a season that comes round less often cannot be told from a trend
_UNNAMED = (*range(2, 61), 168, 365.2425)  # the lengths that are tried where there is no calendar
_LONGEST_MERGED = 24
_HARMONICS, _NEIGHBOURS = 3, 12
_MOST_STEPS, _MOST_SEARCHED = 250_000, 4_000
_CALENDAR_ALPHA = 0.01


def find_cycles(values: Floats, timeline: Timeline) -> tuple[float, ...]:
    """Return the length in steps of each season that some column of rows × columns shows."""
    if not values.size:
        return ()
    if timeline.calendar or timeline.moments.is_calendar:
        each = zip(_spanned(timeline), calendar_p_values(values, timeline), strict=True)
        return tuple(cycle for cycle, p_values in each if shown(p_values, _CALENDAR_ALPHA))
    if not timeline.is_regular:
        return ()
    spectrum = _Spectrum(values, timeline.times, _MOST_SEARCHED)
    tried = [cycle for cycle in _UNNAMED if 2 * _FEWEST_TURNS * cycle <= spectrum.steps]
    tests = {cycle: spectrum.p_values(cycle, [1]) for cycle in tried}
    found: list[float] = []
    for cycle in sorted(tried, key=lambda cycle: np.log(tests[cycle] + 1e-300).sum()):
        is_apart = all(abs(1 / cycle - 1 / other) * spectrum.steps > 1.5 for other in found)
        # Several columns may each show a season too faintly by themselves.
        if is_apart and _combined(tests[cycle]) * len(tried) < 10 * ALPHA:
            found.append(cycle)
    # A season that is no sine wave has peaks at its halves and thirds too, at times only there.
    short = [int(cycle) for cycle in found if cycle <= _LONGEST_MERGED]
    if short and (whole := math.lcm(*short)) <= _LONGEST_MERGED:
        found = [whole, *(cycle for cycle in found if cycle > _LONGEST_MERGED)]
    harmonics = {a for a in found for b in found if 1 < b / a <= 6 and b % a == 0}
    return tuple(sorted({float(cycle) for cycle in found} - harmonics))


def calendar_p_values(values: Floats, timeline: Timeline) -> Iterator[Floats]:
    """For each season of the calendar that the table spans, yield each column's p-value."""
    if cycles := _spanned(timeline):
        spectrum = _Spectrum(values, timeline.times, _MOST_STEPS)
        for cycle in cycles:
            harmonics = range(1, min(int(cycle / 2), _HARMONICS) + 1)
            tests = [spectrum.p_values(cycle, ks) for ks in ([1], harmonics)]
            yield np.min(tests, axis=0) * len(tests)


def _spanned(timeline: Timeline) -> list[float]:
    steps = min(timeline.times.max() + 1, _MOST_STEPS)
    return [cycle for cycle in timeline.calendar if steps >= 0.95 * _FEWEST_TURNS * cycle]


def _combined(p_values: Floats) -> float:
    """Simes's p-value, which holds for columns that go together."""
    return float((np.sort(p_values) * len(p_values) / np.arange(1, len(p_values) + 1)).min())


class _Spectrum:
    """The periodogram of each column, flattened by taking out its trend and its last value."""

    def __init__(self, values: Floats, times: Floats, most: int) -> None:
        rows = np.flatnonzero(times < most - 0.5)
        steps, values = times[rows].round().astype(np.int64), values[rows]
        line = np.column_stack([np.ones(len(rows)), steps / (steps.max() + 1)])
        values = values - line @ np.linalg.lstsq(line, values)[0]
        sums = np.array([np.bincount(steps, column) for column in values.T]).T
        slopes = (sums[1:] * sums[:-1]).sum(axis=0) / ((sums**2).sum(axis=0) + 1e-9)
        self.series = np.vstack([sums[:1] * (1 - slopes), sums[1:] - slopes * sums[:-1]])
        self.steps = len(self.series)
        self.power = np.abs(np.fft.rfft(self.series, axis=0)) ** 2

    def p_values(self, cycle: float, harmonics: Iterable[int]) -> Floats:
        """Set the power at a cycle's harmonics against that at the frequencies around each."""
        ratios, bins = [], np.arange(1, len(self.power))
        for k in harmonics:
            wave = np.exp(-2j * np.pi * k / cycle * np.arange(self.steps))
            distance = np.abs(bins - k * self.steps / cycle)
            around = bins[np.argsort(np.where(distance < 0.99, np.inf, distance))[:_NEIGHBOURS]]
            power = (wave.real @ self.series) ** 2 + (wave.imag @ self.series) ** 2
            # At a cycle of two steps the wave has no sine, so its power varies twice as much.
            ratios.append(power / (self.power[around].mean(axis=0) + 1e-9) / (1 + (cycle == 2 * k)))
        dof = 2 * len(ratios)
        return np.asarray(fdtrc(dof, dof * len(around), np.mean(ratios, axis=0)))
