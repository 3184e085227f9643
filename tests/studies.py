"""Small tables whose truth is known, and analyses of them."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from causal_core.analysis.power import Power, PowerAtSize, Site
from causal_core.data.preparation.prepare import prepare
from causal_core.data.reading.read import read_bytes
from causal_core.discovery import discover
from causal_core.formats.study import Origin, Study
from causal_core.records.settings import Settings
from tests.driving import HOSTILE_NAMES
from tests.findings import full_result


def coin(random, chance):
    return (random.random(len(chance)) < chance).astype(int)


def story_frame(rows=20_000, seed=0):
    """C → A ← hidden → B ← D, then B → E → F, and `alone`, which is linked to nothing."""
    random = np.random.default_rng(seed)
    c, d, hidden, alone = random.integers(2, size=(4, rows))
    a = coin(random, np.array([[0.05, 0.6], [0.55, 0.95]])[c, hidden])
    b = coin(random, np.array([[0.05, 0.8], [0.5, 0.9]])[d, hidden])
    e = coin(random, 0.2 + 0.6 * b)
    f = coin(random, 0.15 + 0.6 * e)
    frame = pd.DataFrame({"A": a, "B": b, "C": c, "D": d, "E": e, "F": f, "alone": alone})
    return frame.replace({0: "no", 1: "yes"})


def hostile_frame():
    """The same story, with hostile names for A to D and for the levels of all four."""
    frame = story_frame()
    frame[list("ABCD")] = frame[list("ABCD")].replace({"no": "<i>low</i>", "yes": "=2*3"})
    return frame.rename(columns=dict(zip("ABCD", HOSTILE_NAMES, strict=True)))


def study_of(frame, settings=None, options=None, choices=None, name="table.csv"):
    content = frame.to_csv(index=False).encode()
    table = read_bytes(name, content, options)
    result = discover(prepare(table, choices), settings or Settings())
    return Study(result, Origin(name, content, table.options, choices or Origin(name).choices))


@cache
def story_study():
    return study_of(story_frame())


@cache
def hostile_study():
    return study_of(hostile_frame(), name="<b>größe.csv")


def full_study():
    """One of everything, made by hand: a supported pair, a possible one, a group and power."""
    result = full_result()
    links = enumerate(result.links.items())
    sites = [Site(link, (), False, 4, place % 3, status) for place, (link, status) in links]
    power = Power(20.0, 50, 50, tuple(sites), (PowerAtSize(50, 24, 6), PowerAtSize(2_000, 8, 7)))
    return Study(result, power=power)


def with_settings(study, **changes):
    settings = replace(study.result.settings, **changes)
    return replace(study, result=replace(study.result, settings=settings))
