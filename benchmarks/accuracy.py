"""The accuracy figures of docs/methods/benchmarks.md, also saved for the app's benchmark page.

With the extra `rivals`: python -m benchmarks.accuracy. It resumes if it is stopped.
"""

from dataclasses import replace
from pathlib import Path

from benchmarks.misses import has_own_parents
from benchmarks.workers import open_workers, script_parser
from causal_core.benchmark.batches import plan_runs, run_benchmark, vary
from causal_core.benchmark.figures import summarise
from causal_core.benchmark.runs import PLANTED_SUITES, Run, make_table
from causal_core.benchmark.saved import RESULTS
from causal_core.benchmark.text import bench_text
from causal_core.cli.console import emit, show_progress
from causal_core.runtime.files import write_file

FIRST_SEED = 3_000  # no method was tuned on a table from here on
NETWORK_TABLES = 20  # of each of the paper's networks, at each size
LOG = Path("bench-runs/accuracy.jsonl")
BOTH = ["refined", "miic"]
OTHERS = ["hailfinder", "hepar2", "win95pts"]  # nothing is tuned on these
OTHER_SEEDS = range(4_000, 4_008)  # their false pairs on earlier seeds have been read


def seeds(count: int) -> range:
    return range(FIRST_SEED, FIRST_SEED + count)


def main_plan() -> list[Run]:
    surveys = ["additive", "binned", "cancelling"]
    runs = [
        *plan_runs(["networks"], [*BOTH, "triangles"], seeds(NETWORK_TABLES)),
        *plan_runs(["networks-relaxed"], BOTH, seeds(NETWORK_TABLES)),
        *plan_runs(["networks"], BOTH, seeds(2), rows=[100_000]),
        *plan_runs(["networks"], ["published"], seeds(10), rows=[5_000]),
        *plan_runs(["no-latent"], ["refined"], seeds(3)),
        *plan_runs(["no-latent"], ["miic"], seeds(1), rows=[5_000]),
        *plan_runs(["group-6", "group-4"], ["refined"], seeds(100)),
        *plan_runs(["real-shaped"], ["refined"], seeds(10)),
        *plan_runs(["real-shaped-hidden"], ["refined"], seeds(6)),
        *plan_runs(surveys, ["refined"], seeds(20)),
        *plan_runs(surveys, ["miic"], seeds(10)),
        *plan_runs(["additive-latent"], BOTH, seeds(10)),
        *plan_runs(["measured", "measured-no-latent"], ["refined"], seeds(20)),
        *plan_runs(["measured-gaps", "misfits"], ["refined"], seeds(10)),
        *plan_runs(["measured-wide"], ["refined"], seeds(4)),
        *plan_runs(["measured", "measured-no-latent"], ["fci"], seeds(5), rows=[2_000]),
    ]
    return vary(runs, [2], [2], [4])


def beyond_the_paper(methods: list[str]) -> list[Run]:
    runs = plan_runs(["networks"], methods, OTHER_SEEDS, networks=OTHERS, rows=[20_000])
    return vary(runs, [3], [3], [4])


def side_plans() -> dict[str, list[Run]]:
    """Tables that nothing was tuned on, and FCI, which is too slow to run on every table."""
    two = ["child", "alarm"]
    with_fci = plan_runs(["networks"], ["refined", "fci"], seeds(2), networks=two, rows=[5_000])
    return {
        "Other networks": plan_runs(["networks"], BOTH, seeds(3), networks=OTHERS, rows=[5_000]),
        "Other networks, with three latents of three states": beyond_the_paper(BOTH),
        "More states": vary(
            plan_runs(["networks"], BOTH, seeds(4), networks=two, rows=[5_000]), [2], [3, 4], [4]
        ),
        "FCI": [replace(run, time_limit=20.0) if run.method == "fci" else run for run in with_fci],
    }


def within_reach(runs: list[Run]) -> str:
    """How many planted pairs have, at each end, a parent of its own that varies in the table."""
    reachable = planted = 0
    for run in runs:
        trial = make_table(run)
        pairs = trial.truth.bidirected
        reachable += sum(has_own_parents(trial.truth, pair, trial.dataset) for pair in pairs)
        planted += len(pairs)
    return f"{reachable} of {planted} planted pairs have a parent of their own at each end."


def main() -> None:
    asked = script_parser(__doc__).parse_args()
    with open_workers(asked) as executor, show_progress() as progress:
        figures = summarise(run_benchmark(main_plan(), LOG, executor, progress))
        write_file(RESULTS / "figures.csv", figures.round(3).to_csv(index=False).encode())
        emit(bench_text(figures))
        for title, runs in side_plans().items():
            emit(
                f"{title}\n\n{bench_text(summarise(run_benchmark(runs, LOG, executor, progress)))}"
            )
    for suite in PLANTED_SUITES:
        runs = plan_runs([suite], ["refined"], seeds(NETWORK_TABLES), rows=[20_000])
        emit(f"In {suite}, {within_reach(runs)}")
    emit(f"In the other networks, {within_reach(beyond_the_paper(['refined']))}")


if __name__ == "__main__":
    main()
