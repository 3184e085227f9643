"""The pictures, the report and the table of a wide table's result."""

from dataclasses import dataclass

import numpy as np
from markupsafe import Markup

from causal_core.drawing.drawing import PALETTES
from causal_core.explain.effects.estimate import title
from causal_core.explain.findings import wide
from causal_core.formats import recipe
from causal_core.formats.report import markup
from causal_core.formats.report.plots import Frame, padded, round_ticks
from causal_core.formats.report.question import question_html
from causal_core.formats.study import Study, release
from causal_core.records.dataset import Integers
from causal_core.records.phrases import quoted
from causal_core.records.result import Result

MOST_MARKS = 12  # that can be told apart; the smaller classes share the last
_MOST_DOTS, _MOST_LISTED = 1_500, 15
_THIRDS = ("lowest third", "middle third", "highest third")


@dataclass(frozen=True, eq=False)
class Colouring:
    """A way to mark the rows of a wide table.

    Attributes
    ----------
    classes, labels
        Each row's class from 0, and what each class is called.
    """

    classes: Integers
    labels: tuple[str, ...]


def colourings(result: Result) -> dict[str, Colouring]:
    """By its title: each hidden cause, each recorded column, and the order of the rows."""
    dataset, found = result.dataset, {}
    for group in result.groups:
        numbered = tuple(f"class {number + 1}" for number in range(group.class_count))
        labels = numbered if group.scores is None else _THIRDS
        found[f"hidden cause {result.number_of(group)}"] = Colouring(group.classes, labels)
    own = ((column, dataset.row_codes(column.name)) for column in dataset.columns)
    for column, codes in (*own, *dataset.source.left_out):
        found[quoted(column.name)] = Colouring(codes.astype(np.int64), column.levels)
    thirds = np.arange(dataset.rows) * 3 // dataset.rows
    return found | {"their order": Colouring(thirds, ("first third", "middle third", "last third"))}


def rows_picture(result: Result, by: str) -> Markup:
    """The rows on the two leading components, marked by one of the `colourings`."""
    components, colouring = wide.components_of(result), colourings(result)[by]
    shown = slice(None, None, -(-len(colouring.classes) // _MOST_DOTS))
    spans = [(float(axis.min()), float(axis.max())) for axis in components.coordinates.T]
    ticks = [[(at, f"{at:g}".replace("-", "−")) for at in round_ticks(*ends)] for ends in spans]
    labels = list(colouring.labels)
    if len(labels) > MOST_MARKS:
        labels[MOST_MARKS - 1 :] = [f"{len(labels) - MOST_MARKS + 1} others"]
    marks = colouring.classes.clip(max=MOST_MARKS - 1)
    return markup.macro(
        "wide_plots.html",
        "rows",
        by,
        zip(*components.coordinates[shown].T, marks[shown], strict=True),
        Frame(padded(*spans[0], 20), padded(*spans[1], 20), *ticks),
        labels,
        [f"Component {k}: {wide.percent(share)}" for k, share in enumerate(components.shown, 1)],
    )


def spectrum_picture(result: Result) -> Markup:
    """The leading components' shares of the variance, beside what chance gives."""
    components = wide.components_of(result)
    count, top = len(components.variances), 1.1 * max(components.variances[0], components.chance)
    across = [(float(k), str(k)) for k in range(1, count + 1, 2)]
    up = [(at, f"{100 * at:g}%") for at in round_ticks(0, top)]
    frame = Frame((0.4, count + 0.6), (0, top), across, up)
    return markup.macro("wide_plots.html", "spectrum", components, frame)


def most_moved(result: Result, number: int) -> list[dict[str, str]]:
    """The columns that a hidden cause moves most, as the rows of a table."""
    group = result.groups[number - 1]
    assert group.loadings is not None
    return [
        {"Column": name, "Variance explained": wide.percent(loading**2)}
        | (
            {}
            if group.scores is None
            else {"With a higher score, it": ("falls", "rises")[int(loading > 0)]}
        )
        for name, loading in zip(group.columns[:_MOST_LISTED], group.loadings, strict=False)
    ]


def wide_summary(result: Result) -> Markup:
    """The answer with its pictures and evidence, for the report and for a notebook."""
    choices = list(colourings(result))
    shown = dict.fromkeys([choices[0], *map(quoted, result.dataset.names[:2])])
    return markup.render(
        "wide_summary.html",
        result=result,
        wide=wide,
        pictures=[rows_picture(result, by) for by in shown],
        spectrum=spectrum_picture(result),
        tables=[most_moved(result, number + 1) for number in range(len(result.groups))],
    )


def wide_report(study: Study) -> str:
    """The report, as one HTML page."""
    result = study.result
    questions = [(title(asked), question_html(asked, study.origin)) for asked in study.questions]
    page = markup.render(
        "wide_report.html",
        study=study,
        wide=wide,
        release=release(),
        colours=PALETTES["light"],
        stylesheet=markup.stylesheet(),
        summary=wide_summary(result),
        questions=questions,
        recipe=recipe,
    )
    return str(page)
