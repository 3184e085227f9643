"""How often the 95% intervals hold the exact effect, with the true graph and with a learnt one.

Run it from the checkout: python -m benchmarks.effect_coverage [--tables 1000]
"""

import sys
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain

import numpy as np
import pandas as pd

from benchmarks.workers import map_in_order, open_workers, script_parser
from causal_core import Settings, discover
from causal_core.effects.ask import estimate_effect
from causal_core.effects.graphical.answers import find_answers
from causal_core.effects.graphical.distribution import Contrast, Quantity
from causal_core.effects.graphical.identification import find_routes
from causal_core.effects.graphical.plug_in import PlugIn
from causal_core.graphs.separation import descendants
from causal_core.records.knowledge import Knowledge
from causal_core.simulation.library import load_network
from causal_core.simulation.planting import plant_confounders
from tests.effects.truth import exact_effect, graph_of, network_of

GRAPHS = {
    "adjustment": "Z>X Z>Y W>X W>Y X>Y",
    "front door": "X>M M>Y X=Y",
    "general ID": "W>Z Z>X X>Y W=X W=Y",
}
FIRST_SEED = 10_000
LEARNT_TABLES = 10

Row = dict[str, object]


def holds(quantity: Quantity, truth: float) -> bool:
    return quantity.interval[0] <= truth <= quantity.interval[1]


def small_graphs(seed: int) -> Iterator[Row]:
    contrast = Contrast("1", "0", "1")
    for name, edges in GRAPHS.items():
        graph = graph_of(edges)
        route = find_routes(graph, "X", "Y", graph.parents("X"))[0]
        network = network_of(graph, np.random.default_rng(seed), {"Z": 3})
        without, with_cause = exact_effect(network, "X", "Y")[:, 1]
        for rows in (200, 5_000):
            shares = PlugIn(network.sample(rows, seed), "X", "Y", route).distribution
            row = {"method": name, "rows": rows, "only bounds": not shares.is_complete}
            row["share"] = holds(shares.share("1", "1"), with_cause)
            row["difference"] = holds(shares.difference(contrast), with_cause - without)
            if shares.is_complete:
                row["ratio"] = holds(shares.ratio(contrast), with_cause / without)
            yield row


def learnt_graph(seed: int) -> Iterator[Row]:
    """Random pairs with a real effect. With several answers, it is enough that one holds."""
    network = plant_confounders(load_network("child"), 2, seed)
    truth, dataset = network.observed_graph, network.sample(5_000, seed)
    result = discover(dataset, Settings(workers=1))
    pairs = [(x, y) for x in truth.nodes for y in sorted(descendants(truth, [x]) - {x})]
    for position in np.random.default_rng(seed).permutation(len(pairs))[:30]:
        cause, outcome = pairs[position]
        exact = exact_effect(network, cause, outcome)[:, 0]
        levels = network.levels[cause]
        contrast = Contrast(levels[-1], levels[0], network.levels[outcome][0])
        for graph, answers in (
            ("true", find_answers(dataset, truth, cause, outcome, Knowledge())),
            ("learnt", estimate_effect(result, cause, outcome).answers),
        ):
            differences = (answer.shares.difference(contrast) for answer in answers)
            yield {
                "graph": graph,
                "difference": any(holds(found, exact[-1] - exact[0]) for found in differences),
                "several answers": len(answers) > 1,
                "no effect detected": [a.route.method for a in answers] == ["no-directed-path"],
            }


def rows_of(study: Callable[[int], Iterator[Row]], seed: int) -> list[Row]:
    return list(study(seed))  # a generator cannot leave its worker


def main() -> None:
    parser = script_parser(__doc__)
    parser.add_argument("--tables", type=int, default=1_000)
    asked = parser.parse_args()
    seeds = range(FIRST_SEED, FIRST_SEED + asked.tables)
    with open_workers(asked) as executor:
        for study, chosen, keys in (
            (small_graphs, seeds, ["method", "rows"]),
            (learnt_graph, seeds[:LEARNT_TABLES], ["graph"]),
        ):
            rows = chain.from_iterable(map_in_order(executor, partial(rows_of, study), chosen))
            shares = pd.DataFrame(rows).set_index(keys).astype(float).groupby(keys).mean()
            sys.stdout.write(shares.to_string(float_format="{:.1%}".format) + "\n\n")


if __name__ == "__main__":
    main()
