"""A hidden cause of many columns, and its classes, in plain words."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import compress

import numpy as np

from causal_core.analysis.classes import ClassProfile, class_sizes, match_left_out, profile_classes
from causal_core.analysis.group_plots import ClassScatter, TraitPattern
from causal_core.explain.findings.kinds import kind_wording
from causal_core.records.catalogue import KINDS
from causal_core.records.dataset import Dataset
from causal_core.records.graph import Edge, unordered
from causal_core.records.group import (
    BEST_ARROWS,
    FEWEST_COLUMNS,
    LEARNT_ARROWS,
    Doubt,
    Group,
    is_loose,
)
from causal_core.records.phrases import counted, first_few, joined, names, quoted, score
from causal_core.records.result import Result

STATE = "These columns do not cause one another"
_ARROWS = {LEARNT_ARROWS: "the arrows of the learnt DAG", BEST_ARROWS: "the best arrows alone"}
_THIRDS = ("low", "middle", "high")
_TELLING_COLUMNS, _MOST_ARROWS = 3, 8
_MOST_DIGITS = 6
_NO_VALUE = "no value"


def reading_name(name: str) -> str:
    """What a kind of hidden cause, or a reading with arrows alone, is called."""
    return _ARROWS.get(name) or kind_wording(name).name


def title_of_group(group: Group) -> str:
    """A group's heading: its grade, its name or kind, and its members."""
    grade = "Possible" if group.missing else "Supported"
    return f"{grade}: {group.title or reading_name(group.kind)}, behind {', '.join(group.columns)}"


def badge_of_group(result: Result, group: Group) -> str:
    """A group's grade and, until it has a name, its number in the graph and in files."""
    number = "" if group.title else f": hidden cause {result.number_of(group)}"
    return group.grade.capitalize() + number


def claim_of_group(group: Group) -> str:
    """What is claimed of a group, in one sentence."""
    columns, cause = names(group.columns), reading_name(group.kind)
    if group.title:
        left_out = ", which was left out," if group.title == group.left_out_column else ""
        cause = f"{quoted(group.title)}{left_out}"
    cause = cause[0].upper() + cause[1:]
    if group.has_plain_kinds:
        return " ".join(describe_kinds(group))
    if Doubt.SELECTION in group.missing:
        return f"{cause} could lie behind {columns}, but so could the way the rows were selected."
    if group.missing:
        return f"{cause} could lie behind {columns}, but the data cannot settle it."
    if noiseless := without_its_noise(group):
        return f"{noiseless}."
    return f"{cause} may lie behind {columns}."


def without_its_noise(group: Group) -> str:
    """The claim of a cause that is little more than one member's true value; or else nothing."""
    if not (group.likely_column and group.look_alike_gains) or group.title:
        return ""
    others = [name for name in group.columns if name != group.likely_column]
    return (
        f"{quoted(group.likely_column)} seems to be measured with error, and what links "
        f"{names(others, 5)} may be just that column without its noise"
    )


def describe_kinds(group: Group) -> list[str]:
    """Of populations that stand apart and yet are only possible: what is certain, and what open."""
    cause = f"{quoted(group.title)}" if group.title else "Something that is not in the table"
    cause += ", which was left out," if group.title and not group.name else ""
    rival = "these columns may cause one another"
    if group.drivers:
        rival = f"{names(group.drivers)} may drive the other columns"
    return [
        f"The rows fall into distinct kinds, which differ in {names(group.columns, 5)}.",
        f"{cause} may make them differ, or {rival}: the data cannot settle which.",
    ]


def describe_needless_link(result: Result, ends: Edge) -> str:
    """Why a supported group makes the link of these two needless. Empty if none does."""
    groups = [g for g in result.groups if unordered(*ends) in {unordered(*e) for e in g.explained}]
    if not groups:
        return ""
    if any(set(ends) <= set(group.columns) for group in result.groups):
        return "A supported hidden cause drives both."
    group = groups[0]
    member, other = sorted(ends, key=lambda end: end not in group.columns)
    cause = quoted(group.title) if group.title else f"hidden cause {result.number_of(group)}"
    return (
        f"This link is not needed beside {cause}, which lies behind {quoted(member)} but was not "
        f"found behind {quoted(other)}. You ruled out arrows among that cause's columns, so the "
        "learnt DAG could join them only by way of others."
    )


