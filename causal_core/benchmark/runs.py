"""One run of the benchmark: a seeded table, a method, and how it did."""

import time
from dataclasses import asdict, dataclass
from functools import cache, lru_cache
from typing import Any

from causal_core.benchmark import metrics, suites
from causal_core.benchmark.rivals import RIVALS, run_rival
from causal_core.data.preparation.prepare import prepare
from causal_core.discovery import discover
from causal_core.first_use import warm_up
from causal_core.records.result import Result
from causal_core.records.settings import Settings
from causal_core.runtime.progress import Progress
from causal_core.simulation.dependent import SERIES_SHAPES, panel_table, series_table
from causal_core.simulation.library import load_network
from causal_core.simulation.measured import MISFITS, SHAPES
from causal_core.simulation.network import Network
from causal_core.simulation.planting import plant_confounders
from causal_core.simulation.real_shaped import REAL_TABLES, real_shaped_table, real_table

METHODS = ("refined", "triangles", "published", *RIVALS)
# Each suite, and the sizes at which it runs unless told otherwise.
SUITES = {
    "networks": (5_000, 20_000),
    "networks-relaxed": (5_000, 20_000),
    "no-latent": (5_000, 20_000),
    "additive": (5_000,),
    "additive-latent": (20_000,),
    "binned": (2_000,),
    "cancelling": (5_000,),
    "group-6": (2_000,),
    "group-4": (2_000,),
    "measured": (500, 2_000, 10_000),
    "measured-no-latent": (500, 2_000, 10_000),
    "measured-wide": (2_000,),
    "measured-gaps": (3_000,),
    "misfits": (2_000, 10_000),
    "real-shaped": (2_000,),
    "real-shaped-hidden": (2_000,),
    "panels": (480,),
    "series": (1_000,),
}
PLANTED_SUITES = ("networks", "networks-relaxed")  # the paper's protocol, by each of its two draws
NETWORK_SUITES = (*PLANTED_SUITES, "no-latent")
REAL_SUITES = ("real-shaped", "real-shaped-hidden")
WITH_GROUP = ("group-6", "group-4", "real-shaped-hidden")
# In these suites a run's `network` is the shape of its table.
SHAPES_OF = {suite: SHAPES for suite in SUITES if suite.startswith("measured")} | {
    "misfits": MISFITS,
    "series": SERIES_SHAPES,
    **dict.fromkeys(REAL_SUITES, tuple(REAL_TABLES)),
}
# These suites' rows are not independent. Each has a rival that runs nowhere else.
RIVAL_OF = {"panels": "pyfixest", "series": "lpcmci"}

_WAVES = 6

Record = dict[str, Any]


@dataclass(frozen=True)
class Run:
    """One method on one seeded table.

    Attributes
    ----------
    suite, method
        Keys of `SUITES` and `METHODS`.
    network
        A name or a BIF file, or the shape of a table of measurements. It is empty in other suites.
    rows, seed
        Of the table.
    latents, states
        How many hidden causes are planted in a network, and their states.
    max_parents
        The search's limit.
    time_limit
        In seconds, for a rival and for the exact search of "published".
    """

    suite: str
    network: str
    rows: int
    seed: int
    method: str
    latents: int = 2
    states: int = 2
    max_parents: int = 4
    time_limit: float = 120.0


