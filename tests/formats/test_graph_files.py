import io
import json
import os
import shutil
import subprocess
import sys
from dataclasses import replace
from itertools import combinations
from xml.etree import ElementTree

import pandas as pd
import pygraphviz
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from causal_core.analysis.comparison import compare_graphs, match_names
from causal_core.formats import graph_out
from causal_core.formats.export import export
from causal_core.formats.graph_in import parse_graph
from causal_core.formats.graph_out import FinalGraph, substitute_names
from causal_core.formats.saved.archive import save_analysis
from causal_core.records.graph import Graph
from tests.driving import HOSTILE_NAMES
from tests.findings import full_result
from tests.studies import full_study, hostile_study

AWKWARD = (
    *HOSTILE_NAMES,
    *("graph", "Node", "edge", "dag", "latent", "constructor", "__proto__", "Nodes:"),
    *("a b", "a_b", "a;b", "a,b", "a->b", "(x)", "[y]", "{z}", "%p", "1st", "-1", "007"),
    *('say "hi"', "last\\", "a\\Nb", 'q\\"r', "tab\there", "&amp;", "😀"),
)
SMALL = Graph(
    ("age", "alone", "diet", "mood", "sleep hours"),
    directed=(("age", "sleep hours"),),
    undirected=(("age", "diet"),),
    bidirected=(("diet", "mood"),),
)


def awkward_graph():
    """Every awkward name is at an end of each kind of edge, and one node is isolated."""
    return Graph(
        (*AWKWARD, "into", "out", "line", "double", "alone"),
        [edge for name in AWKWARD for edge in (("into", name), (name, "out"))],
        [(name, "line") for name in AWKWARD],
        [(name, "double") for name in AWKWARD],
    )


def as_told(graph, notices):
    """The graph under the names that its notice says were written."""
    message = "".join(notice.message for notice in notices if notice.code == "renamed")
    new = {name: name for name in graph.nodes}
    for name in (name for notice in notices for name in notice.columns):
        rest = message.split(f'"{name}" is written as "')[1]
        new[name] = rest.split('"; "')[0].removesuffix('".')
    kinds = (graph.directed, graph.undirected, graph.bidirected)
    renamed = Graph(tuple(new.values()), *([(new[a], new[b]) for a, b in kind] for kind in kinds))
    assert len(renamed.nodes) == len(graph.nodes)
    return renamed


def from_marks(nodes, edges, marks):
    return Graph(tuple(nodes), *([(a, b) for a, m, b in edges if m == mark] for mark in marks))


def test_graphviz_reads_dot_and_shows_the_true_names():
    text, notices = graph_out.to_dot(FinalGraph(awkward_graph()))
    read = pygraphviz.AGraph(string=text)
    edges = [(str(e[0]), e.attr["dir"] or "forward", str(e[1])) for e in read.edges()]
    found = from_marks(map(str, read.nodes()), edges, ("forward", "none", "both"))
    assert found == as_told(awkward_graph(), notices)
    svg = ElementTree.fromstring(read.draw(format="svg", prog="dot"))
    shown = {element.text for element in svg.iterfind(".//{*}text")}
    assert shown == {name.replace("\t", " ") for name in awkward_graph().nodes}


def read_by_causal_learn(text, folder):
    reader = pytest.importorskip("causallearn.utils.TXT2GeneralGraph")
    (folder / "graph.txt").write_text(text, "utf-8")
    return reader.txt2generalgraph(folder / "graph.txt")


def test_causal_learn_reads_tetrad(tmp_path):
    text, notices = graph_out.to_tetrad(FinalGraph(awkward_graph()))
    read = read_by_causal_learn(text, tmp_path)
    edges = [str(edge).split(" ") for edge in read.get_graph_edges()]
    found = from_marks(read.get_node_names(), edges, ("-->", "---", "<->"))
    assert found == as_told(awkward_graph(), notices)
    assert {"a b", "(x)", "größe & 年"} <= set(notices[0].columns)
    assert not {"a_b", "=1+1", "😀"} & set(notices[0].columns)


