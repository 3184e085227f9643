"""Substitutes for the names that a format cannot hold."""

from collections.abc import Callable, Iterable, Mapping

from causal_core.records.notice import Notice


def substitute_names(names: Iterable[str], mend: Callable[[str], str]) -> dict[str, str]:
    """A distinct name that a format can hold, for each name.

    Parameters
    ----------
    names
        The user's.
    mend
        It makes one name acceptable. A name that it leaves alone always keeps itself.

    Returns
    -------
    dict
        What to write for each name.
    """
    mended = {name: mend(name) for name in sorted(names)}
    taken = {name for name, wanted in mended.items() if name == wanted}
    chosen = {}
    for name, wanted in mended.items():
        free, copy = wanted, 1
        while name != wanted and free in taken:
            copy += 1
            free = f"{wanted}_{copy}"
        taken.add(free)
        chosen[name] = free
    return chosen


def renaming_notices(written: Mapping[str, str], medium: str) -> tuple[Notice, ...]:
    """One notice that lists every changed name, or none if there is no change.

    Parameters
    ----------
    written
        What is written for each name.
    medium
        What could not hold them: "format", "figure" or "spreadsheet".
    """
    changed = {name: new for name, new in written.items() if name != new}
    return (Notice("renamed", changed, changed=changed, medium=medium),) if changed else ()