def perform(run: Run, threads: int, progress: Progress) -> Record:
    """Make a run, and return its fields and counts. A rival out of time has only `timeout`."""
    trial = make_table(run)
    frame = trial.frame(run.seed)
    record = asdict(run) | {"timeout": False}
    if run.method in RIVALS:
        answer = run_rival(run.method, frame, threads, run.time_limit)
        if answer is None:
            return record | {"timeout": True}
        edges, record["seconds"] = answer
    else:
        _warm_up_once()
        started = time.perf_counter()
        result = discover(frame, _settings(run, threads), progress=progress)
        edges, record["seconds"] = result.cpdag.to_dict(), time.perf_counter() - started
        if run.suite in RIVAL_OF:  # elsewhere a key is a measured column, and so no hidden cause
            edges["bidirected"] += [[*k.between] for k in result.within if k.fate.is_confounded]
        witnesses = [witness for pair in result.supported for witness in pair.witnesses]
        witnesses = [] if result.dataset.past else witnesses  # the true graph has no past in it
        record |= {
            "witnesses": len(witnesses),
            "verma_witnesses": sum(witness.kind == "verma" for witness in witnesses),
            "false_witnesses": sum(not metrics.holds_in(trial.truth, w) for w in witnesses),
            **count_groups(run, trial, result),
            "proven": int(result.dag.proven_optimal),
        }
    # A ↔ between two effects of a cause of many columns is right, though no pair was planted.
    edges["bidirected"] = [ends for ends in edges["bidirected"] if not {*ends} <= {*trial.group}]
    record |= metrics.count_confounders(trial.truth, edges) | metrics.count_edges(
        trial.truth, edges
    )
    return record | {"false_alarms": int(bool(record["false"] or record.get("groups_false")))}


def count_groups(run: Run, trial: suites.SimulatedTable, result: Result) -> dict[str, int]:
    """Whether the planted group is supported, or reported at all; and whether another one is."""
    is_planted = metrics.holds_effects if run.suite in REAL_SUITES else metrics.is_same_group
    supported, possible = (
        [is_planted(group.columns, trial.group) for group in groups]
        for groups in (result.groups, result.possible_groups)
    )
    return {
        "groups_found": int(any(supported)),
        "groups_reported": int(any(supported + possible)),
        "groups_false": int(not all(supported)),
        "groups_possible": int(not all(possible)),
    }


def make_table(run: Run) -> suites.SimulatedTable:
    """A run's table. Every method sees the same one, and every size the same planted network."""
    if run.suite in NETWORK_SUITES:
        latents = run.latents if run.suite in PLANTED_SUITES else 0
        relax = run.suite == "networks-relaxed"
        network = _planted(run.network, latents, run.states, run.seed, relax)
        return suites.SimulatedTable(network.sample(run.rows, run.seed), network.observed_graph)
    if run.suite in RIVAL_OF:
        frame, truth = (
            panel_table(max(run.rows // _WAVES, 2), _WAVES, run.seed)
            if run.suite == "panels"
            else series_table(run.network, run.rows, run.seed)
        )
        return suites.SimulatedTable(prepare(frame), truth, numbers=frame)
    if run.suite in REAL_SUITES:
        frame, truth, effects = real_shaped_table(
            real_table(run.network), run.rows, run.seed, hidden=run.suite.endswith("hidden")
        )
        return suites.SimulatedTable(prepare(frame), truth, effects, frame)
    if run.suite in SHAPES_OF:
        latents = 0 if run.suite in ("measured-no-latent", "misfits") else 2
        variant = run.suite.removeprefix("measured-")
        return suites.measured_trial(run.network, run.rows, run.seed, latents, variant)
    if run.suite.startswith("group-"):
        return suites.group_trial(run.rows, run.seed, int(run.suite.removeprefix("group-")))
    if run.suite.startswith("additive"):
        return suites.additive_trial(run.rows, run.seed, int(run.suite == "additive-latent"))
    make = suites.binned_trial if run.suite == "binned" else suites.cancelling_trial
    return make(run.rows, run.seed)


def _settings(run: Run, threads: int) -> Settings:
    shared: Record = {
        "max_parents": run.max_parents,
        "workers": threads,
        "time_limit": run.time_limit,
    }
    if run.method == "published":
        return Settings.as_published(**shared)
    return Settings(method=run.method, **shared)


@lru_cache(maxsize=8)
def _planted(name: str, latents: int, states: int, seed: int, relax: bool) -> Network:
    return plant_confounders(_network(name), latents, seed, states=states, relax=relax)


_network = cache(load_network)
_warm_up_once = cache(warm_up)  # so that no run is charged for the compiler
