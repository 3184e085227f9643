"""From each earlier format to the next.

A step edits the JSON and its arrays, and never builds a record, so it does not go stale.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from causal_core.formats.saved.blobs import Blobs

_MOST_EXPANDED_VALUES = 100_000_000  # a small file must not be able to fill the memory


def _from_format_1(manifest: Any, blobs: Blobs) -> None:
    """Format 1 knew only the model of tables, and kept only bands: its measurements are ordinal."""
    study = manifest["study"]
    result = study["result"]
    result["settings"]["model"] = result["dataset"]["model"] = "tables"
    result["dataset"]["model_reason"] = "it was the only one when this analysis was saved"
    if origin := study["origin"]:
        origin["choices"] |= {"weights": "", "cluster_by": ""}
    for mark in result["edge_marks"]:
        mark["confounding"] = mark.pop("exposure")
    if power := study["power"]:
        power["by_size"] = power.pop("ladder")


def _from_format_2(manifest: Any, blobs: Blobs) -> None:
    """Every question had an estimate, even where only the graph had chosen its covariates."""
    if study := manifest["study"]:
        study["questions"] = [{"appraisal": answer} for answer in study.get("questions", [])]


def _from_format_3(manifest: Any, blobs: Blobs) -> None:
    """Three things were kept twice: a test's statistic, the covariates, and a group's classes.

    And the rows had no time or place.
    """
    if manifest["study"]:
        _keep_the_design(manifest)
    for test in _records_with("given", manifest):
        if test.get("statistic") is None:
            test["statistic"] = test.get("g2")
    for question in _records_with("adjust", manifest):
        if question.get("before") is None:
            question["before"] = question["adjust"]
    by_pattern = []
    for group in _records_with("readings", manifest):
        if group.get("line_classes") is None:
            by_pattern.append(group)
        else:
            group |= {"classes": group["line_classes"], "scores": group["line_scores"]}
    if by_pattern:
        _expand_to_rows(by_pattern, manifest["study"]["result"]["dataset"]["source"], blobs)


def _keep_the_design(manifest: Any) -> None:
    """Choose outright what was found then, as the table's content may now show more."""
    study = manifest["study"]
    dataset, options = study["result"]["dataset"], (study["origin"] or {}).get("options")
    sampling = dataset["source"].get("sampling") or {}
    repeats = "(rows that repeat)" if sampling.get("clusters") else ""
    reasons = dataset.get("reasons", {})
    numberings = [name for name in reasons if reasons[name] == "it numbers groups of rows"]
    for holder in _holders_of_choices(manifest):
        choices = holder["choices"]
        choices |= {"time": "", "place": []}
        is_read_alike = holder.get("options", options) == options
        if choices.get("cluster_by") is None and is_read_alike:
            choices["cluster_by"] = sampling.get("cluster_by") or repeats
            named = {column["name"] for column in choices["columns"]}
            choices["columns"] += [{"name": n, "use": False} for n in numberings if n not in named]


def _holders_of_choices(manifest: Any) -> Iterator[Any]:
    """The origins, the steps for Undo, and the answers about an effect."""
    study, work = manifest["study"], manifest.get("work") or {}
    answers = (reply.get("appraisal") for reply in study.get("questions", []))
    holders = (study["origin"], work.get("origin"), *work.get("history", []), *answers)
    return (holder for holder in holders if holder and holder.get("choices"))


def _expand_to_rows(groups: list[Any], source: Any, blobs: Blobs) -> None:
    """A group from format 1 has a class and a score for each distinct row, not for each row."""
    patterns = blobs.get_array(source["distinct"], np.int64)
    if patterns.size * len(groups) > _MOST_EXPANDED_VALUES:
        raise ValueError("no analysis has so many groups")
    source["distinct"] = blobs.put_array(patterns, np.int64)
    for group in groups:
        for key, dtype in (("classes", np.int64), ("scores", np.float64)):
            if group.get(key) is not None:
                by_row = blobs.get_array(group[key], dtype).ravel()[patterns]
                group[key] = blobs.put_array(by_row, dtype)


def _records_with(key: str, saved: Any) -> Iterator[Any]:
    """Each object that has a list under `key`. Objects keyed by column names hold no lists."""
    if isinstance(saved, dict):
        if isinstance(saved.get(key), list):
            yield saved
        saved = list(saved.values())
    for part in saved if isinstance(saved, list) else ():
        yield from _records_with(key, part)


_STEPS = (_from_format_1, _from_format_2, _from_format_3)
FORMAT = len(_STEPS) + 1


def migrate(manifest: Any, blobs: Blobs) -> None:
    """Bring the JSON of a file to the current format, in place.

    Parameters
    ----------
    manifest : dict
        The whole JSON, with its "format".
    blobs : Blobs
        The file's arrays, to which a step may add.
    """
    for step in _STEPS[manifest["format"] - 1 :]:
        step(manifest, blobs)
