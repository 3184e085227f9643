"""The notices that tell the user all that was done to their table.

Columns that were treated alike share a notice, so that a wide table gives few.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

from causal_core.data.columns.cells.notices import shared_notice
from causal_core.data.columns.coding import OTHER_LEVEL, Coding
from causal_core.data.columns.gaps import Gaps, Loss, LostGroup
from causal_core.data.columns.plan import Exclusion, Plan
from causal_core.data.design.frequencies import Cases
from causal_core.data.numerals import show
from causal_core.data.options import Choices
from causal_core.data.ordering import alphabetical
from causal_core.data.text import listing, quoted
from causal_core.records.catalogue import MODELS, View
from causal_core.records.notice import Notice
from causal_core.records.phrases import counted

FEWEST_CASES = 50
# The codes of the notices that stand beside an answer. The others are routine steps.
BEARING_ON_THE_ANSWER = (
    "ambiguous",
    "missing",
    "row-order",
    "small-table",
    "clustered",
    "derived",
    "weights",
    "gap-values",
    "empty-band",
    "suspect-code",
    "slip",
    "limits",
    "ask-limit",
    "ask-zero",
    "ask-weights",
)
# With fewer cases than this, a model finds few of the hidden causes of pairs that are there.
SMALL_TABLE = {View.BANDS: 2_000, View.VALUES: 500}
# BRIDGE FEW_CASES[model] -> SMALL_TABLE[view]
FEW_CASES = {name: SMALL_TABLE[entry.view] for name, entry in MODELS.items()}
_CROWDED_LEVELS = 30
_TOLD_APART = (
    Exclusion.COPY,
    Exclusion.DERIVED,
    Exclusion.CLUSTERS,
    Exclusion.WEIGHT,
    Exclusion.FOLLOW_UP,
)


def frequencies(cases: Cases) -> Iterator[Notice]:
    if name := cases.count_column:
        yield Notice.worded(
            "frequencies",
            f"This was read as a frequency table: {quoted(name)} says how many cases each row "
            f"stands for, {cases.total:,} in all. If it is a variable, choose no count column.",
            (name,),
        )


def weights(cases: Cases, choices: Choices, plans: Sequence[Plan]) -> Iterator[Notice]:
    name, own = cases.sampling.weighted_by, cases.sampling.weights
    if name and own is not None:
        rows = 1 if cases.weights is None else cases.weights
        own = own / own.max()
        worth = (rows * own).sum() ** 2 / (rows * own**2).sum()
        zeros = f" Left out {counted(cases.weightless, 'row')} with a weight of 0."
        message = (
            f"Rows are weighted by {quoted(name)}. Weighted so, the {cases.total:,} rows are worth "
            f"about {worth:,.0f} of a simple sample.{zeros * bool(cases.weightless)}"
            f"{' If it holds no sampling weights, choose none.' * (choices.weights is None)}"
        )
        yield Notice.worded("weights", message, (name,))
    if likely := sorted(plan.name for plan in plans if plan.reason is Exclusion.WEIGHT):
        is_one = len(likely) == 1
        unused = (
            f" The rows are not weighted. To weight them, choose {'it' if is_one else 'one'} as "
            "the weights."
        )
        message = (
            f"Left out {listing(likely)}, which may hold sampling weights.{unused * (not name)} "
            "To analyse such a column as a variable, keep it."
        )
        yield Notice.worded("weights", message, tuple(likely))


def left_out(plans: Sequence[Plan]) -> Iterator[Notice]:
    for reason in Exclusion:
        names = sorted(plan.name for plan in plans if plan.reason is reason)
        if names and reason not in _TOLD_APART:
            each = ", in each case" if len(names) > 1 else ""
            message = f"Left out {listing(names)}{each} because {reason}."
            yield Notice.worded("left-out", message, tuple(names))
    for plan in sorted(plans, key=lambda plan: plan.name):
        if plan.copy:
            message = f"{quoted(plan.name)} {about_copy(plan)}"
            yield Notice.worded("copy", message, (plan.name, plan.copy.source))


def follow_ups(plans: Sequence[Plan], items: Mapping[str, Sequence[str]]) -> Iterator[Notice]:
    names = sorted(plan.name for plan in plans if plan.reason is Exclusion.FOLLOW_UP)
    for deciding in dict.fromkeys(items[name] for name in names):
        asked = tuple(name for name in names if items[name] == deciding)
        message = (
            f"Left out {listing(asked)}, which only those with certain answers to "
            f"{listing(deciding, 4)} were asked. That rule would link those questions, and hide "
            "what really does. You can choose otherwise."
        )
        yield Notice.worded("derived", message, asked)


def about_copy(plan: Plan) -> str:
    """The rest of a sentence that starts with the column."""
    assert plan.copy
    relation = "a copy or recoding" if plan.copy.exact else "a coarser recoding"
    outcome = (
        "so it was set aside: the two together would mislead the tests of independence"
        if plan.reason
        else "and both were kept as you chose, so tests that involve either can mislead"
    )
    return f"is {relation} of {quoted(plan.copy.source)}, {outcome}."


def recoded(codings: Iterable[Coding], view: View | str) -> Iterator[Notice]:
    codings = list(codings)
    view = MODELS[view].view if view in MODELS else View(view)  # BRIDGE a model's name -> View
    for code, describe, sentence in _RECODINGS:
        details = {own.name: describe(own) for own in codings if _matters(code, own, view)}
        yield from shared_notice(code, sentence, details)


def _matters(code: str, coding: Coding, view: View) -> bool:
    """Tables take no heed of an order, and the additive model none of bands."""
    if code == "binned":
        return coding.is_cut_in(view)
    return code != "number-codes" or view is View.VALUES


def missing(gaps: Gaps, treatments: Mapping[str, str], loss: Loss, view: View) -> Iterator[Notice]:
    def treated(treatment: str) -> tuple[str, ...]:
        return tuple(
            sorted((n for n in treatments if treatments[n] == treatment), key=alphabetical)
        )

    if names := treated("available"):
        scores = " The graph itself is still learnt with a gap as one more answer." * (
            view is View.BANDS
        )
        message = (
            f"{listing(names, 4)} {'has' if len(names) == 1 else 'have'} missing values"
            f"{_markers(gaps, names)}. No row is dropped for that: each test uses the rows that "
            f"have its columns.{scores}"
        )
        yield Notice.worded("missing", message, names)
    dropping = treated("drop")
    if names := dropping:
        message = (
            f"Dropped {loss.dropped:,} of {counted(loss.cases, 'row')} for a missing value in "
            f"{listing(names, 4)}{_markers(gaps, names)}. {about_groups(loss.groups, 'That loses')}"
            "Gaps can be kept as a level of their own instead."
        )
        yield Notice.worded("missing", message, names)
    if names := treated("level"):
        other = gaps.loss({*dropping, *names})
        message = (
            f"Missing values in {listing(names, 4)}{_markers(gaps, names)} were kept as a level of "
            f"their own. Dropping those rows instead would leave {other.left:,} of "
            f"{counted(other.cases, 'row')}. {about_groups(other.groups, 'It would lose')}"
        )
        yield Notice.worded("missing", message.strip(), names)
    as_levels = {*treated("level"), *treated("available") * (view is View.BANDS)}
    for names in gaps.skipped_together():
        consequence = (
            "A link between them may only reflect who skipped them, and is no evidence of a "
            "hidden cause."
            if len(as_levels.intersection(names)) > 1
            else "Tests of them rest on those who answered, who may differ from the rest."
        )
        message = f"{listing(names, 12, 40)} are often missing together. {consequence}"
        yield Notice.worded("missing-together", message, names)


def about_groups(groups: Sequence[LostGroup], opening: str) -> str:
    """A sentence on the largest group that is lost, with a space after it, or nothing."""
    if not groups:
        return ""
    group = groups[0]
    share = f"{group.cases - group.left:,} of the" if group.left else "all"
    return (
        f"{opening} {share} {group.cases:,} with {quoted(group.level)} for {quoted(group.column)}. "
    )


def size(codings: Sequence[Coding], cases: int, view: View) -> Iterator[Notice]:
    if cases < FEWEST_CASES:
        yield Notice.worded("small-table", too_small(cases))
    elif cases < SMALL_TABLE[view]:
        yield Notice.worded(
            "small-table",
            f"With {cases:,} rows, this table is too small to show most hidden causes of a pair: "
            f"below about {SMALL_TABLE[view]:,} rows they are seldom found. Finding none says "
            "little.",
        )
    elif len(codings) > 1 and view is View.BANDS:
        first, second, *_ = sorted(codings, key=lambda coding: (-len(coding.levels), coding.name))
        cells = len(first.levels) * len(second.levels)
        if cases < 5 * cells:
            yield Notice.worded(
                "small-table",
                f"{listing([first.name, second.name])} have {cells:,} combinations of levels, and "
                f"{cases:,} rows are too few to test them. Merging rare levels would help.",
                (first.name, second.name),
            )


def too_small(cases: int) -> str:
    return (
        f"With only {counted(cases, 'row')}, this table is too small to analyse: no result from "
        "it can be trusted. Finding a hidden cause usually takes thousands of rows."
    )


def _markers(gaps: Gaps, names: Collection[str]) -> str:
    found = {v for coding in gaps.gappy if coding.name in names for v in coding.profile.gap_values}
    return f" (reading {listing(sorted(found), 4, 20)} as missing)" if found else ""


def _cuts(coding: Coding) -> str:
    return f"at {', '.join(map(show, coding.cuts))}" if coding.cuts else ""


def _empty_bands(coding: Coding) -> str:
    if not coding.is_cut_by_choice:
        return ""
    empty = [band for band, cases in zip(coding.levels, coding.cases, strict=False) if not cases]
    return f"has none in {listing(empty, 4)}" if empty else ""


def _merged(coding: Coding) -> str:
    return f"had {len(coding.merged):,}" if coding.merged else ""


def _respelt(coding: Coding) -> str:
    pairs = [f"{quoted(text, 30)} as {quoted(level, 30)}" for text, level in coding.respelt[:3]]
    return f"reads {', '.join(pairs)}{', …' * (len(coding.respelt) > 3)}" if pairs else ""


def _number_codes(coding: Coding) -> str:
    profile = coding.profile
    is_guess = coding.ordered and profile.is_numeric and not coding.is_measurement
    is_open = is_guess and not (profile.choice.treat_as or profile.choice.order)
    if not is_open or len(coding.levels) < 3 or not all(map(str.isdigit, coding.levels)):
        return ""
    return f"has {coding.levels[0]} to {coding.levels[-1]}"


def _crowded(coding: Coding) -> str:
    crowded = len(coding.levels) > _CROWDED_LEVELS and coding.profile.choice.merge_below is None
    return f"has {len(coding.levels):,}" if crowded and not coding.cuts else ""


_RECODINGS = (
    ("binned", _cuts, "Measurements were cut into bands: {}."),
    ("empty-band", _empty_bands, "Some bands hold no rows: {}. Move or remove a cut point."),
    ("merged", _merged, f"Rare levels were merged into {OTHER_LEVEL}: {{}}."),
    ("spelling", _respelt, "Spellings that differ only in case or form were read as one: {}."),
    (
        "number-codes",
        _number_codes,
        "A few whole numbers were read as an order, from low to high: {}. If they only name "
        "categories, make the column nominal.",
    ),
    (
        "many-levels",
        _crowded,
        "Columns with many levels are hard to test: {}. Merging rare levels would help.",
    ),
)
