"""False findings on tables with derived columns, clusters, weights or a trend, beside clean ones.

python -m benchmarks.research_tables [SEEDS [FIRST_SEED [KIND ...]]]

Each table has no hidden cause, or one of "A" and "B". It is analysed as measurements, and again
with every column but the structure's own as yes or no.
"""

from collections.abc import Callable
from functools import partial
from itertools import product

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy.special import expit

from benchmarks.workers import map_in_order, open_workers, script_parser
from causal_core import Choices, Settings, discover, prepare
from causal_core.first_use import warm_up

ROWS = 3_000
PARENTS = {"C": "", "D": "", "E": "", "A": "C", "B": "D", "F": "AE", "G": "BE", "H": "F"}


def world(noise: Callable[[str], np.ndarray], planted: bool, coarse: bool) -> pd.DataFrame:
    """`noise` draws the errors of one column, or with "L" the hidden cause."""
    hidden, columns = noise("L"), {}
    for name, parents in PARENTS.items():
        value = noise(name) + sum(0.8 * columns[parent] for parent in parents)
        value = value + 0.9 * hidden * (planted and name in "AB")
        columns[name] = np.where(value > 0, 1.0, -1.0) if coarse else value
    frame = pd.DataFrame(columns)
    return frame.map({1.0: "yes", -1.0: "no"}.get) if coarse else frame.round(2)


def clean(random: Generator, planted: bool, coarse: bool, rows: int = ROWS) -> pd.DataFrame:
    return world(lambda _: random.normal(size=rows), planted, coarse)


def number(column: pd.Series) -> np.ndarray:
    is_text = not pd.api.types.is_numeric_dtype(column)
    return np.where(column == "yes", 1.0, -1.0) if is_text else column.to_numpy()


def dummies(random: Generator, planted: bool, coarse: bool) -> pd.DataFrame:
    frame, levels = clean(random, planted, coarse), int(random.integers(3, 9))
    pull = (
        np.outer(number(frame.E), random.normal(size=levels)) / 2 + random.normal(size=levels) / 2
    )
    job = (pull + random.gumbel(size=pull.shape)).argmax(axis=1)
    frame["pay"] = random.random(ROWS) < expit(random.normal(size=levels)[job])
    kept = range(random.integers(2), levels)  # with or without the first
    return frame.assign(**{f"job_{level}": (job == level) * 1 for level in kept})


def total(random: Generator, planted: bool, coarse: bool) -> pd.DataFrame:
    frame = clean(random, planted, coarse)
    for i, cause in enumerate([*map(number, (frame.C, frame.E, frame.H)), 0, 0]):
        frame[f"q{i}"] = 1 + random.binomial(4, expit(cause / 2 + np.zeros(ROWS)))
    frame["total"] = frame.filter(like="q").sum(axis=1)
    for i in range(random.integers(3)):  # with no effect, one or two
        frame[f"effect{i}"] = random.random(ROWS) < expit((frame.total - 15) / 2)
    return frame


def ratio(random: Generator, planted: bool, coarse: bool) -> pd.DataFrame:
    frame = clean(random, planted, coarse)
    height = (170 + 4 * number(frame.E) + 7 * random.normal(size=ROWS)).round()
    weight = (height / 100) ** 2 * np.exp(
        3.2 + 0.05 * number(frame.H) + random.normal(size=ROWS) / 8
    )
    bmi = (weight.round(1) / (height / 100) ** 2).round(1)
    ill = {
        f"ill{i}": random.random(ROWS) < expit((bmi - 25) / 3) for i in range(random.integers(3))
    }
    return frame.assign(height=height, weight=weight.round(1), bmi=bmi, **ill)


def shares(random: Generator, planted: bool, coarse: bool) -> pd.DataFrame:
    frame = clean(random, planted, coarse)
    causes = np.array([*map(number, (frame.C, frame.E, frame.H)), np.zeros(ROWS), np.zeros(ROWS)])
    amounts = np.exp(0.3 * causes + random.normal(size=causes.shape) / 2)
    parts = (100 * amounts / amounts.sum(axis=0)).round(1)
    return frame.assign(**{f"part{i}": part for i, part in enumerate(parts)})


