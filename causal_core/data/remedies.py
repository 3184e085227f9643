"""The flags that act on each notice about a table. Its sentence is worded for the app too."""

from itertools import compress

from causal_core.records.notice import Notice

_WEIGHTS = '--weights "{column}", --no-weights'
_EVERY_NUMBER = "--gap-values COLUMN= keeps every number"
_FLAGS = {
    "ambiguous": "--stands-for COLUMN=CODE:NUMBER, --gap-values COLUMN=CODE",
    "turn": "--turn, --no-turn",
    "clustered": "--cluster-by COLUMN, --no-clusters",
    "structure": "--no-clusters, --no-time, --no-place",
    "filled-down": "--no-clusters",
    "unplaced": "--no-time, --no-place",
    "row-order": "--blocks auto, --rows-in-order",
    "derived": "--keep COLUMN, --leave-out COLUMN",
    "number-codes": "--nominal COLUMN",
    "weights": _WEIGHTS,
    "ask-weights": _WEIGHTS,
    "ask-limit": '--detection-limit "{column}={limit}", --gap-values "{column}={text}"',
    "ask-zero": '--stands-for "{column}={text}:0", --gap-values "{column}={text}"',
    "ask-units": '--convert "{column}={unit}:FACTOR", --leave-out "{column}"',
    "ask-follow-up": '--follow-up "{column}={text}", --no-follow-up',
    "ask-censored": '--censored "{column}=LEVEL", --no-follow-up',
    "ask-at-risk": '--at-risk "{column}={text}", --no-at-risk',
    "ask-case-control": "--case-control, --no-case-control",
    "follow-up": "--censored COLUMN=LEVEL, --no-follow-up",
    "at-risk": "--no-at-risk",
    "case-control": "--no-case-control",
    "strata": "--no-strata",
    "suspect-code": _EVERY_NUMBER,
    "slip": _EVERY_NUMBER,
}
_PLACEHOLDERS = {"column": "COLUMN", "limit": "N", "text": "TEXT", "unit": "UNIT"}


def flags_for(notice: Notice) -> str:
    """Spell the flags to print beside a notice. For a structure, those that turn it off."""
    if notice.code == "structure" and (design := notice.figures.get("design")):
        keys = (design.is_panel, design.times is not None, design.place)
        return ", ".join(compress(_FLAGS["structure"].split(", "), keys))
    if notice.figures.get("case") == "turn":
        return remedy("turn")
    if notice.code == "parent-limit":
        return "--max-parents"
    return remedy(notice.code) if notice.columns or notice.code == "clustered" else ""


def remedy(code: str, **values: str) -> str:
    """Spell the command-line flags that act on a notice.

    Parameters
    ----------
    code
        The notice's code.
    **values
        The column, limit, text or unit to fill in. With none, placeholders such as COLUMN stand.

    Returns
    -------
    str
        The flags, or nothing if there are none.
    """
    flags = _FLAGS.get(code, "")
    return flags.format(**values) if values else flags.replace('"', "").format(**_PLACEHOLDERS)
