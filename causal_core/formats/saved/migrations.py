"""From each earlier format to the next. A step edits the JSON alone, and so never goes stale."""

from typing import Any


def _from_format_1(study: Any) -> None:
    """Two keys change their names. Format 1 kept only bands, so its measurements are ordinal."""
    for mark in study["result"]["edge_marks"]:
        mark["confounding"] = mark.pop("exposure")
    if power := study["power"]:
        power["by_size"] = power.pop("ladder")


_STEPS = (_from_format_1,)
FORMAT = len(_STEPS) + 1


def migrate(study: Any, version: int) -> Any:
    """The JSON of a study that was saved in format `version`, in the current format."""
    for step in _STEPS[version - 1 :]:
        step(study)
    return study
