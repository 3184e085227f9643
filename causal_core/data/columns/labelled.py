"""What the user is told, and asked, about labelled codes that lie beside a scale."""

from collections.abc import Iterator, Sequence

from causal_core.data.columns.profile import ColumnProfile
from causal_core.data.doubt import ReadingDoubt, assumption
from causal_core.data.table import ValueLabel
from causal_core.records.notice import Notice


def code_notices(profiles: Sequence[ColumnProfile]) -> Iterator[Notice]:
    """Yield the notices on these columns' labelled codes that are no plain answers."""
    found: dict[str, dict[str, list[ValueLabel]]] = {"gaps": {}, "levels": {}}
    for profile in profiles:
        gaps = profile.gap_values if profile.raw.labels else ()
        for label in profile.raw.labels:
            is_gap = label.shown in gaps
            if label not in profile.open_codes and (is_gap or label.standing != "answer"):
                found["gaps" if is_gap else "levels"].setdefault(profile.name, []).append(label)
    for case, labels in found.items():
        if labels:
            yield Notice("labelled-codes", sorted(labels), case=case, labels=labels)


def open_questions(profiles: Sequence[ColumnProfile]) -> Iterator[ReadingDoubt]:
    """Yield one question on all the codes of these columns that may be answers or gaps, if any."""
    if labels := {profile.name: profile.open_codes for profile in profiles if profile.open_codes}:
        yield assumption("stands_for", sorted(labels), labels=labels)
