"""Columns that are worked out from others: totals, differences, ratios, shares of a whole."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from causal_core.data import vocabulary
from causal_core.data.columns.coding import Coding
from causal_core.data.columns.profile import MOST_CODES
from causal_core.data.text import listing, quoted, words
from causal_core.records.dataset import Floats
from causal_core.stats.least_squares import LeastSquares

# Shares of a column's variance, beyond what rounding explains. Nature comes this close too, so the
# first needs a name that speaks of arithmetic.
_UNEXPLAINED, _NEAR_EXACT, _EXACT = 1e-3, 5e-5, 1e-6
_SUSPECT = 0.2  # the same, before a few mistyped rows are set aside
_MOST_ROUNDING = 0.015
_MISTYPED = 0.03  # of the rows
_MOST_LINES, _MOST_PARTS, _MOST_FAILURES = 5_000, 60, 8
_FEWEST_ITEMS, _ITEMS_AGREE = 4, 0.15
_EXPLAINS = 0.8  # of what all the members together tell of another column


@dataclass(frozen=True)
class Relation:
    derived: str  # our best guess: the arithmetic itself can be solved for any member
    parts: tuple[str, ...]
    form: str  # "sum", "product" or "shares"
    aside: tuple[str, ...]  # the members to leave out; less any that the user keeps

    @property
    def members(self) -> tuple[str, ...]:
        return tuple(sorted((self.derived, *self.parts)))

    def __str__(self) -> str:
        """The relation as a clause. A dataset keeps it as its reason to leave a column out."""
        if self.form == "shares":
            return f"{listing(self.members)} add up to a constant, as shares of a whole do"
        how = "a total, mean or difference" if self.form == "sum" else "a product, ratio or power"
        ending = f", as {how} can" if len(self.parts) > 1 else ""
        return f"{quoted(self.derived)} can be worked out from {listing(self.parts)}{ending}"


def find_relations(codings: Sequence[Coding]) -> list[Relation]:
    """Near-exact linear relations among the columns, and then among their logarithms."""
    codings = sorted(codings, key=lambda coding: coding.name)
    if len(codings) < 2:
        return []
    lines = _sample(codings)
    numbers = {c.name: _numbers(c, lines) for c in codings}
    pool = {c.name: c for c in codings if c.ordered or len(c.levels) == 2}
    found = []
    for form in ("sum", "product"):
        scaled = numbers if form == "sum" else _logarithms(pool, numbers)
        open_names = [name for name in pool if name in scaled]
        while sizes := _closest_relation({n: scaled[n] for n in open_names}, form):
            others = {n: own for n, own in numbers.items() if n not in sizes}
            relation = _decide(sizes, form, pool, {n: scaled[n] for n in sizes}, others)
            found.append(relation)
            for name in relation.aside or [relation.derived]:
                open_names.remove(name)
                del pool[name], numbers[name]
    return found


def _sample(codings: Sequence[Coding]) -> np.ndarray:
    """Chosen by what they hold, so that the order of the rows cannot matter."""
    lines = len(codings[0].codes)
    if lines <= _MOST_LINES:
        return np.arange(lines)
    content = sum(np.sqrt(i + 2.0) * c.by_row(c.exact) for i, c in enumerate(codings)) % 1
    return np.argsort(content)[np.linspace(0, lines - 1, _MOST_LINES).astype(int)]


def _numbers(coding: Coding, lines: np.ndarray) -> Floats:
    """A nominal column counts only as its commonest level against the rest."""
    profile, places = coding.profile, coding.profile.raw.codes[lines]
    if not coding.ordered:
        by_value = (coding.level_of == coding.cases[:-1].argmax()) * 1.0
    else:
        by_value = profile.numbers if profile.is_numeric else coding.level_of * 1.0
    return np.where(profile.is_gap, np.nan, np.clip(by_value, -1e150, 1e150))[places]


def _logarithms(pool: dict[str, Coding], numbers: dict[str, Floats]) -> dict[str, Floats]:
    amounts = {n: numbers[n] for n, c in pool.items() if c.profile.is_numeric and len(c.levels) > 2}
    mostly_positive = (n for n, own in amounts.items() if (own > 0).sum() > 2 * (own <= 0).sum())
    return {n: np.log(np.where(amounts[n] > 0, amounts[n], np.nan)) for n in mostly_positive}


def _closest_relation(numbers: dict[str, Floats], form: str) -> dict[str, float]:
    """The size of every member's term, in one sum that is constant. Empty if there is none."""
    names, rows = _complete(numbers)
    if len(names) < 2:
        return {}
    spare = 1 - len(names) / len(rows)
    precision = np.linalg.inv(rows.T @ rows / len(rows) + 1e-9 * np.eye(len(names)))
    unexplained = 1 / np.diag(precision)
    closest = np.argsort(unexplained.round(7), kind="stable")[:_MOST_FAILURES]
    suspects = closest[unexplained[closest] <= _SUSPECT * spare]
    if not len(suspects):
        return {}
    rounded = np.array([_rounding(numbers[name], form) for name in names])
    for target in suspects:
        is_fine = len(np.unique(rows[:, target])) > MOST_CODES  # a few codes must match exactly
        of_all = min((precision[target] * unexplained[target]) ** 2 @ rounded, _MOST_ROUNDING)
        allowed = _UNEXPLAINED + of_all if is_fine else _EXACT
        for kept in _tidied(rows, target, is_fine):
            terms, rest = _fewest_terms(kept, target, allowed)
            sizes = {names[column]: size for column, size in terms.items()}
            rounding = sum(size**2 * rounded[column] for column, size in terms.items())
            is_named = any(map(_is_named_so, sizes))
            # Among yes/no columns alone, an "or" of two rare ones looks like their sum.
            has_amounts = any(len(np.unique(rows[:, column])) > 2 for column in terms)
            if has_amounts and (is_named or rest < _NEAR_EXACT + rounding):
                return sizes
    return {}


