"""The Python and the command line that repeat an analysis."""

import shlex
from dataclasses import fields, is_dataclass, replace
from typing import Any

from causal_core.data.flags import as_flags, joined_items
from causal_core.data.options import ColumnChoice
from causal_core.effects.appraisal import Appraisal
from causal_core.effects.question import Question
from causal_core.formats.knowledge_file import knowledge_text
from causal_core.formats.study import Origin, Study, release
from causal_core.records.catalogue import KINDS
from causal_core.records.group import NamedCause
from causal_core.records.phrases import quoted
from causal_core.records.settings import Settings

KNOWLEDGE_FILE = "knowledge.txt"

# Spelt out even at their defaults, since a reader looks for them.
_MAIN_SETTINGS = ("method", "search", "alpha", "h")
_WIDTH = 88
_NO_FILE = Origin("your-table.csv")


def instructions(study: Study) -> str:
    """Where and how to run the scripts that repeat a study."""
    return _instructions("either of these", study.origin, study.result.settings)


def question_instructions(appraisal: Appraisal, origin: Origin | None) -> str:
    """Where and how to run the command that repeats a question."""
    return _instructions("this", origin, appraisal.settings)


def _instructions(what: str, origin: Origin | None, settings: Settings) -> str:
    table = f"Run {what} in the folder that holds {quoted((origin or _NO_FILE).name)}."
    if origin is None:
        table += " That name stands for your table, which was not read from a file."
    if settings.knowledge:
        table += f" The command also needs what you know, saved there as {KNOWLEDGE_FILE}."
    return table


def python_script(study: Study) -> str:
    """A Python program that repeats the search and prints its answer."""
    origin, used = study.origin or _NO_FILE, {"discover", "export", "read_dataset"}
    arguments = [repr(origin.name)]
    for keyword, record in (("options", origin.options), ("choices", origin.choices)):
        if record != type(record)():
            arguments.append(f"{keyword}={_source(record, used, 1)}")
    body = [
        f"dataset = {_call('read_dataset', arguments, 0)}",
        f"settings = {_source(study.result.settings, used, 0)}",
        "result = discover(dataset, settings)",
    ]
    if study.power:
        used |= {"Study", "estimate_power"}
        body.append(f"power = estimate_power(result, odds_ratio={study.power.odds_ratio!r})")
    whole = "Study(result, power=power)" if study.power else "result"
    listed = ", ".join(sorted(used))
    imports = listed if len(listed) < _WIDTH - 24 else _call("", sorted(used), 0, broken=True)
    lines = [_heading(), f"from causal_core import {imports}", "", *body]
    return "\n".join([*lines, f"print(export({whole}, 'text').text)", ""])


def command_line(study: Study, knowledge: str = KNOWLEDGE_FILE) -> str:
    """The `find` command that repeats the search, quoted for a POSIX shell.

    Parameters
    ----------
    study
        The result, with its file and any power.
    knowledge
        The shell's word for the file that holds the knowledge, if there is any.
    """
    power = ["--power", "--odds-ratio", f"{study.power.odds_ratio:g}"] if study.power else []
    settings, origin = study.result.settings, study.origin or _NO_FILE
    flags = [word for name in _stated(settings) for word in _setting_flag(settings, name)]
    return _command("find", origin, [*flags, *power], knowledge if settings.knowledge else "")


def question_command(appraisal: Appraisal, origin: Origin | None) -> str:
    """The `effect` command that repeats a question, with the choices and settings it had then."""
    settings, flags = appraisal.settings, []
    for name, value in vars(appraisal.question).items():
        flag = f"--{name.replace('_', '-').removesuffix('s')}"
        if value != getattr(Question, name, None):
            flags += [flag, joined_items(value)]
    changed = (
        name for name in _stated(settings) if getattr(settings, name) != getattr(Settings(), name)
    )
    flags += [word for name in changed for word in _setting_flag(settings, name)]
    file = origin or _NO_FILE
    file = replace(file, choices=appraisal.choices or file.choices)
    return _command("effect", file, flags, KNOWLEDGE_FILE if settings.knowledge else "")


def _command(name: str, origin: Origin, flags: list[str], knowledge: str) -> str:
    file = f"./{origin.name}" if origin.name[:1] == "-" else origin.name
    words = ["confounders", name, file, *as_flags(origin.options, origin.choices), *flags]
    return shlex.join(words) + (f" --knowledge {knowledge}" if knowledge else "")


def shell_script(study: Study) -> str:
    """`command_line`, with its knowledge in a temporary file, so that it overwrites nothing."""
    lines, known = ["#!/bin/sh", _heading()], '"$known"'
    if knowledge := study.result.settings.knowledge:
        lines += ["known=$(mktemp) || exit", f"trap 'rm -f {known}' EXIT"]
        lines.append(f"printf %s {shlex.quote(knowledge_text(knowledge))} > {known}")
    return "\n".join([*lines, f'{command_line(study, known)} "$@"', ""])


def _heading() -> str:
    return f"# Repeats an analysis made with Confounder Explorer {release()}."


def _stated(record: Any) -> list[str]:
    """The fields that have to be given to build this record again."""
    if isinstance(record, NamedCause):
        return [field.name for field in fields(record)]
    is_settings = isinstance(record, Settings)
    default = ColumnChoice("") if isinstance(record, ColumnChoice) else type(record)()
    return [
        name
        for name in (field.name for field in fields(record) if field.name != "workers")
        if getattr(record, name) != getattr(default, name)
        or (is_settings and name in _MAIN_SETTINGS)
    ]


def _setting_flag(settings: Settings, name: str) -> list[str]:
    value = getattr(settings, name)
    flag = "max-separator" if name == "h" else name.replace("_", "-")
    if name == "knowledge":
        return []
    if name == "named":
        each = ((KINDS[c.kind].flag, f"{c.name}={joined_items(c.columns)}") for c in value)
        return [word for words in each for word in words]
    if isinstance(value, bool):
        return [f"--{flag}" if value else f"--no-{flag}"]
    return [f"--{flag}", ",".join(map(str, value)) if isinstance(value, tuple) else str(value)]


def _source(value: Any, used: set[str], depth: int) -> str:
    """Python that builds `value`. The names of the classes that it needs are added to `used`."""
    if is_dataclass(value):
        used.add(type(value).__name__)
        stated = [f"{n}={_source(getattr(value, n), used, depth + 1)}" for n in _stated(value)]
        return _call(type(value).__name__, stated, depth)
    if isinstance(value, tuple) and value:
        items = [_source(item, used, depth + 1) for item in value]
        is_short_single = len(items) == 1 and "\n" not in items[0]
        return f"({items[0]},)" if is_short_single else _call("", items, depth)
    return repr(float(value) if isinstance(value, float) else value)  # not np.float64(…)


def _call(name: str, arguments: list[str], depth: int, *, broken: bool = False) -> str:
    flat, indent = f"{name}({', '.join(arguments)})", "    " * depth
    if not broken and "\n" not in flat and len(flat) + len(indent) < _WIDTH - 12:
        return flat
    return "\n".join([f"{name}(", *(f"{indent}    {text}," for text in arguments), f"{indent})"])
