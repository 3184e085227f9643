"""Keys that the user names, keys with faults, and the way that both are kept."""

import json

import numpy as np
import pandas as pd
import pytest

from benchmarks import structure
from causal_core import Choices, InputError, ReadOptions, prepare
from causal_core.data.flags import as_flags
from causal_core.data.preparation.carry import applicable
from causal_core.data.reading.frames import from_frame
from causal_core.data.reading.read import read_bytes
from causal_core.formats.saved.archive import pack, unpack_work
from causal_core.formats.study import Origin
from causal_core.formats.work import Work
from causal_core.records.settings import Settings

PANEL = structure.panel(np.random.default_rng(0), 30, 5)
SERIES = structure.series(np.random.default_rng(0), 200)
FIELD = structure.field(np.random.default_rng(0))
NESTED = structure.restarting(np.random.default_rng(0))
CHOSEN = [
    (PANEL, Choices(cluster_by="unit", time="time")),
    (PANEL, Choices(cluster_by="unit", time="", clusters_first=True)),
    (PANEL, Choices(cluster_by="unit", rows_in_order=True).with_column("time", use=False)),
    (SERIES, Choices(rows_in_order=True)),
    (FIELD, Choices(place=("north", "east"))),
    (NESTED, Choices(cluster_by=("site", "unit"))),
]


def told(dataset, code):
    return next(notice.message for notice in dataset.notices if notice.code == code)


@pytest.mark.parametrize(
    ("labels", "step"),
    [
        (["1999 Q3", "1999 Q4", "2000 Q1", "2000 Q2", "2000 Q4"], "quarter"),
        (["2020M11", "2020M12", "2021M01", "2021M02", "2021M04"], "month"),
        (["2020 Nov", "2020 Dec", "2021 Jan", "2021 Feb", "2021 Apr"], "month"),
        (["Nov-99", "Dec-99", "Jan-00", "Feb-00", "Apr-00"], "month"),
        (["Nov-10", "Dec-10", "Jan-11", "Feb-11", "Apr-11"], "month"),
        (["10-Nov", "10-Dec", "11-Jan", "11-Feb", "11-Apr"], "month"),
        (["Okt 10", "Nov 10", "Dez 10", "Jan 11", "Mär 11"], "month"),
        (["Jan-29", "Jan-30", "Jan-31", "Feb-01", "Feb-03"], "day"),
        (["3Q99", "4Q99", "1Q00", "2Q00", "4Q00"], "quarter"),
        (["Q3-10", "Q4-10", "Q1-11", "Q2-11", "Q4-11"], "quarter"),
        (["1999:3", "1999:4", "2000:1", "2000:2", "2000:4"], "quarter"),
        ([1999.3, 1999.4, 2000.1, 2000.2, 2000.4], "quarter"),
        ([940, 950, 1000, 1010, 1030], ""),
        (["2020-W52", "2020-W53", "2021-W01", "2021-W02", "2021-W04"], "week"),
        (["2008/09", "2009/10", "2010/11", "2011/12", "2013/14"], "year"),
        ([20200227, 20200228, 20200229, 20200301, 20200303], "day"),
        (["wave 8", "wave 9", "wave 10", "wave 11", "wave 13"], ""),
        ([0, 6, 12, 18, 30], ""),
    ],
)
def test_times_are_counted_in_steps_with_their_gaps(labels, step):
    frame = PANEL.assign(when=np.array(labels)[PANEL.time - 1]).drop(columns="time")
    design = prepare(frame, Choices(time="when")).sampling
    assert (design.cluster_by, design.step, design.is_sequence) == ("unit", step, True)
    assert design.times[:5].tolist() == [0, 1, 2, 3, 5]


def test_a_time_that_is_kept_is_a_key_and_is_not_held():
    design = prepare(PANEL, Choices().with_column("time", use=True)).sampling
    assert (design.keys, design.held, design.is_panel) == (("time",), ("cluster",), True)


def test_two_columns_name_a_unit_in_either_order():
    design = prepare(NESTED, Choices(cluster_by=["unit", "site"])).sampling
    assert (design.nested_in, design.cluster_by, design.cluster_count) == ("site", "unit", 120)
    assert design.cluster_names[design.clusters[-1]].as_py() == "5 / 24" and not design.held


def test_blank_keys_a_repeated_time_and_a_unit_seen_once():
    frame = PANEL.astype({"unit": object, "time": object})
    frame.loc[[3, 40], "time"], frame.loc[7, "unit"], frame.loc[20, "unit"] = None, None, 31
    dataset = prepare(frame)
    assert (dataset.rows, dataset.sampling.cluster_count) == (148, 32)
    assert dataset.sampling.is_sequence and 'Left out 2 rows with no time in "time"' in told(
        dataset, "unplaced"
    )
    assert "each at 1 to 5 times" in told(dataset, "structure")
    assert 'A row with no "unit" is a unit of its own' in told(dataset, "structure")
    twice = prepare(pd.concat([PANEL, PANEL[:1].assign(a=9.0)]))
    assert twice.sampling.is_panel and twice.sampling.is_sequence
    assert told(twice, "repeated-time").startswith('1 row repeats the "time" of another')


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"time": "tme"}, "time"),
        ({"time": "kind"}, "Give their order"),
        ({"time": "same"}, "All rows have the same"),
        ({"time": "unit", "cluster_by": "unit"}, "chosen twice"),
        ({"time": "time", "rows_in_order": True}, "no other choice of time"),
        ({"place": ("a",)}, 'takes two columns.*, not "a"'),
        ({"place": ("a", "kind")}, "cannot be a coordinate"),
        ({"cluster_by": ("a", "b", "c")}, "at most 2"),
        ({"cluster_by": "", "clusters_first": True}, "where there are none"),
    ],
)
def test_a_key_that_cannot_be_is_refused(choices, message):
    with pytest.raises(InputError, match=message):
        prepare(PANEL.assign(kind=["x", "y"] * 75, same=3), Choices(**choices))


@pytest.mark.parametrize(("frame", "choices"), CHOSEN)
def test_the_choices_survive_flags_saving_and_a_stand_in_file(frame, choices, cli, tmp_path):
    dataset = prepare(frame, choices)
    frame.to_csv(path := tmp_path / "table.csv", index=False)
    flags = as_flags(ReadOptions(), choices)
    shown = json.loads(cli("columns", path, *flags, "--format", "json").out)
    assert dataset.sampling.to_dict().items() <= shown.items()
    work = Work(Origin.of_file(path, choices=choices), Settings())
    assert unpack_work("work.confounders", pack(work)).origin.choices == choices
    file = Origin.standing_in_for(dataset)
    again = prepare(read_bytes(file.name, file.content, file.options), file.choices)
    assert again.fingerprint == dataset.fingerprint


def test_carrying_over_gives_up_only_the_key_that_is_gone():
    choices = Choices(cluster_by="unit", time="year", clusters_first=True)
    kept, reasons = applicable(choices, from_frame(PANEL))
    assert kept == Choices(cluster_by="unit", clusters_first=True) and "year" in reasons[0]


def test_the_command_line_says_what_a_row_is(cli, tmp_path):
    PANEL.to_csv(path := tmp_path / "table.csv", index=False)
    said = cli("columns", str(path))
    assert 'The table holds 30 units, each at 5 times ("time").' in said.out
    assert "(--no-clusters, --no-time" in said.err
    assert "150 rows, taken as" in cli("columns", str(path), "--no-time", "--no-clusters").out
    assert "contradicts" in cli("columns", str(path), "--no-time", "--rows-in-order").err
