"""What planted hidden causes showed, in words."""

from collections import Counter

from causal_core.analysis.power import Power, PowerAtSize, Sight, Site
from causal_core.data.preparation.announce import SMALL_TABLE
from causal_core.records.catalogue import View
from causal_core.records.evidence import LinkStatus
from causal_core.records.phrases import counted, joined, names

QUESTION = "Could we have seen one here?"
SIGHTS = {
    Sight.SEEN: "One this strong would be found",
    Sight.MISSED: "Missed with this many rows",
    Sight.BLIND: "Blind, however many rows",
    Sight.UNTRIED: "Not tried",
    Sight.CLEARED: "Not a hidden cause alone",
    Sight.CONFOUNDED: "A hidden cause was found",
}


def power_answer(power: Power) -> str:
    """The one sentence: how many were found, at what strength, and how many rows it would take."""
    size = f"{power.rows:,} rows"
    if power.design_effect > 1:
        worth = round(power.own_rows / power.design_effect)
        yours = (
            "about what yours are worth"
            if worth == power.rows
            else f"yours are worth about {worth:,}"
        )
        size = f"{power.rows:,} independent rows ({yours})"
    elif power.rows < power.own_rows:
        size += " (fewer than yours)"
    return (
        f"Of {counted(power.planted, f'{strength(power.odds_ratio)} hidden cause')} (odds ratio "
        f"{power.odds_ratio:g}) planted behind pairs of columns, in tables like yours with {size}, "
        f"{power.found or 'none'} {'were' if power.found > 1 else 'was'} found; "
        f"{_rows_it_would_take(power)}."
    )


def first_figure(tally: PowerAtSize) -> str:
    """What to show while the trials go on."""
    return f"So far, {tally.found} of {tally.planted} planted hidden causes found. More are tried."


def power_remarks(power: Power) -> list[str]:
    """What the trials mean for the links that could hide a confounder, and how they were made."""
    exposed = power.exposed
    remarks = [_at_exposed(exposed)] if exposed else []
    if power.is_within:
        remarks.insert(
            0,
            "This is about hidden causes that change from row to row. Those that a whole unit, "
            "period or area shares are held fixed already, and cannot make a link of this graph.",
        )
    if not _has_links(power):
        remarks.append(
            "The graph has no links, so causes were planted behind pairs of unrelated columns. A "
            "strong one would have shown as a link, though not as a hidden cause."
        )
    if any(site.standing is Sight.BLIND and site.without_witness for site in exposed):
        remarks.append(
            "We are blind where one of the two columns has no known cause of its own in the table: "
            "a hidden cause then looks like an arrow. Measuring one more cause would help there, "
            "and so may saying what comes first."
        )
        if power.own_rows < SMALL_TABLE[View.BANDS]:
            remarks.append(
                "A table this small hides weak arrows, so more rows may show such causes."
            )
    if _has_links(power):
        remarks.append(_conclusion(power))
    place = "took the place of one link, " if _has_links(power) else ""
    remarks.append(
        f"Each planted cause {place}was present in half of the cases, and multiplied the odds of a "
        f"high value in both columns by {power.odds_ratio:g}."
    )
    return remarks


def _has_links(power: Power) -> bool:
    return any(site.status is not LinkStatus.UNLINKED for site in power.sites)


def _at_exposed(sites: list[Site]) -> str:
    """How the trials went at the links that could hide a confounder."""
    tally = Counter(site.standing for site in sites)
    phrases = {
        Sight.BLIND: "we are blind at {} with any number of rows",
        Sight.MISSED: "one this strong was mostly missed at {}",
        Sight.SEEN: "one this strong would be found at {}",
        Sight.UNTRIED: "none was planted at {}",
    }
    parts = [phrase.format(tally[sight]) for sight, phrase in phrases.items() if tally[sight]]
    return f"Of the {counted(len(sites), 'link')} that could hide a confounder, {joined(parts)}."


def _conclusion(power: Power) -> str:
    if 2 * power.found < power.planted:
        return "So finding none behind a pair of columns says little about this table."
    if all(site.standing is Sight.SEEN for site in power.exposed):
        return "So one this strong would probably be found. Weaker ones are missed more."
    return "So one this strong would often be found, but not at every link that could hide one."


def power_sentences(power: Power) -> list[str]:
    """The answer, and then the remarks."""
    return [power_answer(power), *power_remarks(power)]


def describe_site(site: Site) -> str:
    """Why a link has its standing."""
    if site.standing is not Sight.BLIND:
        return {
            Sight.CONFOUNDED: "A hidden cause in the result already accounts for this link.",
            Sight.CLEARED: "A test shows that a hidden cause alone would not explain this link.",
            Sight.UNTRIED: "No hidden cause was planted here.",
        }.get(site.standing, f"{site.found} of {site.planted} planted here found.")
    if site.may_be_selection:
        return "The selection that you stated could make the same link as a hidden cause."
    if site.required:
        return "You require this arrow, so no hidden cause can take its place."
    verb = "has" if len(site.without_witness) == 1 else "have"
    return f"{names(site.without_witness)} {verb} no known cause that the other lacks."


def site_rows(power: Power) -> list[dict[str, str]]:
    """A row for each link, in the order of their standings."""
    ordered = sorted(power.sites, key=lambda site: list(Sight).index(site.standing))
    pair = "Link" if _has_links(power) else "Pair"
    return [
        {pair: " – ".join(s.between), "Standing": SIGHTS[s.standing], "Why": describe_site(s)}
        for s in ordered
    ]


def strength(odds_ratio: float) -> str:
    """The word for an odds ratio, from "weak" to "very strong"."""
    words = ((15, "very strong"), (6, "strong"), (2.5, "moderate"))
    return next((word for least, word in words if odds_ratio >= least), "weak")


def _rows_it_would_take(power: Power) -> str:
    if not power.by_size:
        if all(site.required for site in power.sites):
            return "no number of rows would do, because you require every arrow"
        if any(site.may_be_selection for site in power.sites):
            return "in this graph, with the selection that you stated, no number of rows would do"
        return "in this graph no number of rows would do, as too few columns have known causes"
    are_all_open = all(site.is_open for site in power.sites)
    where = "" if are_all_open else " of those planted where one can show at all"
    if power.rows_needed == power.rows:
        exposed = power.exposed
        if exposed and all(site.standing is Sight.BLIND for site in exposed):
            return (
                "each was at a link that is already settled. No number of rows would show one at "
                "a link that could still hide one"
            )
        return f"{power.rows:,} rows are enough to find at least half{where}"
    if power.rows_needed:
        return f"it would take about {power.rows_needed:,} rows to find half{where}"
    return f"even {power.by_size[-1].rows:,} rows, the most tried, were too few to find half{where}"
