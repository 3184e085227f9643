"""The learnt graph around a cause and an outcome."""

from causal_core.data.columns.naming import short_names
from causal_core.drawing.drawing import Drawing, draw_graph
from causal_core.effects.appraisal import Appraisal


def draw_surroundings(appraisal: Appraisal) -> Drawing:
    """Draw an answer's `graph`, with its cause, outcome and covariates highlighted."""
    graph = appraisal.graph
    assert graph is not None
    columns = appraisal.choices.columns if appraisal.choices else ()
    chosen = {column.name: column.short_name for column in columns if column.short_name}
    labels = {name: short for name, short in short_names(graph.nodes, chosen, {}).items() if short}
    return (
        draw_graph(graph, labels=labels)
        .highlighting(appraisal.adjusted, "green", "Adjusted for")
        .highlighting([appraisal.cause.name], "blue", "The cause")
        .highlighting([appraisal.outcome.name], "purple", "The outcome")
    )
