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

import numpy as np
from scipy.special import entr, logsumexp

from causal_core.latent.groups.sem import (
    BRISK,
    EXOGENOUS,
    Moments,
    Sem,
    annealed,
    highest,
    improve,
    no_arrows,
    with_trait,
)
from causal_core.latent.look_alikes.tables import LookAlikes
from causal_core.latent.populations.mixtures import agreement, guesses, is_usable
from causal_core.latent.populations.sample import ValueSample, standardize
from causal_core.latent.rows import FINALISTS, discriminate, indicators
from causal_core.models.additive.gram import products
from causal_core.models.additive.score import AdditiveScore
from causal_core.records.dataset import Floats, Integers
from causal_core.records.group import FEWEST_COLUMNS
from causal_core.runtime.threads import map_threads
from causal_core.stats.least_squares import blocks

# In penalties. Classes are supported from this lead, and a further class must gain as much.
MARGIN = 2.5
_APART = 1 / 28  # as `Split.blur`. Classes that run into one another can fit any shape of cloud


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
    def blur(self) -> float:
        """The share of the classes' cost that the full likelihood gives back for doubtful cases."""
        return self.entropy_gain / self.class_cost

    @property
    def stands_apart(self) -> bool:
        """Whether nearly every case is plainly of one class."""
        return self.blur < _APART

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
        Over the best arrows.
    arrows
        That SEM.
    """

    split: Split
    lead: float
    arrows: Sem

    @property
    def is_near(self) -> bool:
        """Whether it loses no more than a slope for each child. The score is only a bound."""
        return self.lead > -len(self.split.children)

    @property
    def merit(self) -> tuple[int, float]:
        """A sort key: clear winners by their lead for each class, then near ones by sharpness."""
        if self.lead >= MARGIN:
            return 2, self.lead - MARGIN * self.split.count
        return (1, -self.split.blur) if self.is_near else (0, self.lead)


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
        return self._moments(self.sample.values, self.sample.owner, self._gram)

    @cached_property
    def _gram(self) -> Floats:
        return products(self.sample.values, self.sample.shares)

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
        splits = map_threads(self._refitted, self._promising(splits)[: 2 * FINALISTS], threads)
        contested = map_threads(self._contested, self._promising(splits)[:FINALISTS], threads)
        arrows = highest([arrows, *(rival for _, rival in contested)])
        splits = [split for split, _ in contested if len(split.children) >= FEWEST_COLUMNS]
        if not splits:
            return None
        contests = (
            MixtureContest(s, (s.score - arrows.score) / self.penalty, arrows) for s in splits
        )
        return max(contests, key=lambda contest: contest.merit)

    def gain_on_look_alike(self, split: Split, look_alikes: LookAlikes, number: int) -> float:
        """Sort a look-alike's rows as the real ones were, refit the classes, and score them."""
        real = self.sample
        drawn = real.drawn(look_alikes.draw(number, max(len(real.shares), round(real.cases))))
        known, dummies = np.ones(drawn.plain.shape, bool), indicators(split.classes)
        likeliest = discriminate(drawn.plain, known, real.plain, dummies, real.shares).argmax(0)
        classes = np.unique(likeliest, return_inverse=True)[1]
        if not classes.any():
            return 0.0
        search, turns = replace(self, sample=drawn), list(look_alikes.parents)
        order = np.argsort([turns.index(v) if v in turns else -1 for v in self.measured])
        arrows = search._annealed(search.moments, no_arrows(search.moments, order.tolist()))
        refitted, rival = search._contested(search._refitted(search._split(classes, split.fit)))
        return refitted.score - max(arrows.score, rival.score)

    def refit(self, split: Split) -> Split | None:
        """Refit classes that were found on other scales. None unless several columns share them."""
        rescaled = self._split(split.classes, split.fit)
        rescaled = replace(rescaled, fit=self._annealed(rescaled.moments, rescaled.fit))
        return rescaled if len(rescaled.children) >= FEWEST_COLUMNS else None

    def posterior(self, split: Split) -> Floats:
        """The posterior of the classes in every row of the table, as classes × rows."""
        sample = self.sample
        rows = sample.rows[0]
        sampled = np.where(sample.known[:, rows], sample.on_rows(rows), sample.plain)
        classes = indicators(split.classes)
        learnt = (sampled, classes, sample.shares)
        parts = blocks(sample.known.shape[1])
        return np.hstack(
            [discriminate(sample.on_rows(p), sample.known[:, p], *learnt) for p in parts]
        )

    def _promising(self, splits: list[Split]) -> list[Split]:
        """Those on which several columns depend, the best first."""
        shared = (split for split in splits if len(split.children) >= FEWEST_COLUMNS)
        hope = {s: s.score + s.entropy_gain / 2 - s.count * self.penalty for s in shared}
        return sorted(hope, key=lambda split: -round(hope[split], 6))

    def _split(self, classes: Integers, start: Sem) -> Split:
        sample, dummies = self.sample, standardize(indicators(classes), self.sample.shares)
        owner = np.concatenate([sample.owner, np.full(len(dummies), EXOGENOUS)])
        values = np.vstack([sample.values, dummies])
        across = dummies * sample.shares @ values.T
        gram = np.block([[self._gram, across[:, : len(self._gram)].T], [across]])
        moments = self._moments(values, owner, gram)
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
        for _ in range(FINALISTS):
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

    def lead_over_trait(self, contest: MixtureContest) -> float:
        """The classes' lead, less that of a trait with normal errors and the same children."""
        split, arrows = contest.split, contest.arrows
        plain = replace(self.moments, values=np.empty((0, 0)), shares=np.empty(0))
        starts = (with_trait(plain, arrows, split.children), arrows)
        trait, rival = (improve(plain, start).score for start in starts)
        return contest.lead - (trait - rival) / self.penalty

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

        def class_cost(strata: Integers) -> float:
            table = self._crosstab(classes, strata)
            entropy = entr(table).sum() - entr(table.sum(axis=0)).sum()
            parameters = (len(table) - 1) * table.shape[1]
            return round(float(sample.cases * entropy + self.penalty * parameters), 6)

        def finer(strata: Integers, node: int) -> Integers:
            codes = dataset.codes[node][dataset.source.distinct[sample.rows_of(node)]]
            cells = strata * len(dataset.columns[node].levels) + codes
            return np.asarray((np.bincount(cells) > 0).cumsum()[cells] - 1)

        predictors: tuple[int, ...] = ()
        strata = np.zeros(len(classes), np.int64)
        while True:
            costs = {node: class_cost(finer(strata, node)) for node in self.others}
            best = min(costs, key=costs.__getitem__, default=None)
            if best is None or costs[best] >= class_cost(strata):
                return predictors, strata, class_cost(strata)
            predictors, strata = (*predictors, best), finer(strata, best)

    def _crosstab(self, classes: Integers, strata: Integers) -> Floats:
        shape = (int(classes.max()) + 1, int(strata.max()) + 1)
        cells = np.bincount(classes * shape[1] + strata, self.sample.shares, math.prod(shape))
        return np.asarray(cells.reshape(shape), float)

    def _moments(self, values: Floats, owner: Integers, gram: Floats) -> Moments:
        """Knowledge forbids no arrow here, or classes would also win where the cause is a trait."""
        sample, width = self.sample, len(self.measured)
        gram = gram.round(10) + 1e-6 * np.eye(len(values))
        penalties, required = (
            np.full((width, len(gram)), self.penalty),
            np.zeros((width, width), bool),
        )
        hidden, progress = penalties[:, 0], self.scorer.progress
        return Moments(
            gram, owner, penalties, required, hidden, sample.cases, progress, values, sample.shares
        )

    def _annealed(self, moments: Moments, fit: Sem) -> Sem:
        return annealed(moments, fit, range(moments.width), BRISK)
