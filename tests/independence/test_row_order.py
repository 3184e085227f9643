import numpy as np
import pandas as pd
import pytest

from causal_core import Choices, InputError, Settings, discover, prepare, read_dataset
from causal_core.data.design.blocks import BLOCK
from causal_core.independence import row_order
from causal_core.independence.row_order import examine_row_order, row_order_notices
from causal_core.records.dataset import Column, Dataset


def batches(sizes, seed=0):
    """Three columns whose shares differ between the batches, and one whose shares do not."""
    random = np.random.default_rng(seed)
    batch = np.repeat(np.arange(len(sizes)), sizes)
    shares = {"a": [0.1, 0.9, 0.2, 0.8], "b": [0.1, 0.8, 0.9, 0.1], "c": [0.9, 0.2, 0.9, 0.2]}
    frame = {name: random.random(len(batch)) < np.array(p)[batch] for name, p in shares.items()}
    return pd.DataFrame({**frame, "steady": random.random(len(batch)) < 0.5})


def independent_table(random):
    rows = int(random.choice([12, 40, 150, 600, 3_000]))
    levels = random.integers(2, 14, random.integers(2, 12))
    columns = [Column(f"c{i}", tuple(map(str, range(n)))) for i, n in enumerate(levels)]
    codes = [random.choice(n, rows, p=random.dirichlet(np.full(n, 0.4))) for n in levels]
    return Dataset.from_rows(columns, codes)


def test_independent_rows_warn_no_more_often_than_promised(monkeypatch):
    random = np.random.default_rng(7)
    tables = [independent_table(random) for _ in range(400)]
    assert not any(map(row_order_notices, tables))
    # The promised rate is too small to measure, so the same test is run at a rate that is not.
    monkeypatch.setattr(row_order, "FALSE_ALARMS", 0.1)
    assert 0 < sum(examine_row_order(table) is not None for table in tables) <= 40


def test_uneven_batches_are_found_where_they_start():
    order = examine_row_order(prepare(batches([300, 1_100, 150, 650])))
    assert set(order.predicted) == {"a", "b", "c"}
    assert order.sorted_by == ()
    assert order.block_starts == pytest.approx((301, 1_401, 1_551), abs=4)


def test_dropped_rows_do_not_shift_the_blocks():
    frame = batches([700, 500]).astype(object)
    frame.loc[:599:3, "steady"] = None
    order = examine_row_order(prepare(frame, Choices(gaps="drop")))
    assert order.block_starts == pytest.approx((701,), abs=4)


def test_a_long_file_is_thinned_and_its_blocks_still_found():
    order = examine_row_order(prepare(batches([170_000, 80_000])))
    assert order.block_starts == pytest.approx((170_001,), abs=15)


@pytest.mark.parametrize("keys", [["b"], ["c", "a"]])
def test_a_sorted_file_is_called_sorted_and_gets_no_blocks(keys):
    frame = batches([500] * 4).sample(frac=1, random_state=1)
    assert row_order_notices(prepare(frame)) == ()
    dataset = prepare(frame.sort_values(keys, kind="stable"))
    order = examine_row_order(dataset)
    assert (order.sorted_by, order.block_starts) == (tuple(keys), ())
    assert row_order_notices(dataset) == ()  # there is nothing for the user to do


def test_a_file_sorted_by_a_measurement_is_called_sorted():
    random = np.random.default_rng(0)
    age = np.sort(random.uniform(20, 80, 4_000))
    frame = pd.DataFrame({"age": age, "ill": random.uniform(20, 80, 4_000) < age})
    order = examine_row_order(prepare(frame))
    assert (order.sorted_by, order.block_starts) == (("age",), ())


def test_batches_within_a_sorted_file_are_still_offered():
    frame = batches([400, 400, 400, 400]).assign(site=np.repeat(["north", "south"], 800))
    order = examine_row_order(prepare(frame))
    assert (order.sorted_by, order.block_starts) == (("site",), (401, 801, 1_201))


def test_a_frequency_table_keeps_no_order_of_its_cases():
    counts = batches([500] * 4).value_counts().sort_index().rename("Freq").reset_index()
    assert prepare(counts).rows == 2_000
    assert row_order_notices(prepare(counts)) == ()


def test_the_block_column_takes_the_warning_away_and_is_saved_with_the_choices():
    choices = Choices(block_starts=(301, 1_401))
    dataset = prepare(batches([300, 1_100, 600]), choices)
    assert dataset.to_frame()[BLOCK].value_counts(sort=False).to_dict() == {
        "rows 1 to 300": 300,
        "rows 301 to 1400": 1_100,
        "rows 1401 to 2000": 600,
    }
    assert row_order_notices(dataset) == ()


@pytest.mark.parametrize("starts", [(0,), (2.5,), (101,), tuple(range(2, 80))])
def test_blocks_that_cannot_be_are_refused(starts):
    with pytest.raises(InputError, match="block"):
        prepare(batches([50, 50]), Choices(block_starts=starts))


def test_sachs_is_nine_blocks_of_600_which_drive_ten_proteins(shared_data):
    path, settings = shared_data / "sachs.2005.discrete.txt", Settings(method="triangles")
    result = discover(read_dataset(path), settings)
    assert "row-order" in [warning.code for warning in result.warnings]
    starts = examine_row_order(result.dataset).block_starts
    assert starts == tuple(range(601, 5_400, 600))
    blocked = discover(read_dataset(path, choices=Choices(block_starts=starts)), settings)
    assert len(blocked.dag.graph.neighbours(BLOCK)) == 10
