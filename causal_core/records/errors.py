"""The errors that callers are expected to catch."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """The user's file, settings or knowledge cannot be used. The message names cause and cure.

    Attributes
    ----------
    flags
        The command-line flags that cure it, where the message is worded for the app too.
    """

    flags = ""  # that cure it on the command line, where the message is worded for the app too


class LimitError(InputError):
    """The input is past one of the limits in `causal_core.records.limits`."""


class Cancelled(Exception):  # noqa: N818 - being cancelled is not an error
    """The work was stopped through its `Progress`."""


def unknown_name(name: str, known: Iterable[str], what: str = "column") -> InputError:
    """The error for a name that is not known, with the nearest match if there is one.

    Parameters
    ----------
    name
        What the user wrote.
    known
        The names that they may have meant.
    what
        What kind of thing is named.

    Returns
    -------
    InputError
        To be raised by the caller.
    """
    by_folded = {candidate.casefold(): candidate for candidate in sorted(known)}
    nearest = get_close_matches(name.casefold(), by_folded, n=1, cutoff=0.5)
    if nearest:
        return InputError(f'There is no {what} "{name}". Did you mean "{by_folded[nearest[0]]}"?')
    shown = ", ".join(f'"{candidate}"' for candidate in list(by_folded.values())[:12])
    more = ", …" if len(by_folded) > 12 else ""
    return InputError(f'There is no {what} "{name}". Choose from {shown}{more}.')
