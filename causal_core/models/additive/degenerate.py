"""Columns on which a regression means little: nearly constant, collinear, or of many levels."""

import numpy as np

from causal_core.models.additive.score import AdditiveScore
from causal_core.records.dataset import Dataset
from causal_core.records.notice import Notice
from causal_core.stats.terms import MOST_LEVELS

BARRING = ("nearly-constant", "collinear")  # no finding may rest on the columns of these notices
_FEWEST_OTHERS, _SMALLEST_SHARE = 10, 0.02  # of the cases that differ from the commonest value
_LEAST_LEFT = 0.005  # of a column's variance, given all the others


def degenerate_columns(scorer: AdditiveScore) -> tuple[Notice, ...]:
    """Find the columns that are nearly constant, are collinear, or have too many levels.

    Parameters
    ----------
    scorer
        It holds the data and its Gram matrix.

    Returns
    -------
    tuple[Notice, ...]
        One for each of those faults that some column has.
    """
    dataset = scorer.dataset
    names, past = dataset.present.names, dataset.past
    constant = tuple(name for name in names if _is_nearly_constant(dataset, name))
    crowded = (
        c for c in dataset.present.columns if c.kind == "nominal" and len(c.answers) > MOST_LEVELS
    )
    has_gap_levels = any(c.gap_level and not c.skips_gaps for c in dataset.columns)
    told = _collinear(scorer)
    by_past = {past[name].past_of for name in told if name in past}
    collinear = [name for name in told if name in names and name not in constant]
    notices = (
        Notice("nearly-constant", constant, fewest=_FEWEST_OTHERS),
        Notice(
            "collinear", (n for n in collinear if n not in by_past), has_gap_levels=has_gap_levels
        ),
        Notice("collinear", (n for n in collinear if n in by_past), case="past"),
        Notice("many-levels", (c.name for c in crowded), case="shared-effect", most=MOST_LEVELS),
    )
    return tuple(notice for notice in notices if notice.columns)


def _is_nearly_constant(dataset: Dataset, name: str) -> bool:
    by_level = dataset.crosstab([name])[: len(dataset.column(name).answers)]
    if by_level.sum() - by_level.max(initial=0) >= _FEWEST_OTHERS:
        return False
    known = dataset.known(name)
    place = np.unique(dataset.values(name)[known], return_inverse=True)[1]
    cases = np.bincount(place, dataset.source.weights[known], 1)
    return bool(
        cases.sum() - cases.max() < min(_FEWEST_OTHERS, max(_SMALLEST_SHARE * cases.sum(), 1))
    )


def _collinear(scorer: AdditiveScore) -> tuple[str, ...]:
    """The columns whose variance inflation factor is huge.

    Spline terms count too, if there are rows enough, because normal scores make an exact sum
    nonlinear.
    """
    terms, rows = scorer.terms, scorer.dataset.rows
    blocks = [terms.of([node]) for node in range(scorer.width)]
    if len(scorer.gram) > rows / 2:
        blocks = [terms.plain_of(node) for node in range(scorer.width)]
    used = np.concatenate(blocks)
    if len(used) >= rows - 1:  # then every column is collinear, and no test is trusted anyway
        return ()
    precision, found = np.zeros(scorer.gram.shape), []
    precision[np.ix_(used, used)] = np.linalg.inv(scorer.gram[np.ix_(used, used)])
    for node, block in enumerate(blocks):
        inflation = np.linalg.eigvalsh(precision[np.ix_(block, block)]).max(initial=1)
        if inflation * (1 - len(used) / rows) > 1 / _LEAST_LEFT:
            found.append(node)
    return scorer.names(found)