@pytest.mark.parametrize("beside", [(), (("age", "sleep hours"),)])
def test_the_matrix_is_causal_learns_own(beside, tmp_path):
    final = FinalGraph(
        Graph(SMALL.nodes, SMALL.directed, SMALL.undirected, SMALL.bidirected + beside)
    )
    own = read_by_causal_learn(graph_out.to_tetrad(final)[0], tmp_path).graph
    written = pd.read_csv(io.StringIO(graph_out.to_causal_learn(final)[0]), index_col=0)
    assert list(written.index) == list(written.columns) == list(SMALL.nodes)
    assert written.to_numpy().tolist() == own.tolist()


def test_pcalg_has_the_cause_in_the_column_and_hidden_causes_as_nodes():
    written = export(full_study(), "pcalg")
    matrix = pd.read_csv(io.StringIO(written.text), index_col=0)
    assert (matrix.loc["A", "C"], matrix.loc["C", "A"]) == (1, 0)
    assert list(matrix.index[matrix["L1"] == 1]) == ["A", "B"]
    assert list(matrix.index[matrix["H1"] == 1]) == list("EFGH")
    assert "H1, L1" in written.notices[0].message
    line = graph_out.to_pcalg(FinalGraph(Graph(("a", "b"), undirected=(("a", "b"),))))[0]
    assert line.split() == [",a,b", "a,0,1", "b,1,0"]


def test_dagitty_text():
    assert graph_out.to_dagitty(FinalGraph(SMALL))[0].splitlines() == [
        *("pdag {", "age", "alone", "diet", "mood", '"sleep hours"'),
        *('age -> "sleep hours"', "age -- diet", "diet <-> mood", "}"),
    ]
    notices = graph_out.to_dagitty(FinalGraph(awkward_graph()))[1]
    impossible = {"graph", "Node", "constructor", "__proto__", "last\\", 'q\\"r', "tab\there"}
    assert set(notices[0].columns) == impossible


@pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R with the dagitty package")
def test_the_real_dagitty_reads_it(tmp_path):
    text, notices = graph_out.to_dagitty(FinalGraph(awkward_graph(), frozenset(["into"])))
    (tmp_path / "graph").write_text(text, "utf-8")
    script = (
        'if (!require(dagitty)) quit(status = 77); g <- dagitty(paste(readLines("graph"), '
        'collapse = "\\n")); cat(jsonlite::toJSON(list(names(g), latents(g), edges(g))))'
    )
    environment = os.environ | {"LC_ALL": "C.UTF-8"}
    run = subprocess.run(
        ["Rscript", "-e", script], cwd=tmp_path, env=environment, capture_output=True
    )
    if run.returncode == 77:
        pytest.skip("R has no dagitty package")
    nodes, latents, edges = json.loads(run.stdout)
    found = from_marks(nodes, [(e["v"], e["e"], e["w"]) for e in edges], ("->", "--", "<->"))
    assert (found, latents) == (as_told(awkward_graph(), notices), ["into"])


@st.composite
def final_graphs(draw):
    nodes = draw(st.lists(st.sampled_from(AWKWARD), min_size=2, max_size=7, unique=True))
    marks = {pair: draw(st.sampled_from(" →—↔")) for pair in combinations(nodes, 2)}
    graph = from_marks(nodes, [(a, mark, b) for (a, b), mark in marks.items()], "→—↔")
    return FinalGraph(graph, frozenset(nodes[: draw(st.integers(0, 2))]))


@pytest.mark.parametrize("write", [graph_out.to_dot, graph_out.to_dagitty, graph_out.to_tetrad])
@settings(max_examples=150, derandomize=True, deadline=None)
@given(final_graphs())
def test_every_graph_that_is_written_comes_back_whole(write, final):
    text, notices = write(final)
    renamed = [notice for notice in notices if notice.code == "renamed"]
    read = parse_graph(text)
    assert from_marks(read.nodes, read.links, "→—↔") == as_told(final.graph, renamed)
    assert len(read.latents) == len(final.hidden)
    assert final.hidden - {name for n in renamed for name in n.columns} <= set(read.latents)


