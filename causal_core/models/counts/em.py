"""Fitting families that share a latent, and families whose effects add up."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum

import numpy as np

from causal_core.models.counts.counts import Counts
from causal_core.models.counts.em_kernels import Iterate, Layout, run_em
from causal_core.models.counts.ordinal import could_be_ordinal, fit_alone
from causal_core.records.dataset import Floats, Integers
from causal_core.scores.local import Nodes

NO_TRAIT = np.empty(0)
_NO_TABLES = np.empty((0, 0))

_MOST_STEPS = 300
_TOLERANCE = 0.02  # in log-likelihood for each step
_MOST_ENTRIES = 200_000  # of a logit: past this a fit takes seconds, and says little
_MOST_QUICK_ENTRIES = 4_000
_CHEAP_VALUES = 1_500  # for each step
_VALUES_PER_CALL = 20_000_000


class Form(Enum):
    """How a child's distribution depends on its parents and the latent."""

    TABLE = "a full contingency table"
    LOGIT = "the effects of the parents and of the latent add up in log-odds"
    SLOPES = "a logit in which each parent's effect is also linear in the order of its levels"
    ORDINAL = "a logit in which each parent has one slope for all the child's levels"


@dataclass(frozen=True)
class Family:
    """A child, its measured parents, and the form of its distribution."""

    child: int
    parents: Nodes
    form: Form = Form.TABLE


def forms_of(counts: Counts, parents: Nodes) -> tuple[Form, ...]:
    """The forms for EM that differ from one another beside a latent, the largest first."""
    if not parents:
        return (Form.LOGIT,)
    columns = [counts.dataset.columns[parent] for parent in parents]
    # A level that stands for a gap has no place in an order.
    has_order = any(len(c.levels) > 2 for c in columns) and all(
        c.gap_level is None for c in columns
    )
    return (Form.TABLE, Form.LOGIT, Form.SLOPES) if has_order else (Form.TABLE, Form.LOGIT)


@dataclass(frozen=True, eq=False)
class Fitted:
    """The outcome of EM.

    Attributes
    ----------
    fit
        The log-likelihood.
    prior
        The probability of each state of the latent.
    tables
        Entries × states: the conditional probabilities.
    """

    fit: float
    prior: Floats
    tables: Floats


def lay_out(
    counts: Counts,
    families: Sequence[Family],
    cells: tuple[Integers, Floats] | None = None,
    trait: Floats = NO_TRAIT,
) -> Layout:
    """Arrange families and their counts as the EM kernel takes them.

    Parameters
    ----------
    counts, families
        The data, and the families that share the latent.
    cells
        One pattern for each cell, and its cases. By default they are the cells of the families' own
        columns, so EM never visits rows.
    trait
        The quadrature points of a continuous latent. Empty for a categorical one.

    Returns
    -------
    Layout
        The kernel's input.
    """
    nodes = frozenset(node for family in families for node in (family.child, *family.parents))
    patterns, cases = cells or counts.distinct_cells(nodes)
    entry = np.empty((len(patterns), len(families)), np.uint32)
    widest = 1 + max(len(family.parents) for family in families)
    shapes, designs, entries, strata = [], [], 0, 0
    for place, family in enumerate(families):
        stratum, examples = _number(counts, sorted(family.parents), patterns)
        levels = counts.level_counts[family.child]
        entry[:, place] = entries + stratum * levels + counts.ranked(family.child)[patterns]
        design = np.zeros((len(examples), widest), np.int64)
        if family.form is not Form.TABLE:
            for effect, parent in enumerate(sorted(family.parents)):
                design[:, effect] = _number(counts, [parent], patterns[examples])[0]
        # Slopes, like no parents at all, need one more effect with a single level: the intercept.
        slopes = len(family.parents) if family.form is Form.SLOPES else 0
        effects = max(len(family.parents), slopes + 1) if family.form is not Form.TABLE else 0
        shapes.append((entries, strata, len(examples), levels, effects, slopes))
        designs.append(design)
        entries, strata = entries + len(examples) * levels, strata + len(examples)
    return Layout(entry, cases, np.array(shapes, np.int64), np.concatenate(designs), trait)


