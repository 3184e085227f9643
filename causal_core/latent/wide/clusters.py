"""Classes of rows that stand apart among the components, as batches and tissues do."""

from itertools import combinations

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.spatial.distance import cdist

from causal_core.records.dataset import Floats, Integers
from causal_core.stats.least_squares import pseudo_inverse

FEWEST_MEMBERS = 3
_MOST_CLASSES, _STEPS = 24, 20
# Between two classes, in their standard deviations. The halves of one bell lie 2.7 apart, and those
# of an even spread 3.5. A small sample, in which a direction can be picked, needs more.
_APART, _BY_CHANCE = 4.0, 6.0


def find_classes(scores: Floats) -> tuple[Integers, float]:
    """Find the plainest division of the rows into classes that all stand apart.

    Ward's method proposes them, at each number, and a mixture with one covariance refines them. A
    criterion such as BIC would also cut up a skewed trait, which has no classes. Of the divisions
    that pass, the one with the best silhouette is kept; finer ones can be sought within it.

    Parameters
    ----------
    scores
        Rows × components, in units in which noise is alike in all directions.

    Returns
    -------
    tuple[Integers, float]
        Each row's class, from 0 for the largest, and the separation of the nearest two.
    """
    best, widest, plainest = np.zeros(len(scores), np.int64), 0.0, -np.inf
    most = min(_MOST_CLASSES, len(scores) // FEWEST_MEMBERS)
    for view in _views(scores):
        tree = linkage(view, "ward")
        for count in range(2, most + 1):
            proposed = _refined(scores, fcluster(tree, count, "maxclust"))
            classes, separation = _merged(scores, proposed)
            if classes.any() and (plainness := _silhouette(scores, classes)) > plainest:
                best, widest, plainest = classes, separation, plainness
    by_size = np.lexsort((np.bincount(best, scores[:, 0]), -np.bincount(best)))
    return np.argsort(by_size)[best], widest


def _views(scores: Floats) -> list[Floats]:
    """A strong continuous cause would hide weaker classes, so the components also count alike."""
    standard = scores / scores.std(axis=0)
    return [scores, standard] if scores.shape[1] > 1 else [scores]


def _silhouette(scores: Floats, classes: Integers) -> float:
    """How much nearer a row is to the centre of its class than to the next, on average."""
    means = [scores[classes == label].mean(axis=0) for label in range(classes.max() + 1)]
    distances, rows = cdist(scores, np.array(means)), np.arange(len(scores))
    to_its_class = distances[rows, classes]
    distances[rows, classes] = np.inf
    to_the_next = distances.min(axis=1)
    return float(np.mean((to_the_next - to_its_class) / np.maximum(to_the_next, to_its_class)))


def _refined(scores: Floats, classes: Integers) -> Integers:
    """Move each row to its nearest class, by the covariance within classes, until none moves."""
    for _ in range(_STEPS):
        kept = np.flatnonzero(np.bincount(classes) >= FEWEST_MEMBERS)
        means = np.array([scores[classes == label].mean(axis=0) for label in kept])
        within = np.concatenate([scores[classes == c] - means[i] for i, c in enumerate(kept)])
        precision = pseudo_inverse(within.T @ within)
        nearest = cdist(scores, means, "mahalanobis", VI=precision).argmin(axis=1)
        if np.array_equal(nearest, classes):
            break
        classes = nearest
    return np.asarray(np.unique(classes, return_inverse=True)[1])


def _merged(scores: Floats, classes: Integers) -> tuple[Integers, float]:
    """Join the nearest two classes until all stand apart."""
    while count := classes.max():
        members = [scores[classes == label] for label in range(count + 1)]
        means = np.array([rows.mean(axis=0) for rows in members])
        within = scores - means[classes]
        precision = pseudo_inverse(within.T @ within)
        gaps = {
            (a, b): _gap(members[a], members[b], precision @ (means[a] - means[b]))
            for a, b in combinations(range(count + 1), 2)
        }
        margins = {
            (a, b): gap - _APART - _BY_CHANCE / np.sqrt(min(len(members[a]), len(members[b])))
            for (a, b), gap in gaps.items()
        }
        a, b = min(margins, key=margins.__getitem__)
        if margins[a, b] > 0:
            return classes, min(gaps.values())
        classes = np.where(classes == b, a, classes - (classes > b))
    return classes, 0.0


def _gap(first: Floats, second: Floats, direction: Floats) -> float:
    """The distance between two classes along a direction, in their standard deviations."""
    if min(len(first), len(second)) < FEWEST_MEMBERS:
        return 0.0
    ones, others = first @ direction, second @ direction
    spread = np.sqrt((ones.var(ddof=1) + others.var(ddof=1)) / 2)
    return float(abs(ones.mean() - others.mean()) / max(spread, 1e-9 * np.abs(ones).max(), 1e-300))
