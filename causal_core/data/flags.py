"""The user's choices as the words of a command line, and back."""

import csv
import io
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

from causal_core.data.options import SEPARATOR_NAMES, Choices, ReadOptions, names_in
from causal_core.data.text import quoted
from causal_core.records.catalogue import KINDS
from causal_core.records.errors import InputError, unknown_name
from causal_core.records.group import NamedCause


def _split(text: str) -> tuple[str, ...]:
    """A list with commas between its items. An item that holds a comma is in double quotes."""
    return tuple(item.strip() for item in next(csv.reader([text], skipinitialspace=True), []))


def parse_cuts(text: str) -> tuple[float, ...]:
    """Read cut points between commas, or between semicolons if they have decimal commas.

    Parameters
    ----------
    text
        A flag's value.

    Returns
    -------
    tuple[float, ...]
        The numbers.

    Raises
    ------
    InputError
        If one is not a number.
    """
    items = text.replace(",", ".").split(";") if ";" in text else text.replace(",", " ").split()
    try:
        return tuple(float(item) for item in items if item.strip())
    except ValueError:
        raise InputError(
            f"The cut points {quoted(text)} are not all numbers. Write them as in: 18, 65"
        ) from None


def _parse_amounts(text: str) -> tuple[tuple[str, float], ...]:
    parts = [item.rpartition(":") for item in _split(text)]
    if not all(code for code, _, _ in parts):
        raise ValueError(text)
    return tuple(sorted((code.strip(), float(amount)) for code, _, amount in parts))


# FLAG COLUMN sets a field of `ColumnChoice` to a fixed value.
SWITCHES: dict[str, tuple[str, object]] = {
    "--keep": ("use", True),
    "--leave-out": ("use", False),
    "--categories": ("treat_as", "categories"),
    "--nominal": ("treat_as", "nominal"),
    "--ordinal": ("treat_as", "ordinal"),
    "--measurement": ("treat_as", "measurement"),
    "--keep-case": ("keep_case", True),
    "--ignore-case": ("keep_case", False),
}
# FLAG COLUMN=VALUE sets a field to the value: the field, the parser and an example.
ASSIGNMENTS: dict[str, tuple[str, Callable[[str], Any], str]] = {
    "--bins": ("bins", int, "age=4"),
    "--cuts": ("cuts", parse_cuts, "age=18,65"),
    "--order": ("order", _split, "pain=none,mild,severe"),
    "--merge-rare": ("merge_below", int, "country=50"),
    "--column-gaps": ("gaps", str, "income=level"),
    "--gap-values": ("gap_values", _split, "income=-99,refused"),
    "--stands-for": ("stands_for", _parse_amounts, "sick_days=88:0"),
    "--detection-limit": ("limit", float, "lead=0.5"),
    "--convert": ("units", _parse_amounts, "glucose=mg/dL:0.0555"),
    "--censored": ("censored", _split, "status=alive,lost"),
    "--short-name": ("short_name", str, "Q17=smokes"),
}


def named_cause(kind: str, argument: str, names: Collection[str]) -> NamedCause:
    """Read the argument of a flag that names a hidden cause.

    Parameters
    ----------
    kind
        A key of `catalogue.KINDS`.
    argument
        As in Name=A,B,C.
    names
        The table's columns.

    Returns
    -------
    NamedCause
        The name with its columns.

    Raises
    ------
    InputError
        If the argument has another form, or a column is unknown.
    """
    name, sign, columns = argument.partition("=")
    if not sign:
        flag = KINDS[kind].flag
        raise InputError(f"Write {flag} as in: {flag} Name=A,B,C. It was given {quoted(argument)}.")
    return NamedCause(name, tuple(listed_names([columns], names)), kind)


def with_column_flags(
    choices: Choices, given: Mapping[str, Sequence[str] | None], names: Collection[str]
) -> Choices:
    """Apply the flags about single columns.

    Parameters
    ----------
    choices
        Those made so far.
    given
        The arguments of each flag of `SWITCHES` and `ASSIGNMENTS`.
    names
        The table's columns.

    Returns
    -------
    Choices
        `choices` with those added.

    Raises
    ------
    InputError
        If an argument is malformed, names an unknown column or contradicts another.
    """
    for flag, arguments in given.items():
        for argument in arguments or ():
            for name, field, value in _changes(flag, argument, names):
                if getattr(choices.column(name), field) not in (None, value):
                    raise InputError(
                        f"{flag} contradicts another flag for {quoted(name)}. Remove one of them."
                    )
                choices = choices.with_column(name, **{field: value})
    return choices


