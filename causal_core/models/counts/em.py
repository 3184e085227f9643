"""Fitting families that share a latent, and families whose effects add up."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum

import numpy as np

from causal_core.models.counts.counts import Counts
from causal_core.models.counts.em_kernels import Iterate, Layout, run_em
from causal_core.records.dataset import Floats, Integers
from causal_core.scores.local import Nodes

NO_TRAIT = np.empty(0)
_NO_LEANING = np.empty((0, 0))

_MOST_STEPS = 300
_TOLERANCE = 0.02  # in log-likelihood for each step
_MOST_ENTRIES = 200_000  # of a logit: past this a fit takes seconds, and says little
_CHEAP_VALUES = 1_500  # for each step
_VALUES_PER_CALL = 20_000_000


class Form(Enum):
    TABLE = "a full table"
    LOGIT = "the effects of the parents and of the latent add up in log-odds"
    SLOPES = "a logit in which each parent's effect is also linear in the order of its levels"


@dataclass(frozen=True)
class Family:
    """A child and its measured parents."""

    child: int
    parents: Nodes
    form: Form = Form.TABLE


def forms_of(counts: Counts, parents: Nodes) -> tuple[Form, ...]:
    """The forms that differ from one another beside a latent, the largest first."""
    if not parents:
        return (Form.LOGIT,)
    columns = [counts.dataset.columns[parent] for parent in parents]
    # A level that stands for a gap has no place in an order.
    has_order = any(len(c.levels) > 2 for c in columns) and all(
        c.gap_level is None for c in columns
    )
    return tuple(Form) if has_order else (Form.TABLE, Form.LOGIT)


@dataclass(frozen=True, eq=False)
class Fitted:
    fit: float
    prior: Floats
    tables: Floats  # entries × states


def columns_of(families: Sequence[Family]) -> Nodes:
    return frozenset(node for family in families for node in (family.child, *family.parents))


def lay_out(
    counts: Counts,
    families: Sequence[Family],
    cells: tuple[Integers, Floats] | None = None,
    trait: Floats = NO_TRAIT,
) -> Layout:
    """By default the cells are those of the families' own columns, so EM never visits rows."""
    rows, cases = cells or counts.distinct_cells(columns_of(families))
    entry = np.empty((len(rows), len(families)), np.uint32)
    widest = 1 + max(len(family.parents) for family in families)
    shapes, designs, entries, lines = [], [], 0, 0
    for place, family in enumerate(families):
        line, example = _number(counts, sorted(family.parents), rows)
        levels = counts.level_counts[family.child]
        entry[:, place] = entries + line * levels + counts.ranked(family.child)[rows]
        design = np.zeros((len(example), widest), np.int64)
        if family.form is not Form.TABLE:
            for effect, parent in enumerate(sorted(family.parents)):
                design[:, effect] = _number(counts, [parent], rows[example])[0]
        # Slopes, like no parents at all, need one more effect with a single level: the intercept.
        slopes = len(family.parents) if family.form is Form.SLOPES else 0
        effects = max(len(family.parents), slopes + 1) if family.form is not Form.TABLE else 0
        shapes.append((entries, lines, len(example), levels, effects, slopes))
        designs.append(design)
        entries, lines = entries + len(example) * levels, lines + len(example)
    return Layout(entry, cases, np.array(shapes, np.int64), np.concatenate(designs), trait)


def fit_from_posterior(
    counts: Counts, layout: Layout, posterior: Floats, goal: float = -np.inf
) -> Fitted:
    """Run EM from each cell's posterior. It may give up if it cannot reach `goal`."""
    start = _start(layout, posterior.shape[1])._replace(expected=expected_cases(layout, posterior))
    return _converge(counts, layout, start, goal, first_steps=3)


def fit_from_random(
    counts: Counts, layout: Layout, states: int, seed: int, goal: float = -np.inf
) -> Fitted:
    """Run EM from a start at which each state favours some levels of each child."""
    leaning = np.square(np.square(np.random.default_rng(seed).random((_entries(layout), states))))
    leaning += 0.01
    if len(layout.shapes) == 2:  # two random leanings may oppose each other, so one child leads
        first, _, lines, levels, *_ = layout.shapes[seed % 2]
        leaning[first : first + lines * levels] = 1
    return _converge(counts, layout, _start(layout, states), goal, leaning, first_steps=1)


def expected_cases(layout: Layout, posterior: Floats) -> Floats:
    cases = np.repeat(posterior * layout.weights[:, None], layout.entry.shape[1], axis=0)
    flat, entries = layout.entry.ravel(), _entries(layout)
    expected: Floats = np.column_stack([np.bincount(flat, column, entries) for column in cases.T])
    return expected + 1e-9


def log_factors(layout: Layout, fitted: Fitted) -> list[Floats]:
    """For each family, the log-probability of each cell's level under each state."""
    logs = np.log(fitted.tables)
    return [logs[column] for column in layout.entry.T]


