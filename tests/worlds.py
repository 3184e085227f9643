"""Small tables with a known truth."""

from causal_core import Settings, discover
from causal_core.simulation.playground import World, parse_arrows

FIGURE_1 = "C -> A <- L -> B <- D"
SIX_ITEMS = "; ".join(f"L -> q{i}" for i in range(1, 7)) + "; x -> y; y -> z"


def table(arrows, hidden=(), rows=5_000, seed=0, **strengths):
    return World(parse_arrows(arrows), tuple(hidden), **strengths).network.sample(rows, seed)


def analysed(arrows, hidden=(), rows=5_000, **settings):
    return discover(table(arrows, hidden, rows), Settings(**settings))
