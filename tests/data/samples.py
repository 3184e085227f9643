"""One small survey, and the means to compare what is read from it."""

import numpy as np
import pandas as pd

from causal_core.data.preparation import prepare as preparing
from causal_core.data.reading.read import read_bytes


def survey(rows=150, seed=0):
    random = np.random.default_rng(seed)
    return pd.DataFrame(
        {
            "sex": random.choice(["female", "male"], rows),
            "town": random.choice(["Zürich", "Genève", "New York"], rows),
            "weight": random.normal(70, 12, rows).round(1),
            "grade": random.integers(1, 5, rows),
        }
    )


def prepare(data, choices=None):
    """For the model of tables, whose bands and dropped rows show what was read."""
    return preparing.prepare(data, choices).under("tables")


def dataset_of(content, name="table.csv", options=None, choices=None):
    content = content.encode() if isinstance(content, str) else content
    return prepare(read_bytes(name, content, options), choices)


def beside(choices=None, **columns):
    """The dataset of some columns beside two that are unremarkable."""
    rows = len(next(iter(columns.values())))
    frame = survey(rows)[["sex", "grade"]].assign(**columns)
    return prepare(frame, choices)


def repeated(values, times=40, seed=1):
    return np.random.default_rng(seed).permutation(np.array(list(values) * times, object))


def notice(dataset, code):
    (found,) = [notice for notice in dataset.notices if notice.code == code]
    return found


def codes(dataset):
    return {notice.code for notice in dataset.notices}
