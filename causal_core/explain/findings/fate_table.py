"""The table of every link's fate within the keys, and how to read it."""

from causal_core.analysis.inquiry import confounded_way
from causal_core.explain.findings.slopes import written_slopes
from causal_core.explain.findings.within import (
    FATES,
    inside,
    other_readings,
    turns_on_order,
    what_holding_shows,
)
from causal_core.records.phrases import counted
from causal_core.records.result import Result
from causal_core.records.within import Fate, LinkFate

MOST_IN_BRIEF = 20  # rows of the table, in a terminal or a notebook


SLOPES_KEY = (
    "A slope is the change in the second column as the first rises by 1. Intervals are at 95%."
)


def fates_title(result: Result) -> str:
    """The heading of the table of fates."""
    return f"What becomes of each link {inside(result.keys)[:-1]}"


def fate_rows(result: Result, most: int | None = None) -> list[dict[str, str]]:
    """A row for each of the first links: its fate, both slopes and what they hold fixed."""
    rows = []
    for link in _listed(result)[:most]:
        overall, within = written_slopes(link)
        rows.append(
            {
                "Link": " and ".join(link.between),
                "Fate": _fate_cell(link),
                "Overall slope": overall,
                "Slope within": within,
                "Also held fixed": ", ".join(link.held) or "–",
            }
        )
    return rows


def notes_on_fates(result: Result, most: int | None = None) -> list[str]:
    """How to read the table of `fate_rows`."""
    links = _listed(result)[:most]
    rest, still = len(_listed(result)) - len(links), len(result.within) - len(_listed(result))
    notes = {
        f"{rest:,} more are in the report, and in the JSON.": rest > 0,
        f"{counted(still, 'other link')} cannot be judged, as an end hardly varies so.": still,
        SLOPES_KEY: True,
        "For unordered levels, it is given as a share of the overall slope.": any(
            not link.has_units for link in links
        ),
        "* The fate depends on which of the two is the cause; the slopes shown take it to be "
        "the first. Saying which comes first could settle it.": any(map(turns_on_order, links)),
        other_readings(result.keys): any(k.fate.is_confounded or confounded_way(k) for k in links),
        what_holding_shows(result.keys): any(link.fate is Fate.HOLDS for link in links),
    }
    return [note for note, applies in notes.items() if applies and links]


def _listed(result: Result) -> list[LinkFate]:
    """The links that have a slope within; or all, if none has."""
    return [link for link in result.within if link.within is not None] or list(result.within)


def _fate_cell(link: LinkFate) -> str:
    if link.may_be_chance:
        return "gone; a shared trend, or chance"
    way = confounded_way(link)
    words = f"{FATES[way[1]]} if {way[0]} is the cause" if way else FATES[link.fate]
    if link.fate is Fate.CANNOT_TELL and link.each_way.count(Fate.HOLDS) == 1:
        cause = link.between[link.each_way.index(Fate.HOLDS)]
        words = f"holds if {cause} is the cause" + (f", else {FATES[way[1]]}" if way else "")
    return words + "*" * turns_on_order(link)
