"""A hidden cause of many columns, and its classes, in plain words."""

from typing import TYPE_CHECKING

from causal_core.analysis.classes import (
    ClassProfile,
    class_sizes,
    match_left_out,
    profile_classes,
)
from causal_core.model.dataset import Dataset
from causal_core.model.group import Group
from causal_core.model.phrases import counted, joined, names, quoted, score

if TYPE_CHECKING:
    pass

_THIRDS = ("low", "middle", "high")
_TELLING_COLUMNS = 3


def class_labels(dataset: Dataset, group: Group) -> list[str]:
    """Such as "Class 2 (41%)". The numbers are those of `classes_csv`."""
    shares = class_sizes(dataset, group) / dataset.rows
    thirds = group.kind == "trait" and len(shares) == len(_THIRDS)
    return [
        f"Class {i + 1} ({_THIRDS[i] + ', ' if thirds else ''}{share:.0%})"
        for i, share in enumerate(shares)
    ]


def class_sentences(dataset: Dataset, group: Group) -> list[str]:
    """What helps to name the cause: any left-out column it matches, then its sharpest marks."""
    sizes = joined([f"{size:,}" for size in class_sizes(dataset, group)])
    parts = (
        "Cut into thirds, the trait gives classes" if group.kind == "trait" else "It has classes"
    )
    left_out = match_left_out(dataset, group)
    points = [describe_match(profile) for profile in left_out if profile.is_followed]
    if left_out and not points:
        tried = names(profile.column.name for profile in left_out)
        points.append(f"The classes match no column that was left out ({tried}).")
    return [
        *points,
        f"{parts} of {sizes} cases.",
        *map(_describe_difference, profile_classes(dataset, group)[:_TELLING_COLUMNS]),
    ]


def describe_match(profile: ClassProfile) -> str:
    name = quoted(profile.column.name)
    figures = (
        f"the class predicts it in {profile.agreement:.0%} of rows, where always guessing its "
        f"commonest value gives {profile.baseline:.0%}"
    )
    if profile.is_followed:
        return f"The classes follow {name}, which the search never saw: {figures}."
    return f"The classes say little about {name}: {figures}."


def _describe_difference(profile: ClassProfile) -> str:
    level = profile.telling_level
    shares = [
        f"{share:.0%} of class {i + 1}"
        for i, share in enumerate(profile.shares[:, level])
        if profile.counts[i].any()
    ]
    value = quoted(profile.column.levels[level])
    return f"{quoted(profile.column.name)} is {value} in {joined(shares)}."


READING_NAMES = {
    "classes": "hidden classes",
    "trait": "a hidden continuous trait",
    "arrows": "arrows between the columns",
    "additive-arrows": "arrows whose effects add up",
}


def claim_of_group(group: Group) -> str:
    return f"One hidden cause may lie behind {names(group.columns)}."


def evidence_for_group(group: Group) -> list[str]:
    points = [
        f"Read as {READING_NAMES[group.kind]}, it fits the data better than arrows alone, by "
        f"{score(group.gain)} points of BIC (a score of fit)."
    ]
    if group.explained:
        arrows = counted(len(group.explained), "arrow")
        points.append(f"It explains away {arrows} of the learnt DAG, faded in the graph.")
    return points


def remarks_on_group(group: Group) -> list[str]:
    best = max(reading.score for reading in group.readings) if group.readings else 0
    rivals = [
        f"{READING_NAMES.get(reading.name, reading.name)} ({score(best - reading.score)} lower)"
        for reading in group.readings
        if reading.name != group.kind
    ]
    remarks = [f"The rival readings are {joined(rivals)}."] if rivals else []
    if group.is_close_call:
        remarks.append(
            "This is a close call: arrows among these columns fit nearly as well, and another "
            "sample could favour them."
        )
    if group.likely_column:
        remarks.append(
            f"{quoted(group.likely_column)} accounts for half or more of these links. The hidden "
            "cause may be what that column measures coarsely or with error."
        )
    return [
        *remarks,
        "This rests on fit, not on witnesses, so it is never drawn as ↔. Its classes are a way to "
        "look at the cause, not facts about it.",
    ]
