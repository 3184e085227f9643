"""The pieces of HTML that the app, the report and a notebook share. They hold no script."""

import re
from collections.abc import Mapping
from functools import cache
from math import ceil
from string import ascii_lowercase

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from causal_core.analysis.inquiry import Inquiry
from causal_core.analysis.witness_plot import Panel, WitnessPlot
from causal_core.drawing.drawing import PALETTES, Drawing
from causal_core.drawing.figure import inline_svg
from causal_core.explain.findings import (
    fate_table,
    groups,
    pairs,
    residuals,
    rivals,
    sentences,
    tests,
    triangles,
    within,
    witnesses,
)
from causal_core.records import phrases

_LETTERS_ACROSS = 84  # of a printed page, in the small type beneath the dots
_LEAST_REACH = 0.05  # so that the axis never blows noise up into a slope


def render(template: str, **values: object) -> Markup:
    """Fill a file of templates/. Every value is escaped, unless it is itself `Markup`."""
    return Markup(_environment().get_template(template).render(**values))


def macro(template: str, name: str, *arguments: object) -> Markup:
    """Call one macro of a file of templates/."""
    return Markup(getattr(_environment().get_template(template).module, name)(*arguments))


def described(page: str, descriptions: Mapping[str, str]) -> Markup:
    """`with_descriptions`, in the sentences of some HTML."""
    escaped = {str(escape(name)): str(escape(text)) for name, text in descriptions.items()}
    return Markup("\n".join(phrases.with_descriptions(line, escaped) for line in page.split("\n")))


def shortened(picture: str, parts: Mapping[str, str]) -> Markup:
    """`with_parts`, in the text of some HTML."""
    escaped = {str(escape(name)): str(escape(part)) for name, part in parts.items()}
    return Markup(re.sub(">[^<]+", lambda text: phrases.with_parts(text[0], escaped), picture))


def stylesheet() -> Markup:
    """The CSS of `plot_html` and `rivals_html`. It follows the page's light or dark scheme."""
    return render("evidence.css", light=PALETTES["light"], dark=PALETTES["dark"])


def plot_html(plot: WitnessPlot) -> Markup:
    """A witness's picture. Each panel is centred on its pooled share, and all have one scale."""
    deviations = (
        abs(end - panel.pooled)
        for panel in plot.panels
        for share in panel.shares
        for end in (share.low, share.high)
    )
    reach = 5 * ceil(20 * max([_LEAST_REACH, *deviations]))  # percentage points, up and down

    def height(share: float, panel: Panel) -> float:
        return round(50 + 50 * 100 * (share - panel.pooled) / reach, 1)

    letters = _letters_for_long_levels(plot)
    return render("witness.html", plot=plot, reach=reach, height=height, letters=letters)


def rivals_html(inquiry: Inquiry) -> Markup:
    """A card for each of the four readings of a pair."""
    return render("rivals.html", ends=inquiry.between, cards=rivals.rival_cards(inquiry))


def figure_html(drawing: Drawing) -> Markup:
    """A drawing as inline SVG."""
    return Markup(inline_svg(drawing))  # Graphviz has escaped its text


def _letters_for_long_levels(plot: WitnessPlot) -> dict[str, str]:
    """Empty if every level of the witness fits beneath its dot."""
    levels = dict.fromkeys(share.level for panel in plot.panels for share in panel.shares)
    dots = max(len(band.split) + 1 for band in plot.bands) * len(levels)
    if max(map(len, levels), default=0) * dots <= _LETTERS_ACROSS:
        return {}
    return {level: f"({letter})" for level, letter in zip(levels, ascii_lowercase, strict=False)}


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("causal_core.formats.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(
        fate_table=fate_table,
        groups=groups,
        pairs=pairs,
        phrases=phrases,
        residuals=residuals,
        rivals=rivals,
        sentences=sentences,
        tests=tests,
        triangles=triangles,
        within=within,
        witnesses=witnesses,
    )
    return environment
