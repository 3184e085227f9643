"""Which model is chosen, and what each makes of measurements and gaps."""

import numpy as np
import pandas as pd
import pytest

from causal_core import Choices, InputError, Settings, discover, prepare, review
from causal_core.benchmark.runs import Run, make_table
from causal_core.records.catalogue import MODELS, ModelEntry, View
from causal_core.simulation.library import PAPER_NETWORKS
from tests.data.samples import survey
from tests.measurements import figure_one


def model_for(suite, network, rows):
    return prepare(make_table(Run(suite, network, rows, 0, "refined")).frame(0)).model


@pytest.mark.parametrize("network", PAPER_NETWORKS)
def test_the_papers_networks_stay_with_tables(network):
    assert model_for("no-latent", network, 5_000) == "tables"


def test_measurements_and_ratings_that_add_up_get_the_additive_model():
    assert model_for("measured", "mixed", 500) == "additive"
    assert model_for("additive-latent", "", 20_000) == "additive"


def test_one_dataset_serves_both_models():
    frame = figure_one(1_000)
    frame.loc[:49, "C"] = np.nan
    dataset = prepare(frame)
    as_it_is, banded = discover(dataset), discover(dataset, Settings(model="tables"))
    assert (as_it_is.model, as_it_is.dataset.rows) == ("additive", 1_000)
    assert as_it_is.to_dict()["model_reason"] == "4 of the 4 columns are measurements"
    assert (banded.model, banded.dataset.rows) == ("tables", 950)
    assert ["binned" in {w.code for w in r.warnings} for r in (as_it_is, banded)] == [False, True]
    assert as_it_is.is_of(dataset)
    assert banded.is_of(dataset)
    assert discover(dataset, Settings(model="tables"), earlier=as_it_is).dag == banded.dag


def test_a_column_that_the_user_cuts_is_cut_under_either_model():
    dataset = prepare(figure_one(300), Choices().with_column("A", bins=4))
    assert [column.kind for column in dataset.columns[:2]] == ["ordinal", "measurement"]
    assert set(dataset.values("A")) == {0, 1, 2, 3}


def test_the_kind_of_a_column_can_be_changed():
    codes = np.random.default_rng(0).integers(1, 5, (3, 200))
    frame = pd.DataFrame(
        {"pain": codes[0], "region": codes[1], "tree": np.array(list(" wxyz"))[codes[2]]}
    )

    def kinds(choices):
        return [column.kind for column in prepare(frame, choices).columns]

    assert kinds(Choices()) == ["ordinal", "nominal", "nominal"]
    swapped = (
        Choices().with_column("pain", treat_as="nominal").with_column("region", treat_as="ordinal")
    )
    assert kinds(swapped) == ["nominal", "ordinal", "nominal"]
    with pytest.raises(InputError, match="Give their order"):
        kinds(Choices().with_column("tree", treat_as="ordinal"))


@pytest.mark.parametrize("view", View)
def test_a_model_added_to_the_catalogue_gets_the_view_that_it_takes(monkeypatch, view):
    monkeypatch.setitem(MODELS, "third", ModelEntry(view, "nowhere:Model"))
    frame = survey(400)
    frame.loc[:19, "weight"] = np.nan
    reviewed = review(frame)
    assert reviewed.model == "additive"
    for dataset in (reviewed.dataset.under("third"), reviewed.under("third").dataset):
        assert (dataset.model, dataset.view) == ("third", view)
        assert dataset.rows == {View.BANDS: 380, View.VALUES: 400}[view]
        assert dataset.fingerprint == reviewed.dataset.in_view(view).fingerprint
        assert dataset.in_view(view) is dataset


def test_an_unknown_model_is_refused():
    with pytest.raises(InputError, match="additive"):
        prepare(survey()).under("aditive")
