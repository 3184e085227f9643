"""The time that the check of power takes on each example: `python benchmarks/power_time.py`."""

import time

from causal_core import Settings, discover, read_dataset
from causal_core.analysis.power import estimate_power
from causal_core.examples import list_examples
from causal_core.first_use import warm_up


def main() -> None:
    warm_up()
    print(f"{'example':<14}{'find, s':>9}{'power, s':>10}{'found':>7}{'rows needed':>13}")
    for example in list_examples():
        dataset = read_dataset(example.path, choices=example.choices)
        start = time.perf_counter()
        result = discover(dataset, Settings(knowledge=example.knowledge))
        found = time.perf_counter()
        power = estimate_power(result)
        seconds = f"{found - start:>9.1f}{time.perf_counter() - found:>10.1f}"
        print(f"{example.name:<14}{seconds}{power.found:>7}{power.rows_needed or '-':>13}")


if __name__ == "__main__":
    main()
