"""Names that a release offered, and that programs may therefore still use."""

from operator import attrgetter


def alias_of(name: str) -> property:
    """An attribute that reads the one now called `name`."""
    return property(attrgetter(name))