def describe_look_alikes(group: Group) -> str:
    """The figures of the check against tables like the user's. Empty if it was not run."""
    if not (gains := group.look_alike_gains):
        return ""
    low, high = score(min(gains)), score(max(gains))
    by = low if low == high else f"{low} to {high}"
    theirs = f"beat arrows by {by} points of BIC" if max(gains) else "never beat arrows"
    return (
        f"In {len(gains)} look-alikes, which are tables like yours with nothing hidden, a hidden "
        f"cause {theirs}. In yours it does by {score(group.gain)} points."
    )


def evidence_for_group(group: Group) -> list[str]:
    """How a group fits against arrows, and what it explains, a point at a time."""
    rival = "the best arrows that you allow" if group.is_stated else "the best arrows alone"
    fits = f"fits the data better than {rival}, by {score(group.gain)} points of"
    if round(group.gain, 1) < 0:
        fits = f"scores {score(-group.gain)} points lower than {rival} in"
    elif round(group.gain, 1) == 0:
        fits = f"scores the same as {rival} in"
    points = [f"Read as {reading_name(group.kind)}, it {fits} BIC (a score of fit)."]
    if Doubt.BLURRED in group.missing:
        points.append("That figure is strict: the populations pay for stating each case's class.")
    if group.look_alike_gains and Doubt.LOOK_ALIKES not in group.missing:
        points.append(describe_look_alikes(group))
    if group.is_stated:
        points.append("That rests on your word about which columns do not cause one another.")
    if group.left_out_column and group.left_out_share:
        points.append(
            f"{quoted(group.left_out_column)}, which the search never saw, accounts for about "
            f"{min(group.left_out_share, 0.99):.0%} of it. Keep it in, to see what is left."
        )
    if group.explained:
        arrows = first_few([" → ".join(map(quoted, a)) for a in group.explained], _MOST_ARROWS)
        verb = "would replace" if group.missing else "replaces"
        points.append(
            f"It {verb} {counted(len(group.explained), 'arrow')} of the learnt DAG: {arrows}."
        )
    return points


def what_is_missing(group: Group) -> list[str]:
    """Why a group is only possible, a point for each doubt."""
    closest = quoted(group.likely_column) if group.likely_column else "One of these columns"
    drivers = f"{names(group.drivers)} simply drive{'s' * (len(group.drivers) == 1)} the rest"
    said = {
        Doubt.ARROWS: (
            "Arrows by way of other columns fit about as well."
            if group.is_stated
            else "Arrows fit about as well. They would claim that these columns cause one another, "
            "and that nothing is hidden."
        ),
        Doubt.LEVELS: (
            "These columns have only a few levels. If finer amounts lie beneath them, arrows "
            "between those amounts fit about as well."
        ),
        Doubt.PAIRS: "Arrows, with a hidden cause of only two of the columns, fit as well.",
        Doubt.ONE_COLUMN: f"{closest} nearly explains the others, and may itself be the cause.",
        Doubt.BLURRED: (
            "The populations overlap, or differ too little. One population, in which these columns "
            "cause one another, fits about as well."
        ),
        Doubt.LOOK_ALIKES: (
            f"The shapes of the columns may be all that is needed. {describe_look_alikes(group)} "
            f"In the look-alikes {drivers if group.drivers else 'the columns cause one another'}."
        ),
        Doubt.SELECTION: (
            "Selection fits as well. If these columns helped to decide who is in the table, they "
            "would be linked with nothing hidden."
        ),
        Doubt.FEW_CLUSTERS: "There are too few clusters to tell it from chance.",
    }
    return [said[doubt] for doubt in group.missing]


