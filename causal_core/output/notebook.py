"""How a result draws itself in a notebook."""

from causal_core.model.result import Result
from causal_core.output.figure import inline_svg
from causal_core.output.markup import figure_html, render
from causal_core.output.result_drawings import draw_final


def result_html(result: Result) -> str:
    return str(render("notebook.html", result=result, graph=figure_html(draw_final(result))))


def result_svg(result: Result) -> str:
    return inline_svg(draw_final(result))
