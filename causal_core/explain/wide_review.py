"""The column review of a wide table: a summary of its measurements, and a search among them."""

from typing import Any

import numpy as np

from causal_core.data.preparation.wide.review import WideReview
from causal_core.explain.plain import figure
from causal_core.records.phrases import counted, names
from causal_core.records.wide import NO_GRAPH

MOST_FOUND = 25


def wide_headline(review: WideReview) -> str:
    """Say how many rows and measurements will be analysed."""
    columns, rows = review.assay.values.shape
    return f"{counted(rows, 'row')} and {counted(columns, 'measurement')} will be analysed."


def wide_summary(review: WideReview) -> list[str]:
    """Say what the measurements are like, and what will be done with them and the rest."""
    values, own = review.assay.values, [coding.name for coding in review.codings]
    if not values.size:
        return []
    span = f"{figure(np.nanmin(values))} to {figure(np.nanmax(values))}"
    points = [
        f"The measurements, such as {names(review.assay.names[:3])}, have values from {span}. Each "
        "is analysed by its ranks, so it needs no logarithm. The samples are not normalised: a "
        "difference in their depth or amount will show as a hidden cause.",
        f"{NO_GRAPH} Hidden causes of many columns are sought in its principal components.",
    ]
    if own:
        points.append(
            f"Taken for your own grouping{'s' * (len(own) > 1)}: {names(own)}. A grouping's effect "
            "is kept apart from the hidden causes. Leave out one that is a batch, and it is only "
            "compared with them."
        )
    return points


def find_measurements(review: WideReview, sought: str) -> tuple[int, list[dict[str, Any]]]:
    """Search the measurements by name, in any letter case.

    Parameters
    ----------
    review, sought
        The review, and a part of a name.

    Returns
    -------
    tuple[int, list[dict[str, Any]]]
        How many match, and a row of a table for each of the first few. An exact match leads.
    """
    sought = sought.strip().casefold()
    found = [name for name in (*review.assay.names, *review.unusable) if sought in name.casefold()]
    found.sort(key=lambda name: name.casefold() != sought)
    return len(found), [_row(review, name) for name in found[:MOST_FOUND]]


def _row(review: WideReview, name: str) -> dict[str, Any]:
    if name in review.unusable:
        done = f"Left out, because {review.unusable[name]}."
        return {"Column": name, "Gaps": "", "What will be done": done}
    values = review.assay.values[review.assay.positions[name]]
    low, middle, high = map(figure, np.nanquantile(values, [0, 0.5, 1]))
    done = f"Values from {low} to {high}, with a median of {middle}."
    return {"Column": name, "Gaps": f"{np.isnan(values).sum():,}", "What will be done": done}
