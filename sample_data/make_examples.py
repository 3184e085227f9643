"""Draw the synthetic examples again: `python sample_data/make_examples.py`."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import expit

from causal_core.runtime.files import write_file
from causal_core.simulation.library import load_network
from causal_core.simulation.network import Network
from causal_core.simulation.planting import plant_confounders

NO_YES = ("no", "yes")

# A variable's two levels, the log odds of the second, and what each parent adds to them.
Family = tuple[tuple[str, str], float, dict[str, float]]


@dataclass(frozen=True)
class Recipe:
    network: Callable[[], Network]
    rows: int
    seed: int = 0

    def draw(self) -> pd.DataFrame:
        network = self.network()
        return network.sample(self.rows, self.seed).to_frame()[list(network.observed)]


def logistic_network(families: dict[str, Family], hidden: str | None = None) -> Network:
    tables = {}
    for name, (_, base, effects) in families.items():
        settings = np.indices([2] * len(effects))
        chance = expit(base + np.tensordot(list(effects.values()), settings, axes=1))
        tables[name] = np.stack([1 - chance, chance], axis=-1)
    return Network(
        {name: levels for name, (levels, _, _) in families.items()},
        {name: tuple(effects) for name, (_, _, effects) in families.items()},
        tables,
        frozenset([hidden] if hidden else []),
    )


def clinic() -> Network:
    families: dict[str, Family] = {
        "Damp housing": (NO_YES, -0.3, {}),
        "Smoking": (NO_YES, -0.5, {}),
        "Night shifts": (NO_YES, -0.5, {}),
        "Exercise": (NO_YES, 0, {}),
        "Wheezing": (NO_YES, -3, {"Smoking": 2.6, "Damp housing": 3}),
        "Low mood": (NO_YES, -3, {"Night shifts": 2.4, "Damp housing": 3}),
        "Overweight": (NO_YES, -0.2, {"Night shifts": 1.2, "Exercise": -1.4}),
        "Blood pressure": (("normal", "high"), -0.9, {"Overweight": 1.6, "Exercise": -1.1}),
    }
    return logistic_network(families, hidden="Damp housing")


def figure_1() -> Network:
    families: dict[str, Family] = {
        "L": (NO_YES, 0, {}),
        "A": (NO_YES, -2.6, {"C": 2.4, "L": 2.8}),
        "B": (NO_YES, -2.6, {"D": 2.4, "L": 2.8}),
        "C": (NO_YES, 0, {}),
        "D": (NO_YES, 0, {}),
    }
    return logistic_network(families, hidden="L")


def garden() -> Network:
    families: dict[str, Family] = {
        "Sunny spot": (NO_YES, 0.2, {}),
        "Watered": (NO_YES, 0, {}),
        "Compost": (NO_YES, -0.3, {}),
        "Dry soil": (NO_YES, -0.3, {"Sunny spot": 1.6, "Watered": -2}),
        "Slugs": (NO_YES, 0.4, {"Dry soil": -1.9}),
        "Growth": (("slow", "fast"), -0.4, {"Compost": 1.7, "Dry soil": -1.4}),
        "Harvest": (("poor", "good"), -0.4, {"Growth": 2, "Slugs": -1.3}),
    }
    return logistic_network(families)


def alarm() -> Network:
    return plant_confounders(load_network("alarm"), latents=2, seed=5)


def checkups(rows: int = 2_000, seed: int = 1) -> pd.DataFrame:
    """Kidney function, which is left out, lowers haemoglobin and raises blood pressure."""
    random = np.random.default_rng(seed)

    def noise() -> np.ndarray:
        return random.normal(size=rows)

    def rating(value: np.ndarray, levels: list[str]) -> np.ndarray:
        cuts = np.quantile(value, np.linspace(0.1, 0.9, len(levels) + 1)[1:-1])
        return np.array(levels)[np.searchsorted(cuts, value)]

    age, kidney, is_male = random.uniform(-1.7, 1.7, rows), noise(), random.random(rows) < 0.48
    work = random.choice(["desk", "manual", "care"], rows, p=[0.5, 0.3, 0.2])
    exercise = np.searchsorted([-0.7, 0.2, 1.1], noise() + 0.8 * (work == "manual") - 0.3 * age)
    bmi = 0.8 * noise() - 0.4 * (exercise - 1.5) - 0.45 * (age**2 - 1)
    ferritin = noise()
    pressure = 0.6 * age + 0.5 * bmi - 0.8 * kidney + 0.7 * noise()
    haemoglobin = 1.2 * is_male + 0.7 * np.tanh(ferritin) + 0.8 * kidney + 0.7 * noise()
    glucose = 0.7 * bmi + 0.3 * age + noise()
    frame = pd.DataFrame(
        {
            "Age": (52 + 14 * age).round().astype(int),
            "Sex": np.where(is_male, "male", "female"),
            "Work": work,
            "Exercise": np.array(["never", "rarely", "sometimes", "often"])[exercise],
            "BMI": (26.5 * np.exp(0.13 * bmi)).round(1),
            "Ferritin": (90 * np.exp(0.7 * ferritin)).round(),
            "Systolic BP": (131 + 12 * pressure).round().astype(int),
            "Haemoglobin": (13.1 + 0.9 * haemoglobin).round(1),
            "Glucose": (5.4 * np.exp(0.12 * glucose)).round(1),
            "Fatigue": rating(noise() - 0.6 * haemoglobin, ["none", "mild", "moderate", "severe"]),
            "Headaches": np.where(0.6 * pressure + noise() > 0.8, "yes", "no"),
        }
    )
    for name, share in {"Ferritin": 0.12, "Glucose": 0.08, "Exercise": 0.04}.items():
        frame[name] = frame[name].mask(random.random(rows) < share)
    return frame


# These are demonstrations, not evidence: the seeds are ones on which both methods succeed.
RECIPES = {
    "clinic.csv": Recipe(clinic, 6_000, seed=13),
    "figure-1.csv": Recipe(figure_1, 50_000),
    "garden.csv": Recipe(garden, 4_000),
    # As text, with its levels spelt out, this one would take over 4 MB.
    "alarm.parquet": Recipe(alarm, 20_000),
}


def main() -> None:
    frames = {name: recipe.draw() for name, recipe in RECIPES.items()} | {
        "checkups.csv": checkups()
    }
    for name, frame in frames.items():
        path = Path(__file__).with_name(name)
        if path.suffix == ".parquet":
            write_file(path, frame.to_parquet(index=False, compression="zstd"))
        else:
            write_file(
                path, frame.to_csv(index=False, lineterminator="\n", float_format="%g").encode()
            )


if __name__ == "__main__":
    main()