def _is_named_so(name: str) -> bool:
    return bool(vocabulary.ARITHMETIC_WORDS.intersection(words(name)))


def _complete(numbers: dict[str, Floats]) -> tuple[list[str], Floats]:
    """As many columns as leave enough complete rows, with those rows standardised."""
    names: list[str] = []
    whole = np.ones(len(next(iter(numbers.values()), ())), bool)
    for name in sorted(numbers, key=lambda name: np.isnan(numbers[name]).sum()):
        left = whole & ~np.isnan(numbers[name])
        if left.sum() >= max(1.2 * len(names) + 25, len(whole) / 10):
            names, whole = [*names, name], left
    # A column that hardly varies can match another by chance.
    names = [n for n in names if (numbers[n][whole] != np.median(numbers[n][whole])).sum() >= 10]
    rows = np.array([numbers[name][whole] for name in names]).reshape(len(names), whole.sum()).T
    return names, (rows - rows.mean(axis=0)) / (rows.std(axis=0) + 1e-300) if names else rows


def _rounding(values: Floats, form: str) -> float:
    """The share of a measurement's variance that can be put down to rounding it."""
    values = values[~np.isnan(values)]
    if len(np.unique(values)) <= MOST_CODES:
        return 0.0
    plain = np.exp(values) if form == "product" else values
    steps = np.diff(np.unique(plain)).min(initial=np.ptp(plain)) / (
        plain if form == "product" else 1
    )
    return min(float(np.mean(np.square(steps))) / 8 / float(values.var()), _MOST_ROUNDING)


def _tidied(rows: Floats, target: int, may_trim: bool) -> Iterator[Floats]:
    yield rows
    if not may_trim:
        return
    kept = rows
    for _ in range(2):
        centred = kept - kept.mean(axis=0)
        slopes = LeastSquares(np.delete(centred, target, axis=1)).coefficients(centred[:, target])
        errors = rows[:, target] - np.delete(rows, target, axis=1) @ slopes
        errors = np.abs(errors - np.median(errors))
        kept = rows[errors <= np.quantile(errors, 1 - _MISTYPED) + 1e-9]
    if len(kept) >= 5 * rows.shape[1]:
        yield kept


