"""The search for a mixture of populations, in which a guessed class is a parent like any other.

With the class and without, effects may curve and errors may have one Gaussian component or two. So
skew, a ceiling or one bimodal column is no evidence: only the same split in several columns is. The
score is the classification likelihood, which pays for stating each row's class, and so the gain is
a lower bound. Categories and ratings are exogenous on both sides, and lower that cost where they
predict the class.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import numpy as np
from numpy.typing import NDArray
from scipy.special import entr, logsumexp

from causal_core.latent.groups.kernels import FEWEST_CHILDREN
from causal_core.latent.groups.rows import discriminate, indicators
from causal_core.latent.groups.sem import (
    EXOGENOUS,
    Moments,
    Sem,
    as_sinks,
    improve,
    no_arrows,
    with_trait,
)
from causal_core.latent.populations.mixtures import agreement, guesses, is_usable
from causal_core.latent.populations.sample import ValueSample, standardize
from causal_core.models.additive.score import AdditiveScore
from causal_core.records.dataset import Floats, Integers
from causal_core.runtime.threads import map_threads

# In penalties. The bound is strict, so classes that lose a little by it are still possible.
SUPPORTED, _POSSIBLE = 2.0, -2.5
# So are classes that win by the full likelihood, if few cases are in doubt: it then gives back no
# more than this of their cost. Classes that blur into one another can fit any shape of cloud.
_CRISP = 1 / 16
_HOPELESS = 10
_EACH_CLASS = 2  # what a further class must gain: the fewest that will do are the easiest to name
_REFITTED, _FINALISTS, _EM_ROUNDS = 6, 3, 3
_MOVES, _MOST_MOVES = 20, 300  # of annealing: for each column, and in all
_MOST_PRODUCTS = 3
_SMALLEST_LEVEL = 30  # cases; smaller levels are taken together
_PREDICTED = (
    0.2  # the share of its entropy that other columns leave of a class that they simply predict
)


@dataclass(frozen=True, eq=False)
class Split:
    """The sampled rows in classes, and the best SEM in which the class is a parent.

    Attributes
    ----------
    classes
        Of each sampled row.
    moments, fit
        The data, whose last terms are the classes, and the SEM.
    predictors
        The categorical columns that predict the class.
    class_cost
        The BIC that it costs to state each row's class, given those.
    entropy_gain
        The mixture likelihood less the classification likelihood.
    """

    classes: Integers
    moments: Moments
    fit: Sem
    predictors: tuple[int, ...]
    class_cost: float
    entropy_gain: float

    @property
    def count(self) -> int:
        """The number of classes."""
        return int(self.classes.max()) + 1

    @property
    def score(self) -> float:
        """The BIC of the columns and the classes together."""
        return self.fit.score - self.class_cost

    @property
    def terms(self) -> int:
        """The number of the SEM's slopes."""
        return int(np.count_nonzero(self.fit.slopes))

    @property
    def children(self) -> list[int]:
        """The measurements that depend on the class."""
        return np.flatnonzero(self.fit.slopes[:, -self.count :].any(axis=1)).tolist()


@dataclass(frozen=True, eq=False)
class MixtureContest:
    """The best split against its rivals. Leads are in penalties.

    Attributes
    ----------
    split
        The classes.
    lead
        The least of the leads over arrows, over a class of one column, and over interactions.
    over_trait
        The lead over a trait with the same children.
    is_possible
        Whether it does well enough to be reported.
    """

    split: Split
    lead: float
    over_trait: float
    is_possible: bool


