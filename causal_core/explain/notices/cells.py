"""The sentences on cells that were not read as plain numbers or words, and on those in doubt."""

from collections.abc import Mapping, Sequence

from causal_core.data.ordering import alphabetical
from causal_core.data.table import ValueLabel
from causal_core.data.text import listing, quoted
from causal_core.explain.notices.templates import add_shared, add_templates
from causal_core.explain.notices.wording import words
from causal_core.records.phrases import clock_time, joined
from causal_core.records.source import DURATION, SEXAGESIMAL, TIME_OF_DAY

Labels = Mapping[str, Sequence[ValueLabel]]  # by column

_MOST_CODES = 30


def _units(unit: str, converted: Sequence[str], span: tuple[float, float]) -> str:
    if unit == DURATION:
        return "holds durations, which are counted in hours, so that 1:30 is 1.5"
    if unit == SEXAGESIMAL:
        return (
            "is counted so that 1:30 is 1.5. That is hours if its cells are hours and minutes, and "
            "minutes if they are minutes and seconds"
        )
    if unit == TIME_OF_DAY:
        first, last = map(clock_time, span)
        return f"holds times of day, which are counted in minutes, from {first} to {last}"
    return f"has cells in {listing(converted)}, which were converted{f' to {unit}' if unit else ''}"


def _dates(span: tuple[float, float], day_first: bool, is_guess: bool, is_swapped: bool) -> str:
    guess = f", if its {'days' if day_first else 'months'} come first" if is_guess else ""
    swapped = ", once the day and month that a spreadsheet had swapped in some are put back"
    return f"runs from {span[0]:.2f} to {span[1]:.2f}{guess}{swapped if is_swapped else ''}"


def _slips(cells: Sequence[tuple[int, str]], span: tuple[float, float]) -> str:
    found = joined([f"{cell} in row {row}" for row, cell in cells])
    return f"has {found}, where the others run from {span[0]:g} to {span[1]:g}"


@words("labelled-codes", "gaps")
def _codes_as_gaps(_: Sequence[str], labels: Labels) -> str:
    return f"Labelled codes were read as gaps: {_by_code(labels)}."


@words("labelled-codes", "levels")
def _codes_as_levels(_: Sequence[str], labels: Labels) -> str:
    return (
        "Codes that may be non-answers are categories, so their columns have no order: "
        f"{_by_code(labels)}."
    )


@words("ambiguous", "stands_for")
def _open_codes(_: Sequence[str], labels: Labels) -> str:
    return (
        f"What do these codes stand for? {_by_code(labels)}. Each lies apart from its scale, and "
        "is not used as an amount. For now it counts as a gap, and no row is dropped for it unless "
        "you choose that. If it is a real answer, say which number it stands for; if not, mark it "
        "as a gap."
    )


def _by_code(labels: Labels) -> str:
    """List each code with the columns that have it."""
    columns: dict[str, list[str]] = {}
    for name in sorted(labels, key=alphabetical):
        for label in labels[name]:
            columns.setdefault(str(label), []).append(name)
    parts = [f"{code} in {listing(names, 3)}" for code, names in columns.items()]
    if len(parts) > _MOST_CODES + 1:
        parts[_MOST_CODES:] = [f"and {len(parts) - _MOST_CODES} more"]
    return "; ".join(parts)


@words("ask-units")
def _ask_units(columns: Sequence[str], unit: str, others: Sequence[str]) -> str:
    mixed = listing([unit, *others]) if unit else f"{listing(others)} and bare ones of another size"
    return (
        f"{quoted(columns[0])} has amounts in {mixed}, which cannot be compared as they stand. Say "
        f"how many {unit or 'of the bare unit'} make one {others[0]}, or leave the column out."
    )


add_shared(
    {
        "not-a-number": (
            "Text that is no amount, and no step of its scale, was read as missing: {}.",
            "has {texts:listing,4,30} in {cases:counted,row}",
        ),
        "suspect-code": (
            "Usual codes for no answer, which stand apart from the other values, were read as "
            "missing: {}. If one is a real value, take it off the values that mean a gap.",
            "has {texts:listing,4,30} in {cases:counted,row}",
        ),
        "limits": (
            "Some amounts are only known to lie past a limit: {}. The graph's search takes all "
            "that lies past the limit as one value.",
            "has {texts:listing,3,30} in {cases:counted,row}",
        ),
        "units": ("{}.", _units),
        "gap-values": (
            "Some values that were named as gaps match nothing: {}.",
            "has no {texts:listing,5,30}",
        ),
        "dates": ("Dates are used as years, with fractions: {}.", _dates),
        "kept-as-level": (
            "Some values that can mean a gap were kept as real levels: {}. If they are gaps, mark "
            "them as such.",
            "has {texts:listing}",
        ),
        "slip": (
            "What looks like a slip of the decimal mark was read as missing: {}. Correct the file, "
            "or if it is right, take it off the values that mean a gap.",
            _slips,
        ),
    }
)
add_templates(
    {
        "ask-limit": (
            "{columns[0]:quoted} has {texts:listing,3} in {cases:counted,row}. If too little was "
            "there to detect, give the detection limit: the lowest amount is {lowest:show}. If "
            "nothing was measured, mark it as a gap."
        ),
        "ask-zero": (
            "{columns[0]:quoted} has {texts:listing,3} among its numbers. Is that 0, or no answer?"
        ),
    }
)
