"""Find hidden common causes in a table. Start with `discover`."""

from pkgutil import resolve_name

import lazy_loader

from causal_core.records import display

# The public names are listed in __init__.pyi. Each is imported on first use, so that
# `confounders --help` does not wait for numba.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

display.draw = lambda *what: resolve_name("causal_core.formats.report.notebook:draw")(*what)
display.word = lambda notice: resolve_name("causal_core.explain.notices.wording:word")(notice)
