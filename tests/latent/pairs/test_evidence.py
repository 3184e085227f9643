"""The default method's evidence for a pair, with exact d-separation in place of tests on data."""

from dataclasses import replace
from itertools import combinations

import networkx as nx
import numpy as np
import pytest

from causal_core import Settings
from causal_core.discovery import discover_under
from causal_core.independence.separators import cut
from causal_core.latent.pairs.evidence import PairExaminer
from causal_core.models.choose import choose_model
from causal_core.records.evidence import Grade
from causal_core.records.graph import Graph
from tests.independence.oracle import OracleFinder, SeparationOracle
from tests.truths import as_networkx, coded, figure_one, random_dag

SETTINGS = Settings(workers=1)


def graph(arrows, links=""):
    arrows, links = (tuple(map(tuple, text.split())) for text in (arrows, links))
    return Graph(tuple(node for edge in arrows + links for node in edge), arrows, bidirected=links)


def examiner(truth):
    return PairExaminer(OracleFinder(SeparationOracle(truth)), SETTINGS)


def witness_kinds(truth, claimed):
    found = (examiner(truth).witness(claimed, *ends)[0] for ends in ("AB", "BA"))
    return [witness and witness.kind for witness in found]


@pytest.mark.parametrize(
    ("arrows", "kinds"),
    [
        ("CA DB", ["test", "test"]),
        ("CA", ["test", None]),
        ("CA CB DB", [None, "test"]),  # a parent of both ends is no witness
        ("CA AM MB DB", ["verma", "test"]),
        ("CA AM MB", ["verma", "downstream"]),
    ],
)
def test_a_true_hidden_cause_has_the_witnesses_that_its_graph_allows(arrows, kinds):
    truth = graph(arrows, "AB")
    assert witness_kinds(truth, truth) == kinds
    assert examiner(truth).link(truth, "A", "B").is_inseparable


@pytest.mark.parametrize("links", ["", "AB"])
@pytest.mark.parametrize("rest", ["CA DB", "CA AM MB DB"])
def test_an_end_that_does_cause_the_other_has_no_witness(rest, links):
    assert witness_kinds(graph(f"{rest} AB", links), graph(rest, "AB"))[0] is None


def test_a_measured_common_cause_is_named():
    link = examiner(graph("CA DB MA MB")).link(graph("CA DB MA", "AB"), "A", "B")
    assert "M" in link.separator


def random_worlds(count):
    """A DAG of seven nodes with up to two hidden causes."""
    for seed in range(count):
        random = np.random.default_rng(seed)
        dag = random_dag(random, 7, 0.3)
        pairs = list(combinations(dag.nodes, 2))
        hidden = [pairs[i] for i in random.permutation(len(pairs))[: seed % 3]]
        yield replace(dag, bidirected=tuple(hidden))


def test_on_random_graphs_no_witness_lies_and_a_pair_that_passes_shares_a_hidden_path():
    """Each pair is claimed to be confounded, in the true graph without any arrow between them."""
    passed = 0
    for truth in random_worlds(400):
        exact, arrows = examiner(truth), as_networkx(truth)
        for a, b in combinations(truth.nodes, 2):
            claimed = cut(truth, a, b)
            claimed = replace(claimed, bidirected=(*claimed.bidirected, (a, b)))
            witnesses = [exact.witness(claimed, *ends)[0] for ends in ((a, b), (b, a))]
            is_linked = exact.link(claimed, a, b).is_inseparable
            for witness in filter(None, witnesses):
                assert not arrows.has_edge(witness.end, witness.other), truth
                if witness.kind != "verma" and is_linked:
                    assert not nx.has_path(arrows, witness.end, witness.other), truth
            if is_linked and all(witness and witness.kind != "verma" for witness in witnesses):
                passed += 1
                assert nx.has_path(nx.Graph(truth.bidirected), a, b), truth
    assert passed > 20


def test_on_random_graphs_every_pair_that_proposition_2_covers_passes():
    covered = 0
    for truth in (world for world in random_worlds(900) if len(world.bidirected) == 1):
        ((a, b),), arrows = truth.bidirected, as_networkx(truth)
        for end, other in ((a, b), (b, a)):
            unshared = truth.parents(end) - truth.neighbours(other) - {other}
            if (
                unshared
                and not nx.has_path(arrows, end, other)
                and not nx.has_path(arrows, other, end)
            ):
                covered += 1
                assert examiner(truth).witness(truth, end, other)[0].kind == "test", truth
    assert covered > 100


@pytest.mark.parametrize(
    ("truth", "is_supported"),
    [(graph("CA DB", "AB"), True), (graph("CA DB AB", "AB"), False), (graph("CA DB"), False)],
)
def test_in_the_whole_method_the_tests_overrule_the_score(truth, is_supported, monkeypatch):
    """The score sees the paper's Figure 1 every time. Only the test is told another story."""
    model = choose_model(coded(figure_one()), SETTINGS)
    monkeypatch.setattr(
        "causal_core.independence.separators.DataFinder", lambda test, h: OracleFinder(test)
    )
    model.artefacts = lambda pair, parents: ()  # these would need counts
    model.test = SeparationOracle(truth)
    result = discover_under(model, SETTINGS)
    (pair,) = (c for c in result.confounders + result.rejected if c.between == ("A", "B"))
    assert pair.gain > 0
    assert (pair.grade is Grade.SUPPORTED) == is_supported
    assert {test.kind for test in pair.tests + pair.other_tests} == {"d-separation"}
