"""How often the model check rejects anything in the true graph. It should be about α or less.

Run it from the checkout: python -m benchmarks.model_check
"""

import sys

from causal_core.analysis.model_check import check_model
from causal_core.simulation.library import PAPER_NETWORKS, load_network
from tests.effects.truth import result_of

SEEDS = range(1_000, 1_040)


def main() -> None:
    for name in PAPER_NETWORKS:
        network = load_network(name)
        for rows in (500, 5_000):
            results = (result_of(network.sample(rows, seed), network.graph) for seed in SEEDS)
            checks = [check_model(result) for result in results]
            rejected = sum(bool(check.rejected) for check in checks)
            thin = sum(len(check.thin) for check in checks) / sum(check.implied for check in checks)
            sys.stdout.write(
                f"{name}, {rows:,} rows: a rejection in {rejected} of {len(checks)} tables; "
                f"{thin:.0%} of tests too thin\n"
            )


if __name__ == "__main__":
    main()
