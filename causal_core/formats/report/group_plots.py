"""The pictures of a hidden cause of many columns as HTML, for the app and the report alike."""

from markupsafe import Markup

from causal_core.analysis.classes import profile_classes
from causal_core.analysis.group_plots import class_scatter, trait_pattern
from causal_core.explain.findings.groups import class_labels
from causal_core.formats.report.markup import macro
from causal_core.formats.report.plots import Frame, Ticks, padded, round_ticks
from causal_core.records.dataset import Column, Dataset, Floats
from causal_core.records.group import Group

MOST_LISTED = 25  # columns
_MOST_TICKS = 7


def group_pictures(dataset: Dataset, group: Group) -> list[Markup]:
    """What the cause is like, and then its gain beside those of its look-alikes."""
    check = [macro("group_plots.html", "look_alikes", group)] if group.look_alike_gains else []
    return [*cause_pictures(dataset, group), *check]


def cause_pictures(dataset: Dataset, group: Group) -> list[Markup]:
    """A trait's loadings and correlations; or the cases by class, and how the classes differ."""
    if pattern := trait_pattern(dataset, group):
        return [macro("group_plots.html", "trait", pattern, MOST_LISTED)]
    labels, profiles = class_labels(dataset, group), profile_classes(dataset, group)
    table = macro("group_plots.html", "differences", profiles, labels, MOST_LISTED)
    if (scatter := class_scatter(dataset, group)) is None:
        return [table]
    (across, x_labels), (up, y_labels) = map(_axis, (scatter.x, scatter.y), scatter.dots.T)
    frame = Frame(across, up, x_labels, y_labels)
    return [macro("group_plots.html", "cases", scatter, frame, labels), table]


def _axis(column: Column, values: Floats) -> tuple[tuple[float, float], Ticks]:
    if column.kind != "measurement":
        levels = [(float(code), level) for code, level in enumerate(column.answers)]
        return (-0.5, len(levels) - 0.5), levels[:: -(-len(levels) // _MOST_TICKS)]
    low, high = float(values.min()), float(values.max())
    ticks = [(at, f"{at:,.6g}".replace("-", "−")) for at in round_ticks(low, high)]
    return padded(low, high, 20), ticks
