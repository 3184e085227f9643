"""How a result reaches its notebook view, which stands far above it and so cannot be imported."""

from collections.abc import Callable
from typing import Any

# Of a result and "html" or "svg". `causal_core/__init__.py` hands it in.
draw: Callable[[Any, str], str]
