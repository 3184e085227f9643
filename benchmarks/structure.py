"""How often the unit, the time and the place are found, and how often they are made up.

    python -m benchmarks.structure [TABLES_OF_EACH_KIND] [FIRST_SEED]

Every table is simulated. Its columns are called v0, v1, ... in a random order, and its rows are
shuffled unless their order is what is being tested. Forty of each kind take about two minutes.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from scipy.special import ndtr

from benchmarks.workers import map_in_order, open_workers, script_parser
from causal_core.cli.console import emit
from causal_core.data.preparation.prepare import review

Random = np.random.Generator


@dataclass(frozen=True)
class World:
    """A kind of table. Its true keys are the columns "unit", "site", "time", "north" and "east"."""

    make: Callable[[Random], pd.DataFrame]
    truth: str
    is_shuffled: bool = True


def linked(random: Random, shocks: np.ndarray) -> pd.DataFrame:
    """Columns a, b, ... that are these shocks passed along a sparse chain of causes."""
    values = shocks.copy()
    for column in range(1, values.shape[1]):
        slope = random.uniform(0.3, 0.8) * random.choice([-1, 0, 1])
        values[:, column] += slope * values[:, random.integers(column)]
    return pd.DataFrame(values.round(3), columns=list("abcdefgh")[: values.shape[1]])


def plain(random: Random, rows: int = 0) -> pd.DataFrame:
    """Independent rows of measurements, whole amounts, ratings and categories."""
    rows = rows or int(random.choice([60, 200, 1_000, 4_000]))
    frame = linked(random, random.normal(size=(rows, 7)))
    return frame.assign(
        a=(18 + 60 * ndtr(frame.a)).round(),
        b=np.exp(2 + frame.b / 2).round(),
        c=np.digitize(frame.c, [-1.5, -0.5, 0.5, 1.5]) + 1,
        d=np.where(frame.d > 0, "yes", "no"),
    )


def sorted_file(random: Random) -> pd.DataFrame:
    keys = list(random.choice(list("abcdefg"), random.integers(1, 4), replace=False))
    return plain(random).sort_values(keys, ascending=bool(random.integers(2)))


def sorted_by_what_is_gone(random: Random) -> pd.DataFrame:
    frame = plain(random)
    trait = random.normal(size=len(frame))
    frame[list("efg")] += np.outer(trait, random.uniform(0.5, 2, 3)).round(3)
    return frame.iloc[np.argsort(trait)]


def numbered_after_sorting(random: Random) -> pd.DataFrame:
    frame = sorted_file(random)
    return frame.assign(number=np.arange(len(frame)) + 1)


def batches(random: Random) -> pd.DataFrame:
    count, each = ((6, 300), (20, 60), (50, 20))[random.integers(3)]
    batch = np.sort(random.integers(count, size=count * each))
    shared = random.normal(0, random.uniform(0.5, 1.5), (count, 6))[batch]
    return linked(random, shared + random.normal(size=shared.shape))


def factorial(random: Random) -> pd.DataFrame:
    """Two or three crossed factors in standard order, with up to three replicates."""
    shape = [*random.integers(3, 9, random.integers(2, 4)), random.integers(1, 4)]
    levels = np.indices(shape).reshape(len(shape), -1)[:-1]
    mean = sum(random.normal(size=9)[level] + 0.3 * level for level in levels)
    outcomes = (mean[:, None] + random.normal(size=(len(mean), 2))).round(2)
    return pd.DataFrame(np.column_stack([*levels + 1, outcomes])).add_prefix("f")


def dated_for_nothing(random: Random) -> pd.DataFrame:
    frame = plain(random)
    days = np.arange(len(frame)) if random.integers(2) else random.integers(900, size=len(frame))
    return frame.assign(day=_dates(days))


def even_causes(random: Random) -> pd.DataFrame:
    """Two evenly spread causes with curved effects and an interaction, which are no map."""
    first, second = random.uniform(-2, 2, (2, 1_500))
    mean = np.column_stack([np.sin(2 * first) + second**2, first * second, abs(first) + second])
    return linked(random, mean + random.normal(0, 0.5, mean.shape)).assign(p=first, q=second)


def populations(random: Random) -> pd.DataFrame:
    """A few hidden populations, which make any two columns look like a map of the others."""
    centres = random.normal(0, 2, (4, 6))[random.integers(random.integers(2, 5), size=1_000)]
    return linked(random, centres + random.normal(size=centres.shape))


def panel(random: Random, units: int = 80, waves: int = 6, kept: float = 1.0) -> pd.DataFrame:
    unit, wave = np.indices((units, waves)).reshape(2, -1)
    shocks = random.normal(size=(units, 5))[unit] + random.normal(0, 0.3, (waves, 5))[wave]
    frame = linked(random, shocks + random.normal(size=shocks.shape))
    return frame.assign(unit=unit + 1, time=wave + 1)[random.random(len(unit)) < kept]


def few_units(random: Random) -> pd.DataFrame:
    frame = panel(random, int(random.integers(5, 16)), 20)
    return frame.assign(time=frame.time + 1980)


def quarters(random: Random) -> pd.DataFrame:
    frame = panel(random, 30, 10)
    return frame.assign(time=[f"Q{t % 4 + 1}{2010 + t // 4}" for t in frame.time])


def visits(random: Random) -> pd.DataFrame:
    """People who join on any day, and come back about every other month."""
    frame = panel(random, 60, 4)
    days = (
        random.integers(700, size=61)[frame.unit] + 60 * frame.time + random.integers(20, size=240)
    )
    return frame.assign(time=_dates(days), height=random.normal(170, 9, 61).round(1)[frame.unit])


def restarting(random: Random) -> pd.DataFrame:
    """People who are numbered afresh at each site, and seen five times in no known order."""
    person = np.repeat(np.arange(120), 5)
    frame = linked(random, random.normal(size=(120, 4))[person] + random.normal(size=(600, 4)))
    age = random.integers(20, 80, 120)[person] + 0.5
    return frame.assign(site=person // 24 + 1, unit=person % 24 + 1, age=age)


def series(random: Random, rows: int = 0, least: float = 0.3) -> pd.DataFrame:
    shocks = random.normal(size=(6, (rows or int(random.choice([200, 1_000]))) + 100))
    each = [lfilter([1], [1, -random.uniform(least, 0.97)], column)[100:] for column in shocks]
    return linked(random, np.column_stack(each))


def long_panel(random: Random) -> pd.DataFrame:
    units = (series(random, 150) + random.normal(size=6) for _ in range(12))
    return pd.concat(each.assign(unit=i + 1, time=range(150)) for i, each in enumerate(units))


def three_series(random: Random) -> pd.DataFrame:
    return long_panel(random).query("unit <= 3")


def yes_no_series(random: Random) -> pd.DataFrame:
    return (series(random, 2_000, 0.8) > 0).map({True: "yes", False: "no"}.get)


def dated_series(random: Random) -> pd.DataFrame:
    frame = series(random)
    frame = frame.assign(time=_dates(np.arange(len(frame))))
    return frame[random.random(len(frame)) < 0.9]


def trend(random: Random) -> pd.DataFrame:
    drift = np.outer(np.linspace(0, 1, 500), random.uniform(1, 3, 5))
    return linked(random, drift + random.normal(size=drift.shape)).assign(time=np.arange(500) + 1)


def entry_dates(random: Random) -> pd.DataFrame:
    days = random.integers(1_000, size=1_500)
    drift = np.outer(days / 1_000, [1, -1, 0, 0.5])
    frame = linked(random, drift + random.normal(size=drift.shape))
    later, born = days + random.integers(1, 90, 1_500), -random.integers(7_000, 25_000, 1_500)
    return frame.assign(time=_dates(days), left=_dates(later), born=_dates(born))


def runs(random: Random) -> pd.DataFrame:
    """The numbered runs of an instrument, of uneven sizes, which shift three of five readings."""
    count = int(random.integers(25, 80))
    run = random.choice(count, 1_200, p=random.dirichlet(np.full(count, 3)))
    shifts = random.normal(0, 0.7, (count, 5)) * [1, 1, 1, 0, 0]
    return linked(random, shifts[run] + random.normal(size=(1_200, 5))).assign(unit=run + 101)


def field(random: Random) -> pd.DataFrame:
    """Two columns share a random field, with patches about a fifth as wide as the map."""
    sites = random.uniform(0, 1, (800, 2))
    waves = np.cos(sites @ random.normal(0, 8, (2, 60)) + random.uniform(0, 2 * np.pi, 60))
    shared = np.outer(waves.sum(axis=1) / 30**0.5, [1, 1, 0, 0])
    frame = linked(random, shared + random.normal(size=shared.shape))
    return frame.assign(north=(5_000 * sites[:, 0]).round(1), east=(5_000 * sites[:, 1]).round(1))


def _dates(days: np.ndarray) -> np.ndarray:
    return (np.datetime64("2018-01-01") + np.asarray(days)).astype(str)


NOTHING = {
    "independent rows": World(plain, ""),
    "sorted by one to three columns": World(sorted_file, "", False),
    "sorted by a cause that is not there": World(sorted_by_what_is_gone, "", False),
    "sorted, and then numbered": World(numbered_after_sorting, "", False),
    "batches, one after another": World(batches, "", False),
    "factorial experiment": World(factorial, "", False),
    "a date that bears on nothing": World(dated_for_nothing, ""),
    "hidden populations": World(populations, ""),
    "two evenly spread causes": World(even_causes, ""),
}
SOMETHING = {
    "panel, 80 × 6": World(panel, "panel unit time"),
    "panel, 30% of rows missing": World(lambda random: panel(random, kept=0.7), "panel unit time"),
    "panel, 5 to 15 units × 20 years": World(few_units, "panel unit time"),
    "panel, labelled quarters": World(quarters, "panel unit time"),
    "panel, each on dates of their own": World(visits, "panel unit time"),
    "panel, 12 units × 150 steps": World(long_panel, "panel unit time"),
    "series, no date": World(series, "series rows", False),
    "yes/no series, no date": World(yes_no_series, "series rows", False),
    "series, dates with gaps": World(dated_series, "series time"),
    "three series in one table": World(three_series, "time"),
    "trend along a counter": World(trend, "series time"),
    "dates of birth, entry and exit": World(entry_dates, "time"),
    "numbered runs": World(runs, "unit"),
    "numbers that restart at each site": World(restarting, "site unit"),
    "map": World(field, "east north"),
}


def found_in(world: World, seed: int) -> str:
    """Draw a table, hide its names, and spell what is found as `World.truth` does."""
    random = np.random.default_rng(seed)
    frame = world.make(random)
    frame = frame.sample(frac=1, random_state=seed) if world.is_shuffled else frame
    hidden = [f"v{number}" for number in random.permutation(frame.shape[1])]
    true_name = dict(zip(hidden, frame.columns, strict=True))
    design = review(frame.set_axis(hidden, axis=1).reset_index(drop=True)).sampling
    parts = ["panel"] * design.is_panel + ["series"] * design.is_series
    parts += [true_name[name] for name in (design.nested_in, design.cluster_by) if name]
    if design.times is not None:
        parts.append(true_name.get(design.time, design.time) or "rows")
    return " ".join(parts + sorted(true_name[name] for name in design.place or ()))


def found_in_named(name: str, seed: int) -> str:
    """Some worlds hold a lambda, so a worker process is sent only the name."""
    return found_in((NOTHING | SOMETHING)[name], seed)


def main() -> None:
    parser = script_parser(__doc__)
    parser.add_argument("tables", type=int, nargs="?", default=40)
    parser.add_argument("first_seed", type=int, nargs="?", default=1_000)
    asked = parser.parse_args()
    tables, seeds = asked.tables, range(asked.first_seed, asked.first_seed + asked.tables)
    with open_workers(asked) as executor:
        for title, worlds in (("Nothing claimed", NOTHING), ("Found exactly", SOMETHING)):
            emit(title)
            for name, world in worlds.items():
                found = list(map_in_order(executor, partial(found_in_named, name), seeds))
                wrong = sorted({each or "nothing" for each in found if each != world.truth})
                emit(f"  {name:40}{found.count(world.truth):4} of {tables}  {'; '.join(wrong)}")


if __name__ == "__main__":
    main()
