"""The pieces of HTML that the app, the report and a notebook share. They hold no script."""

from functools import cache
from math import ceil, floor

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from causal_core.analysis.contrast import Contrast
from causal_core.analysis.inquiry import Inquiry
from causal_core.output import evidence_sentences, evidence_table, phrases, sentences, why_sentences
from causal_core.output.drawing import PALETTES, Drawing
from causal_core.output.figure import inline_svg

_LEAST_SPAN = 20  # percentage points, so that the axis never blows noise up into a slope


def render(template: str, **values: object) -> Markup:
    """A file of templates/. Every value is escaped, unless it is itself `Markup`."""
    return Markup(_environment().get_template(template).render(**values))


def stylesheet() -> Markup:
    """For `contrast_html` and `rivals_html`. It follows the page's light or dark scheme."""
    return render("evidence.css", light=PALETTES["light"], dark=PALETTES["dark"])


def contrast_html(contrast: Contrast) -> Markup:
    low, high = _axis(contrast)

    def height(share: float) -> float:
        return round(100 * (100 * share - low) / (high - low), 1)

    return render("contrast.html", contrast=contrast, low=low, high=high, height=height)


def rivals_html(inquiry: Inquiry) -> Markup:
    return render("rivals.html", ends=inquiry.ends, cards=why_sentences.rival_cards(inquiry))


def figure_html(drawing: Drawing) -> Markup:
    return Markup(inline_svg(drawing))  # Graphviz has escaped its text


def _axis(contrast: Contrast) -> tuple[int, int]:
    """In percent, and the same for every panel of a picture."""
    pooled = [panel.pooled for band in contrast.bands for panel in (band.whole, *band.split)]
    ends = [*pooled, *(end for share in contrast.shares for end in (share.low, share.high))]
    low, high = 10 * floor(10 * min(ends)), 10 * ceil(10 * max(ends))
    high = min(max(high, low + _LEAST_SPAN), 100)
    return min(low, high - _LEAST_SPAN), high


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("causal_core.output"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(
        evidence=evidence_sentences,
        evidence_table=evidence_table,
        phrases=phrases,
        sentences=sentences,
        why=why_sentences,
    )
    return environment
