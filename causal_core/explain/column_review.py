"""The column review in words and bars, for the app and the command line alike."""

import textwrap
from dataclasses import dataclass
from typing import Any

import numpy as np

from causal_core.data.columns.kinds import ANALYSED, Kind
from causal_core.data.columns.plan import Exclusion, Plan
from causal_core.data.numerals import show
from causal_core.data.preparation.review import Review
from causal_core.data.preparation.wide.review import WideReview
from causal_core.data.text import listing
from causal_core.explain.design import what_rows_are
from causal_core.explain.findings.sentences import describe_model
from causal_core.explain.notices.columns import GAPS_ARE_SCORED, describe_lost_group
from causal_core.explain.notices.derived import describe_copy
from causal_core.explain.plain import WIDTH
from causal_core.explain.wide_review import wide_headline, wide_summary
from causal_core.records.catalogue import View
from causal_core.records.phrases import clock_time, counted
from causal_core.records.serial import Serialisable, as_json
from causal_core.records.source import TIME_OF_DAY, difference_unit

Bars = tuple[tuple[str, int], ...]

_SCALES = {
    "nominal": "nominal: no order",
    "ordinal": "ordinal: in order",
    "measurement": "measurement",
}
_MOST_BARS = 16
_BLOCKS = "▁▂▃▄▅▆▇█"


@dataclass(frozen=True)
class ColumnSummary(Serialisable):
    """One column of a review, as the user is shown it.

    Attributes
    ----------
    name
        The column's.
    kind
        What it holds, in words.
    scale
        "nominal", "ordinal" or "measurement", if it has levels or values.
    used
        Whether it is analysed.
    plan
        What will be done with it, and why.
    gaps
        The number of cases that have no value.
    about_gaps
        What will be done about those.
    bars
        Its levels, or a measurement's histogram: each a label and a number of cases.
    description
        The file's label for it.
    """

    name: str
    kind: str
    scale: str | None
    used: bool
    plan: str
    gaps: int
    about_gaps: str
    bars: Bars
    description: str = ""

    @property
    def title(self) -> str:
        """The kind as it is shown."""
        return _SCALES[self.scale] if self.scale else self.kind

    def json_fields(self) -> dict[str, Any]:
        """Its entry among the `columns` of the review's JSON."""
        return {
            "name": self.name,
            "label": self.description or None,
            "kind": self.kind,
            "scale": self.scale,
            "used": self.used,
            "plan": self.plan,
            "gaps": self.gaps,
            "values": [{"label": label, "cases": cases} for label, cases in self.bars],
        }


def summarise(review: Review, plan: Plan) -> ColumnSummary:
    """Describe the column that has this plan in the review."""
    coding = plan.coding if plan.kind is Kind.CATEGORIES else None
    is_scale = coding is not None and coding.ordered and len(coding.levels) > 2
    return ColumnSummary(
        plan.name,
        "ordered categories" if is_scale else plan.kind.value,
        scale_of(review, plan),
        plan.reason is None,
        _what_is_done(review, plan),
        plan.profile.gaps,
        _about_gaps(review, plan),
        _bars(plan),
        plan.profile.raw.description,
    )


def scale_of(review: Review, plan: Plan) -> str | None:
    """Return "nominal", "ordinal" or "measurement", or None for a column with no levels."""
    if (coding := plan.coding) is None or plan.kind not in ANALYSED:
        return None
    if coding.is_measurement and not (review.view is View.VALUES and coding.is_cut_by_choice):
        return "measurement"
    return "ordinal" if coding.ordered else "nominal"


def about_model(review: Review) -> str:
    """Say which model is used and why; nothing if no dataset can be made."""
    return (
        "" if review.problem or isinstance(review, WideReview) else describe_model(review.dataset)
    )


def headline(review: Review) -> str:
    """Say how many rows and columns will be analysed."""
    if isinstance(review, WideReview):
        return wide_headline(review)
    used = sum(plan.reason is None for plan in review.plans)
    rows = counted(review.loss.cases, "row")
    rows = f"{review.loss.left:,} of {rows}" if review.loss.dropped else f"All {rows}"
    columns = f"{used} of" if used < len(review.plans) else "all"
    return f"{rows} and {columns} {counted(len(review.plans), 'column')} will be analysed."


def gap_costs(review: Review) -> dict[str, str]:
    """Say, for each value of `Choices.gaps`, what it would cost this table."""
    loss = review.gaps.loss(review.treatments)
    lost = describe_lost_group("It loses", loss)
    usual = "Drops rows only where plenty are left, and no whole group of people is lost."
    available = (
        f"Keeps all {counted(loss.cases, 'row')}. Each test uses those that have its columns."
    )
    if review.view is View.BANDS:
        available += GAPS_ARE_SCORED
    return {
        "auto": "Uses the rows that are available." if review.view is View.VALUES else usual,
        "available": available,
        "drop": f"Leaves {loss.left:,} of {counted(loss.cases, 'row')}.{lost}",
        "level": (
            f"Keeps all {counted(loss.cases, 'row')}, but adds a level to "
            f"{counted(len(review.gaps.gappy), 'column')}. That thins the tests, and links may "
            "then reflect who skipped a question."
        ),
    }


