"""Graph theory with no data."""
