"""How often the 95% intervals of `effect` hold the truth in panels, series, maps and small trials.

Run it from the checkout: python -m benchmarks.effect_designs [TABLES] [FIRST_SEED] [PART_OF_A_NAME]
"""

import sys
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy.signal import lfilter

from benchmarks.workers import map_in_order, open_workers, script_parser
from causal_core import Choices, Progress, Question
from causal_core.effects.appraisal import Appraisal
from causal_core.effects.appraise import appraise
from causal_core.effects.measures import as_asked
from causal_core.effects.readings import prepare_question
from causal_core.effects.variables import Variables
from causal_core.records.dataset import Floats

PANEL, SERIES = Choices(cluster_by="unit", time="t"), Choices(time="t")


@dataclass(frozen=True)
class World:
    """A table in which x has a known effect on y, and z came before.

    Attributes
    ----------
    frame, effect
        The table, and the truth.
    choices
        They name its keys.
    """

    frame: pd.DataFrame
    effect: float
    choices: Choices = field(default_factory=Choices)

    def appraise(self, **fields: object) -> Appraisal:
        """Answer with no search for a graph. `fields` are those of `Question`."""
        asked = Question("x", "y", **{"before": ("z",), **fields})  # type: ignore[arg-type]
        reviewed, question = prepare_question(self.frame, asked, self.choices)
        variables = as_asked(Variables.of_review(reviewed), question)
        return appraise(variables, question, question.before or (), Progress())


def wandering(random: Generator, memory: float, *shape: int) -> Floats:
    """Return autoregressions of variance 1 along the last axis."""
    noise = random.normal(size=(*shape[:-1], shape[-1] + 200)) * (1 - memory**2) ** 0.5
    return np.asarray(lfilter([1], [1, -memory], noise)[..., 200:])


def _long(**columns: Floats) -> pd.DataFrame:
    unit, t = np.indices(columns["y"].shape)
    return pd.DataFrame({k: v.ravel() for k, v in {"unit": unit, "t": t, **columns}.items()})


def panel(
    random: Generator, units: int = 80, waves: int = 6, hidden: float = 1, kept: float = 1
) -> World:
    """Each unit and each wave has a hidden level that drives both, so strongly."""
    z, u, e = wandering(random, 0.5, 3, units, waves)
    shared = hidden * (random.normal(size=(units, 1)) + random.normal(size=waves) / 2)
    x = shared + z / 2 + u + random.normal(size=(units, 1))
    y = x / 2 + 2 * shared + z + e * random.uniform(0.5, 1.5, (units, 1))
    frame = _long(x=x, y=y + random.normal(size=(units, 1)), z=z)
    return World(frame[random.random(len(frame)) < kept], 0.5, PANEL)


def staggered(
    random: Generator, units: int = 50, treated: int = 35, waves: int = 10, drift: float = 0
) -> World:
    """The effect grows with the time since the start, and those that start had higher levels."""
    starts = np.where(np.arange(units) < treated, random.integers(2, waves, units), 10 * waves)
    since, (z, e) = np.arange(waves) - starts[:, None], wandering(random, 0.6, 2, units, waves)
    effects, is_treated = (since >= 0) * (1 + since / 2), starts[:, None] < waves
    y = effects + z + e + random.normal(size=(units, 1)) + random.normal(size=waves)
    y += is_treated * (1 + drift * np.arange(waves))
    frame = _long(x=(since >= 0) * 1.0, y=y, z=z)
    return World(frame, float(effects[since >= 0].mean()), PANEL)


def series(
    random: Generator, steps: int = 500, memory: float = 0.9, trend: float = 0, step: bool = False
) -> World:
    """A trend, which bends if it is over 1, comes with seasons. Both drive the two."""
    z, x, e = wandering(random, memory, 3, steps)
    t = np.arange(steps)
    bend = (trend > 1) * np.sin(2 * np.pi * (t / steps + random.random()))
    shared = trend * (3 * t / steps + bend) + bool(trend) * np.sin(2 * np.pi * t / 12)
    x = (t >= random.uniform(0.3, 0.8) * steps) * 1.0 if step else x + z / 2 + shared
    months = pd.date_range("1950-01-01", periods=steps, freq="MS") if trend else t
    return World(
        pd.DataFrame({"t": months, "x": x, "y": x / 2 + z + e + shared, "z": z}), 0.5, SERIES
    )


def noisy_step(random: Generator) -> World:
    """Errors of long memory, under as much white noise: no short autoregression."""
    world = series(random, 200, step=True)
    return replace(world, frame=world.frame.assign(y=world.frame.y + random.normal(size=200)))


def delayed(
    random: Generator, steps: int = 400, memory: float = 0.7, lag: int = 1, kept: float = 1
) -> World:
    """Nothing is hidden. The effect is 0.8 after some steps, and none at the same time."""
    x, (z, e) = wandering(random, memory, steps + lag), wandering(random, 0.5, 2, steps)
    columns = {"t": np.arange(steps), "x": x[lag:], "y": 0.8 * x[:-lag] + z + e, "z": z}
    return World(pd.DataFrame(columns)[random.random(steps) < kept], 0, SERIES)


