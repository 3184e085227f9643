"""Finding a table's structure: what the user chose, and then what its content shows."""

from collections.abc import Sequence

from causal_core.data.columns.plan import Plan
from causal_core.data.design import chosen
from causal_core.data.design.clusters import find_clusters
from causal_core.data.design.frequencies import Cases
from causal_core.data.design.structure import Structure
from causal_core.data.options import Choices


def find_structure(plans: Sequence[Plan], cases: Cases, choices: Choices) -> Structure:
    """Find the unit, the time and the place of the rows.

    Parameters
    ----------
    plans
        Of all the columns.
    cases
        The rows. Nothing is looked for in a frequency table.
    choices
        The user's, which outrank the content.

    Returns
    -------
    Structure
        Some rows may lack their time or their place.

    Raises
    ------
    InputError
        If a chosen column cannot play its part.
    """
    clusters, moments = (
        chosen.chosen_clusters(plans, choices),
        chosen.chosen_moments(plans, choices),
    )
    if choices.rows_in_order:
        moments = chosen.row_moments(cases.positions, clusters)
    elif choices.cluster_by is None and cases.weights is None:
        clusters = find_clusters([plan for plan in plans if plan.name not in choices.key_columns])
    is_first = bool(clusters and (moments or choices.clusters_first))
    return Structure(clusters, moments, chosen.chosen_place(plans, choices), is_first)
