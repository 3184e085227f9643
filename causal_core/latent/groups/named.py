"""Hidden causes that the user has named: their groups, and a stand-in for each in a question."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from causal_core.latent.groups.causes import Cause
from causal_core.latent.groups.search import CauseSearch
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
    """Raise `InputError` for a name that a column has, or for a column that the table lacks."""
    for cause in named:
        if cause.name in known:
            raise InputError(
                f'The table has a column "{cause.name}". Give the hidden cause another name.'
            )
        for name in (name for name in cause.columns if name not in known):
            raise InputError(f'In the hidden cause "{cause.name}": {unknown_name(name, known)}')


def with_names(groups: Sequence[Group], named: Sequence[NamedCause]) -> tuple[Group, ...]:
    """Each name goes to the group that has most nearly its columns, if that is half of them."""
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
    """The cause as these columns alone tell it, with no arrows among them.

    A group's own score also leans on other columns, which may be the outcome of the question.
    """
    alone = dataset.without(set(dataset.names) - set(columns))
    knowledge = Knowledge(indicators=(alone.names,))
    search = CauseSearch(
        AdditiveModel(alone, Settings(workers=1), progress), Graph(alone.names), knowledge
    )
    nodes = range(len(alone.names))
    population = search.population_of(nodes, is_known=True) if kind == "classes" else None
    return population or search.trait_of(nodes, kind)
