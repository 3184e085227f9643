"""Rows that were entered more than once."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from causal_core.data.columns.coding import Coding
from causal_core.data.design.clusters import Clusters

_COPIED = 0.02  # of the rows
_BANDS = 5


def find_duplicates(codings: Sequence[Coding]) -> Clusters | None:
    """Find rows that were entered more than once.

    Rows match by chance too. So among those that match in every other column and nearly in the
    finest measurement, far more must match in it exactly than its ties would give.

    Parameters
    ----------
    codings
        The columns to compare.

    Returns
    -------
    Clusters | None
        A cluster for each distinct row, or None if duplicates are few or there is no measurement.
    """
    measured = sorted((c for c in codings if c.is_measurement), key=lambda c: c.name)
    if not measured:
        return None
    finest = min(measured, key=lambda c: float((c.profile.cases.astype(float) ** 2).sum()))
    rest, values = np.zeros(len(finest.codes), np.uint64), finest.by_row(finest.exact)
    for coding in sorted(set(codings) - {finest}, key=lambda c: c.name):
        rest = pd.util.hash_array(rest + coding.by_row(coding.exact))
    whole = pd.util.hash_array(rest + values)
    repeated = int(pd.Series(whole).duplicated(keep=False).sum())
    if repeated <= max(_COPIED * len(rest), 4):
        return None
    cases = np.bincount(values)
    bands = ((cases.cumsum() - cases / 2) / cases.sum() * _BANDS).astype(np.uint16)[values]
    tied = (cases[values] - 1) / np.maximum(np.bincount(bands)[bands] - 1, 1)
    near = pd.factorize(pd.util.hash_array(rest + bands))[0]
    by_chance = float((1 - (1 - tied) ** (np.bincount(near)[near] - 1)).sum())
    if repeated - by_chance <= max(_COPIED * len(rest), by_chance):
        return None
    return Clusters(None, np.unique(whole, return_inverse=True)[1])
