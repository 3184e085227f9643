"""Files that go in and out beside the table. Start with `export.py`."""
