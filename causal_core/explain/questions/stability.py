"""How often each finding returned, in words and rows."""

from collections.abc import Sequence

from causal_core.analysis.stability import FEWEST_TO_JUDGE, FRAGILE, STEADY, Stability, Tally
from causal_core.explain.plain import document, section, table, wrap
from causal_core.records.phrases import counted, joined, names, pair, quoted

MOST_ROWS = 60
_MOST_NAMED = 4


def headline(stability: Stability) -> str:
    """How often each supported hidden cause came back, in one sentence."""
    if not stability.runs:
        return "No resample was finished, so there is nothing to count."
    runs = counted(len(stability.runs), "resample")
    found = [tally for tally in hidden_causes(stability) if tally.in_result]
    if not found:
        silent = sum(not (run.supported or run.groups or run.by_keys) for run in stability.runs)
        but = f"nor in {silent}" if silent else f"but one was in {len(stability.runs):,}"
        return f"No hidden cause was supported in the table, {but} of {runs}."
    by_keys = [tally for tally in found if tally.kind == "within"]
    listed = [tally for tally in found if len(by_keys) == 1 or tally not in by_keys]
    parts = [f"{_named(t)} came back in {t.count} ({verdict(t)})" for t in listed[:_MOST_NAMED]]
    if len(by_keys) > 1:
        fewest, most = by_keys[-1].count, by_keys[0].count
        span = f"{fewest} to {most}" if fewest < most else str(most)
        parts.insert(
            0, f"each of the {len(by_keys)} links that go or shrink within did so in {span}"
        )
    rest = " The others are below." if len(listed) > _MOST_NAMED else ""
    return f"Out of {runs}, {joined(parts)}.{rest}"


def remarks(stability: Stability) -> list[str]:
    """How the links fared, and how to read the resamples."""
    if not stability.runs:
        return []
    points = _about_links(stability)
    if stability.result.explained_links:
        points.append(
            "A link that a hidden cause of many columns explains away is no finding, and is not "
            "counted, in the result or in a resample."
        )
    points += [
        f"Supported in {counted(tally.count, 'resample')}, but not in the whole table: "
        f"{_named(tally)}."
        for tally in hidden_causes(stability)
        if not tally.in_result and tally.frequency >= FRAGILE
    ]
    if len(stability.runs) < stability.asked:
        points.append(f"It was stopped after {len(stability.runs):,} of {stability.asked:,}.")
    return [
        *points,
        f"Each resample holds about {stability.share:.0%} of the {_resampled(stability)}, with "
        "none repeated, and the whole analysis is run on it again. A finding that needs every row "
        "will often be missed.",
        "How often a finding comes back is not the chance that it is true. A mistake that lies in "
        "the table itself comes back too.",
    ]


def _resampled(stability: Stability) -> str:
    design = stability.result.dataset.present.sampling
    if design.units is None:
        return "rows"
    if design.is_clustered:
        return "units" if design.is_panel else "clusters"
    return "stretches of time" if design.places is None else "regions of the map"


def _about_links(stability: Stability) -> list[str]:
    if len(stability.runs) < FEWEST_TO_JUDGE:
        return [
            f"It takes {FEWEST_TO_JUDGE} resamples or more to call a finding steady or fragile."
        ]
    if not (edges := [tally for tally in stability.edges if tally.in_result]):
        return []
    steady = [tally for tally in edges if tally.frequency >= STEADY]
    turning = sum(tally.alike < STEADY * tally.count for tally in steady)
    turned = f", though {turning:,} of those often changed direction" if turning else ""
    has_hidden_cause = stability.result.supported or stability.result.groups
    links = counted(len(edges), "other link" if has_hidden_cause else "link")
    return [
        f"Of the final graph's {links}, {len(steady):,} came back in at least {STEADY:.0%} of the "
        f"resamples{turned}."
    ]


def hidden_causes(stability: Stability) -> list[Tally]:
    """The tallies of every kind of hidden cause together, the most frequent first."""
    tallies = stability.within + stability.groups + stability.confounders
    return sorted(tallies, key=lambda tally: -tally.count)


def verdict(tally: Tally) -> str:
    """ "steady", "unsteady" or "fragile", unless there are too few resamples to judge."""
    if tally.runs < FEWEST_TO_JUDGE:
        return "too few resamples to judge"
    if tally.frequency >= STEADY:
        return "steady"
    return "fragile" if tally.frequency < FRAGILE else "unsteady"


def title_of(tally: Tally) -> str:
    """The finding that a tally counts, as a label."""
    if tally.kind == "group":
        cause = f"{tally.name}, the cause" if tally.name else "One cause"
        return f"{cause} of {', '.join(tally.columns)}"
    a, b = tally.columns
    if tally.kind == "within":
        return f"{a} and {b}: less within"
    return pair((a, b)) if tally.kind == "confounder" else f"{a} {tally.mark} {b}"


def tally_rows(tallies: Sequence[Tally]) -> list[dict[str, str]]:
    """A row for each tally. They are of hidden causes or of edges, not both."""

    def row(tally: Tally) -> dict[str, str]:
        extra = ("Same direction", tally.alike) if tally.mark else ("Only possible", tally.nearly)
        return {
            "Finding": title_of(tally),
            "Came back": f"{tally.frequency:.0%}",
            extra[0]: f"{extra[1] / tally.runs:.0%}",
            "In the result": "yes" if tally.in_result else "no",
        }

    return [row(tally) for tally in tallies if tally.runs]


def stability_text(stability: Stability) -> str:
    """What `confounders stability` prints."""

    def listed(title: str, tallies: Sequence[Tally]) -> str:
        shown = [t for rank, t in enumerate(tallies) if t.in_result or rank < MOST_ROWS]
        rest = len(tallies) - len(shown)
        more = f"\n  {rest:,} rarer ones are in --format json." if rest else ""
        return table(title, tally_rows(shown)) + more

    return document(
        [
            wrap(headline(stability)),
            listed("Hidden causes", hidden_causes(stability)),
            listed("Links", stability.edges),
            section("How to read it", remarks(stability)),
        ]
    )


def _named(tally: Tally) -> str:
    ends = names(tally.columns, most=4)
    if tally.kind == "within":
        return f"the finding that the link of {ends} goes or shrinks within"
    return (
        (quoted(tally.name) if tally.name else f"the hidden cause of {ends}")
        if tally.kind == "group"
        else " ↔ ".join(map(quoted, tally.columns))
    )
