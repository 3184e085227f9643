"""What the kinds of hidden cause of many columns share. Start with `find.py` and `kind.py`."""
