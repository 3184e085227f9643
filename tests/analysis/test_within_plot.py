"""The picture of a link over all rows and within the keys."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import statsmodels.formula.api as smf

from causal_core.analysis.within_plot import MOST_DOTS, within_plot
from causal_core.data.preparation.model_choice import with_model
from causal_core.data.preparation.prepare import as_dataset
from causal_core.formats.report.within_plots import within_html
from causal_core.records.design import Design


def schools(units=30, waves=6):
    """Within a school x lowers y, but schools with more x have more y."""
    rng = np.random.default_rng(3)
    unit, wave = np.divmod(np.arange(units * waves), waves)
    level, noise = rng.normal(size=units)[unit], rng.normal(size=(4, len(unit)))
    x = 2 * level + 0.3 * wave + 0.5 * noise[0] + noise[1]
    y = 5 * level - x + noise[0] + noise[2]
    kind = np.array(["red", "green", "blue"])[np.digitize(x + noise[3], [0, 2])]
    given, weight = np.where(x - noise[3] > 1, "yes", "no"), rng.uniform(0.5, 3, len(x))
    keys = pd.DataFrame({"unit": unit, "wave": wave, "w": weight})
    return keys.assign(x=x, y=y, z=noise[0], kind=kind, given=given)


def with_design(frame, design):
    dataset = with_model(as_dataset(frame.drop(columns=["unit", "wave", "w"])), "additive")
    source = replace(dataset.source, sampling=design.take(dataset.source.positions))
    return replace(dataset, source=source)


def panel(frame):
    names = pa.array([f"<b>school {number}" for number in range(frame.unit.max() + 1)])
    design = Design("w", frame.w.to_numpy(), "school", frame.unit.to_numpy(), None, names, True)
    return with_design(frame, replace(design, time="wave", times=frame.wave.to_numpy(float)))


def test_slopes_are_those_of_weighted_least_squares_with_gaps():
    frame = schools()
    frame.loc[::11, "y"] = np.nan
    plot = within_plot(panel(frame), ("x", "y"), ["z", "kind"])
    overall, within = (
        smf.wls(f"y ~ x + z + kind{keys}", frame, weights=frame.w).fit().params["x"]
        for keys in ("", " + C(unit) + C(wave)")
    )
    assert (plot.overall.slope, plot.within.slope) == pytest.approx((overall, within))
    assert plot.cases == frame.y.count()


def test_units_are_chosen_without_looking_at_the_outcome_or_the_order_of_rows():
    frame = schools()
    other = frame.assign(y=frame.y.to_numpy()[::-1]).sample(frac=1, random_state=0)
    first, second = (within_plot(panel(table), ("x", "y")) for table in (frame, other))
    assert [unit.name for unit in first.units] == [unit.name for unit in second.units]
    assert len(first.units) == 5
    assert first.overall.slope > 0 > np.median([unit.slope for unit in first.units])


@pytest.mark.parametrize("ends", [("given", "y"), ("x", "kind"), ("kind", "given")])
def test_any_kind_of_end_is_drawn_and_names_stay_text(ends):
    page = within_html(within_plot(panel(schools()), ends))
    assert ("slope " in page.split("<figcaption>")[0]) == ("kind" not in ends)
    assert "&lt;b&gt;school" in page and not re.search(r"<b>school|nan%|inf%", page)


def test_a_cause_that_is_constant_within_has_no_picture():
    frame = schools()
    assert within_plot(panel(frame.assign(x=np.sin(frame.unit))), ("x", "y")) is None


def test_each_key_has_its_own_picture_and_a_large_table_a_small_one():
    frame = schools(5_000)
    places = np.random.default_rng(0).uniform(size=(len(frame), 2))
    designs = {
        "course": Design(times=np.arange(len(frame), dtype=float), is_sequence=True),
        "cells": Design(place=("lat", "lon"), places=places),
        "units": Design(time="year", times=frame.wave.to_numpy(float)),
    }
    for part, design in designs.items():
        plot = within_plot(with_design(frame, design), ("x", "y"))
        assert len(getattr(plot, part)) and len(plot.overall.dots) <= MOST_DOTS
        assert len(within_html(plot)) < 130_000