def test_dot_from_elsewhere_is_read_by_its_directions_and_labels():
    read = parse_graph(
        "// ours\nstrict digraph G { edge [dir=back]; n1 [label=Age]; U [style=dashed]\n"
        "subgraph s { n1 -> mood } U -> {mood diet} [dir=forward]; diet -> n1 [style=invis]}"
    )
    assert read.links == (("U", "→", "diet"), ("U", "→", "mood"), ("mood", "→", "n1"))
    assert match_names(read, ["age", "mood", "diet"])["n1"] == "age"
    assert read.latents == ("U",)
    assert parse_graph("graph { a -- b }").links == (("a", "—", "b"),)
    assert parse_graph("digraph { a <-> b }").links == (("a", "↔", "b"),)


def test_only_a_key_marks_a_latent_for_dagitty():
    read = parse_graph('dag { a [u] b [pos="1,2",l] c [label=latent] d [Latent] a -> b }')
    assert read.latents == ("a", "b", "d")


def test_a_latent_that_is_also_a_column_is_announced():
    comparison = compare_graphs(full_study().result, parse_graph("dag { C [latent] C -> A }"))
    assert (comparison.notices[0].code, comparison.notices[0].columns) == (
        "latent-in-table",
        ("C",),
    )


@pytest.mark.parametrize("name", ["dagitty", "tetrad", "dot"])
def test_a_written_graph_serves_as_a_reference_graph(name):
    study = full_study()
    read, graph = parse_graph(export(study, name).text), study.result.cpdag
    assert from_marks(read.nodes, read.links, "→—↔") == graph


@pytest.mark.parametrize(
    ("name", "node"),
    [("dagitty", "{} [latent]"), ("tetrad", "({})"), ("dot", '"{}" [shape=ellipse')],
)
def test_hidden_causes_are_nodes_on_request_and_a_group_is_never_dropped_in_silence(name, node):
    plain, nodes = (export(full_study(), name, latent_nodes=flag) for flag in (False, True))
    assert [notice.code for notice in plain.notices] == ["group-left-out"]
    assert "L1" not in plain.text
    assert node.format("L1") in nodes.text and node.format("H1") in nodes.text
    assert "<->" not in nodes.text and "both" not in nodes.text


@settings(max_examples=200, derandomize=True, deadline=None)
@given(st.sets(st.text("a _2", min_size=1, max_size=4), max_size=12))
def test_stand_ins_never_collide_and_spare_good_names(names):
    written = substitute_names(names, lambda name: name.replace(" ", "_"))
    assert len(set(written.values())) == len(names)
    assert all((written[name] == name) == (" " not in name) for name in names)


def test_files_are_utf8_in_any_locale(tmp_path):
    save_analysis(hostile_study(), tmp_path / "saved")
    ascii_only = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    command = [sys.executable, "-m", "causal_core", "show", tmp_path / "saved", "--format", "html"]
    run = subprocess.run(command, env=os.environ | ascii_only, capture_output=True, check=True)
    assert run.stdout.decode("utf-8").count(">größe &amp; 年</text>") >= 2
    assert b"Fontconfig" not in run.stderr


@pytest.mark.parametrize("latent_nodes", [False, True])
@pytest.mark.parametrize("kind", ["dot", "dagitty", "tetrad", "pcalg", "causal-learn"])
def test_a_named_hidden_cause_is_in_every_graph_file_by_its_name(kind, latent_nodes):
    result = full_result()
    result = replace(result, groups=(replace(result.groups[0], name="Worry"),))
    written = export(result, kind, latent_nodes=latent_nodes)
    assert "Worry" in written.text and "H1" not in written.text
    assert "group-left-out" not in [notice.code for notice in written.notices]
    if kind in ("dot", "dagitty", "tetrad"):
        read = parse_graph(written.text)
        assert "Worry" in read.latents
        assert [b for a, _, b in read.links if a == "Worry"] == list("EFGH")
