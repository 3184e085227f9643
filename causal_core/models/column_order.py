"""An order of the columns that comes from their content alone.

A search breaks ties and draws its moves by position. With the columns in order of name, renaming
one could change what it finds.
"""

from collections import Counter

import numpy as np

from causal_core.records.dataset import Dataset, Floats, Integers
from causal_core.stats.least_squares import gram_matrix

_MOST_LEVELS = 12  # of a column that helps to tell others apart


def in_content_order(dataset: Dataset) -> Dataset:
    """Sort the columns by the counts of their levels, and then by their associations.

    Neither depends on a name, a label, a unit or the order of the rows. A further column that is
    unrelated to the others leaves their order as it was.
    """
    margins = [
        tuple(sorted(np.bincount(codes, dataset.counts).tolist())) for codes in dataset.codes
    ]
    links = np.zeros((len(margins), 0))
    if max(Counter(margins).values()) > 1:
        links = -np.sort(-_associations(dataset), axis=1).round(9)
    order = sorted(range(len(margins)), key=lambda v: (margins[v], links[v].tolist()))
    return dataset.in_order(order)


def _associations(dataset: Dataset) -> Floats:
    """Pearson's φ² for every two columns, plus 1. It is 0 where one has very many levels."""
    sizes = [len(c.levels) * (len(c.levels) <= _MOST_LEVELS) for c in dataset.columns]
    owners: Integers = np.repeat(np.arange(len(sizes)), sizes)
    levels = np.concatenate([np.arange(size) for size in sizes])
    both = gram_matrix(
        lambda rows: (levels == dataset.codes[:, rows][owners].T) * 1.0,
        dataset.counts.astype(float),
    )
    alone = both.diagonal().clip(1)
    by_column = owners == np.arange(len(sizes))[:, None]
    return np.asarray(by_column @ (both**2 / np.outer(alone, alone)) @ by_column.T)
