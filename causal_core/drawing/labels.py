"""Where the text of each link stands, so that it covers no node and no other text."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np
from numpy.typing import NDArray

from causal_core.drawing.layout import FONT_SIZE, Box, text_width
from causal_core.records.dataset import Floats

LABEL_FONT_SIZE = 13
_HEAD = 12  # the room that is kept for an arrowhead, in points
_ALONG = 0.5 + np.array(sorted(range(-10, 11), key=abs)) * 0.045  # from the middle outward
_MOST_RIVALS = 200
_ASIDE = 9  # between the rings of places beside a link


@dataclass(frozen=True)
class LabelPlace:
    """The place of a link's text.

    Attributes
    ----------
    box
        Its centre and size.
    along
        How far along the link it stands, from 0 to 1. It may stand beside that point.
    """

    box: Box
    along: float


def place_labels(
    curves: Sequence[Floats], texts: Sequence[str], nodes: Sequence[Box], first: int
) -> tuple[LabelPlace | None, ...]:
    """Put each text on its own link, near the middle and off other links; or else close beside it.

    Parameters
    ----------
    curves, texts
        The `Bend.points` of each link, and its text. An empty one gets None.
    nodes
        Their boxes.
    first
        So many links are shown at first. No later link moves their labels.
    """
    taken = [(box.x, box.y, box.width / 2, box.height / 2) for box in nodes]
    labels: list[LabelPlace | None] = []
    heads = np.array([curve[-1] for curve in curves])
    # Among very many links every place is on some other one, so none is looked for.
    rivals = curves[:first] if first <= _MOST_RIVALS else ()
    lines = np.vstack([np.empty((0, 2)), *rivals])
    owners = np.repeat(np.arange(len(rivals)), [len(line) for line in rivals])
    for own, (curve, text) in enumerate(zip(curves, texts, strict=True)):
        if not text:
            labels.append(None)
            continue
        half = np.array([text_width(text) * LABEL_FONT_SIZE / FONT_SIZE + 2, 14]) / 2
        on_curve, others = curve[(_ALONG * (len(curve) - 1)).round().astype(int)], np.array(taken)
        for places in _rings(on_curve):
            near = others[_is_near(others[:, :2], others[:, 2:] + half, places)]
            covers = (np.abs(places[:, None] - near[:, :2]) < near[:, 2:] + half + 1).all(axis=2)
            if (free := np.flatnonzero(~covers.any(axis=1))).size:
                break
        # Text on another link could be read as that link's, and text on a head hides it.
        costs = _covered(places[free], lines[owners != own], half + 2)
        costs += 8 * _covered(places[free], heads[[own, *range(first)]], half + _HEAD)
        best = free[costs.argmin()]
        x, y = places[best].tolist()
        labels.append(
            LabelPlace(Box(x, y, *(2 * half).tolist()), float(_ALONG[best % len(_ALONG)]))
        )
        taken.append((x, y, *half))
    return tuple(labels)


def _rings(on_curve: Floats) -> Iterator[Floats]:
    """The places on a curve, and then places ever further to either side of those."""
    yield on_curve
    for ring in count(1):
        steps = ring * _ASIDE * np.array([(0, -1), (0, 1), (1, 0), (-1, 0)])
        yield np.vstack([on_curve + step for step in steps])


def _is_near(points: Floats, reach: Floats, places: Floats) -> NDArray[np.bool_]:
    low, high = places.min(axis=0) - reach - 1, places.max(axis=0) + reach + 1
    return np.asarray(((points > low) & (points < high)).all(axis=1))


def _covered(places: Floats, points: Floats, reach: Floats) -> Floats:
    """For each place, the number of points within reach of it."""
    near = points[_is_near(points, reach, places)]
    return (np.abs(places[:, None] - near) < reach).all(axis=2).sum(axis=1)
