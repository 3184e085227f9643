"""The playground's ready networks, each of which makes one point."""

from dataclasses import dataclass

from causal_core.simulation.playground import World, parse_arrows


@dataclass(frozen=True)
class Ready:
    """A ready network.

    Attributes
    ----------
    title, lesson
        What the user reads.
    world
        The network.
    """

    title: str
    lesson: str
    world: World

    def is_taught_by(self, world: World) -> bool:
        """Whether a world that began as this one still has all that the lesson speaks of."""
        ready = self.world
        is_alike = (world.hidden, world.measured) == (ready.hidden, ready.measured)
        acts_alike = (world.acting, world.lowering) == (ready.acting, ready.lowering)
        return is_alike and acts_alike and world.selector in ("", ready.selector)


def _ready(title: str, lesson: str, arrows: str, hidden: str, rows: int = 20_000) -> Ready:
    return Ready(title, lesson, World(parse_arrows(arrows), (hidden,), rows=rows))


READY = (
    _ready(
        "A hidden cause that can be seen",
        "The paper's Figure 1. Each end has a cause of its own, so the hidden one leaves a mark. "
        "Lower the strength or the rows until it is lost.",
        "C -> A <- L -> B <- D",
        "L",
    ),
    _ready(
        "One end has no other cause",
        "Ice cream sales have no measured cause, so the heat behind them passes for an arrow. Add "
        "the arrow “Price -> Ice cream” and look again.",
        "Ice cream <- Heat -> Sunburn <- Fair skin",
        "Heat",
    ),
    _ready(
        "A hidden cause beside a real arrow",
        "The drug does act on recovery, and frailty drives both. No number of rows shows frailty: "
        "a false arrow from the clinic appears in its place.",
        "Clinic -> Drug -> Recovery <- Rest; Drug <- Frailty -> Recovery",
        "Frailty",
    ),
    _ready(
        "A hidden step in a chain",
        "Tar lies between smoking and cough, so it is no confounder. The right answer is an arrow "
        "from smoking to cough, and no ↔.",
        "Stress -> Smoking -> Tar -> Cough <- Cold",
        "Tar",
    ),
    _ready(
        "One cause of many columns",
        "Six answers on a questionnaire, with one state of mind behind them all. No pair has a "
        "witness, but together they give it away.",
        "Worry <- Anxiety -> Restless; Tense <- Anxiety -> Irritable; "
        "Poor sleep <- Anxiety -> Tired; Night work -> Poor sleep",
        "Anxiety",
        rows=2_000,
    ),
    Ready(
        "Simpson's paradox",
        "Each unit is a hospital, and each row a week. Hospitals with sicker patients have more "
        "nurses and more deaths, yet in any one hospital more nurses mean fewer deaths. Set the "
        "rows from each unit to 1, and the sickness can no longer be seen.",
        World(
            parse_arrows("Nurses <- Sickness -> Deaths; Nurses -> Deaths"),
            ("Sickness",),
            strength=100,
            rows=2_000,
            measured=True,
            per_unit=50,
            lowering=(("Nurses", "Deaths"),),
        ),
    ),
    Ready(
        "Berkson's hospital",
        "Diabetes and gallstones have nothing to do with each other, but either can get you "
        "admitted. Among those admitted, whoever lacks one is likelier to have the other. Keep all "
        "the rows and then only the admitted, and see what stating the selection changes.",
        World(parse_arrows("Diabetes -> Admitted <- Gallstones"), others=100, selector="Admitted"),
    ),
    Ready(
        "Selection that looks like a hidden cause",
        "Four unrelated diagnoses each make admission likelier. Among those admitted, each goes "
        "against all the others, which can pass for a hidden cause, such as kinds of patient. Draw "
        "a few tables, with all the rows and with only the admitted.",
        World(
            parse_arrows("Asthma -> Admitted <- Diabetes; Fracture -> Admitted <- Gallstones"),
            others=100,
            rows=2_000,
            selector="Admitted",
        ),
    ),
    _ready(
        "A chest clinic",
        "Loosely after the network of Lauritzen and Spiegelhalter (1988), with made-up strengths. "
        "Hide each variable in turn: which ones are missed?",
        "Travel -> Tuberculosis -> Lung damage -> X-ray; Asbestos -> Cancer -> Lung damage; "
        "Cancer <- Smoking -> Bronchitis <- Smog; Lung damage -> Breathless <- Bronchitis",
        "Smoking",
    ),
)
