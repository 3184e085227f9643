"""A reference graph, read from Tetrad's or dagitty's text, or from DOT."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise, product
from pathlib import Path

from causal_core.data.reading.encoding import to_utf8
from causal_core.data.text import quoted
from causal_core.formats.dot_in import read_dot
from causal_core.graphs.reference import Link, ReferenceGraph
from causal_core.records import limits
from causal_core.records.errors import InputError, LimitError
from causal_core.runtime.files import read_file

MAX_BYTES = 2_000_000
MAX_EDGES = 50_000
MAX_NODES = 2 * limits.MAX_GRAPH_COLUMNS


_MAX_DEPTH = 20
_ADVICE = (
    'Give Tetrad\'s text, which starts "Graph Nodes:", dagitty\'s, which starts "dag {", or DOT.'
)
_LATENT = {"latent", "unobserved", "u", "l"}
_DOT = re.compile(r"^\s*(strict\s+)?(di)?graph\b[^{:]*\{", re.IGNORECASE | re.MULTILINE)
_MARK = r"[<o@]?-{1,3}[>o@]?|[→←↔—–]"
_SIGNS = {"→": "->", "←": "<-", "↔": "<->", "—": "--", "–": "--"}
_HEADING = re.compile(r'[#"\s]*graph\s+(\w[\w ]*?)\s*:[";,\s]*(.*)', re.IGNORECASE)
_TRIPLES = re.compile(r'[#"\s]*(ambiguous|(dotted )?underline) triples\b(\W*$| \()', re.IGNORECASE)
_NO_EDGE = re.compile(r"\S+ \.\.\. \S")  # a pair that only some bootstrap samples joined
_TETRAD_EDGE = re.compile(rf"(\S.*?) ({_MARK}) (\S.*)|(\S+?) ?(<?--?>|<--?|---|[→←↔]) ?(\S+)")
_TETRAD_EXTRAS = re.compile(r"( (dd|nl|pd|pl))*( \[.*)?$")  # properties, and bootstrap figures
_OPENING = re.compile(r"\b(?:dag|pdag|mag|pag|digraph)\b[ \t]*(?:\w+|\"[^\"\n]*\")?\s*\{", re.I)
_TOKEN = re.compile(
    r'"(?:[^"\\\n]|\\.)*"|“[^”\n]*”|(?:#|//).*|[<@]?-{1,3}[>@]?|[\w.]+|[^\s;,]',
)


def read_graph(path: str | Path) -> ReferenceGraph:
    """Read a reference graph from a file.

    Parameters
    ----------
    path
        A file of any text that `parse_graph` takes.

    Returns
    -------
    ReferenceGraph
        For `compare_graphs`.

    Raises
    ------
    InputError
        If the file cannot be read, is too large, or is no such graph. It names the line.
    """
    return parse_graph(graph_text(Path(path).name, read_file(path)))


def graph_text(name: str, content: bytes) -> str:
    """An upload as text. Raises `InputError` if it is too large or is no text."""
    _check_size(len(content), MAX_BYTES, "bytes")
    try:
        return to_utf8(name, content, None)[0].decode()
    except InputError:
        raise InputError(f"{quoted(name)} is not a text file. {_ADVICE}") from None


def parse_graph(text: str) -> ReferenceGraph:
    """Parse a reference graph.

    Parameters
    ----------
    text
        Tetrad's or dagitty's text, DOT, or edges alone, one to a line.

    Returns
    -------
    ReferenceGraph
        For `compare_graphs`.

    Raises
    ------
    InputError
        For any other text, naming the line, or for a graph past the limits.
    """
    _check_size(len(text), MAX_BYTES, "characters")
    text = re.sub("[\ufeff\x1a\0]", "", text)
    lines = [" ".join(line.split()) for line in text.splitlines()]
    opening = _OPENING.search(tidied := "\n".join(lines))
    if any(map(_HEADING.fullmatch, lines)):
        graph = _read_tetrad(lines)
    elif drawn := _read_dot(text):
        graph = drawn
    else:
        graph = _Dagitty(tidied, opening.end()).read() if opening else _read_tetrad(lines)
    if not graph.nodes:
        raise InputError(f"The reference graph has no variables. {_ADVICE}")
    return graph


def _read_dot(text: str) -> ReferenceGraph | None:
    """None for other text. dagitty has a "digraph" too, with marks that DOT has not."""
    if not (start := _DOT.search(text)):
        return None
    bare = re.sub(r'"(?:[^"\\]|\\.)*"', "x", text[start.end() :])
    if re.search(r"<->|<-\s|@-|-@|\[\s*\w+\s*\]", bare):
        return None
    _check_sets(bare)
    if not (drawn := read_dot(text[start.start() :])):
        raise InputError(
            "The reference graph starts like DOT, but Graphviz cannot read it. Check that its "
            "braces and quotes are closed, and put a name with spaces or signs in double quotes."
        )
    links = [_link(0, a, mark, b) for a, mark, b in drawn.links if a != b]
    return replace(_graph([*drawn.nodes], links, [*drawn.latents]), labels=drawn.labels)


def _check_sets(body: str) -> None:
    """An edge between two sets stands for many, and Graphviz would make them all."""
    open_sets, widest = [0], 0
    for token in re.findall(r"[{}]|\w+", re.sub(r"\[[^][]*\]", "", body)):
        if token == "{":
            open_sets.append(0)
            _check_size(len(open_sets) - 1, _MAX_DEPTH, "nested braces")
        elif token == "}" and len(open_sets) > 1:
            size = open_sets.pop()
            widest, open_sets[-1] = max(widest, size), open_sets[-1] + size
        else:
            open_sets[-1] += 1
    _check_size(len(re.findall(r"\}\s*-[->]", body)) * widest**2, MAX_EDGES, "edges")


def _read_tetrad(lines: list[str]) -> ReferenceGraph:
    section = "" if any(map(_HEADING.fullmatch, lines)) else "edges"
    declared: list[str] = []
    links = []
    for number, line in enumerate(lines, 1):
        if heading := _HEADING.fullmatch(line):
            section, line = heading[1].casefold(), heading[2]
        elif _TRIPLES.match(line):
            section = "triples"
        line = line.strip(";, ")  # a spreadsheet pads its lines
        if not line or line.startswith("//"):
            continue
        if section == "nodes":
            declared += filter(None, (name.strip() for name in re.split("[;,]", _bare(line))))
        elif section == "edges" and (link := _tetrad_edge(number, _bare(line))):
            links.append(link)
    joined = {name for a, _, b in links for name in (a, b)}
    declared = [name for entry in declared for name in _names_in(entry, joined)]
    # Round brackets mark a latent, and square ones a variable on which the cases were selected.
    marked = {name: name[1:-1] for name in declared if re.fullmatch(r"\(.+\)|\[.+\]", name)}
    links = [(marked.get(a, a), mark, marked.get(b, b)) for a, mark, b in links]
    latents = [name for written, name in marked.items() if written.startswith("(")]
    return _graph([marked.get(name, name) for name in declared], links, latents)


def _names_in(entry: str, joined: set[str]) -> list[str]:
    """Early versions of Tetrad part the nodes with spaces, which a typed name may also hold."""
    words = entry.split()
    return words if entry not in joined and len(joined.intersection(words)) > 1 else [entry]


def _tetrad_edge(number: int, line: str) -> Link | None:
    edge = re.sub(r"^\d+[.)] |^\d+\.(?=[^\d\s])", "", line[:1_000])
    if _NO_EDGE.match(edge):
        return None
    if not (found := _TETRAD_EDGE.fullmatch(edge)):
        if line.startswith("#"):
            return None
        raise _error(number, f'{quoted(line)} is not an edge such as "1. a --> b". {_ADVICE}')
    a, mark, b = filter(None, found.groups())
    if re.search(rf" ({_MARK}) ", b := _TETRAD_EXTRAS.sub("", b)):
        raise _error(number, f"{quoted(line)} holds several edges. Put each on a line of its own.")
    return _link(number, _bare(a), mark, _bare(b))


class _Dagitty:
    """Chains (a -> b <- c), sets (a -> {b c}) and attributes, of which only `latent` matters."""

    def __init__(self, text: str, start: int) -> None:
        self.line = text.count("\n", 0, start) + 1
        self.tokens = self._split(text[start:])
        self.token = next(self.tokens)
        self.links: list[Link] = []
        self.latents: list[str] = []

    def read(self) -> ReferenceGraph:
        return _graph(self._statements(0), self.links, self.latents)

    def _split(self, text: str) -> Iterator[str]:
        for number, line in enumerate(text.split("\n"), self.line):
            self.line = number
            yield from (t for t in _TOKEN.findall(line) if not t.startswith(("#", "//")))
        raise _error(self.line, 'The text ends before its closing "}". Copy all of it.')

    def _take(self) -> str:
        taken, self.token = self.token, next(self.tokens)
        return taken

    def _statements(self, depth: int) -> list[str]:
        """Every node up to the closing brace."""
        nodes = []
        while self.token != "}":
            left = self._operand(depth)
            nodes += left
            while re.fullmatch(_MARK, self.token) and self.token != "-":
                mark, right = self._take(), self._operand(depth)
                _check_size(len(self.links) + len(left) * len(right), MAX_EDGES, "edges")
                self.links += [_link(self.line, a, mark, b) for a, b in product(left, right)]
                nodes += right
                left = right
        return nodes

    def _operand(self, depth: int) -> list[str]:
        if self.token == "{":
            _check_size(depth, _MAX_DEPTH, "nested braces")
            self._take()
            nodes = self._statements(depth + 1)
            self._take()
        else:
            nodes = self._name()
        if self.token == "[":
            words = []
            while self.token != "]":
                words.append(self._take().casefold())
            self._take()
            keys = {word for before, word in pairwise(words) if before != "="}
            self.latents += nodes if keys & _LATENT else []
        return nodes

    def _name(self) -> list[str]:
        """No node for a setting, such as bb="0,0,1,1", or for a keyword that carries settings."""
        if not re.fullmatch(r'[\w.]+|["“].+["”]', self.token):
            advice = "Put a name with spaces or signs in double quotes."
            raise _error(self.line, f"A name was expected, not {quoted(self.token)}. {advice}")
        word = self._take()
        if self.token == "=":
            self._take()
            self._take()
            return []
        return [] if word in ("graph", "node") else [_bare(word).replace('\\"', '"')]


def _link(line: int, a: str, written: str, b: str) -> Link:
    mark = _SIGNS.get(written, written).replace("@", "o")
    if a == b:
        raise _error(line, f"{quoted(a)} is joined to itself. Remove that edge.")
    if mark[0] == "<" and mark[-1] != ">":
        return b, "o→" if mark[-1] == "o" else "→", a
    if mark[-1] == ">":
        return (
            (min(a, b), "↔", max(a, b)) if mark[0] == "<" else (a, "o→" if "o" in mark else "→", b)
        )
    return min(a, b), "o—o" if "o" in mark else "—", max(a, b)


def _graph(nodes: list[str], links: list[Link], latents: list[str]) -> ReferenceGraph:
    names = {*nodes, *(name for a, _, b in links for name in (a, b))}
    _check_size(len(names), MAX_NODES, "variables")
    _check_size(len(links), MAX_EDGES, "edges")
    return ReferenceGraph(
        tuple(sorted(names)), tuple(sorted(set(links))), tuple(sorted(set(latents)))
    )


def _bare(text: str) -> str:
    """The text without the quotes around it, if it is all one quotation."""
    return text[1:-1] if re.fullmatch(r'"(?:[^"\\]|\\.)+"|“[^”]+”', text) else text


def _check_size(size: int, most: int, what: str) -> None:
    if size > most:
        raise LimitError(
            f"The reference graph is past the limit of {most:,} {what}. "
            "Check that the file is a graph, and keep the part that concerns your columns."
        )


def _error(line: int, problem: str) -> InputError:
    return InputError(f"Line {line} of the reference graph: {problem}")
