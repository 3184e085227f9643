import numpy as np
import pandas as pd
import pytest

from causal_core import InputError, Knowledge, LimitError, Settings
from causal_core.records.catalogue import MODELS
from causal_core.records.dataset import Column, Dataset
from causal_core.records.evidence import Lack, Shortfall
from causal_core.records.graph import Graph
from causal_core.records.serial import as_json
from tests.truths import coded


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"alpha": 0}, "alpha"),
        ({"alpha": float("nan")}, "alpha"),
        ({"h": -1}, "h"),
        ({"h": 1.5}, "h"),
        ({"search": "best"}, "hill-climb"),
        ({"max_parents": 99}, "max_parents"),
        ({"triangle_types": (4,)}, "triangle_types"),
        ({"workers": 0}, "workers"),
        ({"knowledge": "tiers.txt"}, "read_knowledge"),
    ],
)
def test_a_bad_setting_is_named(changes, named):
    with pytest.raises(InputError, match=named):
        Settings(**changes)


def test_as_published_is_the_papers_set_up():
    settings = Settings.as_published()
    assert (settings.method, settings.search) == ("triangles", "exact")
    assert (settings.triangle_types, settings.relearn) == ((1, 3), False)
    assert "workers" not in settings.to_dict()


def test_a_graph_names_its_cycle():
    with pytest.raises(InputError, match=r"a → b → a|b → a → b"):
        Graph(("a", "b"), (("a", "b"), ("b", "a")))


@pytest.mark.parametrize(
    ("fields", "named"),
    [
        ({"required": [("a", "b"), ("b", "c"), ("c", "a")]}, "cycle"),
        ({"required": [("a", "b")], "forbidden": [("a", "b")]}, "a → b"),
        ({"required": [("b", "a")], "tiers": [["a"], ["b"]]}, "tiers"),
        ({"required": [("b", "x"), ("x", "a")], "tiers": [["a"], ["b"]]}, "b → x → a"),
        ({"tiers": [["a"], ["a"]]}, "2 tiers"),
    ],
)
def test_contradictory_knowledge_is_refused(fields, named):
    with pytest.raises(InputError, match=named):
        Knowledge(**fields)


def test_distinct_rows_match_pandas_on_a_table_wider_than_one_word():
    frame = pd.DataFrame(np.random.default_rng(0).integers(5, size=(40, 60))).add_prefix("c")
    frame = frame.sample(500, replace=True, random_state=0)[sorted(frame)]
    dataset, expected = coded(frame), frame.value_counts().sort_index()
    assert dataset.counts.tolist() == expected.tolist()
    assert (np.array(expected.index.tolist()) == dataset.codes.T).all()
    assert (dataset.to_frame().astype(int).to_numpy() == frame.to_numpy()).all()


def test_a_code_without_a_level_never_reaches_the_kernels():
    with pytest.raises(InputError, match='"b"'):
        Dataset.from_rows(
            [Column("a", ("x", "y")), Column("b", ("x",))], np.array([[0, 1], [0, 1]])
        )


def test_too_many_levels_are_refused_with_the_limit():
    with pytest.raises(LimitError, match="1,000 levels"):
        Column("id", tuple(map(str, range(1_001))))


def test_only_the_keys_that_a_record_lists_reach_the_json():
    found = as_json({"why": (Shortfall(Lack.WITNESS, ("A",)),)})
    assert found == {"why": [{"code": "witness", "columns": ["A"]}]}
    assert type(found["why"][0]["code"]) is str
    with pytest.raises(TypeError, match="ModelEntry lists no JSON keys"):
        as_json([MODELS["tables"]])
