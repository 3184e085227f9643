"""What a latent must show, beside a better score, to be reported as a cause of many columns."""

from itertools import combinations

import numpy as np

from causal_core.independence.coding import excess, is_only_skipping
from causal_core.independence.g2 import G2Test
from causal_core.latent.groups.latents import explained_entropy
from causal_core.latent.groups.linear import BEYOND_BINNING
from causal_core.latent.groups.seeds import FEWEST_COLUMNS
from causal_core.latent.groups.structural_em import Contest
from causal_core.scores.association import dependence
from causal_core.scores.local import NO_NODES, Nodes
from causal_core.scores.tables.counts import Counts

_FIRM_GAIN = 3  # in penalties
_FEWEST_ARROWS_SAVED = 4  # with fewer, it may be a cause of two or three with others padded on
# The share of the group's dependence that one measured column removes. From the first, binning that
# column could have left the rest, and from the second it is simply the cause.
_NEARLY_MEASURED, _MEASURED = 0.9, 0.97
_CLOSELY_TOLD, _FAR_BEHIND = 0.35, 0.55
_PAIRS_WEIGHED = 60


def is_group(counts: Counts, contest: Contest, needed: float) -> bool:
    """`needed` is the lowest gain that will do, in penalties."""
    members = contest.latent.members
    # Classes can win by interactions that no arrows give. A trait wins only by saving arrows.
    is_firm = not contest.latent.is_trait and contest.gain > _FIRM_GAIN * counts.penalty
    return (
        len(members) >= FEWEST_COLUMNS
        and contest.gain > needed * counts.penalty
        and contest.arrows_saved >= max(_FEWEST_ARROWS_SAVED - is_firm, len(members) / 2 + 1)
        and (is_firm or not contest.is_saturated)
        and not is_measured(counts, members)
        and not _is_left_by_binning(counts, contest)
        and not is_only_skipping(counts.dataset, counts.names(members))
    )


def is_measured(counts: Counts, members: Nodes, share: float = _MEASURED) -> bool:
    return max(dependence_removed(counts, members).values()) >= share


def _is_left_by_binning(counts: Counts, contest: Contest) -> bool:
    """Is the latent faint, and hardly more than one or two columns measured finely?"""
    latent = contest.latent
    if contest.gain > BEYOND_BINNING * counts.cases:
        return False
    first, _, third, *_ = sorted(explained_entropy(counts, latent).values(), reverse=True)
    is_lopsided = latent.is_trait and first > _CLOSELY_TOLD and third < _FAR_BEHIND * first
    return is_lopsided or is_measured(counts, latent.members, _NEARLY_MEASURED)


def dependence_removed(counts: Counts, members: Nodes) -> dict[int, float]:
    """The share of the dependence among the others that each near column removes, largest first."""
    nodes, test = sorted(members), G2Test(counts)

    def among(others: list[int], given: Nodes) -> float:
        pairs = sorted(combinations(others, 2), key=lambda pair: -association[pair[0]][pair[1]])
        strongest = map(counts.names, pairs[:_PAIRS_WEIGHED])
        return sum(excess(test(a, b, counts.names(given))) for a, b in strongest)

    g2, dof = dependence(counts, [(node, NO_NODES) for node in nodes])
    association = dict(zip(nodes, g2 - dof, strict=True))
    nearest = np.argsort((dof - g2).sum(axis=0), kind="stable")[: len(nodes) + 5].tolist()
    removed = {}
    for column in nearest:
        others = [node for node in nodes if node != column]
        whole = among(others, NO_NODES)
        removed[column] = (
            1 - among(others, frozenset([column])) / whole if whole > 2 * counts.penalty else 0.0
        )
    return dict(sorted(removed.items(), key=lambda item: -item[1]))
