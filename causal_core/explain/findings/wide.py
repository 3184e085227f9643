"""The answer for a table with more columns than rows."""

from collections.abc import Iterator

import numpy as np

from causal_core.effects.wide import covariates_of
from causal_core.explain.brief import Passage, in_brief
from causal_core.explain.plain import document, section, wrap
from causal_core.records.group import Group
from causal_core.records.phrases import counted, joined, names, p_phrase, quoted
from causal_core.records.result import Result
from causal_core.records.wide import (
    FOLLOWED,
    MOST_DEGREES,
    NO_GRAPH,
    Association,
    Components,
    Grouping,
    Reach,
)

ABOUT_GROUPINGS = ("inseparable", "goes-with-batch")  # the codes of the warnings that lead
_MOST_LINES, _MOST_NAMED = 44, 6
_IN_STEP = 1 / 2


def percent(share: float) -> str:
    """A share, with a decimal where it is small."""
    return f"{share:.1%}" if share < 0.095 else f"{share:.0%}"


def answer(result: Result) -> str:
    """What was found, in a sentence or two."""
    size = f"{measurement_count(result):,} measurements"
    if not result.groups:
        found = f"No hidden cause stands out among the {size}."
    else:
        first, count = result.groups[0], len(result.groups)
        which = "It" if count == 1 else "The strongest"
        found = (
            f"{counted(count, 'hidden cause')} of many columns "
            f"{'stands' if count == 1 else 'stand'} out among the {size}. {which} {_does(first)}."
        )
    warned = {
        code: [n.columns[0] for n in result.warnings if n.code == code] for code in ABOUT_GROUPINGS
    }
    if merged := warned["inseparable"]:
        whose = names(merged, 4)
        return f"The effect of {whose} cannot be told apart from what may be a batch. {found}"
    if uneven := warned["goes-with-batch"]:
        return f"{found} Comparisons by {names(uneven, 4)} may be confounded."
    return found


def measurement_count(result: Result) -> int:
    """The number of measurements that were analysed."""
    return len(result.dataset.assay.names) if result.dataset.assay else 0


def title(result: Result, group: Group) -> str:
    """A hidden cause's number, with what it does."""
    return f"Hidden cause {result.number_of(group)} {_does(group)}"


def evidence(result: Result, group: Group) -> list[str]:
    """Why a hidden cause was inferred, the columns that it moves most, and what it goes with."""
    reach, total = _reach(group), measurement_count(result)
    most = names(group.columns[:_MOST_NAMED])
    moves = (
        f"It moves {reach.moves:,} of the {total:,} measurements, most of all {most}."
        if reach.moves >= _MOST_NAMED
        else f"With the rest held fixed, it shows in few single measurements; most in {most}."
    )
    points = [f"{moves} It accounts for {percent(reach.variance)} of their variance."]
    points += [_goes_with(result, found) for found in reach.associations[:4]]
    if not reach.associations:
        points.append("It follows no other column of the table, nor the order of the rows.")
    if reach.in_step > _IN_STEP:
        points.insert(
            1,
            "It raises nearly all of them together, as the depth of sequencing or the amount of a "
            "sample would. If that is what it is, normalise the samples and load them again.",
        )
    if reach.separation is not None:
        sizes = joined([f"{size:,}" for size in np.bincount(group.classes)])
        points.append(
            f"Its classes have {sizes} rows. The nearest two lie {reach.separation:,.0f} standard "
            "deviations apart. One population that is cut in half gives about 3."
        )
    return [*points, f"To adjust for it in a question, name {quoted(covariate_of(result, group))}."]


def covariate_of(result: Result, group: Group) -> str:
    """What a question and the file of scores call a hidden cause."""
    return next(name for name, other in covariates_of(result).items() if other is group)


def about_groupings(result: Result) -> list[str]:
    """How many measurements differ by each of the user's own groupings."""
    return [_about(result, grouping) for grouping in components_of(result).groupings]


def why(result: Result) -> list[str]:
    """How the components were counted, and what would have been missed."""
    components = components_of(result)
    beyond = f", beyond {names(result.dataset.names)}," if components.groupings else ""
    count, needed = components.counted, percent(components.needed)
    outcome = (
        f"{counted(count, 'component')} {'stands' if count == 1 else 'stand'} out, and one more"
        if count
        else "None stands out, and one"
    )
    points = [
        f"The largest principal component{beyond} holds {percent(components.variances[0])} of the "
        "variance. With each column shuffled by itself, so that nothing links them, one seldom "
        f"passes {percent(components.chance)}. A component must also stand clear of the weaker "
        "ones, since columns may merely resemble their neighbours.",
        f"{outcome} would have needed about {needed}. A weaker cause would be missed, as would one "
        "of only a few columns.",
    ]
    if sum(group.scores is not None for group in result.groups) == MOST_DEGREES:
        points.append(f"At most {MOST_DEGREES} scores are reported. There may be more.")
    return points


