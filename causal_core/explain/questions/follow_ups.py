"""Stability, hidings, suspicions and a comparison, each in brief, for a report or a text."""

from collections.abc import Iterable

from causal_core.analysis.comparison import Comparison
from causal_core.analysis.hiding import Hiding
from causal_core.analysis.stability import Stability
from causal_core.analysis.suspicion import Suspicion
from causal_core.explain.questions import check, hiding, stability, suspicion
from causal_core.records.phrases import names


def describe_follow_ups(
    resampled: Stability | None,
    hidings: Iterable[Hiding],
    suspicions: Iterable[Suspicion],
    comparison: Comparison | None,
) -> dict[str, list[str]]:
    """Sum up whichever of the follow-up questions were asked.

    Parameters
    ----------
    resampled, hidings, suspicions, comparison
        As a `Study` holds them.

    Returns
    -------
    dict
        The sentences under each heading.
    """
    parts = {}
    if resampled:
        points = [stability.headline(resampled), *stability.remarks(resampled)]
        parts["Would it come out again?"] = points
    for trial in hidings:
        points = [*map(hiding.describe_trace, trial.traces), *hiding.describe_changes(trial)]
        parts[f"Without {names(trial.hidden, len(trial.hidden))}"] = points
    for asked in suspicions:
        case = suspicion.make_case(asked)
        parts[f"A suspected cause of {names(asked.columns, len(asked.columns))}"] = [
            case.answer,
            *(f"{suspicion.FOR}: {point}" for point in case.points_for),
            *(f"{suspicion.AGAINST}: {point}" for point in case.points_against),
        ]
    if comparison:
        parts["Beside a graph of your own"] = [
            check.comparison_headline(comparison),
            *(
                f"{kind}: {found} in the result, {reference} in yours."
                for kind, found, reference in map(dict.values, check.difference_rows(comparison))
            ),
        ]
    return parts
