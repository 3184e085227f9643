"""The user's own question: coverage and bias beside DoubleML, the verdict's errors, and speed.

With the extra `rivals`: python -m benchmarks.own_question coverage|rival|verdict|speed [FIRST SEED]
"""

import resource
import sys
import time
import warnings
from collections import Counter
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.question_worlds import DESIGNS, World, draw, probed
from causal_core import Settings, answer_question
from causal_core.cli.console import emit
from causal_core.first_use import warm_up

TABLES = {300: 400, 2_000: 400, 20_000: 100}
RIVAL_TABLES = {300: 50, 2_000: 50}
VERDICT_TABLES = 200
PROBES = {
    "instrument": {"instrument": "lever"},
    "negative-control": {"negative_controls": ("control",)},
    "within": {},
}


def one_thread() -> None:
    import sklearn.ensemble  # noqa: F401  a limit reaches only the libraries that are loaded

    threadpool_limits(1)


def each(work: Callable, seeds: Iterable) -> list:
    with ProcessPoolExecutor(initializer=one_thread) as pool:
        return list(pool.map(work, seeds))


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
    (low, high), truth = model.fit().confint().iloc[0], world.truths["everyone"]
    return model.coef[0] - truth, low <= truth <= high, time.perf_counter() - started, "everyone"


def summary(runs: list) -> tuple[str, float, float]:
    errors, held, seconds, estimands = zip(*runs, strict=True)
    text = f"holds {np.mean(held):.1%}, bias {np.mean(errors) / np.std(errors):+.2f} SE"
    shares = ", ".join(
        f"{name} {n / len(runs):.0%}" for name, n in Counter(estimands).most_common()
    )
    return f"{text} ({shares})", float(np.sqrt(np.mean(np.square(errors)))), float(np.mean(seconds))


def coverage(first: int) -> None:
    for rows, tables in TABLES.items():
        for name in DESIGNS:
            runs = each(partial(ours, name, rows), range(first, first + tables))
            emit(f"{rows:,} rows, {name}: {summary(runs)[0]}")


def rival(first: int) -> None:
    for rows, tables in RIVAL_TABLES.items():
        for name in DESIGNS:
            mine, other = (
                summary(each(partial(run, name, rows), range(first, first + tables)))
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


def verdict(first: int) -> None:
    warm_up()
    seeds = range(first, first + VERDICT_TABLES)
    for is_measured in (False, True):
        cause = "a measured cause" if is_measured else "a yes/no cause"
        for rows in (400, 2_000):
            signs = sum(each(partial(alarm, rows, is_measured), seeds))
            emit(f"{cause}, {rows:,} rows, nothing hidden: signs in {signs} of {len(seeds)}")
        for probe in PROBES:
            within, added = np.mean(each(partial(caught, probe, is_measured), seeds), axis=0)
            emit(f"{cause}, {probe}: flags {within:.0%}; {added:.0%} if the cause adds noise")


def speed(first: int) -> None:
    warm_up()
    each(partial(draw, "curved", 300), [first])[0].appraise()
    for rows in (2_000, 200_000):
        (world,) = each(partial(draw, "20 covariates", rows), [first])  # its memory is not ours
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


if __name__ == "__main__":
    {"coverage": coverage, "rival": rival, "verdict": verdict, "speed": speed}[sys.argv[1]](
        int(sys.argv[2]) if sys.argv[2:] else 1_000
    )
