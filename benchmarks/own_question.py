"""The user's own question: coverage and bias beside DoubleML, the verdict's errors, and speed.

With the extra `rivals`: python -m benchmarks.own_question coverage|rival|verdict|speed [FIRST SEED]
"""

import resource
import time
import warnings
from collections import Counter
from collections.abc import Iterable
from concurrent.futures import Executor
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.question_worlds import DESIGNS, World, draw, probed
from benchmarks.workers import map_in_order, open_workers, script_parser
from causal_core import Settings, answer_question
from causal_core.cli.console import emit
from causal_core.first_use import warm_up
from causal_core.runtime.executors import open_executor

TABLES = {300: 400, 2_000: 400, 20_000: 100}
RIVAL_TABLES = {300: 50, 2_000: 50}
VERDICT_TABLES = 200
PROBES = {
    "instrument": {"instrument": "lever"},
    "negative-control": {"negative_controls": ("control",)},
    "within": {},
}


def ours(name: str, rows: int, seed: int) -> tuple[float, bool, float, str]:
    world = draw(name, rows, seed)
    started = time.perf_counter()
    found = world.appraise()
    estimate, truth = found.estimate, world.truths[found.estimand]
    holds = estimate.low <= truth <= estimate.high
    return estimate.value - truth, holds, time.perf_counter() - started, found.estimand


def double_ml(name: str, rows: int, seed: int) -> tuple[float, bool, float, str]:
    """With boosted trees, five folds and its own defaults, for everyone."""
    import doubleml
    from sklearn.ensemble import HistGradientBoostingClassifier, HistGradientBoostingRegressor

    warnings.simplefilter("ignore")
    world, design = draw(name, rows, seed), DESIGNS[name]
    started, frame = time.perf_counter(), world.frame
    clusters = {"cluster_cols": "site"} if "site" in frame else {}
    data = doubleml.DoubleMLData(frame, "y", "x", list(world.question().before), **clusters)
    tuning = {"max_depth": 3, "max_iter": 60 if rows < 1_000 else 120, "learning_rate": 0.08}
    means, chances = (
        HistGradientBoostingRegressor(**tuning),
        HistGradientBoostingClassifier(**tuning),
    )
    np.random.seed(seed)  # it draws its folds from NumPy's global state
    if design.is_measured:
        model = doubleml.DoubleMLPLR(data, means, means)
    else:
        weights = (frame.w / frame.w.mean()).to_numpy() if "w" in frame else None
        model = doubleml.DoubleMLIRM(
            data, chances if design.is_risk else means, chances, weights=weights
        )
    with threadpool_limits(1):  # the worker's limit misses a library that was loaded after it
        model.fit()
    (low, high), truth = model.confint().iloc[0], world.truths["everyone"]
    return model.coef[0] - truth, low <= truth <= high, time.perf_counter() - started, "everyone"


def summary(runs: Iterable[tuple[float, bool, float, str]]) -> tuple[str, float, float]:
    errors, held, seconds, estimands = zip(*runs, strict=True)
    text = f"holds {np.mean(held):.1%}, bias {np.mean(errors) / np.std(errors):+.2f} SE"
    shares = ", ".join(
        f"{name} {n / len(errors):.0%}" for name, n in Counter(estimands).most_common()
    )
    return f"{text} ({shares})", float(np.sqrt(np.mean(np.square(errors)))), float(np.mean(seconds))


def coverage(executor: Executor, first: int) -> None:
    for rows, tables in TABLES.items():
        for name in DESIGNS:
            runs = map_in_order(executor, partial(ours, name, rows), range(first, first + tables))
            emit(f"{rows:,} rows, {name}: {summary(runs)[0]}")


def rival(executor: Executor, first: int) -> None:
    for rows, tables in RIVAL_TABLES.items():
        for name in DESIGNS:
            seeds = range(first, first + tables)
            mine, other = (
                summary(map_in_order(executor, partial(run, name, rows), seeds))
                for run in (ours, double_ml)
            )
            emit(
                f"{rows:,} rows, {name}: ours {mine[0]}; DoubleML {other[0]}; our error is "
                f"{mine[1] / other[1]:.2f} × its, in {mine[2] / other[2]:.2f} × its time"
            )


def alarm(rows: int, is_measured: bool, seed: int) -> bool:
    """All the evidence together, the graph's search too, where nothing is hidden."""
    world = probed(rows, seed, is_measured=is_measured)
    question = world.question(**PROBES["instrument"], **PROBES["negative-control"])
    effect = answer_question(
        world.frame, question, choices=world.choices, settings=Settings(workers=1)
    )
    return effect.appraisal.verdict == "signs"


def caught(probe: str, is_measured: bool, seed: int) -> list[bool]:
    """Plant the bias that one kind of evidence says it could have seen, in a new table."""

    def look(world: World) -> object:
        return next(
            test for test in world.appraise(**PROBES[probe]).evidence if test.probe == probe
        )

    bias = look(probed(2_000, seed, is_measured=is_measured)).detectable_bias
    planted = (
        probed(2_000, seed + 10**6, bias, is_measured=is_measured, adds_noise=adds_noise)
        for adds_noise in (False, True)
    )
    return [look(world).showing == "sign" for world in planted]


def verdict(executor: Executor, first: int) -> None:
    warm_up()
    seeds = range(first, first + VERDICT_TABLES)
    for is_measured in (False, True):
        cause = "a measured cause" if is_measured else "a yes/no cause"
        for rows in (400, 2_000):
            signs = sum(map_in_order(executor, partial(alarm, rows, is_measured), seeds))
            emit(f"{cause}, {rows:,} rows, nothing hidden: signs in {signs} of {len(seeds)}")
        for probe in PROBES:
            flagged = list(map_in_order(executor, partial(caught, probe, is_measured), seeds))
            within, added = np.mean(flagged, axis=0)
            emit(f"{cause}, {probe}: flags {within:.0%}; {added:.0%} if the cause adds noise")


def drawn_apart(name: str, rows: int, seed: int) -> World:
    """Draw in another process, so that the memory which it takes is not counted as ours."""
    with open_executor(2) as executor:
        return executor.submit(draw, name, rows, seed).result()


def speed(first: int) -> None:
    warm_up()
    drawn_apart("curved", 300, first).appraise()
    for rows in (2_000, 200_000):
        world = drawn_apart("20 covariates", rows, first)
        frame, times = world.frame.round(3), [time.perf_counter()]
        answer_question(
            frame,
            world.question(),
            on_search=lambda _, times=times: times.append(time.perf_counter()),
        )
        whole, peak = time.perf_counter(), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
        emit(
            f"{rows:,} rows: the estimate in {times[1] - times[0]:.1f} s, with the graph "
            f"{whole - times[0]:.1f} s; peak {peak:.2f} GB"
        )


def main() -> None:
    studies = {"coverage": coverage, "rival": rival, "verdict": verdict}
    parser = script_parser(__doc__)
    parser.add_argument("study", choices=[*studies, "speed"])
    parser.add_argument("first_seed", type=int, nargs="?", default=1_000)
    asked = parser.parse_args()
    if asked.study == "speed":
        speed(asked.first_seed)
        return
    with open_workers(asked) as executor:
        studies[asked.study](executor, asked.first_seed)


if __name__ == "__main__":
    main()
