"""Populations: hidden classes of rows, as in a mixture. Start with `kind.py`."""
