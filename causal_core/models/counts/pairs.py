"""A hidden cause of two columns of categories: a latent of a few states, fitted by EM."""

from collections.abc import Collection, Sequence

import numpy as np

from causal_core.models.counts.counts import Counts, available_cases
from causal_core.models.counts.em import (
    Family,
    FamilyScores,
    Form,
    effective_parameters,
    fit_from_random,
    forms_of,
    lay_out,
    listed_parameters,
)
from causal_core.models.counts.ordinal import FEW_LEVELS, could_be_ordinal, fit_with_latent
from causal_core.records.dataset import Dataset
from causal_core.records.graph import Edge
from causal_core.runtime.progress import Progress
from causal_core.scores.pair import Pair, PairScore

HIDDEN_STATES = (2, 3, 4)

_STARTS = 3
_FAR_BETTER = 10  # in penalties


class TablePairScore(PairScore):
    """The BIC of a pair's two families under Σ_l P(l) P(a | Pa(A), l) P(b | Pa(B), l)."""

    def __init__(self, counts: Counts) -> None:
        quick = FamilyScores(counts, quick=True)
        super().__init__(counts, FamilyScores(counts), quick, needed_gain=1)
        self.counts = counts
        self._known: dict[tuple[Pair, int], tuple[float, float]] = {}  # a score and its goal
        self._bounds: dict[Pair, float] = {}

    def parameters(self, pair: Pair, states: int) -> int:
        """The rank of the Jacobian of the latent class model, with full contingency tables."""
        counts, (a, of_a, b, of_b) = self.counts, pair
        free = (counts.free(a, of_a - of_b), counts.free(b, of_b - of_a))
        states = min(states, min(free) + 1)  # past this the formula shrinks and fakes a gain
        return counts.size(of_a & of_b) * (states * sum(free) - (states - 1) ** 2)

    def ceiling(self, pair: Pair) -> float:
        """An upper bound on the fit: that of an arrow with all the parents, in either direction."""
        nlogn, (a, of_a, b, of_b) = self.counts.nlogn, pair
        both = of_a | of_b
        return nlogn(both | {a, b}) + min(
            nlogn(of_a | {a}) - nlogn(of_a) - nlogn(both | {a}),
            nlogn(of_b | {b}) - nlogn(of_b) - nlogn(both | {b}),
        )

    def bound(self, pair: Pair) -> float:
        """`ceiling`, less the penalty of a latent of two states."""
        if (known := self._bounds.get(pair)) is None:
            known = self._bounds[pair] = self.ceiling(pair) - self._table_penalty(pair, 2)
        return known

    def _table_penalty(self, pair: Pair, states: int) -> float:
        if not self.counts.effects.excess:
            return self.counts.penalty * self.parameters(pair, states)
        tables = [Family(pair.a, pair.of_a), Family(pair.b, pair.of_b)]
        return self._penalty(tables, self.parameters(pair, states))

    def _penalty(self, families: Sequence[Family], parameters: int) -> float:
        """Under a design, the latent's parameters have the design effect of the two ends' link."""
        counts = self.counts
        if not counts.effects.excess:
            return counts.penalty * parameters
        added = parameters - sum(listed_parameters(counts, family) for family in families)
        measured = sum(effective_parameters(counts, family) for family in families)
        return counts.penalty * (
            measured + added * counts.effects.inflation(*(f.child for f in families))
        )

    def hidden(self, pair: Pair, *, quick: bool = False, goal: float = -np.inf) -> float:
        """The BIC with full contingency tables, by EM from one start or from several."""
        starts = 1 if quick else _STARTS
        score, earlier_goal = self._known.get((pair, starts), (-np.inf, np.inf))
        if max(score, goal) < earlier_goal:
            score = self._fit(pair, (Form.TABLE, Form.TABLE), starts, goal)
            self._known[pair, starts] = (score, goal)
        return score

    def best_hidden(self, pair: Pair) -> float:
        """Each end in turn tries its smaller forms, until one fits far worse."""
        options = [forms_of(self.counts, parents) for parents in (pair.of_a, pair.of_b)]
        forms, best = [of_end[0] for of_end in options], self.hidden(pair)
        for end, of_end in enumerate(options):
            for form in of_end[1:]:
                tried = (form, forms[1]) if end == 0 else (forms[0], form)
                goal = best - _FAR_BETTER * self.counts.penalty
                if (score := self._fit(pair, tried, _STARTS, goal)) < goal:
                    break
                if score > best:
                    forms, best = list(tried), score
        # Two logits are charged less together than either is beside a table.
        if all(self.counts.level_counts[end] == 2 for end in (pair.a, pair.b)):
            best = max(best, self._fit(pair, (Form.LOGIT, Form.LOGIT), _STARTS, best))
        return max(best, self._as_ordinal(pair))

    def _as_ordinal(self, pair: Pair) -> float:
        """The BIC of two ordinal logits that share a latent of two states.

        They too show little more of it than the product of its effects, so it is one parameter.
        """
        counts, ends = self.counts, [(pair.a, pair.of_a), (pair.b, pair.of_b)]
        families = [Family(child, parents, Form.ORDINAL) for child, parents in ends]
        has_rating = any(counts.level_counts[child] > 2 for child, _ in ends)
        if not (has_rating and all(could_be_ordinal(counts, *end) for end in ends)):
            return -np.inf
        parameters = sum(listed_parameters(counts, family) for family in families) + 1
        return fit_with_latent(counts, ends) - self._penalty(families, parameters)

    def has_interactions(self, pair: Pair) -> bool:
        """Whether two logits fit far worse than two contingency tables."""
        goal = self.hidden(pair) - _FAR_BETTER * self.counts.penalty
        return self._fit(pair, (Form.LOGIT, Form.LOGIT), _STARTS, goal) < goal

    def _fit(self, pair: Pair, forms: tuple[Form, Form], starts: int, goal: float) -> float:
        counts, ceiling, best = self.counts, self.ceiling(pair), -np.inf
        families = [Family(pair.a, pair.of_a, forms[0]), Family(pair.b, pair.of_b, forms[1])]
        layout = None
        for states in HIDDEN_STATES:
            listed = states - 1 + sum(listed_parameters(counts, f, states) for f in families)
            if states == 2 and all(_is_one_logit(counts, family) for family in families):
                # Two binary logits show little more of the latent than the product of its two
                # effects, so neither its prior nor the split of that product is paid for.
                listed -= 2
            penalty = min(self._penalty(families, listed), self._table_penalty(pair, states))
            to_beat = max(best, goal) + penalty
            if ceiling <= to_beat:
                break
            layout = layout or lay_out(counts, families)
            fit = -np.inf
            for seed in range(starts):
                fit = max(fit, fit_from_random(counts, layout, states, seed, max(fit, to_beat)).fit)
                if fit > ceiling - 0.5:
                    break
            if fit - penalty < best:
                break
            best = fit - penalty
        return best


def logit_readings(
    dataset: Dataset, progress: Progress, ends: Edge, parents: Sequence[Collection[str]]
) -> dict[str, float] | None:
    """Score the readings of a pair with logits, on the cases that have the pair and its parents.

    Parameters
    ----------
    dataset, progress
        The data, and a way to cancel.
    ends, parents
        The two columns, and the parents of each.

    Returns
    -------
    dict[str, float] | None
        As `PairScore.readings`. None unless all these columns have few levels, since those are what
        least squares fits poorly.
    """
    columns = [dataset.column(name) for name in sorted({*ends, *parents[0], *parents[1]})]
    if any(column.kind == "measurement" or len(column.answers) > FEW_LEVELS for column in columns):
        return None
    scores = TablePairScore(Counts(available_cases(dataset, columns), progress=progress))
    return scores.readings(ends[0], parents[0], ends[1], parents[1])


def _is_one_logit(counts: Counts, family: Family) -> bool:
    return counts.level_counts[family.child] == 2 and family.form is not Form.TABLE
