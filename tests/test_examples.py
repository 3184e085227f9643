from collections import Counter

import pandas as pd
import pytest

from causal_core import Settings, discover, read_dataset
from causal_core.examples import find_example, list_examples
from causal_core.explain.design import describe_rows
from causal_core.resources import SAMPLE_DATA
from sample_data.make_examples import RECIPES


@pytest.mark.parametrize("example", list_examples(), ids=lambda example: example.name)
def test_every_example_reads_and_its_knowledge_fits(example):
    dataset = read_dataset(example.path, choices=example.choices)
    assert set(example.knowledge.names) <= {*dataset.names, *dataset.unused_names}
    assert example.story and example.source


@pytest.mark.parametrize("method", ["refined", "triangles"])
@pytest.mark.parametrize("file", RECIPES)
def test_a_synthetic_example_gives_its_truth_and_nothing_else(file, method):
    result = discover(read_dataset(SAMPLE_DATA / file), Settings(method=method))
    assert result.cpdag.bidirected == RECIPES[file].network().confounded_pairs
    assert result.groups == ()


def test_the_first_example_has_one_latent_and_one_genuine_triangle():
    result = discover(read_dataset(list_examples()[0].path))
    assert Counter(triangle.verdict for triangle in result.triangles) == {"latent": 1, "genuine": 1}


def test_the_papers_own_set_up_finds_its_figure_1():
    result = discover(read_dataset(find_example("figure-1").path), Settings.as_published())
    assert result.cpdag.bidirected == (("A", "B"),)


def test_the_story_of_alarm_names_the_planted_pairs():
    pairs = RECIPES["alarm.parquet"].network().confounded_pairs
    assert len(pairs) == 2
    assert all(f"{a} and {b}" in find_example("alarm").story for a, b in pairs)


def test_the_script_draws_the_file_that_is_shipped():
    shipped = pd.read_csv(SAMPLE_DATA / "clinic.csv")
    assert RECIPES["clinic.csv"].draw().astype(str).equals(shipped.astype(str))


@pytest.mark.parametrize("name", ["house-votes", "biopsies"])
def test_a_cc_by_example_links_its_licence_wherever_it_is_credited(name, app, cli):
    address = "https://creativecommons.org/licenses/by/4.0/"
    (entry,) = (own for own in cli("examples").out.split("\n\n") if own.startswith(f"{name}:"))
    assert address in entry and f"<{address}>" in app.pick(name).text


@pytest.mark.parametrize(
    ("name", "rows", "link"),
    [
        ("countries", "142 countries, each at 12 times", {"life expectancy", "log income"}),
        ("us-economy", "a series of 202 quarters", {"federal spending", "income"}),
    ],
)
def test_the_panel_and_the_series_lose_the_link_that_their_stories_doubt(name, rows, link):
    result = discover(read_dataset(find_example(name).path))
    assert rows in describe_rows(result.dataset.sampling, result.dataset.rows)
    assert result.fate_of(*link).fate.is_confounded
