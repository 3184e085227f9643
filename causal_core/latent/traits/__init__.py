"""Traits: continuous hidden causes, as in factor analysis. Start with `kind.py`."""
