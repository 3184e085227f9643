"""What the user docs promise a program: names, arguments, flags, JSON keys and addresses.

`python -m tests.released.interface > tests/released/interface-N.json` records a release, from its
code and its docs. Python names that those docs do not show are left out, and may change freely.
"""

import inspect
import json
import re
from enum import Enum
from functools import cache
from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd
import typer

import causal_core as core
from causal_core.cli import _build
from pages.ui.shell.navigation import SECTIONS

DEEP_PATHS = (
    "analysis.against_truth",
    "analysis.knowledge_cost",
    "analysis.stability",
    "runtime.executors",
    "simulation.playground",
)
DEEPEST_ATTRIBUTE = 3
# Under these JSON keys stand a user's own names and levels, not ours.
BY_LEVEL = {"observed", "observed_intervals", "interventional", "intervals", "bounds", "risks"}


@cache
def documented_words():
    """Each word that the user docs show as Python: in its page, its examples, or a line on it."""
    root = Path(core.__file__).parents[1]
    pages = [root / "README.md", *(p for p in root.glob("docs/**/*.md") if p.stem != "code-map")]
    code = []
    for page in pages:
        text = page.read_text("utf-8")
        code += re.findall(r"```python\n(.*?)```", text, re.DOTALL)
        for paragraph in re.sub(r"```.*?```", "", text, flags=re.DOTALL).split("\n\n"):
            if page.stem == "python" or re.search(
                r"Python|`\w+\(|`[A-Z][a-z]+[A-Za-z]*`", paragraph
            ):
                code += re.findall(r"`([^`]+)`", paragraph)
    return set(re.findall(r"\w+", " ".join(code)))


def documented(names):
    """The docs show `to_dict` on answers alone, where `json_keys` pins it."""
    return [name for name in names if name in documented_words() - {"to_dict"}]


def python_names():
    named = {f"causal_core:{name}": getattr(core, name) for name in core.__all__}
    for module in (import_module(f"causal_core.{path}") for path in DEEP_PATHS):
        for name, value in vars(module).items():
            is_defined_here = getattr(value, "__module__", None) == module.__name__
            if is_defined_here and name in documented_words() and callable(value):
                named[f"{module.__name__}:{name}"] = value
    for path, kind in list(named.items()):
        members = documented(vars(kind)) if inspect.isclass(kind) else ()
        named |= {f"{path}.{name}": getattr(kind, name) for name in members if name[0] != "_"}
    # A program gets these records as answers, and never builds one.
    answers_only = {"causal_core:Dataset", "causal_core:Result", "causal_core:Work"}
    return {path: [] if path in answers_only else arguments(v) for path, v in named.items()}


def arguments(value):
    """Each argument as it would be declared, with its default where that is a plain value."""
    is_record = inspect.isclass(value) and not issubclass(value, Exception | Enum)
    if not (is_record or inspect.isfunction(value) or inspect.ismethod(value)):
        return []
    spelt = []
    for argument in inspect.signature(value).parameters.values():
        default = argument.default
        is_plain = isinstance(default, str | int | float | tuple | None)
        given = "" if default is argument.empty else f"={default!r}" if is_plain else "=…"
        by_name = argument.kind in (argument.KEYWORD_ONLY, argument.VAR_KEYWORD)
        spelt.append("*" * by_name + argument.name + given)
    return spelt


def flags():
    commands = typer.main.get_command(_build([])).commands
    return {
        name: [flag for one in command.params for flag in (*one.opts, *one.secondary_opts)]
        for name, command in commands.items()
    }


def addresses():
    return [name for section in SECTIONS.values() for name in section]


def table():
    """A hidden cause of A and B, another of five items, a measurement, batches and a spare."""
    random = np.random.default_rng(3)
    rows = 6_000
    c, d, pair, many, site = random.integers(2, size=(5, rows))

    def coin(chance):
        return (random.random(rows) < chance).astype(int)

    frame = pd.DataFrame({f"item {i}": coin(0.15 + 0.7 * many) for i in range(1, 6)})
    a, b = coin(0.03 + 0.45 * c + 0.5 * pair), coin(0.03 + 0.45 * d + 0.5 * pair)
    age = (random.normal(50, 9, rows) + 9 * b).round(1)
    drift = coin(np.where(np.arange(rows) < rows / 2, 0.3, 0.7))
    return frame.assign(A=a, B=b, C=c, D=d, age=age, drift=drift, site=site | many)


