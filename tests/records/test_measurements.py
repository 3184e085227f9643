"""A dataset keeps the measurements themselves, and its bands are a view of them."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from causal_core import Choices, InputError, prepare
from causal_core.analysis.resampling import condensed, subsample

KEEP_GAPS = Choices(gaps="level")


def frame(rows=600):
    random = np.random.default_rng(0)
    table = pd.DataFrame(
        {
            "age": random.normal(50, 12, rows).round(1),
            "dose": random.gamma(2, 3, rows).round(2),
            "pain": random.choice(["low", "medium", "high"], rows),
            "ward": random.choice(["north", "east", "west"], rows),
        }
    )
    return table.mask((random.random(table.shape) < 0.05) & [True, False, True, False])


def cases(dataset):
    values = pd.DataFrame({name: dataset.values(name) for name in dataset.names})
    return values.loc[values.index.repeat(dataset.source.weights)].value_counts(dropna=False)


def test_each_column_has_its_kind_its_values_and_its_gaps():
    table, dataset = frame(), prepare(frame(), KEEP_GAPS)
    assert [c.kind for c in dataset.columns] == ["measurement", "measurement", "ordinal", "nominal"]
    np.testing.assert_array_equal(dataset.values("age"), table["age"])
    ranks = table["pain"].map({"low": 0, "medium": 1, "high": 2})
    np.testing.assert_array_equal(dataset.values("pain"), ranks)
    for name in table:
        np.testing.assert_array_equal(dataset.gaps(name), table[name].isna())


@pytest.mark.parametrize("cuts", [None, (-5, 0, 45, 45.01, 45.02, 60, 500)])
def test_the_bands_follow_from_the_values_even_where_one_is_empty(cuts):
    table = frame()
    dataset = prepare(table, Choices(gaps="drop").with_column("age", cuts=cuts)).under("tables")
    np.testing.assert_array_equal(dataset.values("age"), table.dropna()["age"])
    bands = np.searchsorted(dataset.column("age").cuts, dataset.values("age"), "right")
    np.testing.assert_array_equal(bands, dataset.row_codes("age"))


def test_the_fingerprint_covers_each_value_and_the_case_that_it_belongs_to():
    choices = KEEP_GAPS.with_column("age", cuts=(50,)).with_column("dose", cuts=(5,))
    table = frame()
    first, second = table.index[table["age"] > 50][:2]
    nudged, swapped = table.copy(), table.copy()
    nudged.loc[first, "age"] += 0.1
    swapped.loc[[first, second], "age"] = table.loc[[second, first], "age"].to_numpy()
    datasets = [prepare(one, choices) for one in (table, nudged, swapped)]
    assert len({dataset.fingerprint for dataset in datasets}) == 3
    assert len({dataset.banded.fingerprint for dataset in datasets}) == 1


def test_the_fingerprint_ignores_the_order_of_rows_and_whether_they_are_tallied():
    table = pd.concat([frame(), frame()[:100]], ignore_index=True)
    tallied = table.value_counts(dropna=False).reset_index(name="count")
    tables = (table, table.sample(frac=1, random_state=0).iloc[:, ::-1], tallied)
    apart = replace(KEEP_GAPS, cluster_by="")
    choices = (apart, apart, replace(KEEP_GAPS, count_column="count"))
    assert len({prepare(*given).fingerprint for given in zip(tables, choices, strict=True)}) == 1


def test_values_stay_with_their_cases_when_columns_are_hidden_or_rows_resampled():
    dataset = prepare(frame(), KEEP_GAPS)
    hidden = dataset.without(["age"])
    np.testing.assert_array_equal(hidden.source.values["age"], dataset.values("age"))
    assert hidden.fingerprint == prepare(frame().drop(columns="age"), KEEP_GAPS).fingerprint
    assert condensed(dataset).fingerprint == dataset.fingerprint
    part = subsample(condensed(dataset), 0.5, np.random.default_rng(0))
    assert 250 < part.rows < 350
    assert len(pd.merge(cases(part).reset_index(), cases(dataset).reset_index())) == len(
        cases(part)
    )


def test_a_measurement_without_its_values_is_refused():
    dataset = prepare(frame())
    with pytest.raises(InputError, match="needs a value on every line"):
        replace(dataset, source=replace(dataset.source, values={}))
