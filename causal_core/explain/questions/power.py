"""What planted hidden causes showed, in words."""

from causal_core.analysis.power import Power, Sight, Site
from causal_core.model.phrases import counted, names
from causal_core.tables.columns.announce import FEW_CASES

QUESTION = "Could we have seen one here?"
SIGHTS = {
    Sight.SEEN: "A hidden cause here would be found",
    Sight.MISSED: "Missed with this many rows",
    Sight.BLIND: "Blind, however many rows",
    Sight.UNTRIED: "Not tried",
}


def power_answer(power: Power) -> str:
    """The one sentence: how many were found, at what strength, and how many rows it would take."""
    size = f"{power.rows:,} rows"
    if power.design_effect > 1:
        size = f"{power.rows:,} independent rows (your weighted or clustered ones are worth about "
        size += f"{power.own_rows / power.design_effect:,.0f})"
    elif power.rows < power.own_rows:
        size += " (fewer than yours)"
    return (
        f"Of {counted(power.planted, f'{strength(power.odds_ratio)} hidden cause')} (odds ratio "
        f"{power.odds_ratio:g}) planted behind pairs of columns, in tables like yours with {size}, "
        f"{power.found or 'none'} {'were' if power.found > 1 else 'was'} found; "
        f"{_rows_it_would_take(power)}."
    )


def power_remarks(power: Power) -> list[str]:
    blind = [site for site in power.sites if site.sight is Sight.BLIND]
    remarks = []
    if any(site.without_witness for site in blind):
        remarks.append(
            f"At {len(blind)} of {counted(len(power.sites), 'link')} we are blind with any number "
            "of rows, as the graph stands. A hidden cause can be told from an arrow only if each "
            "of the two columns has a measured cause of its own. Measuring one more cause would "
            "help there, and so may saying what comes first."
        )
        if power.own_rows < FEW_CASES["tables"]:
            remarks.append(
                "A table this small hides weak arrows, so more rows may show such causes."
            )
    if 2 * power.found < power.planted:
        remarks.append("So finding none behind a pair of columns says little about this table.")
    else:
        remarks.append("So one this strong would probably be found. Weaker ones are missed more.")
    remarks.append(
        "Each planted cause took the place of one link, was present in half of the cases, and "
        f"multiplied the odds of a high value in both columns by {power.odds_ratio:g}."
    )
    return remarks


def power_sentences(power: Power) -> list[str]:
    return [power_answer(power), *power_remarks(power)]


def describe_site(site: Site) -> str:
    if site.sight is Sight.UNTRIED:
        return "No hidden cause was planted here."
    if site.sight is not Sight.BLIND:
        return f"{site.found} of {site.planted} planted here found."
    if site.required:
        return "You require this arrow, so no hidden cause can take its place."
    verb = "has" if len(site.without_witness) == 1 else "have"
    return f"{names(site.without_witness)} {verb} no measured cause that the other lacks."


def site_rows(power: Power) -> list[dict[str, str]]:
    ordered = sorted(power.sites, key=lambda site: list(Sight).index(site.sight))
    return [
        {"Link": " – ".join(s.between), "Verdict": SIGHTS[s.sight], "Why": describe_site(s)}
        for s in ordered
    ]


def strength(odds_ratio: float) -> str:
    words = ((15, "very strong"), (6, "strong"), (2.5, "moderate"))
    return next((word for least, word in words if odds_ratio >= least), "weak")


def _rows_it_would_take(power: Power) -> str:
    if not power.by_size:
        if all(site.required for site in power.sites):
            return "no number of rows would do, because you require every arrow"
        return "in this graph no number of rows would do, as too few columns have their own causes"
    open_sites = sum(site.is_open for site in power.sites)
    where = ""
    if open_sites < len(power.sites):
        where = f" at the {counted(open_sites, 'link')} where one can show at all"
    if power.rows_needed == power.rows:
        return f"that many rows are enough to find at least half{where}"
    if power.rows_needed:
        return f"it would take about {power.rows_needed:,} rows to find half{where}"
    return f"even {power.by_size[-1].rows:,} rows, the most tried, were too few to find half{where}"
