"""A made-up world and what was found in it: sentences, drawings and the detection curve."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import pandas as pd

from causal_core.analysis.against_truth import CURVE_ROWS, Detection, Recovery, Trial
from causal_core.drawing.drawing import DASHED, DOTTED, Drawing, Link, draw_graph
from causal_core.drawing.overlays import marking_links
from causal_core.drawing.result import draw_final
from causal_core.explain.questions.hiding import describe_links
from causal_core.models.scales import Scales
from causal_core.records.phrases import counted, joined, names
from causal_core.records.settings import Settings
from causal_core.records.within import LinkFate
from causal_core.simulation.playground import ODDS_RATIOS, ROWS, World
from causal_core.teaching.selection import describe_selection, kept_rows, selection_verdict

if TYPE_CHECKING:
    import altair as alt

_LOWERS = ("(−)", "it lowers its effect")
_FATES = {
    Recovery.FOUND: "Found, and drawn as ↔: {pairs}.",
    Recovery.IN_GROUP: "Found, as one hidden cause of many columns: {pairs}.",
    Recovery.WITHIN: "Found, since their link changes within one unit: {pairs}.",
    Recovery.POSSIBLE: "Listed only as possible: {pairs}.",
    Recovery.BESIDE_ARROW: (
        "Missed: {pairs}. One also acts on the other, and no test of independence can see a hidden "
        "cause beside an arrow."
    ),
    Recovery.NO_WITNESS: (
        "Missed: {pairs}. One of the two has no measured cause of its own, so on this pair alone "
        "the hidden cause looks just like an arrow."
    ),
    Recovery.MISSED: "Missed: {pairs}. {remedies}",
}


def verdict(trial: Trial) -> str:
    """What any selection did, what was found of the true hidden causes, and any false alarm."""
    return f"{selection_verdict(trial)} {_of_hidden_causes(trial)}".strip()


def is_right(trial: Trial) -> bool:
    """Whether every hidden cause was found, with no false alarm and no unmarked selection."""
    is_misled = trial.false_causes or trial.unmarked_selection_links
    return trial.found == len(trial.fates) and not is_misled


def _of_hidden_causes(trial: Trial) -> str:
    false = len(trial.false_causes)
    wrong = f"{counted(false, 'false hidden cause')} reported" if false else "no false alarm"
    if trial.selection_links and not false:
        wrong += " of a hidden cause"
    if not trial.fates and trial.world.hidden and trial.world.strength == 1:
        return f"At strength 1 what is hidden has no effect: there is nothing to find, and {wrong}."
    if not trial.fates:
        return f"No two variables share a hidden cause here, and there was {wrong}."
    if len(trial.fates) == 1:
        return f"The hidden cause was {'found' if trial.found else 'missed'}, with {wrong}."
    if len(trial.world.hidden) == 1 and trial.found == len(trial.fates):
        return f"The hidden cause was found, with {wrong}."
    return f"Of {len(trial.fates)} pairs with a hidden cause, it found {trial.found}, with {wrong}."


def compare_with_truth(trial: Trial) -> list[str]:
    """A sentence on each way in which the result is right or wrong."""
    points = list(describe_selection(trial))
    for fate, sentence in _FATES.items():
        pairs = [pair for pair in trial.fates if trial.fates[pair] is fate]
        among = names(sorted({end for pair in pairs for end in pair}))
        if pairs:
            few = "; ".join(names(pair) for pair in pairs)
            listed = few if len(pairs) <= 3 else f"{len(pairs)} pairs among {among}"
            points.append(sentence.format(pairs=listed, remedies=describe_remedies(trial)))
    if trial.false_causes:
        points.append(f"False alarm: {joined([names(c) for c in trial.false_causes])}.")
    graph = trial.result.cpdag
    faults = {
        "Drawn, but not real": describe_links(graph, trial.false_links),
        "Drawn the wrong way round": describe_links(graph, trial.reversed_arrows),
        "Real, but not drawn": describe_links(trial.truth, trial.missed_arrows),
    }
    wrong = [f"{fault}: {links}." for fault, links in faults.items() if links]
    if not (wrong or trial.selection_links):
        return [*points, "Every true arrow has its link, and no other link is claimed."]
    return points + wrong


def describe_remedies(trial: Trial) -> str:
    """What might show a missed cause, among the things that can still be changed."""
    world, settings = trial.world, trial.result.settings
    most_causes = max(len(trial.truth.parents(name)) for name in trial.truth.nodes)
    open_to_change = {
        "a larger h": settings.h < min(most_causes, Settings().h),
        "keeping all the rows": bool(world.selector),
        "more rows": world.rows < ROWS[1],
        "a stronger cause": world.strength < ODDS_RATIOS[1],
        "another draw": True,
    }
    remedies = joined([remedy for remedy, is_open in open_to_change.items() if is_open], "or")
    return f"{remedies[0].upper()}{remedies[1:]} may show it."


def draw_world(world: World) -> Drawing:
    """The true graph. A click reports "node-i" or "arrow-i", by position in `world.graph`."""
    drawing = draw_graph(world.graph, hidden=world.hidden)
    if world.selector:
        legend = f"Only rows in which {kept_rows(world)} are kept"
        drawing = drawing.highlighting([world.selector], "purple", legend)
    nodes = (replace(node, key=f"node-{i}") for i, node in enumerate(drawing.nodes))
    links = (
        replace(link, key=f"arrow-{i}")
        if link.edge in world.acting.directed
        else replace(link, key=f"arrow-{i}", dash=DOTTED, legend="No effect: its odds ratio is 1")
        for i, link in enumerate(drawing.links)
    )
    signed = (link.signed(*_LOWERS) if link.edge in world.lowering else link for link in links)
    return replace(drawing, nodes=tuple(nodes), links=tuple(signed))


def draw_trial(trial: Trial) -> Drawing:
    """What was found, with its mistakes marked, laid out as the truth is where that is possible."""
    drawing = draw_final(trial.result)
    if not (trial.result.all_groups or trial.result.keys):
        drawing = replace(drawing, layout=draw_world(trial.world).layout)

    def wrong(link: Link) -> Link:
        return replace(link, colour="blue", dash=DASHED, label="✕", legend="Mistaken")

    def doubted(link: Link) -> Link:
        legend = "Marked as possibly the work of selection"
        return replace(link, colour="purple", dash=DASHED, label="selection?", legend=legend)

    marked = [mark.edge for mark in trial.result.edge_marks if mark.may_be_selection]
    mistaken = trial.false_links + trial.reversed_arrows + trial.unmarked_selection_links
    return marking_links(marking_links(drawing, marked, doubted), mistaken, wrong)


def link_to_show(trial: Trial) -> LinkFate | None:
    """The first link that has a fate within the units, with its true cause first if it has one."""
    if not trial.result.within:
        return None
    link = trial.result.within[0]
    if link.between[::-1] not in trial.truth.directed:
        return link
    turned = Scales(trial.result.dataset).fate(link.between[1], link.between[0], link.held)
    return replace(turned, fate=link.fate, each_way=link.each_way[::-1]) if turned else link


def detection_chart(points: Sequence[Detection]) -> "alt.Chart":
    """The share of true pairs found or, where there is none to find, of tables with an alarm."""
    import altair as alt

    has_truth = any(point.true_pairs for point in points)
    frame = pd.DataFrame(
        {
            "rows": p.rows,
            "method": p.method,
            "share": p.found / p.true_pairs if has_truth else p.tables_with_false_cause / p.tables,
            "alarms": f"{p.tables_with_false_cause} of {p.tables}",
        }
        for p in points
    )
    title = "Hidden causes found" if has_truth else "Tables with a false alarm"
    legend = alt.Legend(title="Method", orient="top")
    return (
        alt.Chart(frame, height=320)
        .mark_line(point=alt.OverlayMarkDef(size=90, filled=False, strokeWidth=2))
        .encode(
            x=alt.X(
                "rows:Q",
                title="Rows",
                scale=alt.Scale(type="log", domain=[CURVE_ROWS[0], CURVE_ROWS[-1]], nice=False),
                axis=alt.Axis(values=CURVE_ROWS, format=","),
            ),
            y=alt.Y("share:Q", title=title, scale=alt.Scale(domain=[0, 1], padding=8)).axis(
                format="%"
            ),
            color=alt.Color("method:N", legend=legend, scale=alt.Scale(scheme="dark2")),
            strokeDash=alt.StrokeDash("method:N", legend=None),
            shape=alt.Shape("method:N", legend=legend),
            tooltip=[
                alt.Tooltip("method:N", title="Method"),
                alt.Tooltip("rows:Q", title="Rows", format=","),
                alt.Tooltip("share:Q", title=title, format=".0%"),
                alt.Tooltip("alarms:N", title="Tables with a false alarm"),
            ],
        )
    )


def describe_curve(points: Sequence[Detection]) -> list[str]:
    """For each method, the size at which it first found half, and its false alarms."""
    sentences = []
    for method in dict.fromkeys(point.method for point in points):
        curve = [point for point in points if point.method == method]
        alarms = sum(point.tables_with_false_cause for point in curve)
        false = f"{alarms} of its {sum(p.tables for p in curve)} tables had a false alarm"
        enough = next((p.rows for p in curve if p.found and 2 * p.found >= p.true_pairs), None)
        if not curve[0].true_pairs:
            sentences.append(f"The {method} method had nothing to find, and {false}.")
        elif enough:
            sentences.append(f"The {method} method first found half at {enough:,} rows; {false}.")
        else:
            sentences.append(
                f"The {method} method never found half, up to {curve[-1].rows:,} rows; {false}."
            )
    return sentences