def what_would_settle(group: Group) -> list[str]:
    """What the user could state or collect to settle a possible group."""
    if Doubt.SELECTION in group.missing:
        return ["Rows that were not chosen by these columns."]
    doubts, points = set(group.missing), []
    if doubts and can_be_stated(group):
        points.append(
            "Saying that these columns do not cause one another, if you know it. That rules out "
            "the arrows."
        )
    if Doubt.FEW_CLUSTERS in doubts:
        points.append("More clusters.")
    if Doubt.LEVELS in doubts:
        points.append("Finer measurements of these columns.")
    if doubts - {Doubt.FEW_CLUSTERS, Doubt.LEVELS}:
        fourth = "A fourth" if len(group.columns) == FEWEST_COLUMNS else "A further"
        points.append(f"{fourth} column that the same cause should act on, or more rows.")
    return points


def can_be_stated(group: Group) -> bool:
    """Whether the user's word that its columns do not cause one another could add anything."""
    is_about_arrows = (
        group.missing != (Doubt.FEW_CLUSTERS,) and Doubt.SELECTION not in group.missing
    )
    return not group.is_stated and is_about_arrows


def columns_to_state(group: Group) -> tuple[str, ...]:
    """The members without the loose ones, such as age, which may well cause the others."""
    if group.loadings is None:
        return group.columns
    close = tuple(compress(group.columns, ~is_loose(group.loadings)))
    return close if len(close) >= FEWEST_COLUMNS else group.columns


def remarks_on_group(group: Group) -> list[str]:
    """What its kind means, how other kinds fit, and the caveats."""
    wording = kind_wording(group.kind)
    remarks = [wording.claim]
    scores = {reading.name: reading.score for reading in group.readings}
    for other in (kind for kind in KINDS if kind in scores and kind != group.kind):
        behind = round(scores.get(group.kind, 0) - scores[other], 1)
        fares = f"scores {score(behind)} points lower" if behind > 0 else "fits at least as well"
        remarks.append(f"Read as {reading_name(other)}, it {fares}.")
    if group.is_close_call and not group.missing:
        remarks.append(
            "This is a close call: arrows fit nearly as well, and another sample could favour them."
        )
    if group.likely_column and not (group.left_out_column or Doubt.SELECTION in group.missing):
        remarks.append(
            f"{quoted(group.likely_column)} accounts for most of these links. "
            "So it may be no further cause, but only what that column measures, without its noise."
        )
    if group.loadings is not None and (loose := is_loose(group.loadings)).any():
        remarks.append(
            f"It bears only loosely on {names(compress(group.columns, loose))}. Such a column may "
            "instead be a cause of the trait, as age is of ability. If you know that it comes "
            "first, say so."
        )
    basis = "This rests on how well each reading fits, and no single test proves it."
    return [*remarks, " ".join([basis, *wording.caveats])]


def class_labels(dataset: Dataset, group: Group) -> list[str]:
    """A label for each class, such as "Class 2 (41%)". The numbers are those of `classes_csv`."""
    shares = class_sizes(dataset, group) / dataset.rows
    thirds = KINDS[group.kind].is_continuous and len(shares) == len(_THIRDS)
    return [
        f"Class {i + 1} ({_THIRDS[i] + ', ' if thirds else ''}{share:.0%})"
        for i, share in enumerate(shares)
    ]


def class_sentences(dataset: Dataset, group: Group) -> list[str]:
    """What helps to name the cause: any left-out column it matches, then its sharpest marks."""
    left_out = match_left_out(dataset, group)
    points = [describe_match(profile) for profile in left_out if profile.is_followed]
    if left_out and not points and not group.left_out_column:
        tried = names(profile.column.name for profile in left_out)
        points.append(f"It matches no column that was left out ({tried}).")
    if group.loadings is not None:
        return [*points, *_describe_loadings(dataset, group, group.loadings.tolist())]
    sizes = joined([f"{size:,}" for size in class_sizes(dataset, group)])
    opening = kind_wording(group.kind).classes
    telling = profile_classes(dataset, group)[:_TELLING_COLUMNS]
    return [*points, f"{opening} of {sizes} cases.", *map(_describe_difference, telling)]


