"""From a `Table` to a `Dataset`: kinds, levels, bands and gaps. Start with `review.py`."""
