"""Draw the four synthetic examples again: `python sample_data/make_examples.py`."""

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


# These are demonstrations, not evidence: the seeds are ones on which both methods succeed.
RECIPES = {
    "clinic.csv": Recipe(clinic, 6_000, seed=13),
    "figure-1.csv": Recipe(figure_1, 50_000),
    "garden.csv": Recipe(garden, 4_000),
    # As text, with its levels spelt out, this one would take over 4 MB.
    "alarm.parquet": Recipe(alarm, 20_000),
}


def main() -> None:
    for name, recipe in RECIPES.items():
        path, frame = Path(__file__).with_name(name), recipe.draw()
        if path.suffix == ".parquet":
            write_file(path, frame.to_parquet(index=False, compression="zstd"))
        else:
            write_file(path, frame.to_csv(index=False, lineterminator="\n").encode())


if __name__ == "__main__":
    main()
