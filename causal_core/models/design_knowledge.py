"""The arrows that a table's design rules out."""

from collections.abc import Collection
from dataclasses import replace

from causal_core.records.dataset import Dataset
from causal_core.records.knowledge import Knowledge


def with_design(knowledge: Knowledge, dataset: Dataset, between: Collection[str]) -> Knowledge:
    """Add to the user's knowledge what the design implies.

    Nothing in the table causes a key, a past value or an assigned column. Unless the user says
    that it comes later, a column that is constant within units is not caused by one that varies
    there, nor is any but another event caused by an event that ends a follow-up.

    Parameters
    ----------
    knowledge, dataset
        What the user knows, and the table with its design.
    between
        The columns that are constant within the units that are held fixed.
    """
    names, design = dataset.names, dataset.sampling
    given = {*dataset.past, *design.keys, *design.assigned}.intersection(names)
    banned = {(cause, effect) for effect in given for cause in names if cause != effect}
    varying = set(names).difference(between)
    banned |= {(v, unit) for unit in between for v in varying if knowledge.allows(unit, v)}
    events = {event.name for event in design.events}.intersection(names)
    baseline = set(names) - events
    banned |= {(e, other) for e in events for other in baseline if knowledge.allows(other, e)}
    banned -= set(knowledge.required)
    return replace(knowledge, forbidden=(*knowledge.forbidden, *banned)) if banned else knowledge
