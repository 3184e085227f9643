"""Frozen records that validate themselves. Nothing here computes statistics."""
