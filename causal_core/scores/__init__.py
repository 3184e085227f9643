"""How well parents explain a column. `local.py`, `pair.py` and `node.py` are the seams."""
