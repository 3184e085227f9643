"""Find hidden common causes in a table. Start with `discover`."""

import lazy_loader

from causal_core.model import display

# The public names are listed in __init__.pyi. Each is imported on first use, so that
# `confounders --help` does not wait for numba.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def _draw_in_notebook(result: object, kind: str) -> str:
    from causal_core.formats.report.notebook import draw

    return draw(result, kind)


display.draw = _draw_in_notebook