def describe_match(profile: ClassProfile) -> str:
    """How well a group's classes predict a column that was left out."""
    name = quoted(profile.column.name)
    if not profile.beats_guessing:
        return f"The classes predict {name} hardly better than guessing its commonest value does."
    agreement = min(profile.agreement, 0.99) if profile.agreement < 1 else 1
    what = "its band" if profile.column.kind == "measurement" else "it"
    figures = (
        f"the class predicts {what} in {agreement:.0%} of rows, where always guessing its "
        f"commonest value gives {profile.baseline:.0%}"
    )
    if profile.is_followed:
        return f"The classes follow {name}, which the search never saw: {figures}."
    return f"The classes say little about {name}: {figures}."


def describe_scatter(scatter: ClassScatter) -> str:
    """The caption of the picture of cases by class."""
    is_spread = any(column.kind != "measurement" for column in (scatter.x, scatter.y))
    sample = f", of {len(scatter.dots)} drawn at random" if scatter.is_sample else ""
    jitter = "Dots at one level are spread out a little. " if is_spread else ""
    return (
        f"Each dot is a case{sample}. {jitter}The classes were chosen to differ, so the picture "
        "shows what they are, and does not prove them."
    )


def describe_pattern(pattern: TraitPattern) -> str:
    """The caption of the members' correlations, before and after the trait is held fixed."""
    before, after = map(pattern.mean_size, (pattern.before, pattern.after))
    which = "these columns"
    if len(pattern.before) < len(pattern.columns):
        which = f"its {len(pattern.before)} closest columns"
    is_three = len(pattern.columns) == FEWEST_COLUMNS
    exact = " Three columns nearly always fit one trait." if is_three else ""
    return (
        f"The correlations among {which} are {before:.2f} in size, on average. With the trait held "
        f"fixed they are {after:.2f}.{exact}"
    )


def signed(correlation: float) -> str:
    """A correlation to two decimals, with a true minus sign."""
    return f"{round(correlation, 2) + 0:.2f}".replace("-", "−")


def class_means(profile: ClassProfile) -> list[str]:
    """A measurement's mean in each class, with the decimals that it takes to tell them apart."""
    assert profile.means is not None
    known = profile.means[~np.isnan(profile.means)]
    spread = float(np.ptp(known)) if len(known) else 0
    digits = int(np.clip(1 - np.floor(np.log10(spread or 1)), 0, _MOST_DIGITS))
    return [
        _NO_VALUE if np.isnan(mean) else f"{round(mean, digits) + 0:,.{digits}f}".replace("-", "−")
        for mean in profile.means
    ]


def _describe_loadings(dataset: Dataset, group: Group, loadings: Sequence[float]) -> list[str]:
    high_answers, ways = {name: high for name, _, high in group.extreme_answers}, defaultdict(list)
    for loading, name in sorted(
        zip(loadings, group.columns, strict=True), key=lambda o: -abs(o[0])
    ):
        column = dataset.column(name)
        if name in high_answers:
            way = f"{quoted(high_answers[name])} in"
        elif column.kind != "nominal":
            way = "low values of" if loading < 0 else "high values of"
        elif column.has_direction:
            way = f"{quoted(column.answers[loading >= 0])} in"
        else:
            way = "certain answers in"
        ways[way].append(f"{quoted(name)} ({abs(loading):.2f})")
    parts = [
        f"with {way} {joined([*listed[:5], f'{len(listed) - 5} more'] if listed[5:] else listed)}"
        for way, listed in ways.items()
    ]
    points = [f"A high score goes {'; '.join(parts)}. The figures are correlations with the trait."]
    if group.reliability:
        points.append(f"A case's score on it has a reliability of {group.reliability:.2f}.")
    return points


def _describe_difference(profile: ClassProfile) -> str:
    name = quoted(profile.column.name)
    if profile.means is not None:
        means = [f"{mean} in class {i + 1}" for i, mean in enumerate(class_means(profile))]
        return (
            f"{name} averages {joined([mean for mean in means if not mean.startswith(_NO_VALUE)])}."
        )
    level = profile.telling_level
    shares = [
        f"{share:.0%} of class {i + 1}"
        for i, share in enumerate(profile.shares[:, level])
        if profile.shares[i].any()
    ]
    among = ", among the cases that have a value" if profile.column.skips_gaps else ""
    return f"{name} is {quoted(profile.column.levels[level])} in {joined(shares)}{among}."
