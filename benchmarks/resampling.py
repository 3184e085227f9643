"""The bootstrap against subsampling, and how a finding's frequency relates to its being right.

Run it from the checkout: python -m benchmarks.resampling [TABLES [RESAMPLES [FIRST_SEED]]]
"""

import sys
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import suppress
from functools import partial

import numpy as np
import pandas as pd

from benchmarks.workers import map_in_order, open_workers, script_parser
from causal_core import Dataset, Settings, discover
from causal_core.analysis.resampling import condensed, subsample
from causal_core.analysis.stability import FRAGILE, STEADY, Findings
from causal_core.benchmark.suites import SimulatedTable, additive_trial
from causal_core.records.graph import Edge, unordered
from causal_core.simulation.library import load_network
from causal_core.simulation.planting import plant_confounders

ROWS = 3_000
SETTINGS = Settings(search="order", groups=False, workers=1)


def bootstrap(table: Dataset, random: np.random.Generator) -> Dataset:
    return table.reweighted(random.multinomial(table.rows, table.source.weights / table.rows))


def part(share: float, table: Dataset, random: np.random.Generator) -> Dataset:
    return subsample(table, share, random)


SCHEMES: dict[str, Callable[[Dataset, np.random.Generator], Dataset]] = {
    "bootstrap": bootstrap,
    **{f"{share:.0%} of the rows": partial(part, share) for share in (0.5, 0.8)},
}


def trial(seed: int) -> SimulatedTable:
    """In turn, the child network and a survey-like table, each with two hidden causes."""
    if seed % 2:
        return additive_trial(ROWS, seed, latents=2)
    network = plant_confounders(load_network("child"), 2, seed)
    return SimulatedTable(network.sample(ROWS, seed), network.observed_graph)


def pairs_in(table: Dataset) -> set[tuple[str, Edge]]:
    found = Findings.of(discover(table, SETTINGS))
    links = {("link", unordered(a, b)) for a, _, b in found.links}
    return links | {("confounder", pair) for pair in found.supported}


def frequencies(seed: int, resamples: int) -> Iterator[dict[str, object]]:
    """A line for each scheme and each pair that it, or the whole table, found."""
    drawn = trial(seed)
    table, truth = condensed(drawn.dataset), drawn.truth
    real = {"link": {unordered(*edge) for edge in truth.directed}, "confounder": truth.bidirected}
    whole, random = pairs_in(table), np.random.default_rng(seed)
    seen = {"whole table": Counter(dict.fromkeys(whole, resamples))}
    for name, draw in SCHEMES.items():
        seen[name] = Counter(p for _ in range(resamples) for p in pairs_in(draw(table, random)))
    for name, counts in seen.items():
        for kind, pair in whole | set(counts):
            yield {
                "scheme": name,
                "kind": kind,
                "right": pair in real[kind],
                "in result": (kind, pair) in whole,
                "frequency": counts[kind, pair] / resamples,
            }


def lines_of(resamples: int, seed: int) -> list[dict[str, object]]:
    return list(frequencies(seed, resamples))  # a generator cannot leave its worker


def measure(executor: Executor, seeds: range, resamples: int) -> list[list[dict[str, object]]]:
    """The lines of each table that was finished. Ctrl-C keeps those."""
    finished = []
    with suppress(KeyboardInterrupt):
        for lines in map_in_order(executor, partial(lines_of, resamples), seeds):
            finished.append(lines)
            sys.stderr.write(f"{len(finished)} of {len(seeds)} tables\n")
    return finished


def main() -> None:
    parser = script_parser(__doc__)
    parser.add_argument("tables", type=int, nargs="?", default=10)
    parser.add_argument("resamples", type=int, nargs="?", default=10)
    parser.add_argument("first_seed", type=int, nargs="?", default=1_000)
    asked = parser.parse_args()
    seeds = range(asked.first_seed, asked.first_seed + asked.tables)
    with open_workers(asked) as executor:
        finished = measure(executor, seeds, asked.resamples)
    lines = pd.DataFrame(line for table in finished for line in table)
    sums = lines.pivot_table("frequency", "scheme", ["kind", "right"], "sum", fill_value=0)
    per_run = (sums / len(finished)).round(2)
    sys.stdout.write(f"Found in each run, by whether it is right\n{per_run}\n\n")
    lines = lines[lines["scheme"] != "whole table"]
    bands = pd.cut(lines["frequency"], [0, FRAGILE, STEADY, np.inf], right=False)
    for title, chosen in (("All found", lines), ("In the result", lines[lines["in result"]])):
        right = chosen.groupby(["kind", "scheme", bands], observed=True)["right"]
        table = right.agg(lambda column: f"{column.sum()} of {len(column)}").unstack()
        sys.stdout.write(f"{title}: right, by frequency\n{table.to_string(na_rep='–')}\n\n")


if __name__ == "__main__":
    main()
