"""One hidden cause of many columns, on the columns' levels. Start with `find.py`."""
