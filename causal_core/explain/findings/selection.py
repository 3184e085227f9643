"""What the user has said of how the rows were selected, and what follows for the graph."""

from causal_core.records.phrases import counted, names
from causal_core.records.result import Result

STATE = "These decided who is in the table"


def describe_selection(result: Result) -> list[str]:
    """The answer's one sentence on the stated selection. Empty if none was stated."""
    dataset = result.dataset
    if not (stated := dataset.sampling.selected_on):
        return []
    said = f"Who is in the table was decided by {names(stated, 6)}"
    if untraced := dataset.untraced_selection:
        return [
            f"{said}; the graph lacks {names(untraced, 6)} and cannot show the causes of that, "
            "so any link may be the work of selection until you name those causes instead."
        ]
    among = "it and its possible causes" if len(stated) == 1 else "them and their possible causes"
    if count := sum(mark.may_be_selection for mark in result.edge_marks):
        return [f"{said}, so {counted(count, 'link')} among {among} may be the work of selection."]
    return [f"{said}, but the graph has no link among {among}."]
