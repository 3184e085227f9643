"""How often the intervals of each design hold the truth, beside statsmodels' regression.

    python -m benchmarks.study_designs [--rows 300 2000] [--tables 400] [--first-seed 5000] [NAME …]

Under follow-up the rival is Cox's hazard ratio, so it stands beside our own hazard ratio.
"""

import warnings
from concurrent.futures import Executor
from functools import partial

import numpy as np
import pandas as pd
import statsmodels.api as sm
from statsmodels.discrete.conditional_models import ConditionalLogit

from benchmarks.study_worlds import BEFORE, RATIO, WORLDS, World
from benchmarks.workers import map_in_order, open_workers, script_parser
from causal_core.effects.appraisal import Appraisal
from causal_core.effects.appraise import appraise
from causal_core.effects.measures import as_asked
from causal_core.effects.readings import prepare_question
from causal_core.effects.variables import Variables
from causal_core.runtime.progress import Progress

Interval = tuple[float, float]


def answer(world: World, table: pd.DataFrame) -> Appraisal:
    """Return all of our answer that needs no graph."""
    reviewed, question = prepare_question(table, world.question, world.choices)
    variables = as_asked(Variables.of_review(reviewed), question)
    return appraise(variables, question, question.before or (), Progress())


def rival(name: str, table: pd.DataFrame) -> Interval:
    """Return the interval of the regression that a researcher would run in statsmodels."""
    terms = table[["x", *BEFORE]].astype(float)
    whole, y = terms.assign(one=1.0), table["y"]
    if name in ("survey", "trial"):
        if name == "trial":
            blocks = pd.get_dummies(table["layer"], dtype=float)
            fit = sm.OLS(y, terms.join(blocks)).fit(cov_type="HC1")
        else:
            units = {"groups": table["layer"] * 2 + table["site"]}
            fit = sm.WLS(y, whole, table["w"]).fit(cov_type="cluster", cov_kwds=units, use_t=True)
        low, high = np.asarray(fit.conf_int())[0]
        return low, high
    if name == "rates":
        fit = sm.GLM(y, whole, sm.families.Poisson(), exposure=table["span"]).fit(cov_type="HC0")
    elif name == "matched":
        fit = ConditionalLogit(y, terms - terms.mean(), groups=table["trio"]).fit(
            disp=False, method="newton"
        )
    elif name in ("case-control", "grouped"):
        response = table[["y", "others"]] if name == "grouped" else y
        fit = sm.GLM(response, whole, sm.families.Binomial()).fit()
    else:
        fit = sm.PHReg(table["span"], terms - terms.mean(), status=(y == 1) * 1, ties="efron").fit()
    low, high = np.exp(np.asarray(fit.conf_int())[0])
    return low, high


def intervals(
    name: str, rows: int, rivalled: range, seed: int
) -> tuple[Interval, Interval | None, Interval | None]:
    """Return our interval on one table, our hazard ratio's, and on some seeds the rival's."""
    table = WORLDS[name].draw(np.random.default_rng(seed), rows)
    found = answer(WORLDS[name], table)
    ratio = found.survival.hazard_ratio if found.survival else None
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="statsmodels")
        theirs = rival(name, table) if seed in rivalled else None
    ours = found.estimate.low, found.estimate.high
    return ours, (ratio.low, ratio.high) if ratio else None, theirs


def measure(executor: Executor, name: str, rows: int, seeds: range, rivals: int) -> str:
    """Return one row of the table. The rival is run on the first `rivals` seeds."""
    truth, work = WORLDS[name].truth(), partial(intervals, name, rows, seeds[:rivals])
    held, held_beside, of_rival, widths = [], [], [], []
    for ours, ratio, theirs in map_in_order(executor, work, seeds):
        held.append(ours[0] <= truth <= ours[1])
        (low, high), true = (ratio, RATIO) if ratio else (ours, truth)
        if ratio:
            held_beside.append(low <= true <= high)
        if theirs:
            of_rival.append(theirs[0] <= true <= theirs[1])
            widths.append((high - low) / (theirs[1] - theirs[0]))
    hazard = f"{np.mean(held_beside):.1%}" if held_beside else ""
    return (
        f"| {name} | {rows:,} | {np.mean(held):.1%} | {hazard} | {np.mean(of_rival):.1%} | "
        f"{np.median(widths):.2f} |"
    )


def main() -> None:
    """Print the table."""
    parser = script_parser(__doc__)
    parser.add_argument("names", nargs="*", default=list(WORLDS))
    parser.add_argument("--rows", type=int, nargs="+", default=[300, 2_000, 20_000])
    parser.add_argument("--tables", type=int, default=400)
    parser.add_argument("--rivals", type=int, help="run the rival on only so many of the tables")
    parser.add_argument("--first-seed", type=int, default=5_000)
    asked = parser.parse_args()
    seeds = range(asked.first_seed, asked.first_seed + asked.tables)
    rivals = asked.rivals or asked.tables
    print("| Design | Rows | Ours holds | Our hazard ratio | statsmodels | Our width, to theirs |")
    print("|---|---|---|---|---|---|")
    with open_workers(asked) as executor:
        for rows in asked.rows:
            for name in asked.names:
                print(measure(executor, name, rows, seeds, rivals), flush=True)


if __name__ == "__main__":
    main()
