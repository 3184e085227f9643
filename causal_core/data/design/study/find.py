"""Finding a study's design: what the user stated, and then what the table shows."""

from dataclasses import dataclass, replace

from causal_core.data import vocabulary
from causal_core.data.columns.kinds import Kind, kind_of
from causal_core.data.design.study.at_risk import find_at_risk
from causal_core.data.design.study.case_control import find_case_control
from causal_core.data.design.study.columns import StudyColumns
from causal_core.data.design.study.follow_up import entry_column, find_follow_up
from causal_core.data.doubt import ReadingDoubt
from causal_core.data.options import NO_COUNT_COLUMN, NO_TIME, Choices, names_in
from causal_core.data.table import Table
from causal_core.data.text import plain_name, quoted
from causal_core.records.errors import InputError


@dataclass(frozen=True, eq=False)
class StudyDesign:
    """How a study was done, as far as the user and the table say.

    Attributes
    ----------
    choices
        The user's, with what was surely noticed, and what both imply for the rows and columns.
    doubts
        What the table only hints at. A question about such an outcome waits for the answer.
    entries
        For each event whose follow-up does not always start at 0, the column of its start.
    identifiers
        Columns that name the rows, and would not show it once each row is cases and controls.
    """

    choices: Choices
    doubts: tuple[ReadingDoubt, ...]
    entries: dict[str, str]
    identifiers: tuple[str, ...] = ()


def find_study(table: Table, choices: Choices) -> StudyDesign:
    """Find the design of the study behind a table.

    Parameters
    ----------
    table
        As it was read.
    choices
        The user's, which outrank the content.

    Returns
    -------
    StudyDesign
        The design.

    Raises
    ------
    InputError
        If a column cannot play the part that the user gives it.
    """
    columns = StudyColumns(table, choices)
    sampled, of_cases = find_case_control(columns)
    followed, of_events = find_follow_up(columns)
    taken = {name for pair in followed.follow_up or () for name in pair}
    taken |= {*names_in(sampled.case_control), *names_in(sampled.controls)}
    rates, of_counts = find_at_risk(columns, taken)
    made = replace(
        followed,
        at_risk=rates,
        case_control=sampled.case_control,
        matched_by=sampled.matched_by,
        controls=sampled.controls,
    )
    for name, _ in (*(made.follow_up or ()), *rates):  # it stays, even if it is derived or a copy
        made = made.with_column(name, use=made.column(name).use is not False)
    sizes = {size for doubt in of_counts for size in doubt.notice.figures["sizes"]}
    is_size = rates or not vocabulary.LIKELY_COUNT_NAMES.isdisjoint(map(plain_name, sizes))
    has_frequencies = columns.named("|".join(vocabulary.FREQUENCY_NAMES))
    if is_size and made.count_column is None and not has_frequencies:
        made = replace(made, count_column=NO_COUNT_COLUMN)  # an "n" is then the number at risk
    entries = {event: entry_column(columns, time) for event, time in made.follow_up or ()}
    made = _with_sets(made) if made.matched_by else _with_strata(columns, made)
    others = {*columns.free} - taken if made.controls else ()
    naming = (n for n in others if kind_of(columns.profile(n)) in (Kind.IDENTIFIER, Kind.TEXT))
    return StudyDesign(made, (*of_cases, *of_events, *of_counts), entries, tuple(sorted(naming)))


def _with_sets(choices: Choices) -> Choices:
    """Matched sets are clusters that came first."""
    if (clusters := names_in(choices.cluster_by)) and clusters != (choices.matched_by,):
        raise InputError(
            f"The matched sets of {quoted(str(choices.matched_by))} are the clusters already. "
            "Choose no others."
        )
    time = NO_TIME if choices.time is None and not choices.rows_in_order else choices.time
    return replace(choices, cluster_by=choices.matched_by, clusters_first=True, time=time)


def _with_strata(columns: StudyColumns, choices: Choices) -> Choices:
    """A survey numbers its sampling units afresh in each stratum."""
    units = names_in(choices.cluster_by)
    if choices.cluster_by is None and len(named := columns.named(vocabulary.SAMPLING_UNIT)) == 1:
        units = (named[0],)
    strata = choices.strata
    if strata is None and (units or choices.weights):
        named = columns.named(vocabulary.STRATUM, labels=vocabulary.STRATUM_LABEL)
        strata = named[0] if len(named) == 1 and named[0] not in units else None
    if not strata:
        return choices
    if units == (strata,):
        raise InputError(
            f"{quoted(strata)} is chosen for both the strata and the clusters. Give it one part."
        )
    nested = (strata, *units) if len(units) == 1 else units
    return replace(choices, strata=strata, cluster_by=nested or choices.cluster_by)
