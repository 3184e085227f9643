"""Formulas in the probabilities of measured columns: building, writing and working them out."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from causal_core.records.dataset import Floats

Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Term:
    """The conditional probability P(`variables` | `given`)."""

    variables: tuple[str, ...]
    given: tuple[str, ...] = ()


@dataclass(frozen=True)
class Product:
    """The product of its `factors`."""

    factors: tuple["Formula", ...]


@dataclass(frozen=True)
class Sum:
    """The sum of `body` over the variables `over`, which are local to it."""

    over: tuple[str, ...]
    body: "Formula"


@dataclass(frozen=True)
class Ratio:
    """The quotient `top` / `bottom`."""

    top: "Formula"
    bottom: "Formula"


Formula = Term | Product | Sum | Ratio


def multiply(factors: Iterable[Formula]) -> Formula:
    """Return the product of these formulas, with nested products flattened."""
    flat = tuple(part for factor in factors for part in _factors(factor))
    return flat[0] if len(flat) == 1 else Product(flat)


def sum_over(names: Collection[str], body: Formula) -> Formula:
    """Sum a formula over some variables, and simplify the result."""
    over, factors = set(names), list(_factors(body))
    while spent := _spent_term(over, factors):
        factors.remove(spent)
        over -= set(spent.variables)
    inside = [factor for factor in factors if over & free_variables(factor)]
    outside = [factor for factor in factors if factor not in inside]
    return multiply([*outside, Sum(tuple(sorted(over)), multiply(inside))] if inside else outside)


def divide(top: Formula, bottom: Formula) -> Formula:
    """Return the ratio of two formulas, with common factors cancelled."""
    above, below = list(_factors(top)), []
    for factor in _factors(bottom):
        if factor in above:
            above.remove(factor)
        else:
            below.append(factor)
    return Ratio(multiply(above), multiply(below)) if below else multiply(above)


def free_variables(formula: Formula) -> frozenset[str]:
    """Return the variables of a formula that are not summed over."""
    match formula:
        case Term(variables, given):
            return frozenset(variables + given)
        case Product(factors):
            return frozenset().union(*map(free_variables, factors))
        case Sum(over, body):
            return free_variables(body) - set(over)
        case Ratio(top, bottom):
            return free_variables(top) | free_variables(bottom)


def terms_of(formula: Formula) -> list[Term]:
    """Return every conditional probability in a formula."""
    match formula:
        case Term():
            return [formula]
        case Product(factors):
            return [term for factor in factors for term in terms_of(factor)]
        case Sum(_, body):
            return terms_of(body)
        case Ratio(top, bottom):
            return terms_of(top) + terms_of(bottom)


def write(formula: Formula, shown: Mapping[str, str] | None = None) -> str:
    """Write a formula as plain text.

    Parameters
    ----------
    formula
        A variable that it both uses and sums over gains a prime inside the sum.
    shown
        The text of each free variable; by default its name.

    Returns
    -------
    str
        One line.
    """
    shown = {name: name for name in free_variables(formula)} if shown is None else shown
    match formula:
        case Term(variables, given):
            sides = (", ".join(shown[name] for name in side) for side in (variables, given) if side)
            return f"P({' | '.join(sides)})"
        case Product(factors):
            parts = [(write(f, shown), isinstance(f, Term)) for f in factors]
            return " × ".join(text if bare else f"[{text}]" for text, bare in parts) or "1"
        case Sum(over, body):
            inner = {**shown, **{n: f"{shown[n]}′" if n in shown else n for n in over}}
            return f"Σ over {', '.join(inner[name] for name in over)}: {write(body, inner)}"
        case Ratio(top, bottom):
            return f"[{write(top, shown)}] / [{write(bottom, shown)}]"


def evaluate(formula: Formula, counts: Floats, axes: Mapping[str, int]) -> tuple[Floats, Mask]:
    """Evaluate a formula on a contingency table.

    Parameters
    ----------
    formula
        In the table's variables.
    counts
        The table. An axis that is no variable's holds separate tables.
    axes
        Each variable's axis of `counts`.

    Returns
    -------
    tuple[Floats, Mask]
        A lower bound on the formula; and where that is not its value, because a stratum is empty.
    """
    match formula:
        case Term(variables, given):
            rest = tuple(axis for name, axis in axes.items() if name not in variables + given)
            joint = counts.sum(rest, keepdims=True)
            return _quotient(joint, joint.sum(tuple(axes[v] for v in variables), keepdims=True))
        case Product(factors):
            parts = [evaluate(factor, counts, axes) for factor in factors]
            return reduce(_times, parts, (np.ones(()), np.zeros((), bool)))
        case Sum(over, body):
            values, unknown = evaluate(body, counts, axes)
            summed = tuple(axes[name] for name in over)
            return values.sum(summed, keepdims=True), np.any(unknown, summed, keepdims=True)
        case Ratio(top, bottom):
            above, below = evaluate(top, counts, axes), evaluate(bottom, counts, axes)
            values, unknown = _quotient(above[0], below[0])
            unknown = unknown | above[1] | below[1]
            return np.where(unknown, 0, values), unknown


def _quotient(top: Floats, bottom: Floats) -> tuple[Floats, Mask]:
    values = top / np.where(bottom > 0, bottom, np.inf)
    return values, np.broadcast_to(bottom <= 0, values.shape)


def _times(left: tuple[Floats, Mask], right: tuple[Floats, Mask]) -> tuple[Floats, Mask]:
    """An empty stratum does no harm where it is multiplied by a known zero."""
    zero = [(values == 0) & ~unknown for values, unknown in (left, right)]
    return left[0] * right[0], (left[1] | right[1]) & ~zero[0] & ~zero[1]


def _factors(formula: Formula) -> tuple[Formula, ...]:
    return formula.factors if isinstance(formula, Product) else (formula,)


def _spent_term(over: set[str], factors: list[Formula]) -> Term | None:
    """A term whose variables are all summed over and appear nowhere else."""
    for position, term in enumerate(factors):
        if isinstance(term, Term) and over.issuperset(term.variables):
            others = Product((*factors[:position], *factors[position + 1 :]))
            if free_variables(others).isdisjoint(term.variables):
                return term
    return None
