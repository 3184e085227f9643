"""Why planted pairs are missed, on a hundred of the tables that the method was tuned on.

python -m benchmarks.misses
"""

from collections import Counter
from itertools import chain

from benchmarks.workers import map_in_order, open_workers, script_parser
from causal_core import Settings, discover
from causal_core.benchmark.batches import plan_runs
from causal_core.benchmark.runs import Run, make_table
from causal_core.first_use import warm_up
from causal_core.graphs.separation import is_separated
from causal_core.records.dataset import Dataset
from causal_core.records.evidence import Confounder, Grade, Lack, Outcome
from causal_core.records.graph import Edge, Graph
from causal_core.records.result import Result

SIZES = (5_000, 20_000)
FATES = (
    "Found",
    "No witness in the true graph",
    "Never a candidate",
    "No gain",
    "Lost to the additive rival",
    "A witness too weak",
    "A witness rejected by chance",
    "Explained by other columns, or by the coding",
)


def fates(run: Run) -> list[str]:
    table = make_table(run)
    result = discover(table.frame(run.seed), Settings(workers=1))
    return [fate(result, table.truth, pair) for pair in table.truth.bidirected]


def fate(result: Result, truth: Graph, pair: Edge) -> str:
    """The first that applies. A candidate that fell short before any test counts as no gain."""
    case = next((c for c in result.confounders + result.rejected if c.between == pair), None)
    if case and case.grade is Grade.SUPPORTED:
        return "Found"
    if not has_own_parents(truth, pair, result.dataset):
        return "No witness in the true graph"
    if case is None:
        return "No gain" if result.dag.graph.is_adjacent(*pair) else "Never a candidate"
    lacks = {shortfall.lack for shortfall in case.missing}
    if Lack.WITNESS in lacks:
        return "A witness rejected by chance" if _is_unlucky(case, truth) else "A witness too weak"
    if Lack.GAIN in lacks:
        return "No gain"
    return "Lost to the additive rival" if Lack.ADDITIVE_RIVAL in lacks else FATES[-1]


def has_own_parents(truth: Graph, pair: Edge, dataset: Dataset) -> bool:
    """At each end, one that varies in the table. Only such a parent can be a witness."""
    varying = {column.name for column in dataset.columns if len(column.levels) > 1}
    of_a, of_b = (truth.parents(end) & varying for end in pair)
    return bool(of_a - of_b and of_b - of_a)


def _is_unlucky(case: Confounder, truth: Graph) -> bool:
    """Was a true parent's true independence of the other end rejected, and never accepted?"""
    (ends,) = (shortfall.columns for shortfall in case.missing if shortfall.lack is Lack.WITNESS)
    for end in ends:
        (other,) = set(case.between) - {end}
        outcomes = {
            test.outcome
            for test in case.other_tests
            if test.x in truth.parents(end)
            and test.y == other
            and (test.cuts_paths or is_separated(truth, test.x, other, test.given))
        }
        if Outcome.DEPENDENT not in outcomes or Outcome.INDEPENDENT in outcomes:
            return False
    return True


def main() -> None:
    asked = script_parser(__doc__).parse_args()
    warm_up()
    with open_workers(asked) as executor:
        plans = (plan_runs(["networks"], ["refined"], range(10), rows=[rows]) for rows in SIZES)
        tallies = [Counter(chain(*map_in_order(executor, fates, runs))) for runs in plans]
    print(f"{'':46}" + "".join(f"{rows:>8,}" for rows in SIZES))
    for name in FATES:
        print(f"{name:46}" + "".join(f"{tally[name]:8}" for tally in tallies))


if __name__ == "__main__":
    main()
