"""The tables of docs/methods/real-tables.md: public data with a cause hidden, beside two rivals.

With the extra `dev`: python -m benchmarks.real_tables. It takes about two minutes.
"""

import time

import pandas as pd

from benchmarks import public_tables
from benchmarks.group_rivals import mixture_classes, rotated_factors
from benchmarks.public_tables import Driver, Questionnaire, recovery
from causal_core import discover
from causal_core.cli.console import emit
from causal_core.first_use import warm_up


def driver_line(driver: Driver) -> dict[str, object]:
    frame, hidden = driver.load()
    result = discover(frame)
    used = hidden.iloc[result.dataset.source.positions]
    found = {group: recovery(group.classes, used) for group in result.all_groups}
    best = max(found, key=found.__getitem__, default=None)
    classes = mixture_classes(frame)
    thirds = [factor.thirds for factor in rotated_factors(frame)]
    return {
        "table": driver.source,
        "hidden": driver.hidden,
        "size": f"{len(frame):,} × {frame.shape[1]}",
        "group": f"{best.grade}, {best.kind}" if best else "none",
        "recovery": found.get(best),
        "supported": max((found[group] for group in result.groups), default=None),
        "pairs": len(result.supported),
        "mixture": None if classes is None else recovery(classes, hidden),
        "factors": max((recovery(classes, hidden) for classes in thirds), default=None),
    }


def questionnaire_line(questionnaire: Questionnaire) -> dict[str, object]:
    frame = questionnaire.load()
    started = time.perf_counter()
    result = discover(frame)
    return {
        "table": questionnaire.source,
        "size": f"{len(frame):,} × {frame.shape[1]}",
        "seconds": time.perf_counter() - started,
        "scales": len(questionnaire.scales),
        "groups": len(result.all_groups),
        "matched": questionnaire.matched(group.columns for group in result.all_groups),
        "supported": questionnaire.matched(group.columns for group in result.groups),
        "factors": questionnaire.matched(factor.columns for factor in rotated_factors(frame)),
    }


def main() -> None:
    warm_up()
    for title in ("TARGETS", "SEEN", "FRESH"):
        show(title, [driver_line(driver) for driver in getattr(public_tables, title)])
    show("QUESTIONNAIRES", [questionnaire_line(table) for table in public_tables.QUESTIONNAIRES])


def show(title: str, rows: list[dict[str, object]]) -> None:
    table = pd.DataFrame(rows).to_string(index=False, na_rep="", float_format="{:.2f}".format)
    emit(f"{title.capitalize()}\n{table}\n")


if __name__ == "__main__":
    main()
