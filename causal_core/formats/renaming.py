"""Stand-ins for the names that a format cannot hold."""

from collections.abc import Callable, Iterable, Mapping

from causal_core.records.notice import Notice


def stand_ins(names: Iterable[str], mend: Callable[[str], str]) -> dict[str, str]:
    """A distinct name for each name. One that `mend` leaves alone always keeps itself."""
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


def renaming_notices(written: Mapping[str, str], reason: str) -> tuple[Notice, ...]:
    """One notice that lists every change, or none if there is no change."""
    changed = {name: stand_in for name, stand_in in written.items() if name != stand_in}
    if not changed:
        return ()
    listed = "; ".join(f'"{name}" is written as "{new}"' for name, new in changed.items())
    return (Notice.worded("renamed", f"{reason}, so {listed}.", tuple(changed)),)
