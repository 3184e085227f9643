"""The refined method, for any score and any test. Start with `refined.py`."""
