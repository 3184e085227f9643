"""The time that the check of power takes on each example: `python benchmarks/power_time.py`."""

import time

from causal_core import Settings, discover, read_dataset
from causal_core.analysis.power import estimate_power
from causal_core.cli.flags.follow_ups import FIRST_FIGURE
from causal_core.examples import list_examples
from causal_core.first_use import warm_up


def main() -> None:
    warm_up()
    print(f"{'example':<14}  find, s  first, s  power, s  found  rows needed")
    for example in list_examples():
        dataset = read_dataset(example.path, choices=example.choices)
        start = time.perf_counter()
        result = discover(dataset, Settings(knowledge=example.knowledge))
        found = time.perf_counter()
        tallies: list[tuple[int, float]] = []
        power = estimate_power(
            result, so_far=lambda t, kept=tallies: kept.append((t.planted, time.perf_counter()))
        )
        first = next(moment for planted, moment in tallies if planted >= FIRST_FIGURE) - found
        seconds = f"{found - start:>9.1f}{first:>10.1f}{time.perf_counter() - found:>10.1f}"
        print(f"{example.name:<14}{seconds}{power.found:>7}{power.rows_needed or '-':>13}")


if __name__ == "__main__":
    main()
