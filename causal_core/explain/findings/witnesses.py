"""A witness in plain words, and the captions of its picture."""

from causal_core.analysis.witness_plot import FEWEST_CASES, Band, WitnessPlot
from causal_core.explain.findings.tests import finding, focus, p_figure
from causal_core.records.evidence import Witness
from causal_core.records.phrases import counted, joined, names, p_phrase, quoted

PICTURE_KEY = (
    "Bars are 95% intervals, with the counts beneath. Each panel is centred on its own overall "
    "share (dashed), and all have the same scale, in percentage points."
)

# What follows from a witness's picture, by its kind. Any other kind shows a plain collider.
_MEANINGS = {
    "downstream": (
        "So two separate causes meet in {end}. If {end} caused {other}, which is held fixed "
        "throughout, {otherwise}."
    ),
    "verma": "If {end} acted directly on {y}, {otherwise}.",
}
_COLLIDER = (
    "That is the mark of two separate causes meeting in {end}. If {end} passed its influence on to "
    "{y}, {otherwise}."
)


def picture_title(witness: Witness) -> str:
    """The title of a witness's picture."""
    acts = "act directly on" if witness.kind == "verma" else "cause"
    return f"Why {quoted(witness.end)} does not appear to {acts} {quoted(witness.other)}"


def what_follows(witness: Witness, y: str, otherwise: str) -> str:
    """What a picture of `y` shows, and in the clause `otherwise`, how an arrow would change it."""
    return _MEANINGS.get(witness.kind, _COLLIDER).format(
        end=quoted(witness.end), other=quoted(witness.other), y=quoted(y), otherwise=otherwise
    )


def how_to_read(plot: WitnessPlot) -> list[str]:
    """What the left and the right of a witness's picture show, and what follows."""
    x, y, end = map(quoted, (plot.x, plot.y, plot.witness.end))
    flat = f"On the left the dots lie flat, but for chance: {x} says nothing about {y}."
    apart = f"On the right the same cases are split by {end}, and the dots come apart."
    meaning = what_follows(plot.witness, plot.y, "the dots would be apart on the left too")
    if plot.witness.kind == "verma":
        flat = f"The rows are reweighted to cut the indirect paths from {end} to {y}. {flat}"
        meaning += (
            " Being weighted, the shares on the left differ from the plain counts beneath them."
        )
    return [flat, apart, meaning]


def picture_tests(plot: WitnessPlot) -> str:
    """The p-values of a witness's two tests, in a sentence. Empty if they have none."""
    sides = zip(("before the split", "after it"), plot.witness.tests, strict=True)
    narrower = {"focused": " (a narrower test, of one pattern only)"}
    figures = [
        f"{p_phrase(t.p)}{narrower.get(t.kind, '')} {side}" for side, t in sides if t.p is not None
    ]
    return f"Over all of the data, {joined(figures)}." if figures else ""


def what_is_shown(plot: WitnessPlot) -> str:
    """Which part of the data a picture shows. Empty if it shows all of it."""
    parts = [f"{shown} of the {total} levels of {quoted(n)}" for n, shown, total in plot.narrowed]
    if len(plot.bands) < plot.stratum_count:
        groups = (
            f"{len(plot.bands)} of the {plot.stratum_count:,} groups with the same "
            f"{names(plot.witness.separates.given)}"
        )
        parts.insert(0, f"{groups} ({percent(plot.coverage)} of the cases)")
    if plot.outcome_count > 2:
        parts.append(f"one of the {plot.outcome_count} levels of {quoted(plot.y)}")
    picked = (
        f"Shown here: {joined(parts)}, picked as those where the split matters most. So the "
        "picture flatters the effect; the tests cover all of the data."
    )
    sentences = [picked] if parts else []
    if any(panel.thin for panel in plot.panels):
        sentences.append(f"Dots for fewer than {FEWEST_CASES} cases are left out.")
    return " ".join(sentences)


def describe_band(plot: WitnessPlot, band: Band) -> str:
    """The heading of one stratum of a picture. Something must be held fixed."""
    held = held_at(plot.witness.separates.given, band.levels)
    return f"Among the {counted(band.cases, 'case')} with {held}"


def held_at(given: tuple[str, ...], levels: tuple[str, ...]) -> str:
    """Some columns and their levels, as "A = 1, B = 2"."""
    return ", ".join(f"{name} = {level}" for name, level in zip(given, levels, strict=True))


def percent(share: float) -> str:
    """A share as a whole percentage, never rounded to 0% or 100%."""
    return "<1%" if 0 < share < 0.005 else ">99%" if 0.995 < share < 1 else f"{share:.0%}"


def describe_witness(witness: Witness) -> str:
    """Why one end does not appear to cause the other, with the tests that show it."""
    end, other = quoted(witness.end), quoted(witness.other)
    if witness.kind == "knowledge" or witness.reconnects is None:
        return f"{end} does not cause {other}. This rests on your word (your tiers), not on a test."
    first = witness.separates
    pattern = (
        f"{quoted(first.x)} and {quoted(first.y)} {finding(first)}, but are related once {end} is "
        f"held fixed{' too' if first.given else ''}{focus(witness.reconnects)}"
        f"{p_figure(witness.reconnects)}."
    )
    variable = quoted(witness.variable or first.x)
    if witness.kind == "verma":
        return (
            f"{end} does not appear to act directly on {other}; the witness is {variable}. "
            f"{pattern} An indirect effect remains possible."
        )
    if witness.kind == "downstream":
        return (
            f"{end} does not appear to cause {other}; the witness is {variable}. {pattern} "
            f"That could not happen if {end} caused anything that was held fixed."
        )
    return (
        f"{end} does not appear to cause {other}: if it did, {variable} would reach {other} "
        f"through it. Yet {pattern}"
    )
