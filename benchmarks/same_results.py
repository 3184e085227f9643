"""Record what every command prints, to show that a change to the code has changed no result.

    python -m benchmarks.same_results FOLDER

Run it before the change and after it, and compare the two folders with `diff -r`. It uses nothing
but the command line, so it runs on any release.
"""

import contextlib
import io
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from causal_core.cli import main

EXAMPLES = ("clinic", "figure-1", "garden", "alarm", "college-plans", "house-votes")
NETWORKS = ("child", "water", "insurance", "alarm")
FORMATS = ("text", "json", "html", "csv", "svg", "dagitty", "python", "shell")
SETTINGS = (
    "",
    "--method triangles",
    "--search hill-climb --separators graph",
    "--search order --alpha 0.01 --max-separator 3 --dof nominal",
    "--as-published --max-parents 2",
)


def run(*words: str) -> str:
    """The command's standard output, then its exit status and warnings."""
    out, err = io.TextIOWrapper(io.BytesIO()), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            main(words)
        except SystemExit as stop:
            status = stop.code
    out.seek(0)
    said = [line for line in err.getvalue().splitlines() if line.startswith(("Warning", "Error"))]
    return "\n".join([out.read(), f"status {status}", *said, ""])


def survey(seed: int) -> pd.DataFrame:
    """Measurements, ratings, yes-or-no answers and gaps, with a hidden cause of two or five."""
    random = np.random.default_rng(seed)
    rows = (600, 3_000, 9_000)[seed % 3]
    hidden = random.choice([-1.5, 1.5], rows)
    driven = (3, 4) if seed % 2 else (2, 3, 4, 6, 7)
    values: list[np.ndarray] = []
    for column in range(8):
        parent = values[column - 3] if column >= 3 else 0
        values.append(random.normal(size=rows) + 1.2 * parent + hidden * (column in driven))
    cuts = (lambda v: v.round(2), lambda v: v > 0, lambda v: np.digitize(v, [-1, 0, 1]) + 1)
    frame = pd.DataFrame({f"v{i}": cuts[(i + seed) % 3](v) for i, v in enumerate(values)})
    return frame.mask(random.random(frame.shape) < 0.03 * (seed % 4))


def tables() -> Iterator[tuple[str, list[str]]]:
    """A name, and the file and flags that go with it."""
    for name in EXAMPLES:
        path = Path(run("examples", name).splitlines()[0])
        for file in path.parent.glob(f"{path.stem}.*"):
            Path(file.name).write_bytes(file.read_bytes())
        known = ["--knowledge", "college-plans.knowledge.txt"] * (name == "college-plans")
        yield name, [path.name, *known, *["--leave-out", "party"] * (name == "house-votes")]
    for seed in range(10):
        name = f"{NETWORKS[seed % len(NETWORKS)]}-{seed}"
        run("simulate", name.split("-")[0], "--seed", str(seed), "-o", f"{name}.csv")
        yield name, [f"{name}.csv", *SETTINGS[seed % len(SETTINGS)].split()]
    for seed in range(12):
        survey(seed).to_csv(f"survey-{seed}.csv", index=False)
        yield f"survey-{seed}", [f"survey-{seed}.csv", *SETTINGS[max(seed - 7, 0)].split()]


def questions(name: str) -> list[list[str]]:
    asked = {
        "clinic": ("Smoking", "Wheezing", "Low mood", "Exercise"),
        "college-plans": ("encouragement", "college plans", "IQ", "sex"),
        **dict.fromkeys(["survey-0", "survey-1", "survey-3"], ("v3", "v6", "v4", "v7")),
    }
    if name not in asked:
        return [["check"]] if name == "child-0" else []
    a, b, *_ = asked[name]
    return [
        ["effect", "--cause", a, "--outcome", b],
        ["check"],
        ["hide", "--columns", a],
        ["suspect", "--columns", f"{a},{b}"],
        ["suspect", "--columns", ",".join(asked[name])],
        ["stability", "--resamples", "3", "--workers", "1", "--no-groups"],
    ]


def record() -> None:
    for name, words in tables():
        power = ["--power"] * (name in ("garden", "survey-0", "survey-3"))
        found = run("find", *words, *power, "--save", "saved")
        Path(f"{name}.find.out").write_text(found, "utf-8")
        for form in FORMATS:
            Path(f"{name}.{form}.out").write_text(run("show", "saved", "--format", form), "utf-8")
        Path(f"{name}.columns.out").write_text(run("columns", words[0]), "utf-8")
        for number, (command, *flags) in enumerate(questions(name)):
            answers = (run(command, *words, *flags, "--format", form) for form in FORMATS[:2])
            Path(f"{name}.{command}-{number}.out").write_text("".join(answers), "utf-8")
        print(name, flush=True)
    Path("saved").unlink()


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir(parents=True, exist_ok=True)
    with contextlib.chdir(folder):
        record()
