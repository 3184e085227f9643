"""The learnt graph around a cause and an outcome."""

from causal_core.data.columns.naming import short_names
from causal_core.drawing.drawing import Drawing, Link, draw_graph, guessed
from causal_core.effects.appraisal import Appraisal


def draw_surroundings(appraisal: Appraisal) -> Drawing:
    """Draw an answer's `graph`, with its cause, outcome and covariates highlighted."""
    graph = appraisal.graph
    assert graph is not None
    columns = appraisal.choices.columns if appraisal.choices else ()
    chosen = {column.name: column.short_name for column in columns if column.short_name}
    shorter = short_names(graph.nodes, chosen, {})
    labels = {name: shorter.get(name) or name for name in graph.nodes}
    # In words, as two outlines would differ in colour alone.
    for role, name in (("Cause", appraisal.cause.name), ("Outcome", appraisal.outcome.name)):
        labels[name] = f"{role}: {labels.get(name, name)}"
    knowledge = appraisal.settings.knowledge
    assigned = {*(appraisal.choices.assigned if appraisal.choices else ())}
    assigned |= {appraisal.cause.name} if appraisal.trial else set()
    ends = (appraisal.cause.name, appraisal.outcome.name)

    def look(link: Link) -> Link:
        is_known = knowledge.settles(*link.edge) or link.start in assigned
        is_known |= link.end == appraisal.outcome.name and bool(appraisal.outcome.follow_up)
        is_known |= link.start in (appraisal.question.before or ()) and link.end in ends
        return link if is_known or link.heads != 1 else guessed(link)

    return (
        draw_graph(graph, labels=labels)
        .restyled(look)
        .highlighting(appraisal.adjusted, "green", "Adjusted for")
        .highlighting(ends, "blue")
    )
