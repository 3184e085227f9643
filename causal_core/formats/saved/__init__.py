"""A whole analysis as one file. Start with `archive.py`."""
