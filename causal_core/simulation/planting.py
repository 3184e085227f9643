"""Hidden causes added to a network, by the protocol of the paper's section 4."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations

import numpy as np
from scipy.special import entr

from causal_core.records.dataset import Codes, Floats
from causal_core.records.errors import InputError
from causal_core.records.graph import Edge
from causal_core.simulation.network import Network
from causal_core.simulation.sampling import hidden_name

_REFERENCE_ROWS = 100_000
_BATCHES = 20  # of up to 100 tables, and fewer where they are large
_CELLS_PER_BATCH = 100_000
_DRAWS_PER_STEP = 60  # failures after which the relaxed draw lowers the thresholds
_KEPT_PER_STEP = 0.9
_MOST_STEPS = 200  # a node with one level carries no information, and would be redrawn for ever


@dataclass(frozen=True, eq=False)
class PlantedPair:
    """The two effects of one hidden cause.

    Attributes
    ----------
    tables
        Each end's conditional probabilities, with the hidden cause as its last parent.
    relaxations
        How many times the thresholds were lowered before the tables passed.
    """

    tables: dict[str, Floats]
    relaxations: int


def plant_confounders(
    network: Network, latents: int, seed: int, *, states: int = 2, relax: bool = False
) -> Network:
    """Add uniform hidden causes to a network, each behind a separate pair of nodes.

    The pair is drawn first, and its probabilities are redrawn until they pass the paper's two
    thresholds. Redrawing the pair on each failure would favour siblings, which no test can resolve,
    so a pair is given up only after many draws.

    Parameters
    ----------
    network
        It is left as it is.
    latents, states
        How many hidden causes, and how many states each has, from 2 to 10.
    seed
        It fixes the pairs and their probabilities.
    relax
        Keep a pair that fails, and lower its thresholds by a tenth after every 60 failed draws.
        Every eligible pair is then as likely, and some hidden causes are weaker.

    Raises
    ------
    InputError
        For a number out of range, or if the network has no room for so many.
    """
    for pair in draw_pairs(network, latents, seed, states=states, relax=relax):
        network = with_hidden_cause(network, pair.tables)
    return network


def draw_pairs(
    network: Network, latents: int, seed: int, *, states: int = 2, relax: bool = False
) -> list[PlantedPair]:
    """The pairs that `plant_confounders` plants. It has the same parameters and errors."""
    if latents < 0 or not 2 <= states <= 10:
        raise InputError("The number of latents cannot be negative, and each has 2 to 10 states.")
    random = np.random.default_rng([seed, latents, states])
    pairs = eligible_pairs(network)
    planted, drawn = network, list[PlantedPair]()
    for position in random.permutation(len(pairs)):
        pair = pairs[position]
        if len(drawn) == latents:
            break
        if not any(end in earlier.tables for earlier in drawn for end in pair):
            found = _draw_tables(planted, pair, states, _thresholds(network), random, relax=relax)
            if found is not None:
                planted = with_hidden_cause(planted, found.tables)
                drawn.append(found)
    if len(drawn) < latents:
        raise InputError(
            f"This network has room for only {len(drawn)} of {latents} latents: each needs "
            "two nodes that are not adjacent and have one or two parents. Ask for fewer."
        )
    return drawn


def eligible_pairs(network: Network) -> list[Edge]:
    """The pairs that are not adjacent, and whose ends each have one or two parents."""
    nodes = sorted(node for node in network.observed if len(network.parents[node]) in (1, 2))
    return [pair for pair in combinations(nodes, 2) if not network.graph.is_adjacent(*pair)]


def with_hidden_cause(network: Network, tables: dict[str, Floats]) -> Network:
    """Add a uniform hidden cause as the last parent of each node in `tables`."""
    name = hidden_name(len(network.hidden) + 1, network.levels)
    states = next(iter(tables.values())).shape[-2]
    levels = tuple(f"l{state}" for state in range(states))
    network = network.with_node(name, levels, (), np.full(states, 1 / states)).hiding([name])
    for node, table in tables.items():
        parents = (*network.parents[node], name)
        network = network.with_node(node, network.levels[node], parents, table)
    return network


def peaked_table(shape: tuple[int, ...], random: np.random.Generator) -> Floats:
    """Distributions that mix a Dirichlet(4) with a point mass whose weight is from 2/3 to 5/6."""
    spread = random.dirichlet(np.full(shape[-1], 4.0), shape[:-1])
    peak = np.eye(shape[-1])[random.integers(shape[-1], size=shape[:-1])]
    weight = random.uniform(2 / 3, 5 / 6, (*shape[:-1], 1))
    return weight * peak + (1 - weight) * spread


def _draw_tables(
    network: Network,
    pair: Edge,
    states: int,
    thresholds: Floats,
    random: np.random.Generator,
    *,
    relax: bool,
) -> PlantedPair | None:
    """The information is worked out with the parents distributed as they are before planting."""
    codes = network.draw(_REFERENCE_ROWS // 5, random)
    configurations = np.stack([_cells(network, codes, network.parents[node]) for node in pair])
    (a_parents, b_parents), cases = np.unique(configurations, axis=1, return_counts=True)
    frequencies = cases / cases.sum()
    shapes = [
        (*network.tables[node].shape[:-1], states, len(network.levels[node])) for node in pair
    ]
    cells = max(len(cases) * states * max(s[-1] for s in shapes), *map(math.prod, shapes))
    for batch, relaxations in _batches(int(np.clip(_CELLS_PER_BATCH // cells, 1, 100)), relax):
        wanted = thresholds * _KEPT_PER_STEP**relaxations
        a, b = (peaked_table((batch, *shape), random) for shape in shapes)
        a_given = a.reshape(batch, -1, *a.shape[-2:])[:, a_parents]
        b_given = b.reshape(batch, -1, *b.shape[-2:])[:, b_parents]
        weighted = (a_given * frequencies[:, None, None]).reshape(batch, -1, a.shape[-1])
        marginal = weighted.swapaxes(1, 2) @ b_given.reshape(batch, -1, b.shape[-1]) / states
        for draw in np.flatnonzero(_information(marginal) > wanted[0]):
            within = a_given[draw].swapaxes(1, 2) @ b_given[draw] / states
            if _information(within) @ frequencies > wanted[1]:
                return PlantedPair({pair[0]: a[draw], pair[1]: b[draw]}, relaxations)
    return None


def _batches(largest: int, relax: bool) -> Iterator[tuple[int, int]]:
    """How many tables to draw at once, and how many times their thresholds have been lowered."""
    if not relax:
        yield from [(largest, 0)] * _BATCHES
        return
    for step in range(_MOST_STEPS):
        for failed in range(0, _DRAWS_PER_STEP, largest):
            yield min(largest, _DRAWS_PER_STEP - failed), step


def _information(joint: Floats) -> Floats:
    """The mutual information between the last two axes."""
    margins = entr(joint.sum(axis=-1)).sum(axis=-1) + entr(joint.sum(axis=-2)).sum(axis=-1)
    return margins - entr(joint).sum(axis=(-1, -2))


@lru_cache(maxsize=16)
def _thresholds(network: Network) -> Floats:
    """The mean information between siblings, alone and given their other parents."""
    codes = network.draw(_REFERENCE_ROWS, np.random.default_rng(0))

    def entropy(nodes: set[str]) -> float:
        cases = np.unique(_cells(network, codes, tuple(sorted(nodes))), return_counts=True)[1]
        # Miller and Madow's correction for the size of the sample.
        return float(entr(cases / _REFERENCE_ROWS).sum() + len(cases) / (2 * _REFERENCE_ROWS))

    def information(a: str, b: str, given: set[str]) -> float:
        return (
            entropy(given | {a}) + entropy(given | {b}) - entropy(given | {a, b}) - entropy(given)
        )

    values = []
    for a, b in combinations(network.observed, 2):
        of_a, of_b = set(network.parents[a]), set(network.parents[b])
        if of_a & of_b:
            values.append((information(a, b, set()), information(a, b, (of_a ^ of_b) - {a, b})))
    return np.maximum(np.mean(values or [(0, 0)], axis=0), 1e-9)


def _cells(network: Network, codes: dict[str, Codes], nodes: tuple[str, ...]) -> Codes:
    cells = np.zeros(len(next(iter(codes.values()))), np.int64)
    for node in nodes:
        cells = cells * len(network.levels[node]) + codes[node]
    return cells  # type: ignore[return-value]
