"""The picture of a link over all rows and within the keys, in plain words."""

from causal_core.analysis.within_plot import WithinPlot
from causal_core.explain.findings.within import unit
from causal_core.explain.plain import figure
from causal_core.records.dataset import Column
from causal_core.records.phrases import counted, names, quoted


def title(plot: WithinPlot) -> str:
    """The picture's title."""
    return f"{names([plot.x.name, plot.y.name])}, over all rows and {_inside(plot)}"


def panel_titles(plot: WithinPlot) -> list[str]:
    """The titles of the two clouds, with their slopes if those have units."""
    sides = (("All rows", plot.overall), ("What is left", plot.within))
    return [
        f"{words}: slope {figure(cloud.slope)}" if plot.has_units else words
        for words, cloud in sides
    ]


def axis_title(column: Column, *, is_left: bool = False) -> str:
    """The title of a column's axis. `is_left` is for what the keys leave of it."""
    name = column.name
    if not column.has_direction:
        name += ", with its levels scored"
    elif column.cuts is None and len(column.answers) == 2:
        name += f" = {column.answers[1]}"
    return f"{name}, against what is expected" if is_left else name


def key(plot: WithinPlot) -> str:
    """How to read the picture."""
    sentences = [_first_row(plot)]
    shown = len(plot.overall.dots)
    dots = f"{shown:,} of the " if shown < plot.cases else "the "
    held = f", adjusted for {names(plot.held, 5)}" if plot.held else ""
    sentences.append(
        f"Faint dots are {dots}{counted(plot.cases, 'row')}{held}. The dashed line has the slope "
        "over all rows, in both clouds."
    )
    if plot.units:
        others = [name for kind, name in plot.keys.items() if kind != plot.shown]
        less = f", once {names(others)} is allowed for" if others else ""
        sentences.append(
            f"Each coloured line is that of one {unit(plot.keys[plot.shown])} alone{less}."
        )
    if 0 < len(plot.units) < plot.unit_count:
        sentences.append(
            f"These {len(plot.units)} of the {plot.unit_count:,} are where {quoted(plot.x.name)} "
            "varies most, in each part of its range. Their slopes had no part in the choice."
        )
    if any(column.cuts is None for column in (plot.x, plot.y)):
        sentences.append("Dots at the same level are moved apart a little.")
    return " ".join(filter(None, sentences))


def _first_row(plot: WithinPlot) -> str:
    if plot.course is not None:
        return "The heavy lines are what time alone gives of each column, which is taken out."
    if plot.cells is not None:
        return "The maps show the average in each part of the area: blue is low and orange is high."
    return ""


def _inside(plot: WithinPlot) -> str:
    parts = {
        "cluster": f"within one {unit(plot.keys.get('cluster', ''))}",
        "date": "at one time" if plot.shown == "date" and plot.units else "apart from time",
        "place": "in one area",
    }
    return ", ".join(parts[kind] for kind in plot.keys)
