"""Hidden causes that the user has named: their groups, and a stand-in for each in a question."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from causal_core.latent.groups.cause import Cause
from causal_core.latent.groups.kind import kind_class
from causal_core.models.additive.model import AdditiveModel
from causal_core.records.dataset import Dataset
from causal_core.records.errors import InputError, unknown_name
from causal_core.records.graph import Graph
from causal_core.records.group import Group, NamedCause, overlap
from causal_core.records.knowledge import Knowledge
from causal_core.records.result import Result
from causal_core.records.settings import Settings
from causal_core.runtime.progress import Progress


def check_named(known: Collection[str], named: Sequence[NamedCause]) -> None:
    """Check the user's named causes against a table's columns.

    Parameters
    ----------
    known, named
        The names of all the table's columns, and the causes.

    Raises
    ------
    InputError
        For a name that a column has, or for a column that the table lacks.
    """
    for cause in named:
        if cause.name in known:
            raise InputError(
                f'The table has a column "{cause.name}". Give the hidden cause another name.'
            )
        for name in (name for name in cause.columns if name not in known):
            raise InputError(f'In the hidden cause "{cause.name}": {unknown_name(name, known)}')


def with_names(groups: Sequence[Group], named: Sequence[NamedCause]) -> tuple[Group, ...]:
    """Give each name to the group that has most nearly its columns, if that is half of them."""
    names = {}
    for cause in named:
        shares = [overlap(cause.columns, group.columns) for group in groups]
        if max(shares, default=0) >= 0.5:
            names[int(np.argmax(shares))] = cause.name
    return tuple(replace(group, name=names.get(place)) for place, group in enumerate(groups))


def renamed(result: Result, named: Sequence[NamedCause]) -> Result:
    """The result as it would have been with these names, which change nothing else."""
    groups, count = with_names(result.all_groups, named), len(result.groups)
    settings = replace(result.settings, named=tuple(named))
    return replace(result, settings=settings, groups=groups[:count], possible_groups=groups[count:])


def stand_in(dataset: Dataset, columns: Collection[str], kind: str, progress: Progress) -> Cause:
    """Estimate a hidden cause from its own columns alone, with no arrows among them.

    A group's own score also leans on other columns, which may include the outcome of a question.

    Parameters
    ----------
    dataset, columns
        The data, and the cause's columns.
    kind
        A name in the catalogue. Populations come back as a trait if only one class is found.
    progress
        For cancelling.

    Returns
    -------
    Cause
        Its `values` are the column to adjust for.

    Raises
    ------
    InputError
        If that kind offers no stand-in.
    """
    alone = dataset.without(set(dataset.names) - set(columns))
    model = AdditiveModel(alone, Settings(workers=1), progress)
    search = kind_class(kind)(model, Graph(alone.names), Knowledge(indicators=(alone.names,)))
    if (cause := search.stand_in(list(range(len(alone.names))))) is None:
        raise InputError(f'A hidden cause of the kind "{kind}" cannot be adjusted for.')
    return cause