def in_clusters(
    random: Generator, planted: bool, coarse: bool, clusters: int, likeness: float
) -> tuple[pd.DataFrame, np.ndarray]:
    of_row = np.arange(ROWS) % clusters

    def noise(name: str) -> np.ndarray:
        shared, own = random.normal(size=clusters)[of_row], random.normal(size=ROWS)
        return own if name == "L" else np.sqrt(likeness) * shared + np.sqrt(1 - likeness) * own

    return world(noise, planted, coarse), of_row + 101


def visits(random: Generator, planted: bool, coarse: bool) -> pd.DataFrame:
    """250 patients seen 12 times, with six more columns that are measured once."""
    frame, patient = in_clusters(random, planted, coarse, 250, 0.3)
    baseline = {f"base{i}": random.integers(3, size=250)[patient - 101] for i in range(6)}
    return frame.assign(patient_id=patient, **baseline)


def schools(random: Generator, planted: bool, coarse: bool) -> pd.DataFrame:
    frame, school = in_clusters(random, planted, coarse, 40, 0.2)
    return frame.assign(school=school)


def duplicated(random: Generator, planted: bool, coarse: bool) -> pd.DataFrame:
    frame = clean(random, planted, coarse, 1_000).assign(size=random.normal(size=1_000).round(2))
    return frame.loc[frame.index.repeat(3)]


def weighted(random: Generator, planted: bool, coarse: bool) -> pd.DataFrame:
    """Those high in both C and D are drawn more often, which links the two in the sample."""
    frame = clean(random, planted, coarse, 10 * ROWS)
    chance = 0.2 + expit(1.5 * (number(frame.C) + number(frame.D)))
    drawn = random.random(len(frame)) < chance / chance.sum() * ROWS
    return frame.assign(pspwght=(1 / chance).round(3))[drawn]


def trend(random: Generator, planted: bool, coarse: bool) -> pd.DataFrame:
    frame, time = clean(random, planted, coarse), np.linspace(-1.7, 1.7, ROWS)
    for name, cause in (("sales", frame.E), ("calls", frame.H)):
        frame[name] = (time + 0.7 * number(cause) + random.normal(size=ROWS)).round(2)
    days = pd.date_range("2015-01-01", periods=ROWS).strftime("%d/%m/%Y")
    return frame.assign(date=days).sample(frac=1, random_state=0)


KINDS = {
    make.__name__: make
    for make in (clean, dummies, total, ratio, shares, visits, schools, duplicated, weighted, trend)
}


def run(kind: str, coarse: bool, planted: bool, seed: int) -> tuple[int, int]:
    """The false pairs and groups, and whether the planted pair was found."""
    frame = KINDS[kind](np.random.default_rng(seed), planted, coarse)
    dataset = prepare(frame, Choices(weights="pspwght" if kind == "weighted" else None))
    result = discover(dataset, Settings(model="tables" if coarse else "additive", workers=1))
    found = int(planted and ("A", "B") in result.cpdag.bidirected)
    return len(result.supported) + len(result.groups) - found, found


def main() -> None:
    parser = script_parser(__doc__)
    parser.add_argument("seeds", type=int, nargs="?", default=40)
    parser.add_argument("first_seed", type=int, nargs="?", default=1_000)
    parser.add_argument("kinds", nargs="*", default=list(KINDS))
    asked = parser.parse_args()
    warm_up()
    count, seeds = asked.seeds, range(asked.first_seed, asked.first_seed + asked.seeds)
    print(f"Of {count} tables each: false findings with no hidden cause; with one, found and false")
    with open_workers(asked) as executor:
        for kind, coarse in product(asked.kinds, (False, True)):
            none, one = (
                np.array(list(map_in_order(executor, partial(run, kind, coarse, planted), seeds)))
                for planted in (False, True)
            )
            model = "tables" if coarse else "additive"
            print(
                f"{kind:11}{model:9}{none[:, 0].sum():4}{one[:, 1].sum():6}{one[:, 0].sum():4}",
                flush=True,
            )


if __name__ == "__main__":
    main()