@cache
def answers():
    """What each documented function returns."""
    from causal_core.analysis.against_truth import detection_curve, run_trial
    from causal_core.analysis.knowledge_cost import knowledge_cost
    from causal_core.simulation.playground import World, parse_arrows

    dataset = core.prepare(table(), core.Choices().with_column("site", use=False))
    known = core.Knowledge(tiers=(("C", "D"), ("A", "B")), required=(("C", "drift"),))
    result = core.discover(dataset, core.Settings(knowledge=known))
    world = World(parse_arrows("C -> A <- L -> B <- D"), hidden=("L",), rows=2_000)
    return {
        "discover": result,
        "review": core.review(table()),
        "check_model": core.check_model(result),
        "compare_graphs": core.compare_graphs(result, core.parse_graph("A -> B\nX -> A")),
        "cross_tabulate": core.cross_tabulate(dataset, "C", "B", given=["A"]),
        "estimate_effect": core.estimate_effect(result, "item 1", "item 2", before=["C"]),
        "estimate_power": core.estimate_power(result, planted=2),
        "examine_row_order": core.examine_row_order(dataset),
        "answer_question": core.answer_question(table(), core.Question("A", "B", ("C",))),
        "export": core.export(result, "tetrad"),
        "hide_columns": core.hide_columns(result, ["C"]),
        "inquire": core.inquire(result, "A", "B"),
        "measure_stability": core.measure_stability(result, 1),
        "profile_classes": core.profile_classes(dataset, result.groups[0]),
        "sweep_thresholds": core.sweep_thresholds(result),
        "weigh_suspicion": core.weigh_suspicion(result, ["A", "B"]),
        "weigh_suspicion of many": core.weigh_suspicion(result, result.groups[0].columns),
        "knowledge_cost": knowledge_cost(result),
        "run_trial": run_trial(world),
        "detection_curve": list(detection_curve(world, sizes=[200], tables=1)),
    }


def first_of(value):
    return first_of(value[0]) if isinstance(value, tuple | list) and value else value


def attributes():
    """For one record of each kind in the answers: the way to it, and its documented attributes."""
    found, seen, waiting = {}, set(), list(answers().items())
    while waiting:
        path, value = waiting.pop(0)
        record = first_of(value)
        is_ours = type(record).__module__.startswith("causal_core")
        if is_ours and type(record) not in seen and not isinstance(record, Enum):
            seen.add(type(record))
            found[path] = [name for name in documented(dir(record)) if name[0] != "_"]
            if path.count(".") + 1 < DEEPEST_ATTRIBUTE:
                waiting += [(f"{path}.{name}", getattr(record, name)) for name in found[path]]
    return found


def json_keys():
    from causal_core.explain.column_review import review_dict

    found = answers()
    written = {name: one.to_dict() for name, one in found.items() if hasattr(one, "to_dict")}
    written["review"] = review_dict(found["review"])
    return {name: sorted(set(_keys(fields))) for name, fields in written.items()}


def _keys(value, path=""):
    if isinstance(value, list):
        yield from (key for item in value for key in _keys(item, path))
    elif isinstance(value, dict):
        for key, item in value.items():
            yield path + key
            if key not in BY_LEVEL | {"before", "after", "empty_stratum"}:
                yield from _keys(item, f"{path}{key}.")


if __name__ == "__main__":
    parts = (python_names, attributes, flags, json_keys)
    sections = [f'"addresses": {json.dumps(addresses())}']
    for part in parts:
        lines = (f"{json.dumps(k)}: {json.dumps(v, ensure_ascii=False)}" for k, v in part().items())
        sections.append(f'"{part.__name__}": {{\n  ' + ",\n  ".join(lines) + "\n}")
    print("{\n" + ",\n".join(sections) + "\n}")  # noqa: T201
