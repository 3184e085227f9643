"""Cut points as a person types them, where a comma may part numbers, thousands or decimals."""

import re
from itertools import pairwise

from causal_core.data.numerals import show
from causal_core.data.text import quoted
from causal_core.records.errors import InputError

Cuts = tuple[float, ...]

_BETWEEN = re.compile(r";|,\s+|,$|\s+and\s+")
_GROUPED = {
    mark: re.compile(rf"-?[1-9]\d{{0,2}}({re.escape(mark)}\d{{3}})+({re.escape(point)}\d+)?")
    for mark, point in ((",", "."), (".", ","), (" ", "."), ("'", "."))
}


def read_cuts(typed: str, lowest: float, highest: float) -> Cuts:
    """Read cut points in the one way that fits a column's values.

    Parameters
    ----------
    typed
        What the user typed.
    lowest, highest
        The range of the column.

    Returns
    -------
    Cuts
        The cut points, in the order typed.

    Raises
    ------
    InputError
        If the text is not numbers, or has several readings that the range does not settle.
    """
    text = " ".join(typed.replace("−", "-").split())
    items = [item.strip() for item in _BETWEEN.split(text) if item.strip()]
    # Once a semicolon parts the numbers, a comma inside one does not.
    may_list = ";" not in text
    return tuple(cut for item in items for cut in _one_reading(item, may_list, lowest, highest))


def _one_reading(item: str, may_list: bool, lowest: float, highest: float) -> Cuts:
    readings = _readings(item, may_list)
    if not readings:
        raise InputError(f"The cut point {quoted(item)} is not a number. Write them as in 18; 65.")
    fitting = [cuts for cuts in readings if all(lowest < cut <= highest for cut in cuts)]
    # A point is a decimal point wherever that makes sense, since it is how cuts are shown.
    if len(readings) == 1 or (_numbers([item]) in fitting):
        return readings[0]
    if len(fitting) == 1:
        return fitting[0]
    ways = " or ".join("; ".join(map(show, cuts)) for cuts in fitting or readings)
    raise InputError(
        f"{quoted(item)} can be read in more than one way, and the values run from {show(lowest)} "
        f"to {show(highest)}. Write {ways}, with a semicolon between two cut points."
    )


def _readings(item: str, may_list: bool) -> list[Cuts]:
    """The plain number first, if it is one."""
    spellings = [[item], [item.replace(",", ".")]]
    spellings += [
        [item.replace(mark, "").replace(",", ".")]
        for mark, grouped in _GROUPED.items()
        if grouped.fullmatch(item)
    ]
    spellings.append([word.replace(",", ".") for word in item.split()])
    if may_list and not re.search(r",0\d", item):
        spellings.append(re.split(r"[, ]", item))
    readings = list(dict.fromkeys(filter(None, map(_numbers, spellings))))
    rising = [cuts for cuts in readings if all(a < b for a, b in pairwise(cuts))]
    return rising or readings


def _numbers(words: list[str]) -> Cuts:
    """Empty unless each is a number."""
    try:
        return tuple(map(float, words))
    except ValueError:
        return ()
