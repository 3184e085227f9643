import numpy as np
import pandas as pd
import pytest

from causal_core import InputError, discover, read_dataset
from causal_core.analysis.comparison import Agreement, compare_graphs
from causal_core.formats.export import export
from causal_core.formats.graph_in import parse_graph, read_graph
from tests.analysis.test_stability import figure_one
from tests.driving import HOSTILE_NAMES
from tests.effects.truth import graph_of, network_of, result_of
from tests.worlds import SIX_ITEMS, analysed


def compare(ours, theirs):
    graph = graph_of(ours)
    dataset = network_of(graph_of(ours.replace("-", ">")), np.random.default_rng(0)).sample(20)
    return compare_graphs(
        result_of(dataset, graph, cpdag=graph), parse_graph(f"dag {{ {theirs} }}")
    )


@pytest.mark.parametrize(
    ("ours", "theirs", "agreement"),
    [
        ("A>B", "a -> b", Agreement.SAME),
        ("A>B", "A B A -> b", Agreement.SAME),
        ("A>B", "B -> A", Agreement.REVERSED),
        ("A-B", "B -> A", Agreement.OPEN),
        ("A>B", "A @-> B", Agreement.OPEN),
        ("A>B", "B @-> A", Agreement.REVERSED),
        ("A>B", "A B", Agreement.ONLY_FOUND),
        ("A>C B>C", "A -> B", Agreement.ONLY_REFERENCE),
        ("A=B", "A -> B", Agreement.CONFOUNDING),
        ("A=B", "U [latent] A <- U -> B", Agreement.SAME),
        ("A=B", "A <- U -> V -> B", Agreement.SAME),
        ("A>B", "A -> U -> V -> U V -> B", Agreement.SAME),
    ],
)
def test_each_kind_of_difference(ours, theirs, agreement):
    assert [pair.agreement for pair in compare(ours, theirs).pairs] == [agreement]


def test_names_that_do_not_match_are_announced_or_refused():
    notices = compare("A>B B>C", "U [latent] A -> B -> Q").notices
    assert [(n.code, n.columns) for n in notices] == [
        ("not-in-table", ("Q",)),
        ("not-in-reference", ("C",)),
    ]
    with pytest.raises(InputError, match="At least two"):
        compare("A>B", "A -> Q")


@pytest.mark.parametrize("latent_nodes", [False, True])
@pytest.mark.parametrize("form", ["dagitty", "tetrad"])
def test_our_own_exports_read_back_the_same(form, latent_nodes):
    result = discover(figure_one(30_000).set_axis(pd.Index(HOSTILE_NAMES), axis=1))
    written = export(result, form, latent_nodes=latent_nodes).text
    comparison = compare_graphs(result, parse_graph(written))
    assert (dict(comparison.counts), comparison.notices) == ({Agreement.SAME: 3}, ())


def test_every_edge_of_the_sachs_reference_is_accounted_for(shared_data):
    reference = read_graph(shared_data / "sachs.2005.ground.truth.graph.txt")
    assert (len(reference.nodes), len(reference.links)) == (11, 20)
    result = discover(read_dataset(shared_data / "sachs.2005.discrete.txt"))
    pairs = compare_graphs(result, reference).pairs
    assert sorted(link for pair in pairs for link in pair.reference) == list(reference.links)
    assert any(pair.agreement is Agreement.SAME for pair in pairs)


def test_a_group_agrees_with_a_reference_that_has_the_same_latent():
    reference = " ".join(f"L -> q{i}" for i in range(1, 7))
    graph = parse_graph(f"dag {{ L [latent] {reference} }}")
    comparison = compare_graphs(analysed(SIX_ITEMS, ["L"]), graph)
    assert dict(comparison.counts) == {Agreement.SAME: 15}
