"""Hidden causes of several columns in simulated tables: found, falsely reported, and how fast.

python -m benchmarks.groups [FIRST_SEED] takes about 12 minutes; python -m benchmarks.groups speed
takes one. The rivals are given categories as numbers in their true order, and we as scrambled text.
python -m benchmarks.groups real-shaped runs the rival on those tables of benchmarks.accuracy.
"""

import resource
import time
from concurrent.futures import Executor

import numpy as np
import pandas as pd

from benchmarks.accuracy import FIRST_SEED, main_plan
from benchmarks.group_rivals import mixture_classes, rotated_factors
from benchmarks.public_tables import BFI
from benchmarks.workers import map_in_order, open_workers, script_parser
from causal_core import Settings, discover
from causal_core.benchmark.batches import plan_runs
from causal_core.benchmark.metrics import holds_effects, is_same_group
from causal_core.benchmark.runs import REAL_SUITES, Run, make_table
from causal_core.benchmark.suites import SimulatedTable
from causal_core.cli.console import emit
from causal_core.first_use import warm_up


def plan(first: int) -> list[Run]:
    def runs(suites: list[str], count: int, **options: list[int]) -> list[Run]:
        return plan_runs(suites, ["refined"], range(first, first + count), **options)

    return [
        *runs(["group-6", "group-4", "additive", "binned", "cancelling"], 100),
        *runs(["measured-no-latent", "misfits", "measured"], 25, rows=[500, 2_000]),
        *runs(["no-latent"], 10, rows=[5_000]),
    ]


def as_numbers(trial: SimulatedTable) -> pd.DataFrame:
    if trial.numbers is not None:
        return trial.numbers
    return pd.DataFrame({name: trial.dataset.row_codes(name) for name in trial.dataset.names})


def perform(run: Run) -> dict[str, object]:
    trial = make_table(run)
    result = discover(trial.frame(run.seed), Settings(workers=1))
    numbers = as_numbers(trial)
    claims = {
        "supported": [group.columns for group in result.groups],
        "possible": [group.columns for group in result.possible_groups],
        "factors": [factor.columns for factor in rotated_factors(numbers)],
    }
    record = {"suite": run.suite, "mixture: classes": mixture_classes(numbers) is not None}
    for name, groups in claims.items():
        is_planted = [is_same_group(columns, trial.group) for columns in groups]
        record |= {f"{name}: found": any(is_planted), f"{name}: false": not all(is_planted)}
    return record


def accuracy(executor: Executor, first: int) -> None:
    suites = pd.DataFrame(map_in_order(executor, perform, plan(first))).groupby("suite", sort=False)
    emit(pd.concat([suites.size().rename("tables"), suites.sum()], axis=1).to_string())


def rival_on_real_shapes(run: Run) -> dict[str, object]:
    trial = make_table(run)
    held = [holds_effects(f.columns, trial.group) for f in rotated_factors(as_numbers(trial))]
    return {"suite": run.suite, "tables": 1, "found": any(held), "false": not all(held)}


def real_shaped(executor: Executor) -> None:
    runs = [run for run in main_plan() if run.suite in REAL_SUITES]
    records = pd.DataFrame(map_in_order(executor, rival_on_real_shapes, runs))
    emit(records.groupby("suite").sum().to_string())


def speed() -> None:
    random = np.random.default_rng(FIRST_SEED)
    traits = random.normal(size=(3_000, 3)) @ random.uniform(0.3, 1, (3, 300))
    dense = pd.DataFrame(traits + random.normal(size=traits.shape)).round(3).add_prefix("v")
    for name, frame in {"bfi": BFI.load(), "300 dense columns": dense}.items():
        seconds = []
        for job in (discover, rotated_factors):
            started = time.perf_counter()
            job(frame)
            seconds.append(time.perf_counter() - started)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
        emit(f"{name}: {seconds[0]:.1f} s, {seconds[0] / seconds[1]:.0f} × factors, {peak:.2f} GB")


def main() -> None:
    parser = script_parser(__doc__)
    parser.add_argument(
        "what", nargs="?", default=FIRST_SEED, metavar="FIRST_SEED|speed|real-shaped"
    )
    asked = parser.parse_args()
    warm_up()
    if asked.what == "speed":
        speed()
        return
    with open_workers(asked) as executor:
        if asked.what == "real-shaped":
            real_shaped(executor)
        else:
            accuracy(executor, int(asked.what))


if __name__ == "__main__":
    main()
