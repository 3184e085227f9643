"""How a result draws itself in a notebook."""

from causal_core.drawing.result import draw_final
from causal_core.explain.findings.within import confounded
from causal_core.formats.report.markup import figure_html, render, stylesheet
from causal_core.formats.report.wide import wide_summary
from causal_core.formats.report.within_plots import fate_pictures
from causal_core.records.result import Result


def draw(result: Result, kind: str) -> str:
    """As "svg", the final graph. As "html", with the answer above and the evidence below."""
    if result.components:
        return "" if kind == "svg" else f"<style>{stylesheet()}</style>{wide_summary(result)}"
    graph = figure_html(draw_final(result))
    if kind == "svg":
        return str(graph)
    picture = next((p for link in confounded(result)[:1] for p in fate_pictures(result, link)), "")
    parts = {"graph": graph, "picture": picture, "stylesheet": stylesheet()}
    return str(render("notebook.html", result=result, **parts))