def review_dict(review: Review) -> dict[str, Any]:
    """Return the JSON of `confounders columns`."""
    return as_json(
        {
            "rows_read": review.loss.cases,
            "rows": review.loss.left,
            "model": review.model,
            "model_reason": review.model_reason,
            "reading": review.table.reading,
            "count_column": review.cases.count_column,
            **review.sampling.to_dict(),
            "columns": [summarise(review, plan) for plan in review.plans],
            **({"measurements": len(review.assay.names)} if isinstance(review, WideReview) else {}),
            "problem": review.problem,
            "warnings": review.notices,
        }
    )


def review_text(review: Review) -> str:
    """Return the text of `confounders columns`."""
    sections = [_wrap(review.problem or f"{headline(review)} {about_model(review)}", "")]
    sections[0] += f"\n{_wrap(what_rows_are(review.sampling, review.cases.total), '')}"
    if (encoding := review.table.reading.encoding) is not None:
        sections[0] += f"\nThe file's text was read as {encoding}."
    if isinstance(review, WideReview):
        sections += [_wrap(point, "") for point in wide_summary(review)]
    sections += [_column_text(summarise(review, plan)) for plan in review.plans]
    if review.gaps.gappy and not isinstance(review, WideReview):
        costs = [_wrap(f"--gaps {name}: {cost}") for name, cost in gap_costs(review).items()]
        sections.append("\n".join(["Gaps", *costs]))
    return "\n\n".join(sections) + "\n"


def _column_text(summary: ColumnSummary) -> str:
    tallest = max((cases for _, cases in summary.bars), default=1)
    chart = "".join(_BLOCKS[cases * 7 // tallest] if cases else " " for _, cases in summary.bars)
    lines = [f"{summary.name}  ({summary.title})  {chart}".rstrip()]
    lines += [_wrap(text) for text in (summary.description, summary.plan) if text]
    return "\n".join([*lines, *([_wrap(summary.about_gaps)] if summary.gaps else [])])


def _wrap(text: str, lead: str = "  ") -> str:
    return textwrap.fill(text, WIDTH, initial_indent=lead, subsequent_indent=lead)


def _what_is_done(review: Review, plan: Plan) -> str:
    if plan.copy:
        return describe_copy("It", plan.copy, is_kept=not plan.reason)
    if plan.reason is Exclusion.DERIVED:
        relation = next(r for r in review.relations if plan.name in r.aside)
        return f"Set aside: {relation}."
    if plan.reason or not (coding := plan.coding):
        return f"Left out, because {plan.reason}."
    levels = listing(coding.levels, 5, 24)
    if coding.is_measurement and not coding.is_cut_in(review.view):
        lowest, highest = plan.profile.span
        span, unit = f"{lowest:g} to {highest:g}", plan.profile.unit
        if unit == TIME_OF_DAY:
            span, unit = f"{clock_time(lowest)} to {clock_time(highest)}", ""
        done = f"Values from {f'{span} {difference_unit(unit)}'.strip()}, used as they are."
    elif coding.cuts:
        done = f"Cut into {counted(len(coding.levels), 'band')}: {levels}."
    else:
        done = f"{counted(len(coding.levels), 'level')}: {levels}. {coding.treatment}".strip()
    for code, amount in plan.profile.choice.stands_for or ():
        done += f" {code} is read as {show(amount)}."
    if plan.name in review.sampling.keys:
        done += " It goes with the unit, the time or the place, so it can be a cause but no effect."
    if plan.profile.raw.parts:
        done = f"Folded from {len(plan.profile.raw.parts)} yes/no columns. {done}"
    short = review.short_names.get(plan.name)
    short = None if short == plan.profile.raw.description else short
    return f"{done} Drawn as {listing([short])}." if short else done


def _about_gaps(review: Review, plan: Plan) -> str:
    profile = plan.profile
    if not profile.gaps:
        return "No gaps."
    share = profile.gaps / review.cases.total
    found = f"{counted(profile.gaps, 'gap')} ({'under 1%' if share < 0.01 else f'{share:.0%}'})"
    if plan.name in review.dropping:
        return f"{found}: those rows are dropped."
    if plan.reason:
        return f"{found}."
    is_level = review.treatments[plan.name] == "level"
    return f"{found}: {'kept as a level' if is_level else 'each test uses the rows that it can'}."


def _bars(plan: Plan) -> Bars:
    profile, coding = plan.profile, plan.coding
    if coding and not coding.cuts:
        bars = list(zip(coding.levels, coding.cases.tolist(), strict=False))
        if len(bars) > _MOST_BARS and not coding.ordered:
            bars.sort(key=lambda bar: -bar[1])
        return tuple(bars[: 3 * _MOST_BARS])
    if profile.is_numeric:
        return _histogram(*profile.tally)
    cases = profile.cases[~profile.is_gap]
    commonest = np.argsort(-cases, kind="stable")[:_MOST_BARS]
    return tuple((profile.known[int(i)].as_py(), int(cases[i])) for i in commonest)


def _histogram(numbers: np.ndarray, cases: np.ndarray) -> Bars:
    if len(numbers) <= _MOST_BARS:
        return tuple(zip(map(show, numbers), cases.tolist(), strict=True))
    # Halved, so that the span of the largest and smallest floats does not overflow.
    position = (numbers / 2 - numbers[0] / 2) / (numbers[-1] / 2 - numbers[0] / 2)
    bar_of = np.minimum((position * _MOST_BARS).astype(int), _MOST_BARS - 1)
    bars = ((numbers[bar_of == bar], cases[bar_of == bar]) for bar in range(_MOST_BARS))
    return tuple(
        (f"{inside[0]:.6g} to {inside[-1]:.6g}" if len(inside) else "", int(counts.sum()))
        for inside, counts in bars
    )