def fit_from_posterior(counts: Counts, layout: Layout, posterior: Floats) -> Fitted:
    """Run EM from a posterior, which is cells × states."""
    cases = np.repeat(posterior * layout.weights[:, None], layout.entry.shape[1], axis=0)
    flat, entries = layout.entry.ravel(), _entries(layout)
    expected: Floats = np.column_stack([np.bincount(flat, state, entries) for state in cases.T])
    start = _start(layout, posterior.shape[1])._replace(expected=expected + 1e-9)
    return _converge(counts, layout, start, -np.inf, first_steps=3)


def fit_from_random(
    counts: Counts, layout: Layout, states: int, seed: int, goal: float = -np.inf
) -> Fitted:
    """Run EM from a random start at which each state favours some levels of each child.

    Parameters
    ----------
    counts, layout
        The data, and the families.
    states, seed
        The latent's number of states, and the start's seed.
    goal
        EM may give up once it cannot reach this log-likelihood.

    Returns
    -------
    Fitted
        Where it stopped.
    """
    start_tables = np.square(
        np.square(np.random.default_rng(seed).random((_entries(layout), states)))
    )
    start_tables += 0.01
    if len(layout.shapes) == 2:  # two random starts may oppose each other, so one child leads
        first, _, strata, levels, *_ = layout.shapes[seed % 2]
        start_tables[first : first + strata * levels] = 1
    return _converge(counts, layout, _start(layout, states), goal, start_tables, first_steps=1)


def log_joint(layout: Layout, fitted: Fitted) -> Floats:
    """Cells × states: the log-probability of the state and of the children's levels."""
    logs = np.log(fitted.tables)
    return np.log(fitted.prior) + sum(logs[column] for column in layout.entry.T)


def listed_parameters(counts: Counts, family: Family, states: int = 1) -> int:
    """The nominal number of a family's parameters, of which not all may be identified."""
    if family.form is Form.TABLE:
        return states * counts.free(family.child, family.parents)
    if family.form is Form.ORDINAL:
        return counts.level_counts[family.child] - 1 + len(family.parents) + states - 1
    widths = [counts.level_counts[parent] - 1 for parent in family.parents]
    measured = sum(min(width, 1) if family.form is Form.SLOPES else width for width in widths)
    return (counts.level_counts[family.child] - 1) * (states + measured)


def effective_parameters(counts: Counts, family: Family) -> float:
    """`listed_parameters` with no latent, each times its design effect."""
    if not counts.effects.excess:
        return listed_parameters(counts, family)
    if family.form is Form.TABLE:
        return counts.parameters(family.child, family.parents)
    inflation, most = counts.effects.inflation, 1 if family.form is Form.SLOPES else np.inf
    if family.form is Form.ORDINAL:
        slopes = sum(inflation(family.child, parent) for parent in family.parents)
        return (counts.level_counts[family.child] - 1) * inflation(family.child) + slopes
    measured = sum(
        min(counts.level_counts[parent] - 1, most) * inflation(family.child, parent)
        for parent in family.parents
    )
    return (counts.level_counts[family.child] - 1) * (inflation(family.child) + measured)


