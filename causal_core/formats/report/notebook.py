"""How a result draws itself in a notebook."""

from causal_core.drawing.result import draw_final
from causal_core.formats.report.markup import figure_html, render
from causal_core.records.result import Result


def draw(result: Result, kind: str) -> str:
    """As "svg", the final graph. As "html", with the answer above and the evidence below."""
    graph = figure_html(draw_final(result))
    return str(graph if kind == "svg" else render("notebook.html", result=result, graph=graph))
