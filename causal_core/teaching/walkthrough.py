"""Algorithm 1 on a made-up table, with every step of Algorithm 2 kept for the learner to see."""

from dataclasses import dataclass, replace

from causal_core.analysis.against_truth import Trial, run_trial
from causal_core.graphs.cpdag import latent_names
from causal_core.independence.separators import DataFinder, Separation
from causal_core.independence.tester import Tester
from causal_core.latent.witnesses import reconnect
from causal_core.models.choose import choose_model
from causal_core.records.evidence import IndependenceTest, Tests, Triangle, Verdict
from causal_core.records.graph import Edge, unordered
from causal_core.records.settings import Settings
from causal_core.runtime.progress import Progress
from causal_core.simulation.playground import World, parse_arrows

# The paper's Figure 1. Age is added so that Algorithm 2 has something to find, and headache so
# that it has something to pass over.
C, A, L, B, D = "Overweight", "Hypertension", "Stress", "Poor sleep", "Night shifts"
AGE, HEADACHE = "Over 60", "Headache"
STORY = World(
    parse_arrows(f"{B} <- {AGE} -> {C} -> {A} <- {L} -> {B} <- {D}; {A} -> {HEADACHE}"), (L,)
)
_TRUE_ROLES = ((C, A, B), (D, B, A))


@dataclass(frozen=True)
class Round:
    """One turn of Algorithm 2's loop.

    Attributes
    ----------
    kept
        The test of the set that it went on with.
    tried
        One test for each variable that could have been added. The first round has none.
    """

    kept: IndependenceTest
    tried: Tests


@dataclass(frozen=True)
class Walk:
    """Algorithm 1 on one table of the story, step by step.

    Attributes
    ----------
    trial
        The table's result beside the truth.
    triangle
        A latent one, or else one that the stress can make, if there is any.
    roles
        The paper's C, A and B: as that triangle was read, or else as they truly are.
    rounds
        The search for a set without A that separates C from B.
    reconnects
        The test of that set with A in it. None if no set was found.
    """

    trial: Trial
    triangle: Triangle | None
    roles: tuple[str, str, str]
    rounds: tuple[Round, ...]
    reconnects: IndependenceTest | None

    @property
    def is_of_stress(self) -> bool:
        """Do the roles tell one of the two ways in which the hidden cause makes a triangle?"""
        return self.roles in _TRUE_ROLES

    @property
    def causes(self) -> dict[Edge, str]:
        """The name of the hidden cause that line 14 puts behind each pair."""
        names = latent_names(self.trial.result.rewired)
        return names if len(names) > 1 else dict.fromkeys(names, "L")

    @property
    def removed(self) -> tuple[Edge, ...]:
        """The DAG's arrows that the rewired graph has in neither direction."""
        result = self.trial.result
        kept = {unordered(*edge) for edge in result.rewired.directed}
        return tuple(edge for edge in result.dag.edges if unordered(*edge) not in kept)

    @property
    def has_link(self) -> bool:
        """Does the DAG hold the link that Algorithm 2 is asked about?"""
        return self.trial.result.dag.graph.is_adjacent(self.roles[0], self.roles[2])


def walk_through(
    world: World = STORY, settings: Settings | None = None, *, progress: Progress | None = None
) -> Walk:
    """Draw a table of the story, and run the paper's method on it.

    Parameters
    ----------
    world
        `STORY`, with any strength, number of rows and seed.
    settings
        Their α and h are used. The method and the model are the paper's.
    progress
        Reports the stages, and can cancel.
    """
    settings = replace(
        settings or Settings(), method="triangles", separators="data", model="tables"
    )
    trial = run_trial(world, settings, progress=progress)
    result = trial.result
    latent = [t for t in result.triangles if t.verdict is Verdict.LATENT]
    readings = [(t, (t.outsider, *t.pair)) for t in latent if t.pair and t.outsider]
    readings.sort(key=lambda reading: reading[1] not in _TRUE_ROLES)
    readings += [
        (t, roles) for roles in _TRUE_ROLES for t in result.triangles if {*t.nodes} == {*roles}
    ]
    triangle, (c, a, b) = readings[0] if readings else (None, _TRUE_ROLES[0])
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