class FamilyScores:
    """The BIC of a family with no latent, in the best of its forms.

    If `quick`, it fits no ordinal logit, and no other logit to a large table.
    """

    def __init__(self, counts: Counts, *, quick: bool = False) -> None:
        self.counts, self.quick = counts, quick
        self._known: dict[tuple[int, Nodes], float] = {}

    def __call__(self, child: int, parents: Nodes) -> float:
        if (child, parents) not in self._known:
            self._known[child, parents] = self._score(child, parents)
        return self._known[child, parents]

    def bound(self, child: int, parents: Nodes) -> float:
        """The fit of a full contingency table, at the penalty of the smallest form."""
        smallest = Family(child, parents, Form.SLOPES if self.quick else Form.ORDINAL)
        return self.counts.fit(child, parents) - self._penalty(smallest)

    def _score(self, child: int, parents: Nodes) -> float:
        counts = self.counts
        fit, best = counts.fit(child, parents), counts.score(child, parents)
        strata = min(counts.size(parents), len(counts.weights))
        if strata * counts.level_counts[child] > (
            _MOST_QUICK_ENTRIES if self.quick else _MOST_ENTRIES
        ):
            return best
        cells = None
        for form in forms_of(counts, parents)[1 if len(parents) > 1 else 2 :]:
            family = Family(child, parents, form)
            goal = best + self._penalty(family)
            if fit > goal:  # each form fits no better than the last
                cells = cells or counts.distinct_cells(parents | {child})
                layout = lay_out(counts, [family], cells)
                fit = _converge(counts, layout, _start(layout, 1), goal).fit
                best = max(best, fit - self._penalty(family))
        is_rating = counts.level_counts[child] > 2  # with two levels it is the logit of slopes
        if parents and is_rating and not self.quick and could_be_ordinal(counts, child, parents):
            penalty = self._penalty(Family(child, parents, Form.ORDINAL))
            best = max(best, fit_alone(counts, child, parents) - penalty)
        return best

    def _penalty(self, family: Family) -> float:
        return self.counts.penalty * effective_parameters(self.counts, family)


def _converge(
    counts: Counts,
    layout: Layout,
    at: Iterate,
    goal: float,
    start_tables: Floats = _NO_TABLES,
    first_steps: int = 0,
) -> Fitted:
    values = (layout.entry.size + len(at.tables)) * len(at.prior)
    steps = min(max(_VALUES_PER_CALL // values, 8), _MOST_STEPS)
    # A run may only be resting on a plateau, so one that costs little is never given up.
    goal = float(goal) if values > _CHEAP_VALUES or len(at.prior) == 1 else -np.inf
    for _ in range(-(-_MOST_STEPS // steps)):
        counts.progress.check()
        fit, settled = run_em(layout, at, start_tables, first_steps, steps, _TOLERANCE, goal)
        if settled:
            break
        start_tables, first_steps = _NO_TABLES, 0
    return Fitted(fit, at.prior, at.tables)


def _start(layout: Layout, states: int) -> Iterate:
    """The iterate with uniform conditional probabilities."""
    prior = np.exp(-(layout.trait**2) / 2) if len(layout.trait) else np.ones(states)
    tables, most = np.empty((_entries(layout), states)), max(states, int(layout.design.max()) + 1)
    for first, _, strata, levels, *_ in layout.shapes.tolist():
        tables[first : first + strata * levels], most = 1 / levels, max(most, levels)
    return Iterate(prior / prior.sum(), tables, np.empty(tables.shape), np.empty((2, most, most)))


def _entries(layout: Layout) -> int:
    first, _, strata, levels, *_ = layout.shapes[-1]
    return int(first + strata * levels)


def _number(counts: Counts, nodes: Sequence[int], patterns: Integers) -> tuple[Integers, Integers]:
    """Number the combinations that occur: each cell's number, and one cell for each number."""
    cells = len(patterns)
    number, size = np.zeros(cells, np.int64), 1
    for node in nodes:
        levels = counts.level_counts[node]
        number, size = number * levels + counts.ranked(node)[patterns], size * levels
        if size > 8 * cells + 1000:
            occurring, number = np.unique(number, return_inverse=True)
            size = len(occurring)
        elif node == nodes[-1]:
            numbers = np.cumsum(np.bincount(number) > 0) - 1
            number, size = numbers[number], numbers[-1] + 1
    examples = np.zeros(size, np.int64)
    examples[number] = np.arange(cells)
    return number, examples
