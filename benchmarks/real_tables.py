"""The table of docs/real-tables.md: public tables, whole and with a known driver hidden.

With the extra `rivals`: python -m benchmarks.real_tables FOLDER, which holds the files below.
"""

import sys
from pathlib import Path

import pandas as pd

from causal_core import InputError, Result, discover, read_dataset
from causal_core.benchmark.rivals import run_rival
from causal_core.cli.console import emit
from causal_core.model.dataset import Dataset

# Each file, and the columns that are hidden in turn.
DRIVERS = {
    "college-plans.discrete.txt": ["ses"],
    "sachs.2005.discrete.txt": ["pka", "pkc"],
    "house-votes-84.data": ["column 1"],  # party
    "adult.data.mixed.maximum.50.json.txt": ["age", "sex"],
    "south-german-credit.data.mixed.txt": ["age"],
    "steak-risk-survey.csv": ["Age"],
    "indo_rct_pep.dta": ["age"],
    "tb_trial.xlsx": ["arm"],
    "sample_missing.sav": [],
}


def describe_groups(result: Result, hidden: str | None) -> str:
    """Each group, and how often its classes give the hidden column, beside guessing its mode."""
    source, described = result.dataset.source, []
    for group in result.groups:
        text = f"{len(group.columns)} columns as {group.kind}, gain {group.gain:.0f}"
        for column, codes in source.left_out:
            if column.name == hidden:
                cases = pd.crosstab(group.classes[source.distinct], codes)
                matched, guessed = cases.max(axis=1).sum(), cases.sum().max()
                text += (
                    f", matches {matched / len(codes):.0%} (guessing {guessed / len(codes):.0%})"
                )
        described.append(f"{text} [{', '.join(name[:14] for name in group.columns)}]")
    return "; ".join(described) or "none"


def report(dataset: Dataset, hidden: str | None) -> str:
    dataset = dataset.without([hidden]) if hidden else dataset
    result = discover(dataset)
    frame = dataset.to_frame().apply(lambda column: "v" + column.cat.codes.astype(str))
    rival = run_rival(
        "miic", frame.set_axis([f"c{i}" for i in range(frame.shape[1])], axis=1), 2, 300
    )
    return (
        f"  hidden: {hidden or 'nothing'}; {dataset.rows:,} × {len(dataset.columns)}\n"
        f"    supported: {[pair.between for pair in result.supported]}\n"
        f"    possible: {[pair.between for pair in result.possible]}\n"
        f"    groups: {describe_groups(result, hidden)}\n"
        f"    warnings: {sorted({warning.code for warning in result.warnings})}\n"
        f"    MIIC's pairs: {len(rival[0]['bidirected']) if rival else 'out of time'}"
    )


def main(folder: Path) -> None:
    for name, drivers in DRIVERS.items():
        emit(name)
        try:
            dataset = read_dataset(folder / name).under("tables")
            for hidden in (None, *drivers):
                emit(report(dataset, hidden))
        except InputError as error:
            emit(f"  {error}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
