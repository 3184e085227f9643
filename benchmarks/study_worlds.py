"""Simulated studies of each design, each with its question and its true answer.

In all but the trials, age and sex bear on both the cause and the outcome. Censoring depends on the
cause and on age.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit

from causal_core import Choices, Question
from causal_core.records.dataset import Floats

HORIZON = 4.0
RATIO = 1.6  # of the hazards, the rates or the odds
BEFORE = ("age", "sex")

_POPULATION = 2_000_000
_SHAPE = 1.3  # of the Weibull times


@dataclass(frozen=True)
class World:
    """One design.

    Attributes
    ----------
    draw
        Makes a table from a random generator and a number of rows.
    choices
        What the user says of it.
    truth
        Of the headline estimate.
    question
        What is asked.
    """

    draw: Callable[[np.random.Generator, int], pd.DataFrame]
    choices: Choices
    truth: Callable[[], float]
    question: Question = Question("x", "y", BEFORE)  # noqa: RUF009 (it is frozen)


def _people(random: np.random.Generator, rows: int) -> pd.DataFrame:
    age, sex = random.normal(size=rows), random.integers(0, 2, rows)
    x = random.random(rows) < expit(0.7 * age + 0.5 * sex - 0.5)
    return pd.DataFrame({"age": (60 + 10 * age).round(1), "sex": sex, "x": x * 1})


def _log_risk(people: pd.DataFrame, x: Floats | int) -> Floats:
    age = (people["age"].to_numpy() - 60) / 10
    return np.asarray(np.log(RATIO) * x + 0.6 * age + 0.3 * people["sex"].to_numpy())


def _endings(
    random: np.random.Generator, people: pd.DataFrame, x: Floats | int, rival: float
) -> tuple[Floats, Floats]:
    """The time of the first event, and 1 or 2 for its kind. `rival` is the second's hazard."""
    first = (random.exponential(size=len(people)) / 0.05 / np.exp(_log_risk(people, x))) ** (
        1 / _SHAPE
    )
    second = random.exponential(size=len(people)) / (rival * np.exp(-0.4 * x) + 1e-12)
    return np.minimum(first, second), np.where(first < second, 1.0, 2.0)


def _cohort(rival: float, *, is_trial: bool = False) -> World:
    def draw(random: np.random.Generator, rows: int) -> pd.DataFrame:
        people = _people(random, rows)
        people["x"] = random.integers(0, 2, rows) if is_trial else people["x"]
        x, age = people["x"].to_numpy(), (people["age"].to_numpy() - 60) / 10
        times, kinds = _endings(random, people, x, rival)
        left = random.exponential(size=rows) / (0.06 * np.exp(0.7 * x + 0.5 * age))
        watched = np.minimum(left, random.uniform(3, 12, rows))
        seen = np.where(times <= watched, kinds, 0).astype(int)
        return people.assign(y=seen, span=np.minimum(times, watched).round(3))

    def truth() -> float:
        people = _people(np.random.default_rng(0), _POPULATION)
        ends = [_endings(np.random.default_rng(1), people, x, rival) for x in (1, 0)]
        level, baseline = (np.mean((times <= HORIZON) & (kinds == 1)) for times, kinds in ends)
        return float(level - baseline)

    choices = Choices(follow_up=(("y", "span"),), assigned=("x",) if is_trial else ())
    return World(
        draw, choices, truth, Question("x", "y", BEFORE, outcome_level="1", horizon=HORIZON)
    )


def _rates(random: np.random.Generator, rows: int) -> pd.DataFrame:
    """Overdispersed, and the exposed are watched for longer."""
    people = _people(random, rows)
    years = (random.gamma(2, 1, rows) * (1 + people["x"]) + 0.05).round(2)
    rate = 0.2 * np.exp(_log_risk(people, people["x"].to_numpy())) * random.gamma(2, 0.5, rows)
    return people.assign(y=random.poisson(rate * years), span=years)


def _population(random: np.random.Generator, rows: int) -> pd.DataFrame:
    people = _people(random, rows)
    chance = expit(_log_risk(people, people["x"].to_numpy()) - 3.3)
    return people.assign(y=(random.random(rows) < chance) * 1)


def _case_control(random: np.random.Generator, rows: int) -> pd.DataFrame:
    people = _population(random, 12 * rows)
    return pd.concat([people[people["y"] == 1][: rows // 2], people[people["y"] == 0][: rows // 2]])


def _grouped(random: np.random.Generator, rows: int) -> pd.DataFrame:
    people = _people(random, 12 * rows)
    people["age"] = (people["age"].clip(40, 80) / 10).round() * 10
    chance = expit(_log_risk(people, people["x"].to_numpy()) - 3.3)
    people["y"] = (random.random(len(people)) < chance) * 1
    drawn = pd.concat([people[people["y"] == y][: rows // 2] for y in (1, 0)])
    return drawn.assign(others=1 - drawn["y"]).groupby([*BEFORE, "x"], as_index=False).sum()


def _matched(random: np.random.Generator, rows: int) -> pd.DataFrame:
    """Sets of three, which share something that bears on the cause."""
    sets = np.arange(rows - rows % 3) // 3
    people = _people(random, len(sets)).assign(trio=sets)
    shared = random.normal(size=rows)[sets] + 0.07 * (people["age"] - 60)
    people["x"] = (random.random(len(sets)) < expit(shared)) * 1
    pull = _log_risk(people, people["x"].to_numpy()) + random.gumbel(size=len(sets))
    return people.assign(y=(pull == pull.reshape(-1, 3).max(axis=1)[sets]) * 1)


def _survey(random: np.random.Generator, rows: int) -> pd.DataFrame:
    """Two units in each of 15 strata. The effect differs between both, and is 1 on average."""
    people, units = _people(random, rows), np.arange(rows) % 30
    effect = 1 + np.linspace(-1, 1, 15)[units // 2] + random.normal(0, 0.4, 30)[units]
    noise = random.normal(0, 0.5, 30)[units] + random.normal(size=rows)
    y = effect * people["x"] + _log_risk(people, 0) + noise
    weights = random.uniform(0.4, 2.5, rows).round(3)
    return people.assign(y=y.round(3), layer=units // 2 + 1, site=units % 2 + 1, w=weights)


def _blocked_trial(random: np.random.Generator, rows: int) -> pd.DataFrame:
    """Blocks with a higher outcome have more of their cases treated."""
    people, block = _people(random, rows), random.integers(0, 4, rows)
    people["x"] = (random.random(rows) < 0.3 + 0.13 * block) * 1
    y = people["x"] + 0.8 * block + 2 * _log_risk(people, 0) + random.normal(size=rows)
    return people.assign(y=y.round(3), layer=block)


WORLDS = {
    "follow-up": _cohort(0),
    "competing": _cohort(0.08),
    "rates": World(_rates, Choices(at_risk=(("y", "span"),)), lambda: RATIO),
    "case-control": World(_case_control, Choices(case_control="y"), lambda: RATIO),
    "grouped": World(_grouped, Choices(case_control="y", controls="others"), lambda: RATIO),
    "matched": World(_matched, Choices(case_control="y", matched_by="trio"), lambda: RATIO),
    "survey": World(_survey, Choices(weights="w", strata="layer", cluster_by="site"), lambda: 1.0),
    "trial": World(_blocked_trial, Choices(assigned=("x",), strata="layer"), lambda: 1.0),
    "trial-follow-up": _cohort(0, is_trial=True),
}
