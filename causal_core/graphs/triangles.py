"""The triangles of a DAG."""

from causal_core.records.graph import Graph


def list_triangles(dag: Graph) -> list[tuple[str, str, str]]:
    """Each (source, middle, sink) with source → middle → sink and source → sink, sorted."""
    return [
        (source, middle, sink)
        for source, middle in dag.directed
        for sink in sorted(dag.children(source) & dag.children(middle))
    ]
