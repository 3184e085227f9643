"""The walk through the method, its lessons, and what the playground shows."""
