"""Algorithm 1 on a made-up table, with every step of Algorithm 2 kept for the learner to see."""

from dataclasses import dataclass, replace

from causal_core.analysis.against_truth import Trial, run_trial
from causal_core.data_model import choose_model
from causal_core.independence.separators import DataFinder, Separation
from causal_core.independence.tester import Tester
from causal_core.latent.witnesses import reconnect
from causal_core.model.evidence import IndependenceTest, Tests, Triangle, Verdict
from causal_core.model.settings import Settings
from causal_core.runtime.progress import Progress
from causal_core.simulation.playground import World, parse_arrows

# The paper's Figure 1. Age is added so that Algorithm 2 has something to find, and headache so
# that it has something to pass over.
C, A, L, B, D = "Overweight", "Hypertension", "Stress", "Poor sleep", "Night shifts"
AGE, HEADACHE = "Over 60", "Headache"
STORY = World(
    parse_arrows(f"{B} <- {AGE} -> {C} -> {A} <- {L} -> {B} <- {D}; {A} -> {HEADACHE}"), (L,)
)


@dataclass(frozen=True)
class Round:
    """One turn of Algorithm 2's loop."""

    kept: IndependenceTest
    tried: Tests  # one for each variable that could have been added; none in the first round


@dataclass(frozen=True)
class Walk:
    trial: Trial
    triangle: Triangle | None  # the latent one, or else that of C, A and B, if there is either
    roles: tuple[str, str, str]  # C, A and B: as that triangle was read, or else as they truly are
    rounds: tuple[Round, ...]  # the search for a set without A that separates C from B
    reconnects: IndependenceTest | None  # that set with A in it; None if no set was found


def walk_through(
    world: World = STORY, settings: Settings | None = None, *, progress: Progress | None = None
) -> Walk:
    """`world` is `STORY`, with any strength, number of rows and seed."""
    settings = replace(
        settings or Settings(), method="triangles", separators="data", model="tables"
    )
    trial = run_trial(world, settings, progress=progress)
    result = trial.result
    latent = [t for t in result.triangles if t.verdict is Verdict.LATENT]
    expected = [t for t in result.triangles if set(t.nodes) == {C, A, B}]
    triangle = next(iter(latent + expected), None)
    c, a, b = C, A, B
    if latent and latent[0].pair and latent[0].outsider:
        c, (a, b) = latent[0].outsider, latent[0].pair
    test = choose_model(result.dataset, settings).test
    search = DataFinder(test, settings.h)(c, b, result.dag.graph, forbidden=[a])
    reconnects = None if search.separator is None else reconnect(test, search.tests[-1], a)
    candidates = [name for name in result.dataset.names if name not in (c, a, b)]
    return Walk(trial, triangle, (c, a, b), _rounds(test, search, candidates), reconnects)


def _rounds(test: Tester, search: Separation, candidates: list[str]) -> tuple[Round, ...]:
    rounds = [Round(search.tests[0], ())]
    for kept in search.tests[1:]:
        held = rounds[-1].kept.given
        tried = (test(kept.x, kept.y, (*held, name)) for name in candidates if name not in held)
        rounds.append(Round(kept, tuple(tried)))
    return tuple(rounds)
