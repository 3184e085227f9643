"""Are the cases a mix of populations? A guessed class is a parent like any other, at a price.

With it and without, effects may curve and errors may be one bell or two. So skew, a ceiling or one
column with two humps is no evidence: only the same split in several columns is. The class pays for
being stated in every case, which makes its gain a lower bound. Categories and ratings are taken as
given on both sides, and lower that price where they tell the class.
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
from causal_core.latent.groups.mixtures import (
    agreement,
    discriminate,
    guesses,
    indicators,
    is_usable,
)
from causal_core.latent.groups.sample import ValueSample, standard
from causal_core.latent.groups.sem import (
    GIVEN,
    LinearModel,
    Moments,
    as_sinks,
    improve,
    no_arrows,
    with_trait,
)
from causal_core.models.additive.score import AdditiveScore
from causal_core.records.dataset import Floats, Integers
from causal_core.runtime.threads import map_threads

# In penalties. The bound is strict, so classes that lose a little by it are still possible.
SUPPORTED, _POSSIBLE = 2.0, -2.5
# So are classes that win by the full likelihood, if few cases are in doubt: it then gives back no
# more than this of their price. Classes that blur into one another can fit any shape of cloud.
_CRISP = 1 / 16
_HOPELESS = 10
_EACH_CLASS = 2  # what a further class must gain: the fewest that will do are the easiest to name
_REFITTED, _FINALISTS, _EM_ROUNDS = 6, 3, 3
_MOVES, _MOST_MOVES = 20, 300  # of annealing: for each column, and in all
_MOST_PRODUCTS = 3
_SMALLEST_LEVEL = 30  # cases; smaller levels are taken together
_TOLD = 0.2  # the share of its entropy that other columns leave of a class that they simply tell


@dataclass(frozen=True, eq=False)
class Split:
    """The sampled lines in classes, and the best model in which those are a parent."""

    classes: Integers
    moments: Moments  # whose last terms are the classes
    fit: LinearModel
    telling: tuple[int, ...]  # the other columns that tell the class
    price: float  # of stating each case's class
    doubt: float  # what the likelihood gains when a case may be of any class

    @property
    def count(self) -> int:
        return int(self.classes.max()) + 1

    @property
    def score(self) -> float:
        return self.fit.score - self.price

    @property
    def terms(self) -> int:
        return int(np.count_nonzero(self.fit.slopes))

    @property
    def children(self) -> list[int]:
        return np.flatnonzero(self.fit.slopes[:, -self.count :].any(axis=1)).tolist()


@dataclass(frozen=True, eq=False)
class Population:
    """Each lead is in penalties."""

    split: Split
    lead: float  # the least of those over arrows, over a class of one column, and over products
    over_trait: float
    is_possible: bool


@dataclass(frozen=True, eq=False)
class PopulationSearch:
    scorer: AdditiveScore
    measured: list[int]  # within `Moments`, each is its place here
    others: list[int]
    sample: ValueSample

    @cached_property
    def penalty(self) -> float:
        return math.log(max(self.sample.cases, 3)) / 2

    @cached_property
    def moments(self) -> Moments:
        return self._moments(self.sample.values, self.sample.owner)

    def find(self, order: Sequence[int]) -> Population | None:
        """The best split in several columns, however poorly it does; None if there is none."""
        sample, threads = self.sample, self.scorer.threads
        arrows = self._annealed(self.moments, no_arrows(self.moments, order))
        guessed = list(guesses(sample.values[: len(self.measured)], sample.shares))
        splits = map_threads(lambda classes: self._split(classes, arrows), guessed, threads)
        splits = map_threads(self._refitted, self._promising(splits, arrows)[:_REFITTED], threads)
        finalists = self._promising(splits, arrows)[:_FINALISTS]
        contested = map_threads(self._in_earnest, finalists, threads)
        arrows = max([arrows, *(rival for _, rival in contested)], key=lambda fit: fit.score)
        splits = [split for split, _ in contested if self._is_shared(split)]
        if not splits:
            return None
        best = max(splits, key=lambda split: self._merit(split, arrows))
        lead = (best.score - arrows.score) / self.penalty
        over_trait = lead - self._lead_of_trait(best, arrows)
        least = min(_POSSIBLE, -best.doubt / self.penalty * (best.doubt < _CRISP * best.price))
        if lead > least:
            lead = min(lead, (best.fit.score - self._of_one_child(best, arrows)) / self.penalty)
        if lead > least and (pairs := self._interacting(arrows)):
            lead = min(lead, self._lead_beside_products(best, arrows, pairs))
        if lead > least and best.telling:
            lead = min(lead, self._lead_within(best, arrows))
        return Population(best, lead, over_trait, lead > least)

    def refit(self, split: Split) -> Split | None:
        """Classes that were found on other scales of the same lines, if they are shared here."""
        own = self._split(split.classes, split.fit)
        own = replace(own, fit=self._annealed(own.moments, own.fit))
        return own if self._is_shared(own) else None

    def belief(self, split: Split) -> Floats:
        """Classes × all the lines of the table."""
        sample = self.sample
        own = sample.everyone[:, sample.lines]
        own = np.where(sample.known[:, sample.lines], own, sample.values[: len(own)])
        classes = indicators(split.classes)
        return discriminate(sample.everyone, sample.known, own, classes, sample.shares)

    def _merit(self, split: Split, arrows: LinearModel) -> tuple[bool, float]:
        lead = (split.score - arrows.score) / self.penalty
        return lead >= SUPPORTED, lead - _EACH_CLASS * split.count * (lead >= SUPPORTED)

    def _promising(self, splits: list[Split], arrows: LinearModel) -> list[Split]:
        """The best first. One is always kept, as a rough score can be far out in a wide table."""
        shared = [split for split in splits if self._is_shared(split)]
        hope = {s: s.score + s.doubt / 2 - s.count * self.penalty for s in shared}
        shared.sort(key=lambda split: -round(hope[split], 6))
        least = arrows.score - (_HOPELESS + len(self.measured)) * self.penalty
        return shared[:1] + [split for split in shared[1:] if hope[split] > least]

    def _is_shared(self, split: Split) -> bool:
        """Is it a split of several columns, and one that the others do not already state?"""
        entropy = self.sample.cases * entr(np.bincount(split.classes, self.sample.shares)).sum()
        return len(split.children) >= FEWEST_CHILDREN and bool(split.price > _TOLD * entropy)

    def _split(self, classes: Integers, start: LinearModel) -> Split:
        sample, own = self.sample, standard(indicators(classes), self.sample.shares)
        owner = np.concatenate([sample.owner, np.full(len(own), GIVEN)])
        moments = self._moments(np.vstack([sample.values, own]), owner)
        # From no parents at all, so that the class is not kept out by the arrows that imitate it.
        fit = improve(moments, replace(no_arrows(moments, []), places=start.places))
        telling, strata, price = self._prior(classes)
        logs = self._likelihoods(classes, fit, strata)
        doubt = (logsumexp(logs, axis=0) - logs[classes, np.arange(len(classes))]) @ sample.shares
        return Split(classes, moments, fit, telling, price, float(doubt * sample.cases))

    def _refitted(self, split: Split) -> Split:
        """The mixture had one shape for all columns. EM under the model itself may do better."""
        best = split
        for _ in range(_EM_ROUNDS):
            strata = self._prior(split.classes)[1]
            classes = self._likelihoods(split.classes, split.fit, strata).argmax(axis=0)
            if not is_usable(classes, self.sample.shares) or agreement(classes, split.classes) == 1:
                break
            split = self._split(classes, split.fit)
            best = max(best, split, key=lambda one: one.score)
        return best

    def _in_earnest(self, split: Split) -> tuple[Split, LinearModel]:
        """Errors that are no bells tell the causal order, so the rival gets any that is found."""
        fit = self._annealed(split.moments, split.fit)
        rival = self._annealed(self.moments, fit.on_terms(len(self.moments.gram)))
        return replace(split, fit=fit), rival

    def _of_one_child(self, split: Split, arrows: LinearModel) -> float:
        """The best score if the class only shapes one column, which then drives the others."""
        tried = []
        for child in split.children:
            prices = split.moments.prices.copy()
            prices[np.arange(len(prices)) != child, -split.count :] = np.inf
            moments = replace(split.moments, prices=prices)
            starts = (split.fit, arrows.on_terms(len(moments.gram)))
            tried += [(moments, improve(moments, start)) for start in starts]
        return self._annealed(*max(tried, key=lambda one: one[1].score)).score

    def _interacting(self, arrows: LinearModel) -> list[tuple[int, int]]:
        """The pairs of measurements whose products tell most of what arrows leave of the others."""
        sample, pairs = self.sample, list(combinations(np.argsort(arrows.places).tolist(), 2))
        left = standard(arrows.residuals @ sample.values, sample.shares)
        gains = sample.cases / 2 * (self._products(pairs) * sample.shares @ left.T) ** 2
        np.put_along_axis(gains, np.array(pairs), 0, axis=1)
        worth = (gains - self.penalty).clip(0).sum(axis=1).round(6)
        best = np.argsort(-worth, kind="stable")[:_MOST_PRODUCTS]
        return [pairs[place] for place in best if worth[place] > self.penalty]

    def _lead_beside_products(
        self, split: Split, arrows: LinearModel, pairs: list[tuple[int, int]]
    ) -> float:
        """Two measured causes that multiply also sort the cases, so both sides get their product.

        It is a term of the later of the two, and a required arrow keeps the other before that.
        """
        sample, (earlier, later), scores = self.sample, np.transpose(pairs), []
        first = as_sinks(arrows, set(range(len(arrows.places))) - {*earlier, *later})
        values = np.vstack([sample.values, self._products(pairs)])
        for given in (standard(indicators(split.classes), sample.shares), values[:0]):
            owner = np.concatenate([sample.owner, later, np.full(len(given), GIVEN)])
            moments = self._moments(np.vstack([values, given]), owner)
            moments.required[later, earlier] = True
            starts = (replace(no_arrows(moments, []), places=f.places) for f in (arrows, first))
            scores.append(max(self._annealed(moments, start).score for start in starts))
        return (max(scores[0], split.fit.score) - split.price - scores[1]) / self.penalty

    def _products(self, pairs: list[tuple[int, int]]) -> Floats:
        return standard(self.sample.values[np.array(pairs)].prod(axis=1), self.sample.shares)

    def _lead_within(self, split: Split, arrows: LinearModel) -> float:
        """Summed over the levels of the column that tells the class best, each a table of its own.

        Spreads and slopes that differ between those levels would pass for further classes.
        """
        dataset = self.scorer.dataset
        levels = dataset.codes[split.telling[0]][dataset.source.distinct[self.sample.lines]]
        is_small = np.bincount(levels, self.sample.shares) * self.sample.cases < _SMALLEST_LEVEL
        strata = np.where(is_small[levels], -1, levels.astype(int))
        leads = [self._lead_among(strata == own, split, arrows) for own in np.unique(strata)]
        return sum(lead for lead in leads if lead > 0) or max(leads)

    def _lead_among(self, chosen: NDArray[np.bool_], split: Split, arrows: LinearModel) -> float:
        part = replace(self, sample=self.sample.part(chosen))
        classes = np.unique(split.classes[chosen], return_inverse=True)[1]
        if not classes.any():
            return -np.inf
        own, rival = part._in_earnest(part._split(classes, split.fit))
        return (own.score - max(rival.score, improve(part.moments, arrows).score)) / part.penalty

    def _lead_of_trait(self, split: Split, arrows: LinearModel) -> float:
        """Over arrows, with the same children. A trait's errors can only be single bells."""
        plain = replace(self.moments, values=np.empty((0, 0)), shares=np.empty(0))
        starts = (with_trait(plain, arrows, split.children), arrows)
        trait, rival = (improve(plain, start).score for start in starts)
        return (trait - rival) / self.penalty

    def _likelihoods(self, classes: Integers, fit: LinearModel, strata: Integers) -> Floats:
        """Classes × lines: the log-likelihood, but for a constant, were the line of that class."""
        sample, terms, own = self.sample, len(self.sample.values), indicators(classes)
        residuals = fit.residuals[:, :terms] @ sample.values
        means = own * sample.shares @ residuals.T / (own @ sample.shares)[:, None]
        pulls = means * fit.slopes[:, terms:].any(axis=1) / fit.noise
        table = self._table(classes, strata) + 0.5 / sample.cases
        prior = np.log(table / table.sum(axis=0))[:, strata]
        return np.asarray(pulls @ residuals - (pulls * means).sum(axis=1)[:, None] / 2 + prior)

    def _prior(self, classes: Integers) -> tuple[tuple[int, ...], Integers, float]:
        """The other columns whose table tells the class best by BIC, its strata, and its price."""
        dataset, sample = self.scorer.dataset, self.sample
        rows = dataset.source.distinct[sample.lines]

        def price(strata: Integers) -> float:
            table = self._table(classes, strata)
            entropy = entr(table).sum() - entr(table.sum(axis=0)).sum()
            parameters = (len(table) - 1) * table.shape[1]
            return round(float(sample.cases * entropy + self.penalty * parameters), 6)

        def finer(strata: Integers, node: int) -> Integers:
            cells = strata * len(dataset.columns[node].levels) + dataset.codes[node][rows]
            return np.unique(cells, return_inverse=True)[1]

        telling: tuple[int, ...] = ()
        strata = np.zeros(len(classes), np.int64)
        while True:
            prices = {node: price(finer(strata, node)) for node in self.others}
            best = min(prices, key=prices.__getitem__, default=None)
            if best is None or prices[best] >= price(strata):
                return telling, strata, price(strata)
            telling, strata = (*telling, best), finer(strata, best)

    def _table(self, classes: Integers, strata: Integers) -> Floats:
        return np.array(
            [np.bincount(strata, own) for own in indicators(classes) * self.sample.shares]
        )

    def _moments(self, values: Floats, owner: Integers) -> Moments:
        """Knowledge forbids no arrow here, or classes would also win where the cause is a trait."""
        sample, width = self.sample, len(self.measured)
        gram = values * sample.shares @ values.T + 1e-6 * np.eye(len(values))
        prices, required = np.full((width, len(gram)), self.penalty), np.zeros((width, width), bool)
        hidden, progress = prices[:, 0], self.scorer.progress
        return Moments(
            gram, owner, prices, required, hidden, sample.cases, progress, values, sample.shares
        )

    def _annealed(self, moments: Moments, fit: LinearModel) -> LinearModel:
        return improve(moments, fit, None, min(_MOVES * moments.width, _MOST_MOVES))