def _fewest_terms(rows: Floats, target: int, allowed: float) -> tuple[dict[int, float], float]:
    """Forward selection, and then back to what cannot be spared; and what is left unexplained."""
    rows = rows - rows.mean(axis=0)
    gram = rows.T @ rows / (rows[:, target] @ rows[:, target] + 1e-300)
    left, chosen = gram.copy(), list[int]()
    while left[target, target] > allowed * (1 - (len(chosen) + 1) / len(rows)):
        gains = left[target] ** 2 / np.maximum(left.diagonal(), 1e-6)
        gains[[target, *chosen]] = -1
        best = int(gains.round(10).argmax())
        if len(chosen) >= min(_MOST_PARTS, len(rows) / 4) or gains[best] < 1e-9:
            return {}, 1.0
        chosen.append(best)
        left -= np.outer(left[best], left[best]) / max(left[best, best], 1e-6)
    rest = left[target, target]
    while chosen:
        inverse = np.linalg.pinv(gram[np.ix_(chosen, chosen)])
        slopes = inverse @ gram[chosen, target]
        losses = slopes**2 / inverse.diagonal()
        if rest + losses.min() > allowed:
            break
        rest += losses.min()
        del chosen[int(losses.argmin())]
    errors = rows[:, target] - rows[:, chosen] @ slopes if chosen else np.inf
    # A few huge values, such as a code of 9999 in two columns, would explain everything too.
    spread = np.ptp(np.quantile(rows[:, target], [0.25, 0.75])) or rows[:, target].std()
    if not chosen or np.median(np.abs(errors - np.median(errors))) > 0.1 * spread:
        return {}, 1.0
    return {target: -1.0, **dict(zip(chosen, slopes.tolist(), strict=True))}, rest


def _decide(
    sizes: dict[str, float],
    form: str,
    pool: dict[str, Coding],
    members: dict[str, Floats],
    others: dict[str, Floats],
) -> Relation:
    """Set the derived column aside, unless it is what explains others: then some of its parts."""
    is_shares = form == "sum" and len(sizes) > 2 and len(set(np.sign([*sizes.values()]))) == 1
    derived = max(
        sorted(sizes),
        key=lambda n: (
            _is_named_so(n),
            sum(part in n for part in sizes),
            round(abs(sizes[n]), 2),
            len(n),
        ),
    )
    parts = tuple(sorted(set(sizes) - {derived}))
    told = _told(members, others)
    aside = [derived]
    ratings = [members[name] for name in parts if not pool[name].is_measurement]
    if told[derived] and len(parts) > 1 and not _are_items(ratings):
        idle = [] if is_shares else [name for name in parts if not told[name]]
        aside = idle or [min(parts, key=told.__getitem__)]
    aside = [name for name in aside if not pool[name].profile.choice.use]
    return Relation(derived, parts, "shares" if is_shares else form, tuple(aside))


def _are_items(parts: Sequence[Floats]) -> bool:
    """Do they all go together, as a scale's items do? Then what follows their trait follows their
    total too, and keeping the total in their place would hide that trait.
    """
    if len(parts) < _FEWEST_ITEMS:
        return False
    rows = np.array(parts)
    rows = rows[:, ~np.isnan(rows).any(axis=0)]
    if not rows.size or not np.ptp(rows, axis=1).all():
        return False
    correlations = np.abs(np.corrcoef(rows))
    return bool(np.median(correlations, axis=1).min() > _ITEMS_AGREE)


def _told(members: dict[str, Floats], others: dict[str, Floats]) -> dict[str, float]:
    """For each member, the χ² of the other columns that follow it alone, and not the rest."""
    names, rows = list(members), np.array(list(members.values())).T
    told = dict.fromkeys(names, 0.0)
    for other in others.values():
        whole = ~np.isnan(rows).any(axis=1) & ~np.isnan(other)
        if whole.sum() < len(names) + 20 or not np.ptp(other[whole]):
            continue
        x, y = (own - own.mean(axis=0) for own in (rows[whole], other[whole]))
        x, y = x / (np.linalg.norm(x, axis=0) + 1e-300), y / np.linalg.norm(y)
        alone = len(y) * (y @ x) ** 2
        together = len(y) * (y @ x) @ LeastSquares(x, tolerance=1e-6).coefficients(y)
        beyond_chance = together - len(names) - 2 * np.sqrt(2 * len(names))
        if alone.max() > max(3 * np.log(len(y)), _EXPLAINS * beyond_chance):
            told[names[int(alone.round(6).argmax())]] += float(alone.max())
    return told