def caveats(result: Result) -> Iterator[str]:
    """What the answer does not say."""
    yield f"{NO_GRAPH} So nothing is said of single pairs of columns."
    if result.groups:
        yield (
            "The table cannot say what a hidden cause is. A batch, a tissue, an effect of your own "
            "grouping, and one measurement that drives the others all look alike."
        ) + " Several may be sides of one cause." * (len(result.groups) > 1)
    if own := result.dataset.names:
        yield (
            f"A batch that is not recorded, and coincides with {names(own, word='or')}, would pass "
            "for its effect."
        )
    else:
        yield (
            "The table has no grouping of your own, such as the diagnosis, so a hidden cause may "
            "be the very effect that you study. Add the grouping to the file. Its effect is then "
            "kept apart, and you are told whether it goes with a batch."
        )


def wide_text(result: Result) -> str:
    """The whole answer as plain text."""
    leading, others = leading_warnings(result)
    return document(
        [
            wrap(answer(result)),
            section("Before you compare your groups", leading),
            *(section(wrap(title(result, g)), evidence(result, g)) for g in result.groups),
            section("Your own groupings", about_groupings(result)),
            section("How the components were counted", why(result)),
            section("What was done to the data", others),
            section("Bear in mind", caveats(result)),
        ]
    )


def wide_brief(result: Result) -> str:
    """As much of `wide_text` as fits on a screen."""
    causes = (
        Passage.listing(title(result, group), evidence(result, group), rank)
        for rank, group in enumerate(result.groups)
    )
    passages = [
        Passage("", [wrap(answer(result))]),
        Passage.listing("Before you compare your groups", leading_warnings(result)[0], -9),
        *causes,
        Passage.listing("Your own groupings", about_groupings(result), 1),
        Passage.listing("How the components were counted", why(result), 2),
        Passage.listing("Bear in mind", caveats(result), -1),
    ]
    closing = (
        "--details prints everything, and --classes FILE writes each row's classes and scores."
    )
    return in_brief(passages, _MOST_LINES, closing)


def leading_warnings(result: Result) -> tuple[list[str], list[str]]:
    """The warnings about the user's groupings, and then the others."""
    return (
        [notice.message for notice in result.warnings if notice.code in ABOUT_GROUPINGS],
        [notice.message for notice in result.warnings if notice.code not in ABOUT_GROUPINGS],
    )


def components_of(result: Result) -> Components:
    """The components of a wide table's result."""
    assert result.components is not None
    return result.components


def _reach(group: Group) -> Reach:
    assert group.reach is not None
    return group.reach


def _does(group: Group) -> str:
    shape = (
        f"sorts the rows into {group.class_count} classes"
        if group.scores is None
        else "gives each row a score"
    )
    by_order = _reach(group).association_with(None)
    if group.left_out_column:
        return f"{shape}, and follows {quoted(group.left_out_column)}"
    for found in _reach(group).associations:
        if group.scores is None and found.column and found.is_subdivided:
            return f"{shape}, and so subdivides {quoted(found.column)}"
    if by_order and by_order.explains >= FOLLOWED:
        return f"{shape}, and follows the order of the rows"
    return shape


def _goes_with(result: Result, found: Association) -> str:
    share = f"{percent(found.explains)} of it"
    if found.column is None:
        own = result.dataset.names
        within = f", beyond what {names(own, 3)} {'do' if own[1:] else 'does'}" if own else ""
        return (
            f"The order of the rows explains {share}{within} ({p_phrase(found.p)}). That may be "
            "the order of measuring, or whatever else the file is sorted by."
        )
    name = quoted(found.column)
    if found.is_subdivided:
        share += f", and it explains {percent(found.explained)} of {name}"
    said = f"{name} explains {share} ({p_phrase(found.p)})."
    if found.column in result.dataset.names:
        return f"{said} That is one of your own groupings."
    return said


def _about(result: Result, grouping: Grouping) -> str:
    differ = "differs" if grouping.moves == 1 else "differ"
    said = (
        f"{counted(grouping.moves, 'measurement')} {differ} by {quoted(grouping.column)}, at a "
        "false discovery rate of 5%."
    )
    if grouping.moves_adjusted is None:
        return f"{said} Nothing is left of it once the rest is held fixed."
    causes = [f"the hidden cause{'s' * (len(result.groups) > 1)}"] * bool(result.groups)
    if held := joined([*causes, *map(quoted, grouping.held)], most=5):
        said += f" The count is {grouping.moves_adjusted:,} with {held} held fixed."
    if grouping.is_pervasive:
        said += " That is most of them, so a hidden cause's share in those differences is unknown."
    return said