@dataclass(frozen=True, eq=False)
class PopulationSearch:
    """The search on one sample.

    Attributes
    ----------
    scorer
        It holds the data.
    measured
        The measurements. Within `Moments`, each is known by its place here.
    others
        The categories and ratings.
    sample
        The rows, on one choice of scales.
    """

    scorer: AdditiveScore
    measured: list[int]
    others: list[int]
    sample: ValueSample

    @cached_property
    def penalty(self) -> float:
        """What one parameter costs."""
        return math.log(max(self.sample.cases, 3)) / 2

    @cached_property
    def moments(self) -> Moments:
        """The sample without any classes."""
        return self._moments(self.sample.values, self.sample.owner)

    def find(self, order: Sequence[int]) -> MixtureContest | None:
        """Guess classes, refine the best guesses, and set the winner against its rivals.

        Parameters
        ----------
        order
            The measurements' causal order in the learnt DAG.

        Returns
        -------
        MixtureContest | None
            The best split in several columns, however poorly it does. None if there is none.
        """
        sample, threads = self.sample, self.scorer.threads
        arrows = self._annealed(self.moments, no_arrows(self.moments, order))
        guessed = list(guesses(sample.values[: len(self.measured)], sample.shares))
        splits = map_threads(lambda classes: self._split(classes, arrows), guessed, threads)
        splits = map_threads(self._refitted, self._promising(splits, arrows)[:_REFITTED], threads)
        finalists = self._promising(splits, arrows)[:_FINALISTS]
        contested = map_threads(self._contested, finalists, threads)
        arrows = max([arrows, *(rival for _, rival in contested)], key=lambda fit: fit.score)
        splits = [split for split, _ in contested if self._is_shared(split)]
        if not splits:
            return None
        best = max(splits, key=lambda split: self._merit(split, arrows))
        lead = (best.score - arrows.score) / self.penalty
        over_trait = lead - self._lead_of_trait(best, arrows)
        least = min(
            _POSSIBLE,
            -best.entropy_gain / self.penalty * (best.entropy_gain < _CRISP * best.class_cost),
        )
        if lead > least:
            lead = min(lead, (best.fit.score - self._of_one_child(best, arrows)) / self.penalty)
        if lead > least and (pairs := self._interacting(arrows)):
            lead = min(lead, self._lead_beside_products(best, arrows, pairs))
        if lead > least and best.predictors:
            lead = min(lead, self._lead_within(best, arrows))
        return MixtureContest(best, lead, over_trait, lead > least)

    def refit(self, split: Split) -> Split | None:
        """Refit classes that were found on other scales. None unless several columns share them."""
        rescaled = self._split(split.classes, split.fit)
        rescaled = replace(rescaled, fit=self._annealed(rescaled.moments, rescaled.fit))
        return rescaled if self._is_shared(rescaled) else None

    def posterior(self, split: Split) -> Floats:
        """The posterior of the classes in every row of the table, as classes × rows."""
        sample = self.sample
        sampled = sample.all_rows[:, sample.rows]
        sampled = np.where(sample.known[:, sample.rows], sampled, sample.values[: len(sampled)])
        classes = indicators(split.classes)
        return discriminate(sample.all_rows, sample.known, sampled, classes, sample.shares)

    def _merit(self, split: Split, arrows: Sem) -> tuple[bool, float]:
        lead = (split.score - arrows.score) / self.penalty
        return lead >= SUPPORTED, lead - _EACH_CLASS * split.count * (lead >= SUPPORTED)

    def _promising(self, splits: list[Split], arrows: Sem) -> list[Split]:
        """The best first. One is always kept, as a rough score can be far out in a wide table."""
        shared = [split for split in splits if self._is_shared(split)]
        hope = {s: s.score + s.entropy_gain / 2 - s.count * self.penalty for s in shared}
        shared.sort(key=lambda split: -round(hope[split], 6))
        least = arrows.score - (_HOPELESS + len(self.measured)) * self.penalty
        return shared[:1] + [split for split in shared[1:] if hope[split] > least]

    def _is_shared(self, split: Split) -> bool:
        """Whether several columns depend on the class, and other columns do not already give it."""
        entropy = self.sample.cases * entr(np.bincount(split.classes, self.sample.shares)).sum()
        return len(split.children) >= FEWEST_CHILDREN and bool(
            split.class_cost > _PREDICTED * entropy
        )

    def _split(self, classes: Integers, start: Sem) -> Split:
        sample, dummies = self.sample, standardize(indicators(classes), self.sample.shares)
        owner = np.concatenate([sample.owner, np.full(len(dummies), EXOGENOUS)])
        moments = self._moments(np.vstack([sample.values, dummies]), owner)
        # From no parents at all, so that the class is not kept out by the arrows that imitate it.
        fit = improve(moments, replace(no_arrows(moments, []), positions=start.positions))
        predictors, strata, class_cost = self._prior(classes)
        logs = self._likelihoods(classes, fit, strata)
        entropy_gain = (
            logsumexp(logs, axis=0) - logs[classes, np.arange(len(classes))]
        ) @ sample.shares
        return Split(
            classes, moments, fit, predictors, class_cost, float(entropy_gain * sample.cases)
        )

    def _refitted(self, split: Split) -> Split:
        """The mixture had one shape for all columns. EM under the SEM itself may do better."""
        best = split
        for _ in range(_EM_ROUNDS):
            strata = self._prior(split.classes)[1]
            classes = self._likelihoods(split.classes, split.fit, strata).argmax(axis=0)
            if not is_usable(classes, self.sample.shares) or agreement(classes, split.classes) == 1:
                break
            split = self._split(classes, split.fit)
            best = max(best, split, key=lambda one: one.score)
        return best

    def _contested(self, split: Split) -> tuple[Split, Sem]:
        """Anneal the split's SEM, and then the null model.

        Non-Gaussian errors identify the causal order, so the null model starts from the split's.
        """
        fit = self._annealed(split.moments, split.fit)
        rival = self._annealed(self.moments, fit.on_terms(len(self.moments.gram)))
        return replace(split, fit=fit), rival

    def _of_one_child(self, split: Split, arrows: Sem) -> float:
        """The best score if the class only shapes one column, which then drives the others."""
        tried = []
        for child in split.children:
            penalties = split.moments.penalties.copy()
            penalties[np.arange(len(penalties)) != child, -split.count :] = np.inf
            moments = replace(split.moments, penalties=penalties)
            starts = (split.fit, arrows.on_terms(len(moments.gram)))
            tried += [(moments, improve(moments, start)) for start in starts]
        return self._annealed(*max(tried, key=lambda one: one[1].score)).score

    def _interacting(self, arrows: Sem) -> list[tuple[int, int]]:
        """The pairs of measurements whose products best predict the null model's residuals."""
        sample, pairs = self.sample, list(combinations(np.argsort(arrows.positions).tolist(), 2))
        left = standardize(arrows.residuals @ sample.values, sample.shares)
        gains = sample.cases / 2 * (self._products(pairs) * sample.shares @ left.T) ** 2
        np.put_along_axis(gains, np.array(pairs), 0, axis=1)
        net_gains = (gains - self.penalty).clip(0).sum(axis=1).round(6)
        best = np.argsort(-net_gains, kind="stable")[:_MOST_PRODUCTS]
        return [pairs[place] for place in best if net_gains[place] > self.penalty]

    def _lead_beside_products(
        self, split: Split, arrows: Sem, pairs: list[tuple[int, int]]
    ) -> float:
        """Two measured causes that multiply also sort the cases, so both sides get their product.

        It is a term of the later of the two, and a required arrow keeps the other before that.
        """
        sample, (earlier, later), scores = self.sample, np.transpose(pairs), []
        first = as_sinks(arrows, set(range(len(arrows.positions))) - {*earlier, *later})
        values = np.vstack([sample.values, self._products(pairs)])
        for given in (standardize(indicators(split.classes), sample.shares), values[:0]):
            owner = np.concatenate([sample.owner, later, np.full(len(given), EXOGENOUS)])
            moments = self._moments(np.vstack([values, given]), owner)
            moments.required[later, earlier] = True
            starts = (
                replace(no_arrows(moments, []), positions=f.positions) for f in (arrows, first)
            )
            scores.append(max(self._annealed(moments, start).score for start in starts))
        return (max(scores[0], split.fit.score) - split.class_cost - scores[1]) / self.penalty

    def _products(self, pairs: list[tuple[int, int]]) -> Floats:
        return standardize(self.sample.values[np.array(pairs)].prod(axis=1), self.sample.shares)

    def _lead_within(self, split: Split, arrows: Sem) -> float:
        """The lead summed over the levels of the class's best predictor, each analysed apart.

        Spreads and slopes that differ between those levels would pass for further classes.
        """
        dataset = self.scorer.dataset
        levels = dataset.codes[split.predictors[0]][dataset.source.distinct[self.sample.rows]]
        is_small = np.bincount(levels, self.sample.shares) * self.sample.cases < _SMALLEST_LEVEL
        strata = np.where(is_small[levels], -1, levels.astype(int))
        leads = [
            self._lead_among(strata == stratum, split, arrows) for stratum in np.unique(strata)
        ]
        return sum(lead for lead in leads if lead > 0) or max(leads)

    def _lead_among(self, chosen: NDArray[np.bool_], split: Split, arrows: Sem) -> float:
        part = replace(self, sample=self.sample.part(chosen))
        classes = np.unique(split.classes[chosen], return_inverse=True)[1]
        if not classes.any():
            return -np.inf
        refitted, rival = part._contested(part._split(classes, split.fit))
        return (
            refitted.score - max(rival.score, improve(part.moments, arrows).score)
        ) / part.penalty

    def _lead_of_trait(self, split: Split, arrows: Sem) -> float:
        """The lead over arrows of a trait with the same children. Its errors must be normal."""
        plain = replace(self.moments, values=np.empty((0, 0)), shares=np.empty(0))
        starts = (with_trait(plain, arrows, split.children), arrows)
        trait, rival = (improve(plain, start).score for start in starts)
        return (trait - rival) / self.penalty

    def _likelihoods(self, classes: Integers, fit: Sem, strata: Integers) -> Floats:
        """Classes × rows: the log-likelihood, but for a constant, were the row of that class."""
        sample, terms, dummies = self.sample, len(self.sample.values), indicators(classes)
        residuals = fit.residuals[:, :terms] @ sample.values
        means = dummies * sample.shares @ residuals.T / (dummies @ sample.shares)[:, None]
        slopes = means * fit.slopes[:, terms:].any(axis=1) / fit.noise
        table = self._crosstab(classes, strata) + 0.5 / sample.cases
        prior = np.log(table / table.sum(axis=0))[:, strata]
        return np.asarray(slopes @ residuals - (slopes * means).sum(axis=1)[:, None] / 2 + prior)

    def _prior(self, classes: Integers) -> tuple[tuple[int, ...], Integers, float]:
        """The categorical columns that best predict the class, their strata, and its cost."""
        dataset, sample = self.scorer.dataset, self.sample
        patterns = dataset.source.distinct[sample.rows]

        def class_cost(strata: Integers) -> float:
            table = self._crosstab(classes, strata)
            entropy = entr(table).sum() - entr(table.sum(axis=0)).sum()
            parameters = (len(table) - 1) * table.shape[1]
            return round(float(sample.cases * entropy + self.penalty * parameters), 6)

        def finer(strata: Integers, node: int) -> Integers:
            cells = strata * len(dataset.columns[node].levels) + dataset.codes[node][patterns]
            return np.unique(cells, return_inverse=True)[1]

        predictors: tuple[int, ...] = ()
        strata = np.zeros(len(classes), np.int64)
        while True:
            costs = {node: class_cost(finer(strata, node)) for node in self.others}
            best = min(costs, key=costs.__getitem__, default=None)
            if best is None or costs[best] >= class_cost(strata):
                return predictors, strata, class_cost(strata)
            predictors, strata = (*predictors, best), finer(strata, best)

    def _crosstab(self, classes: Integers, strata: Integers) -> Floats:
        return np.array(
            [np.bincount(strata, weights) for weights in indicators(classes) * self.sample.shares]
        )

    def _moments(self, values: Floats, owner: Integers) -> Moments:
        """Knowledge forbids no arrow here, or classes would also win where the cause is a trait."""
        sample, width = self.sample, len(self.measured)
        gram = values * sample.shares @ values.T + 1e-6 * np.eye(len(values))
        penalties, required = (
            np.full((width, len(gram)), self.penalty),
            np.zeros((width, width), bool),
        )
        hidden, progress = penalties[:, 0], self.scorer.progress
        return Moments(
            gram, owner, penalties, required, hidden, sample.cases, progress, values, sample.shares
        )

    def _annealed(self, moments: Moments, fit: Sem) -> Sem:
        return improve(moments, fit, None, min(_MOVES * moments.width, _MOST_MOVES))
