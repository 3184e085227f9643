"""The answer that the learnt graph gives, in levels and bands. Start with `reading.py`."""
