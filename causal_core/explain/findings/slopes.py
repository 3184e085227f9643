"""A link's slope over all rows and its slope within, in its columns' own units."""

from causal_core.explain.plain import figure
from causal_core.records.dataset import Column, Dataset
from causal_core.records.phrases import quoted
from causal_core.records.within import LinkFate

_NO_NUMBER = "–"


def describe_slopes(dataset: Dataset, link: LinkFate, where: str) -> str:
    """Both slopes, in the columns' own units. `where` opens the sentence on the slope within."""
    x, y = map(dataset.column, link.between)
    overall = f"Over all rows, {_step(x)} goes with {_change(y, link.overall)}."
    if link.within is None or link.interval is None:
        still = f"{where} one of the two varies too little, or in too few rows, to give a slope."
        return f"{overall} {still}" if link.has_units else still
    if not link.has_units:
        return (
            f"{where} the slope is {written_slopes(link)[1]} of that over all rows. Unordered "
            "levels are given scores, so only this ratio has a meaning."
        )
    low, high = (_amount(y, end) for end in link.interval)
    return (
        f"{overall} {where} it goes with {_change(y, link.within)} (95% interval {low} to {high})."
    )


def written_slopes(link: LinkFate) -> tuple[str, str]:
    """The overall slope, and the slope within with its interval; as shares, if they lack units."""
    scale, written = (1, figure) if link.has_units else (100 / link.overall, _percent)
    if link.within is None or link.interval is None:
        return written(scale * link.overall), _NO_NUMBER
    low, high = map(written, sorted(scale * end for end in link.interval))
    return written(scale * link.overall), f"{written(scale * link.within)} ({low} to {high})"


def is_named(column: Column) -> bool:
    """Whether its levels are words, whose slopes go by their order."""
    try:
        for level in column.levels if column.cuts is None else ():
            float(0 if level == column.gap_level else level)
    except ValueError:
        return True
    return False


def _is_yes_or_no(column: Column) -> bool:
    return is_named(column) and len(column.answers) == 2


def _step(column: Column) -> str:
    if _is_yes_or_no(column):
        return f"{quoted(column.name)} = {column.answers[1]}, rather than {column.answers[0]},"
    return f"a rise of {'one level' if is_named(column) else 1} in {quoted(column.name)}"


def _change(column: Column, slope: float) -> str:
    amount, name = _amount(column, slope), quoted(column.name)
    if _is_yes_or_no(column):
        return f"{amount} percentage points in the share with {name} = {column.answers[1]}"
    return f"{amount} {'levels ' * is_named(column)}in {name}"


def _amount(column: Column, slope: float) -> str:
    return "+" * int(slope > 0) + figure(100 * slope if _is_yes_or_no(column) else slope)


def _percent(value: float) -> str:
    return f"{round(value):,}%".replace("-", "−")
