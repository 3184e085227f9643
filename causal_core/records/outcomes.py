"""Outcomes that take two columns: an event with its time, and a count with what was at risk."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class TimedEvent:
    """An event that each row was watched for, until it happened or the watching ended.

    Attributes
    ----------
    name, time
        The column that says how the follow-up ended, and the one that says when.
    levels
        `censored`, and then the events, which compete if there are several. One may be the name
        of another column's event, after which nobody was followed.
    censored
        The level which says that no event had happened yet.
    event
        The level that is meant unless another is asked for.
    states
        Each row's position in `levels`. A gap is NaN.
    times
        Of each row, from 0. A gap is NaN.
    unit
        Of the times; empty if it is unknown.
    entry
        The column that says when each row's follow-up began, if that is not always at 0.
    """

    name: str
    time: str
    levels: tuple[str, ...]
    censored: str
    event: str
    states: NDArray[np.float64]
    times: NDArray[np.float64]
    unit: str = ""
    entry: str = ""

    def take(self, rows: NDArray[Any] | slice) -> "TimedEvent":
        """Return it on these rows."""
        return replace(self, states=self.states[rows], times=self.times[rows])


@dataclass(frozen=True, eq=False)
class CountAtRisk:
    """A count of events, among a number of people or in a length of time.

    Attributes
    ----------
    name, among
        The column of the count, and that of the people or the time at risk.
    events, at_risk
        Their numbers on each row. A gap is NaN. Where nothing was at risk, there is no event.
    """

    name: str
    among: str
    events: NDArray[np.float64]
    at_risk: NDArray[np.float64]

    def take(self, rows: NDArray[Any] | slice) -> "CountAtRisk":
        """Return it on these rows."""
        return replace(self, events=self.events[rows], at_risk=self.at_risk[rows])