def as_flags(options: ReadOptions, choices: Choices) -> list[str]:
    """Spell choices as a command line.

    Parameters
    ----------
    options, choices
        What is to be spelt.

    Returns
    -------
    list[str]
        The arguments, not yet quoted for a shell.
    """
    words = []
    spelt = {mark: name for name, mark in SEPARATOR_NAMES.items()}
    for field, value in options.json_fields().items():
        if field == "separator":
            words += ["--delimiter", spelt.get(value, value)]
        elif isinstance(value, bool):
            words += [f"--{field}" if value else f"--no-{field}"]
        else:
            words += [f"--{field.replace('_', '-')}", str(value)]
    if choices.gaps != "auto":
        words += ["--gaps", choices.gaps]
    for flag, none, column in (
        ("--count-column", "--no-count-column", choices.count_column),
        ("--weights", "--no-weights", choices.weights),
        ("--cluster-by", "--no-clusters", choices.cluster_by),
        ("--time", "--no-time", choices.time),
        ("--place", "--no-place", choices.place),
        ("--strata", "--no-strata", choices.strata),
    ):
        if column is not None:
            words += [flag, joined_items(column)] if column else [none]
    words += ["--clusters-first"] * choices.clusters_first
    words += ["--rows-in-order"] * choices.rows_in_order
    words += _study_flags(choices)
    if choices.block_starts:
        words += ["--blocks", joined_items((1, *choices.block_starts))]
    for choice in choices.columns:
        for flag, (field, value) in SWITCHES.items():
            if getattr(choice, field) == value:
                words += [flag, choice.name]
        for flag, (field, *_) in ASSIGNMENTS.items():
            if (value := getattr(choice, field)) is not None:
                words += [flag, f"{choice.name}={joined_items(value)}"]
    return words


def _study_flags(choices: Choices) -> list[str]:
    """Each flag names its outcome, so that `find` takes it as `effect` does."""
    words = ["--no-case-control"] if choices.case_control == "" else []
    sampled_on = () if choices.controls else names_in(choices.case_control)
    for flag, names in (
        ("--selected-on", (*choices.selected_on, *sampled_on)),
        ("--assigned", choices.assigned),
    ):
        words += [flag, joined_items(names)] if names else []
    words += ["--matched-by", choices.matched_by] if choices.matched_by else []
    if choices.controls:
        words += ["--controls", f"{choices.case_control}={choices.controls}"]
    for flag, pairs in (("follow-up", choices.follow_up), ("at-risk", choices.at_risk)):
        words += [f"--no-{flag}"] if pairs == () else []
        words += [word for pair in pairs or () for word in (f"--{flag}", "=".join(pair))]
    return words


def outcome_pair(
    flag: str, argument: str, names: Collection[str], outcome: str | None
) -> tuple[str, str]:
    """Read the argument of a flag that gives an outcome a second column.

    Parameters
    ----------
    flag, argument
        As they were given: OUTCOME=COLUMN, OUTCOME= for none, or COLUMN alone.
    names
        The table's columns.
    outcome
        That of the question, if there is one. A column alone belongs to it.

    Returns
    -------
    tuple[str, str]
        The outcome, and its column.

    Raises
    ------
    InputError
        If a column is unknown, or there is no outcome for it to belong to.
    """
    if argument in names or "=" not in argument:
        if outcome is None:
            raise InputError(
                f"Say which outcome {quoted(argument)} belongs to, as in: {flag} OUTCOME={argument}"
            )
        return _known(outcome, names), _known(argument, names)
    name = _name_before_sign(argument, names)
    column = argument[len(name) + 1 :]
    return _known(name, names), column and _known(column, names)


def _name_before_sign(argument: str, names: Collection[str]) -> str:
    """A name may itself hold "=", so the longest one that fits is meant."""
    fitting = [name for name in names if argument.startswith(f"{name}=")]
    return max(fitting, key=len, default=argument.partition("=")[0])


def listed_names(arguments: Sequence[str], names: Collection[str]) -> list[str]:
    """Read arguments that name columns.

    Parameters
    ----------
    arguments
        Each is one name, or several between commas.
    names
        The table's columns.

    Returns
    -------
    list[str]
        The columns named.

    Raises
    ------
    InputError
        If one is unknown.
    """
    lists = ([argument] if argument in names else _split(argument) for argument in arguments)
    return [_known(name, names) for listed in lists for name in listed]


def _changes(flag: str, argument: str, names: Collection[str]) -> list[tuple[str, str, object]]:
    """The column, field and value of each change that one argument asks for."""
    if flag in SWITCHES:
        return [(name, *SWITCHES[flag]) for name in listed_names([argument], names)]
    field, parse, example = ASSIGNMENTS[flag]
    name = _name_before_sign(argument, names)
    misuse = InputError(f"Write {flag} as in: {flag} {example}. It was given {quoted(argument)}.")
    if "=" not in argument:
        raise misuse
    _known(name, names)
    try:
        return [(name, field, parse(argument[len(name) + 1 :]))]
    except (ValueError, csv.Error):
        raise misuse from None


def _known(name: str, names: Collection[str]) -> str:
    if name not in names:
        raise unknown_name(name, names)
    return name


def joined_items(value: object) -> str:
    """Spell a value, or a tuple of them between commas, as a flag takes it."""
    if not isinstance(value, tuple):
        return _item(value)
    text = io.StringIO()
    csv.writer(text, lineterminator="").writerow(map(_item, value))
    return text.getvalue()


def _item(item: object) -> str:
    if isinstance(item, tuple):
        return ":".join(map(_item, item))
    return repr(item).removesuffix(".0") if isinstance(item, float) else str(item)
