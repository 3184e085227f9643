"""Wide tables in which few columns bear on whether x affects y."""

import numpy as np
import pandas as pd

COMMON = ("common 0", "common 1", "common 2")


def wide(seed=0, rows=1_000, others=15, *, hidden=0.0, copies=False, effects=0):
    """x does not affect y. Three columns drive both, and the others form chains off to the side.

    Each of the two has a cause of its own, as a witness. `effects` more columns follow from y.
    """
    random = np.random.default_rng(seed)

    def noise():
        return random.normal(size=rows)

    table = {name: noise() for name in (*COMMON, "of x", "of y")}
    shared = 0.6 * sum(table[name] for name in COMMON) + hidden * noise()
    table["x"] = shared + table["of x"] + noise()
    table["y"] = shared + table["of y"] + noise()
    table |= {f"effect {number}": 0.2 * table["y"] + noise() for number in range(effects)}
    if copies:
        table |= {f"{name} again": table[name] + 0.15 * noise() for name in "xy"}
    for number in range(others):
        parent = table[COMMON[number]] if number < 3 else table[f"other {number - 3}"]
        table[f"other {number}"] = 0.7 * parent + noise()
    return pd.DataFrame(table).round(4)
