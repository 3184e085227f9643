"""Plain text: the choice of points, and their layout in paragraphs, lists and tables."""

import math
import textwrap
from collections.abc import Iterable, Mapping, Sequence

from rich.cells import cell_len

WIDTH = 96


def figure(value: float) -> str:
    """A number to three significant figures, with a true minus sign."""
    if not 1e-6 <= abs(value) < 1e9:
        return f"{value + 0.0:.3g}".replace("-", "−")
    decimals = max(0, 2 - math.floor(math.log10(abs(value))))
    return f"{value:,.{decimals}f}".replace("-", "−")


def wrap(text: str, lead: str = "") -> str:
    """A paragraph at `WIDTH`, indented under its `lead`."""
    wrapper = textwrap.TextWrapper(
        WIDTH, lead, " " * len(lead), break_long_words=False, break_on_hyphens=False
    )
    return wrapper.fill(text)


def section(title: str, points: Iterable[str]) -> str:
    """A title over a list, or nothing if the list is empty."""
    lines = [wrap(point, "  - ") for point in points]
    return "\n".join([title, *lines]) if lines else ""


def table(title: str, rows: Sequence[Mapping[str, str]]) -> str:
    """A title over aligned columns, or nothing if there are no rows."""
    if not rows:
        return ""
    lines = [list(rows[0]), *(list(row.values()) for row in rows)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]

    def aligned(line: list[str]) -> str:
        cells = zip(line, widths, strict=True)
        return "".join(f"  {cell}{' ' * (width - cell_len(cell))}" for cell, width in cells)

    return "\n".join([title, *(aligned(line).rstrip() for line in lines)])


def document(parts: Iterable[str]) -> str:
    """The parts that are not empty, with a blank line between them."""
    return "\n\n".join(part for part in parts if part) + "\n"
