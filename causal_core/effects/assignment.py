"""A cause that was given to whole clusters, such as schools, however few they are."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy.special import fdtrc

from causal_core.data.table import Mask
from causal_core.effects.question import Question
from causal_core.effects.variables import Variable, Variables
from causal_core.records.dataset import Floats, Integers
from causal_core.records.design import Design
from causal_core.records.errors import InputError
from causal_core.records.notice import Notice
from causal_core.stats.least_squares import demean
from causal_core.stats.partialling import Controls, varies_within
from causal_core.stats.sample import WeightedSample

_FEWEST_CLUSTERS = 4
# The rows of a label count as alike if they seem so at all: a little likeness costs much. A
# number that the cause follows may be a mere amount, as age is for "over 65", and must show more.
_LABEL_P, _AMOUNT_P = 0.5, 0.001


def with_assigned_clusters(variables: Variables, question: Question) -> Variables:
    """Cluster the rows by a column within whose levels the cause never varies, if they are alike.

    Parameters
    ----------
    variables
        The table's columns.
    question
        In their names.

    Returns
    -------
    Variables
        With the coarsest such column as the clusters, unless the user has chosen those, or the
        cause varies within the clusters that there are.
    """
    sampling = variables.sampling
    if variables.is_cluster_settled or not {question.cause, question.outcome} <= {*variables.names}:
        return variables
    if (np.diff(variables.positions) == 0).any():  # a row of cases and controls is no cluster
        return variables
    cause = variables.read(question.cause).values
    found = min(_labels(variables, question, cause), key=lambda item: item[:2], default=None)
    if found is None or (sampling.cluster_count or np.inf) <= found[0]:
        return variables
    _, name, labels = found
    blanks = np.isnan(labels)
    labels = np.where(blanks, np.nanmax(labels) + 1 + np.arange(len(labels)), labels)
    clusters = np.unique(labels, return_inverse=True)[1]
    if sampling.clusters is not None and varies_within(clusters, sampling.clusters).any():
        return variables
    design = replace(sampling.unclustered(), cluster_by=name, clusters=clusters, is_sequence=False)
    notice = Notice("clustered", [name], case="assigned", cause=question.cause, clusters=found[0])
    return replace(
        variables, sampling=design, is_cluster_chosen=True, notices=(*variables.notices, notice)
    )


def _labels(
    variables: Variables, question: Question, cause: Floats
) -> Iterator[tuple[int, str, Floats]]:
    """Each column that could have assigned the cause, with the number of its levels."""
    outcome = variables.read(question.outcome).numbers
    known = ~np.isnan(cause) & ~np.isnan(outcome)
    values = np.unique(cause[known])
    if not 1 < len(values) <= variables.counts.sum() / 2:
        return
    # Any evenly spaced scale has its levels' names for a label, and that is only a recoding.
    is_scale = len(np.unique(np.diff(values).round(9))) == 1
    is_time = {name for name, kind in variables.keys.items() if kind != "cluster"}
    for name in sorted({*variables.names} - {question.cause, question.outcome} - is_time):
        labels = variables.labels(name)
        rows = known & ~np.isnan(labels)
        if not rows.any() or varies_within(cause[rows], labels[rows].astype(np.int64)).any():
            continue
        groups = np.unique(labels[rows], return_inverse=True)[1]
        count, counts = int(groups.max()) + 1, variables.counts[rows].astype(float)
        is_enough = max(_FEWEST_CLUSTERS, len(values) + is_scale) <= count <= counts.sum() / 2
        if is_enough and _chance_of_no_mixing(cause[rows], groups, counts) < _AMOUNT_P:
            with suppress(InputError):
                trend = _trend(variables.read(name), rows, cause[rows])
                terms = _amounts(variables, question, name, rows)
                terms = terms if trend is None else np.hstack([terms, trend])
                p = _p_alike(outcome[rows], terms, groups, counts)
                if p < (_LABEL_P if trend is None else _AMOUNT_P):
                    yield count, name, labels


def _chance_of_no_mixing(cause: Floats, groups: Integers, counts: Floats) -> float:
    """About the chance that no group would have two values, were the cause dealt out at random."""
    values = np.unique(cause, return_inverse=True)[1]
    cases, sizes = np.bincount(values, counts), np.bincount(groups, counts)
    # Each row outside the commonest value needs all its fellows to be of its own value.
    is_rarer = values != cases.argmax()
    fellows = (counts * (1 - 1 / sizes[groups]))[is_rarer]
    return float(np.exp(fellows @ np.log(cases[values[is_rarer]] / cases.sum())))


def _amounts(variables: Variables, question: Question, label: str, rows: Mask) -> Floats:
    """Rows × the cause and those covariates that are numbers, each standardised. A gap is 0."""
    named = set(question.before or ()).intersection(variables.names) - {label, *variables.keys}
    covariates = [variables.read(name) for name in sorted(named)]
    used = [variables.read(question.cause), *(v for v in covariates if v.has_numbers)]
    values = np.ma.masked_invalid([variable.numbers[rows] for variable in used]).T
    return np.asarray(((values - values.mean(axis=0)) / values.std(axis=0)).filled(0))


def _trend(label: Variable, rows: Mask, cause: Floats) -> Floats | None:
    """The powers of a label that has an order, if the cause rises or falls along it."""
    values = np.nan_to_num(label.values[rows])
    steps = np.diff(cause[np.argsort(values)])
    if not label.ordered or not np.ptp(values) or ((steps > 0).any() and (steps < 0).any()):
        return None
    return np.asarray(((values - values.mean()) / values.std())[:, None] ** [1, 2, 3])


def _p_alike(outcome: Floats, terms: Floats, groups: Integers, counts: Floats) -> float:
    """The F test of the groups' levels, beyond some terms."""
    sample = WeightedSample(counts, Design())
    pooled, within = (Controls(sample, demean(terms, counts), by) for by in (None, groups))
    whole, inside = (float(counts @ fit.residualize([outcome])[0] ** 2) for fit in (pooled, within))
    between, left = within.rank - pooled.rank, sample.cases - within.rank
    if min(between, left) < 1 or inside <= 1e-12 * whole:  # the label may restate the outcome
        return 1
    return float(fdtrc(between, left, max(whole - inside, 0) / between / (inside / left)))
