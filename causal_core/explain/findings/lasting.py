"""The evidence for a hidden cause of two series that lasts."""

import math

from causal_core.records.evidence import Confounder
from causal_core.records.phrases import counted, names
from causal_core.records.result import Result


def lasting_points(result: Result, confounder: Confounder) -> list[str]:
    """Say why a pair with a `persistence` points to a hidden cause.

    Parameters
    ----------
    result, confounder
        The result, and one of its pairs.

    Returns
    -------
    list[str]
        Sentences, in the order in which they are to be read.
    """
    assert confounder.persistence is not None and confounder.gain is not None
    half_life = math.log(0.5) / math.log(min(max(confounder.persistence, 0.01), 0.99))
    span = counted(max(round(half_life), 1), result.dataset.sampling.step or "step")
    return [
        f"Once their own past and their other causes are allowed for, {names(confounder.between)} "
        "still rise and fall in step, and each foretells the other about equally well. If one "
        "caused the other, it would lead.",
        f"One unmeasured cause of both, which fades by half in about {span}, fits better than the "
        f"best arrows in either direction, at once or at a delay, by {confounder.gain:,.1f} BIC "
        "points.",
        "This rests on fit alone. A cause that lasts is in the past values too, so they cannot "
        "serve as witnesses. Two noisy readings of one quantity look the same.",
    ]