def normalised(logs: Floats) -> Floats:
    posterior: Floats = np.exp(logs - logs.max(axis=1, keepdims=True))
    return posterior / posterior.sum(axis=1, keepdims=True)


def listed_parameters(counts: Counts, family: Family, states: int = 1) -> int:
    """The parameters as they are written down, which may be more than the data can tell apart."""
    if family.form is Form.TABLE:
        return states * counts.free(family.child, family.parents)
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
    measured = sum(
        min(counts.level_counts[parent] - 1, most) * inflation(family.child, parent)
        for parent in family.parents
    )
    return (counts.level_counts[family.child] - 1) * (inflation(family.child) + measured)


class FamilyScores:
    """The BIC of a family with no latent, in the best of its forms.

    A family whose table has more than `most_entries` lines × levels is scored only as a table.
    """

    def __init__(self, counts: Counts, most_entries: int = _MOST_ENTRIES) -> None:
        self.counts, self.most_entries = counts, most_entries
        self._known: dict[tuple[int, Nodes], float] = {}

    def __call__(self, child: int, parents: Nodes) -> float:
        if (child, parents) not in self._known:
            self._known[child, parents] = self._score(child, parents)
        return self._known[child, parents]

    def bound(self, child: int, parents: Nodes) -> float:
        """The fit of a full table at the lowest penalty."""
        return self.counts.fit(child, parents) - self._penalty(Family(child, parents, Form.SLOPES))

    def _score(self, child: int, parents: Nodes) -> float:
        counts = self.counts
        fit, best = counts.fit(child, parents), counts.score(child, parents)
        lines = min(counts.size(parents), len(counts.weights))
        if lines * counts.level_counts[child] > self.most_entries:
            return best
        cells = None
        for form in forms_of(counts, parents)[1 if len(parents) > 1 else 2 :]:
            family = Family(child, parents, form)
            goal = best + self._penalty(family)
            if fit > goal:  # each form fits no better than the last
                cells = cells or counts.distinct_cells(parents | {child})
                fit = _fit_alone(counts, lay_out(counts, [family], cells), goal)
                best = max(best, fit - self._penalty(family))
        return best

    def _penalty(self, family: Family) -> float:
        return self.counts.penalty * effective_parameters(self.counts, family)


def _fit_alone(counts: Counts, layout: Layout, goal: float = -np.inf) -> float:
    return _converge(counts, layout, _start(layout, 1), goal).fit


def _converge(
    counts: Counts,
    layout: Layout,
    at: Iterate,
    goal: float,
    leaning: Floats = _NO_LEANING,
    first_steps: int = 0,
) -> Fitted:
    values = (layout.entry.size + len(at.tables)) * len(at.prior)
    steps = min(max(_VALUES_PER_CALL // values, 8), _MOST_STEPS)
    # A run may only be resting on a plateau, so one that costs little is never given up.
    goal = float(goal) if values > _CHEAP_VALUES or len(at.prior) == 1 else -np.inf
    for _ in range(-(-_MOST_STEPS // steps)):
        counts.progress.check()
        fit, settled = run_em(layout, at, leaning, first_steps, steps, _TOLERANCE, goal)
        if settled:
            break
        leaning, first_steps = _NO_LEANING, 0
    return Fitted(fit, at.prior, at.tables)


def _start(layout: Layout, states: int) -> Iterate:
    """With uniform tables."""
    prior = np.exp(-(layout.trait**2) / 2) if len(layout.trait) else np.ones(states)
    tables, most = np.empty((_entries(layout), states)), max(states, int(layout.design.max()) + 1)
    for first, _, lines, levels, *_ in layout.shapes.tolist():
        tables[first : first + lines * levels], most = 1 / levels, max(most, levels)
    return Iterate(prior / prior.sum(), tables, np.empty(tables.shape), np.empty((2, most, most)))


def _entries(layout: Layout) -> int:
    first, _, lines, levels, *_ = layout.shapes[-1]
    return int(first + lines * levels)


def _number(counts: Counts, nodes: Sequence[int], rows: Integers) -> tuple[Integers, Integers]:
    """Number the combinations that occur: each cell's number, and one cell for each number."""
    cells = len(rows)
    number, size = np.zeros(cells, np.int64), 1
    for node in nodes:
        levels = counts.level_counts[node]
        number, size = number * levels + counts.ranked(node)[rows], size * levels
        if size > 8 * cells + 1000:
            occurring, number = np.unique(number, return_inverse=True)
            size = len(occurring)
        elif node == nodes[-1]:
            numbers = np.cumsum(np.bincount(number) > 0) - 1
            number, size = numbers[number], numbers[-1] + 1
    example = np.zeros(size, np.int64)
    example[number] = np.arange(cells)
    return number, example
