"""Keys as spreadsheets and loggers leave them: repeated, abbreviated, merged or absent."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from benchmarks import structure
from causal_core import Choices, prepare
from causal_core.data.columns.periods import period_years
from causal_core.explain.design import describe_rows
from tests.data.design.test_detection import keys_of, published

SERIES = structure.series(np.random.default_rng(0), 120, least=0.8)
PANEL = structure.panel(np.random.default_rng(0), 30, 5)
MONTHS = pd.date_range("2010-01-01", periods=120, freq="MS")


def test_a_few_repeated_dates_leave_a_series_and_many_do_not():
    frame = SERIES.assign(date=MONTHS)
    few, many = (pd.concat([frame, frame[:rows]]) for rows in (3, 60))
    assert describe_rows(prepare(few).sampling, 123) == 'a series of 120 months ("date")'
    assert not prepare(many, Choices(time="date")).sampling.is_sequence


@pytest.mark.parametrize("spelling", ["%b-%y", "%y-%b", "%B '%y", "%b%Y", "%m/%Y", "%Y.%m"])
def test_months_are_found_in_any_spelling(spelling):
    frame = SERIES.assign(when=MONTHS.strftime(spelling)).sample(frac=1, random_state=0)
    design = prepare(frame).sampling
    assert (design.step, design.times.tolist()) == ("month", frame.index.tolist())


@pytest.mark.parametrize("days", [1, 7])
def test_days_with_no_year_are_not_taken_for_months(days):
    labels = pd.date_range("2021-01-01", "2021-12-31", freq=f"{days}D").strftime("%b-%d")
    assert period_years(pa.array(list(labels))) is None


@pytest.mark.parametrize("choices", [Choices(), Choices(time=("day", "time"))])
def test_a_clock_beside_a_day_runs_through_midnight(choices):
    design = prepare(published("MASS/beav2"), choices).sampling
    assert (design.time, design.times.tolist()) == ("day, time", list(range(100)))


def test_a_column_that_scrambles_the_file_is_not_the_time():
    design = prepare(published("MASS/beav2").drop(columns="day")).sampling
    assert (design.time, design.times.tolist()) == (None, list(range(100)))


@pytest.mark.parametrize(
    ("name", "unit", "time"),
    [
        ("AER/CartelStability", None, ()),
        ("mlmRev/Contraception", "district", None),
        ("quantreg/Mammals", None, None),
        ("HSAUR/schooldays", None, None),
        ("Stat2Data/Caterpillars", None, None),
    ],
)
def test_stepped_series_numbered_districts_and_sorting_within_groups(name, unit, time):
    assert keys_of(published(name))[:2] == (unit, time)


def test_a_code_for_the_unit_is_left_out_whatever_its_name():
    frame = published("AER/NaturalGas")
    assert "statecode" not in prepare(frame).names
    assert "v" not in prepare(frame.rename(columns={"statecode": "v"})).names


@pytest.mark.parametrize("kept", [1.0, 0.8])
def test_merged_labels_are_filled_down(kept):
    whole = structure.panel(np.random.default_rng(1), 30, 5, kept)
    whole = whole.assign(size=whole.unit % 7 * 1.5, unit="F" + whole.unit.astype(str))
    merged = whole.astype({"size": object})
    merged.loc[whole.unit.duplicated(), ["unit", "size"]] = None
    dataset = prepare(merged)
    assert dataset.fingerprint == prepare(whole).fingerprint
    told = [set(notice.columns) for notice in dataset.notices if notice.code == "filled-down"]
    assert told == [{"unit", "size"}]
    assert "filled-down" not in {n.code for n in prepare(merged, Choices(cluster_by="")).notices}


def test_remarks_and_values_of_the_first_visit_stay_gaps():
    is_first = PANEL.time == 1
    is_remarked = (np.random.default_rng(0).random(len(PANEL)) < 0.2) | (PANEL.index == 0)
    frame = PANEL.assign(
        baseline=PANEL.a.where(is_first),
        nurse=("N" + PANEL.unit.astype(str)).where(is_first),
        remark=("see note " + PANEL.index.astype(str)).where(is_remarked),
    )
    assert "filled-down" not in {notice.code for notice in prepare(frame).notices}
