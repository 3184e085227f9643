"""An adjusted effect and its interval, from the values themselves. Start with `estimate.py`."""
