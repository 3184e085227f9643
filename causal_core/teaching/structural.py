"""From a structural model, with functions and noise, to a network, with tables."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import product

import numpy as np

from causal_core.records.dataset import Floats
from causal_core.simulation.network import Network


@dataclass(frozen=True)
class Mechanism:
    """A variable as a fixed function of its parents and of an independent noise.

    Attributes
    ----------
    levels, parents
        The variable's.
    noise
        The probabilities of the noise values 1, 2, …
    function
        Of the parents' levels, then the noise.
    rule
        The function in words.
    """

    levels: tuple[str, ...]
    parents: tuple[str, ...]
    noise: tuple[float, ...]
    function: Callable[..., str]
    rule: str


StructuralModel = Mapping[str, Mechanism]


def outcomes(model: StructuralModel, name: str) -> dict[tuple[str, ...], list[str]]:
    """For each combination of the parents' levels, the level that each noise value leads to."""
    mechanism = model[name]
    noises = range(1, len(mechanism.noise) + 1)
    return {
        given: [mechanism.function(*given, noise) for noise in noises]
        for given in product(*(model[parent].levels for parent in mechanism.parents))
    }


def summed_table(model: StructuralModel, name: str) -> Floats:
    """P(level | parents): the total chance of the noise values that lead to that level."""
    mechanism = model[name]
    leads_to = np.array(list(outcomes(model, name).values()))[..., None] == mechanism.levels
    shape = [len(model[member].levels) for member in (*mechanism.parents, name)]
    return (np.array(mechanism.noise) @ leads_to).reshape(shape)


def to_network(model: StructuralModel) -> Network:
    """The Bayesian network. Each noise acts on one variable only, and so can be summed out."""
    return Network(
        {name: mechanism.levels for name, mechanism in model.items()},
        {name: mechanism.parents for name, mechanism in model.items()},
        {name: summed_table(model, name) for name in model},
    )


def _d(b: str, noise: int) -> str:
    if b == "b1" and noise % 2:
        return "d1"
    return "d2" if b == "b2" and noise == 2 else "d3"


def _e(c: str, d: str, noise: int) -> str:
    if c in ("a1", "b1"):
        return "e1" if noise <= 2 else "e3"
    return "e2" if d == "d2" else "e3"


def _f(e: str, noise: int) -> str:
    if noise == 1:
        return "f1"
    return "f2" if noise == 2 and e != "e2" else "f3"


# The example in the appendix of Gonzales and Valizadeh (2024).
APPENDIX_MODEL: StructuralModel = {
    "A": Mechanism(
        ("a1", "a2"),
        (),
        (0.2, 0.1, 0.3, 0.4),
        lambda noise: "a1" if noise <= 2 else "a2",
        "A is a1 when its noise is 1 or 2, and a2 when it is 3 or 4.",
    ),
    "B": Mechanism(
        ("b1", "b2"),
        (),
        (0.2, 0.4, 0.3, 0.1),
        lambda noise: "b2" if noise % 2 else "b1",
        "B is b1 when its noise is even, and b2 when it is odd.",
    ),
    "C": Mechanism(
        ("a1", "a2", "b1", "b2"),
        ("A", "B"),
        (0.3, 0.3, 0.2, 0.2),
        lambda a, b, noise: a if noise <= 2 else b,
        "C copies A when its noise is 1 or 2, and copies B when it is 3 or 4.",
    ),
    "D": Mechanism(
        ("d1", "d2", "d3"),
        ("B",),
        (0.5, 0.3, 0.1, 0.1),
        _d,
        "D is d1 for b1 with an odd noise, d2 for b2 with a noise of 2, and d3 in any other case.",
    ),
    "E": Mechanism(
        ("e1", "e2", "e3"),
        ("C", "D"),
        (0.1, 0.2, 0.3, 0.4),
        _e,
        "E is e1 when C is a1 or b1 and its noise is 1 or 2; e2 when C is a2 or b2 and D is d2; "
        "and e3 in any other case.",
    ),
    "F": Mechanism(
        ("f1", "f2", "f3"),
        ("E",),
        (0.2, 0.3, 0.3, 0.2),
        _f,
        "F is f1 when its noise is 1, f2 when it is 2 and E is not e2, and f3 in any other case.",
    ),
}