def field_on_a_map(random: Generator, places: int = 400, reach: float = 0.15) -> World:
    """Each column is a Gaussian field with an exponential correlation, and a little noise."""
    at = random.random((places, 2))
    correlation = np.exp(-np.linalg.norm(at[:, None] - at, axis=2) / reach)
    root = np.linalg.cholesky(correlation + 0.1 * np.eye(places))
    z, x, e = random.normal(size=(3, places)) @ root.T
    x += z / 2 + 2 * at[:, 0]
    columns = {"lat": 40 + at[:, 0], "lon": at[:, 1], "x": x, "z": z}
    frame = pd.DataFrame(columns | {"y": x / 2 + z + e + 2 * at[:, 0]})
    return World(frame, 0.5, Choices(place=("lat", "lon")))


def trial(random: Generator, clusters: int = 10, treated: int = 5, likeness: float = 0.2) -> World:
    """Whole schools, of uneven sizes, are treated. Nothing names them as clusters."""
    school = np.repeat(np.arange(clusters), random.integers(15, 60, clusters))
    x, (z, e) = (
        (random.permutation(clusters) < treated)[school],
        random.normal(size=(2, len(school))),
    )
    y = x / 2 + z + e + random.normal(0, (likeness / (1 - likeness)) ** 0.5, clusters)[school]
    names = np.char.add("school ", school.astype(str))
    return World(pd.DataFrame({"where": names, "x": x * 1, "y": y, "z": z}), 0.5)


WORLDS: dict[str, Callable[[Generator], World]] = {
    "Panel, 80 × 6": panel,
    "Panel, 80 × 6, nothing hidden": partial(panel, hidden=0),
    "Panel, 200 × 2": partial(panel, units=200, waves=2),
    "Panel, 12 × 20, 30% missing": partial(panel, units=12, waves=20, kept=0.7),
    "Staggered, 35 of 50 start": staggered,
    "Staggered, 6 of 30 start": partial(staggered, units=30, treated=6),
    "Staggered, 1 of 25 starts": partial(staggered, units=25, treated=1),
    "Series of 500, ρ 0.9": series,
    "Series of 500, ρ 0.98": partial(series, memory=0.98),
    "Series of 100, ρ 0.9": partial(series, steps=100),
    "Series of 240, ρ 0.7, bent trend and seasons": partial(series, steps=240, memory=0.7, trend=2),
    "Delay of 1 in 400, ρ 0.7": delayed,
    "Delay of 3 in 400, ρ 0.9, 30% missing": partial(delayed, memory=0.9, lag=3, kept=0.7),
    "Step in 120, ρ 0.5, trend and seasons": partial(
        series, steps=120, memory=0.5, trend=1, step=True
    ),
    "Step in 120, ρ 0.5, bent trend and seasons": partial(
        series, steps=120, memory=0.5, trend=2, step=True
    ),
    "Step in 40, ρ 0.5": partial(series, steps=40, memory=0.5, step=True),
    "Step in 120, ρ 0": partial(series, steps=120, memory=0, step=True),
    "Step in 200, ρ 0.9": partial(series, steps=200, step=True),
    "Step in 200, ρ 0.9 under noise": noisy_step,
    "Map of 400, range 15%": field_on_a_map,
    "Map of 150, range 40%": partial(field_on_a_map, places=150, reach=0.4),
    "Trial, 5 of 10 clusters": trial,
    "Trial, 3 of 10 clusters": partial(trial, treated=3),
    "Trial, 5 of 10 clusters that hardly differ": partial(trial, likeness=0.03),
}


def judge(name: str, seed: int) -> tuple[bool, bool, bool, float, float]:
    """Whether the interval holds, shows signs, and holds or tells of a bend; error and margin."""
    world = WORLDS[name](np.random.default_rng(seed))
    answer = world.appraise()
    found, signs = answer.estimate, answer.verdict == "signs"
    held = found.low <= world.effect <= found.high
    error, margin = found.value - world.effect, (found.high - found.low) / 2
    return held, signs, held or bool(answer.if_curved), error, margin


def report(executor: Executor, seeds: range, part: str) -> None:
    for name in (name for name in WORLDS if part in name):
        rows = list(map_in_order(executor, partial(judge, name), seeds))
        holds, flagged, told, errors, margins = np.array(rows).T
        bent = f" (or a bend is told: {told.mean():.1%})" * name.startswith("Step")
        sys.stdout.write(
            f"{name:<46} holds {holds.mean():.1%}{bent}, signs {flagged.mean():.1%}; in standard "
            f"deviations, bias {errors.mean() / errors.std():+.2f} and median margin "
            f"{np.median(margins) / errors.std():.2f}\n"
        )
        sys.stdout.flush()


def main() -> None:
    parser = script_parser(__doc__)
    parser.add_argument("tables", type=int, nargs="?", default=400)
    parser.add_argument("first_seed", type=int, nargs="?", default=1_000)
    parser.add_argument("part", nargs="?", default="")
    asked = parser.parse_args()
    with open_workers(asked) as executor:
        report(executor, range(asked.first_seed, asked.first_seed + asked.tables), asked.part)


if __name__ == "__main__":
    main()
