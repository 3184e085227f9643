import random
from contextlib import suppress

import pytest

from causal_core.formats.graph_in import graph_from_bytes, parse_graph
from causal_core.graphs.reference import ReferenceGraph
from causal_core.model.errors import InputError, LimitError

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
    assert graph_from_bytes("g.txt", text.replace("\n", ending).encode(encoding)) == GRAPH


@pytest.mark.parametrize(
    "text",
    [
        "My graph\n" + TETRAD.replace("Graph Nodes", "GRAPH NODES").replace(";", ", "),
        TETRAD + "\nGraph Attributes:\nScore: -12.5\n",
        TETRAD.replace("--> sleep", "--> sleep dd nl [age --> sleep]:0.9;[no edge]:0.1;"),
        TETRAD.replace("1. age --> sleep", "sleep<--age").replace(" ", "\xa0"),
        f"g <- dagitty('{DAGITTY}')",
        DAGITTY.replace('"größe"', "“größe” # a remark"),
    ],
)
def test_as_people_write_them(text):
    assert parse_graph(text) == GRAPH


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
        graph_from_bytes("g.txt", content)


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
