"""What must change no finding in a real table: the columns' names, and a column of noise."""

import numpy as np
import pytest

from benchmarks.public_tables import load
from causal_core import discover

TABLES = {
    "MASS/Boston": "crim indus nox rm age dis lstat medv",
    "AER/SwissLabor": "",
    "AER/Affairs": "",
    "AER/HousePrices": "",
    "ISLR/College": "",
    "MASS/biopsy": "V1 V2 V3 V4 V5 V6 V7 V8 V9",
    "carData/Mroz": "",
}


def neutral(source, seed):
    """The table under names that say nothing, and the way back to its own."""
    frame = load(source)
    frame = frame[TABLES[source].split() or frame.columns]
    places = np.random.default_rng(seed).permutation(frame.shape[1])
    own = {f"v{chr(97 + place)}": name for place, name in zip(places, frame, strict=True)}
    return frame.set_axis(list(own), axis=1), own


def findings(result, own):
    def named(columns):
        return frozenset(own.get(name, name) for name in columns)

    groups = {(named(g.columns), g.kind, g.missing, round(g.gain, 2)) for g in result.all_groups}
    return groups, {named(pair.between) for pair in result.supported}


@pytest.mark.parametrize("source", TABLES)
def test_the_names_change_no_finding_and_no_arrow(source):
    seen = []
    for frame, own in (neutral(source, seed) for seed in range(3)):
        result = discover(frame)
        seen.append((findings(result, own), {(own[a], own[b]) for a, b in result.dag.edges}))
    assert seen[0] == seen[1] == seen[2]


@pytest.mark.parametrize("source", TABLES)
def test_a_column_of_noise_changes_no_grade(source):
    def grades(frame):
        groups, pairs = findings(discover(frame), {})
        return {(columns, bool(missing)) for columns, _, missing, _ in groups}, pairs

    frame, _ = neutral(source, 0)
    noises = np.random.default_rng(0).normal(size=(2, len(frame))).round(3)
    assert [grades(frame.assign(vz=noise)) for noise in noises] == [grades(frame)] * 2
