"""From a file's bytes to a `Table`. Start with `read.py`."""
