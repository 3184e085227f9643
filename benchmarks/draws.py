"""Which pairs the two draws of the paper's protocol plant, and which of those are found.

python -m benchmarks.draws [SEEDS]

The tables have 5,000 rows, and their seeds are those that the method was tuned on.
"""

from itertools import chain

import pandas as pd

from benchmarks.misses import has_own_parents
from benchmarks.workers import map_in_order, open_workers, script_parser
from causal_core import Settings, discover
from causal_core.benchmark.batches import plan_runs
from causal_core.benchmark.runs import PLANTED_SUITES, Run, make_table
from causal_core.cli.console import emit
from causal_core.first_use import warm_up
from causal_core.records.graph import unordered
from causal_core.simulation.library import load_network
from causal_core.simulation.planting import draw_pairs

FEW_RELAXATIONS = 10  # they leave about a third of each threshold


def outcomes(run: Run) -> list[dict[str, object]]:
    """A row for each pair that was planted or reported."""
    table = make_table(run)
    reported = discover(table.frame(run.seed), Settings(workers=1)).cpdag.bidirected
    kinds = dict.fromkeys(reported, "not planted")
    relax = run.suite == "networks-relaxed"
    for planted in draw_pairs(load_network(run.network), run.latents, run.seed, relax=relax):
        pair = unordered(*planted.tables)
        can_have_witnesses = has_own_parents(table.truth, pair, table.dataset)
        kinds[pair] = strength(planted.relaxations) if can_have_witnesses else "no witness"
    return [
        {"suite": run.suite, "network": run.network, "kind": kind, "found": pair in reported}
        for pair, kind in kinds.items()
    ]


def strength(relaxations: int) -> str:
    if relaxations > FEW_RELAXATIONS:
        return f"relaxed over {FEW_RELAXATIONS} times"
    return f"relaxed 1 to {FEW_RELAXATIONS} times" if relaxations else "not relaxed"


def main() -> None:
    parser = script_parser(__doc__)
    parser.add_argument("seeds", type=int, nargs="?", default=10)
    asked = parser.parse_args()
    runs = plan_runs(PLANTED_SUITES, ["refined"], range(asked.seeds), rows=[5_000])
    warm_up()
    with open_workers(asked) as executor:
        pairs = pd.DataFrame(chain.from_iterable(map_in_order(executor, outcomes, runs)))
    planted = pairs[pairs["kind"] != "not planted"]
    for rows, key in ((pairs, "kind"), (planted, "network")):
        found = rows.groupby([key, "suite"])["found"].agg(lambda f: f"{f.sum()} of {len(f)}")
        emit(found.unstack(fill_value="–").to_string() + "\n")
    right = planted.groupby("suite")["found"]
    f1 = 2 * right.sum() / (right.size() + pairs.groupby("suite")["found"].sum())
    emit("F1: " + ", ".join(f"{value:.2f} on {suite}" for suite, value in f1.items()))


if __name__ == "__main__":
    main()
