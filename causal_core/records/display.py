"""How records reach their views, which stand far above them and so cannot be imported.

`causal_core/__init__.py` fills these in.
"""

from collections.abc import Callable
from typing import Any

draw: Callable[[Any, str], str]  # a result as "html" or "svg", for a notebook
word: Callable[[Any], str]  # the sentence of a notice
