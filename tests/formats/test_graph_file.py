import random
from contextlib import suppress

import pytest

from causal_core.formats.graph_in import graph_text, parse_graph
from causal_core.graphs.reference import ReferenceGraph
from causal_core.records.errors import InputError, LimitError

TETRAD = """Graph Nodes:
age;sleep;diet;mood;(U);größe

Graph Edges:
1. age --> sleep
2. age --- diet
3. diet <-> mood
4. U --> mood
"""
DAGITTY = """pdag {
bb="0,0,1,1"
U [latent,pos="0.1,-0.2"]
"größe"
age [exposure] age -> sleep [pos="1,2"]; age -- diet
mood <-> diet
mood <- U
}
"""
GRAPH = ReferenceGraph(
    ("U", "age", "diet", "größe", "mood", "sleep"),
    (("U", "→", "mood"), ("age", "—", "diet"), ("age", "→", "sleep"), ("diet", "↔", "mood")),
    ("U",),
)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", " \t\n\n"])
@pytest.mark.parametrize("text", [TETRAD, DAGITTY])
def test_both_formats_however_they_were_saved(text, ending, encoding):
    if (ending, encoding) == ("\r", "cp1252"):
        encoding = "mac-roman"  # only old Macs ended their lines so
    assert parse_graph(graph_text("g.txt", text.replace("\n", ending).encode(encoding))) == GRAPH


@pytest.mark.parametrize(
    "text",
    [
        "My graph\n" + TETRAD.replace("Graph Nodes", "GRAPH NODES").replace(";", ", "),
        TETRAD + "\nGraph Attributes:\nScore: -12.5\n",
        TETRAD.replace("--> sleep", "--> sleep dd nl [age --> sleep]:0.9;[no edge]:0.1;"),
        TETRAD.replace("1. age --> sleep", "sleep<--age").replace(" ", "\xa0"),
        TETRAD + "5. age ... mood [no edge]:0.8;[age --> mood]:0.2;\n",
        TETRAD + "\n\nAmbiguous triples (i.e. those left open):\n<sleep, age, diet>\n",
        TETRAD + "Ambiguous triples (i.e. those\nleft open): \n<sleep, age, diet>\n",
        TETRAD + "\nUnderline triples:\n<sleep, age, diet>\n",
        TETRAD + "\nDotted underline triples:\n<sleep, age, diet>\n",
        TETRAD.replace("sleep;", "[sleep];"),
        TETRAD.replace("sleep", "[sleep]"),
        TETRAD.replace(";", " "),
        f"g <- dagitty('{DAGITTY}')",
        DAGITTY.replace('"größe"', "“größe” # a remark"),
    ],
)
def test_as_people_write_them(text):
    assert parse_graph(text) == GRAPH


def test_a_typed_name_with_spaces_stays_one_node():
    graph = parse_graph("Graph Nodes:\nlow mood\nmood\nage\nGraph Edges:\n1. age --> mood")
    assert graph.nodes == ("age", "low mood", "mood")


@pytest.mark.parametrize(
    ("ends", "link"),
    [
        ("TAIL ARROW", ("b", "→", "a")),
        ("ARROW TAIL", ("a", "→", "b")),
        ("TAIL TAIL", ("a", "—", "b")),
        ("ARROW ARROW", ("a", "↔", "b")),
        ("CIRCLE ARROW", ("b", "o→", "a")),
        ("ARROW CIRCLE", ("a", "o→", "b")),
        ("CIRCLE CIRCLE", ("a", "o—o", "b")),
    ],
)
def test_causal_learns_dot_and_text_give_the_edge_that_it_holds(ends, link):
    pytest.importorskip("causallearn")
    from causallearn.graph.Edge import Edge
    from causallearn.graph.Endpoint import Endpoint
    from causallearn.graph.GeneralGraph import GeneralGraph
    from causallearn.graph.GraphNode import GraphNode
    from causallearn.graph.NodeType import NodeType
    from causallearn.utils.GraphUtils import GraphUtils

    b, a, hidden = nodes = [GraphNode(name) for name in "baU"]
    hidden.set_node_type(NodeType.LATENT)
    graph = GeneralGraph(nodes)
    graph.add_edge(Edge(b, a, *(Endpoint[end] for end in ends.split())))
    drawn = parse_graph(GraphUtils.to_pydot(graph).to_string())
    assert (drawn.nodes, drawn.links, drawn.latents) == (("U", "a", "b"), (link,), ("U",))
    assert parse_graph(str(graph)).links == (link,)


@pytest.mark.parametrize(
    ("look", "link"),
    [
        ("arrowtail=none, arrowhead=normal", ("a", "→", "b")),
        ("arrowtail=none, arrowhead=none", ("a", "—", "b")),
        ("dir=both, arrowtail=normal, arrowhead=none", ("b", "→", "a")),
        ("dir=both, arrowtail=odot, arrowhead=normal", ("a", "o→", "b")),
        ("dir=both, arrowtail=normal, arrowhead=odot", ("b", "o→", "a")),
        ("dir=both, arrowtail=odot, arrowhead=odot", ("a", "o—o", "b")),
        ("arrowtail=normal, arrowhead=vee", ("a", "→", "b")),  # no tail is drawn without `dir`
    ],
)
def test_the_ends_of_an_edge_as_tetrad_draws_them(look, link):
    assert parse_graph(f'digraph g {{\n "a" -> "b" [{look}]; \n}}').links == (link,)


def test_chains_sets_circles_and_bare_edges():
    assert parse_graph('dag { {a b} -> "c d" <-@ e }').links == (
        ("a", "→", "c d"),
        ("b", "→", "c d"),
        ("e", "o→", "c d"),
    )
    assert parse_graph("low mood → 2.5 mg\n1. go o-o x").links == (
        ("go", "o—o", "x"),
        ("low mood", "→", "2.5 mg"),
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "no variables"),
        (b"\x89PNG\r\n" + bytes(range(32)) * 9, "not a text file"),
        (b"age,sex\n1,2\n", "Line 1 .* not an edge"),
        (b"dag {\na -> b", 'closing "}"'),
        (b"dag {\na -> }", "Line 2 .* name was expected"),
        (b"dag { blood-pressure -> b }", "double quotes"),
        (b"a --> a", "joined to itself"),
        (b"a -> b -> c", "several edges"),
        (b"a -> b; b -> c", "several edges"),
    ],
)
def test_bad_files_name_their_fault(content, message):
    with pytest.raises(InputError, match=message):
        parse_graph(graph_text("g.txt", content))


def test_limits():
    many = " ".join(f"n{i}" for i in range(900))
    for text in ("dag " + "{" * 5_000, f"dag {{ {{{many}}} -> {{{many}}} }}", " " * 3_000_000):
        with pytest.raises(LimitError):
            parse_graph(text)


def test_damaged_files_give_a_graph_or_a_message():
    chance, read = random.Random(0), 0
    for _ in range(3_000):
        text = list(chance.choice([TETRAD, DAGITTY]))
        for _ in range(chance.randint(1, 4)):
            start = chance.randrange(len(text))
            text[start : start + chance.randint(0, 4)] = chance.choice('{}[]()"<>-o@=;\n\\ #.')
        with suppress(InputError):
            graph = parse_graph("".join(text))
            assert all(a != b and {a, b} <= set(graph.nodes) for a, _, b in graph.links)
            read += 1
    assert 300 < read < 2_900
