"""Does X affect Y, or is something hidden behind it? Start with `ask.py`."""
