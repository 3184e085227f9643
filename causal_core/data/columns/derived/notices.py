"""What the user is told of derived columns, and which of them stay tied in the analysis."""

from collections.abc import Collection, Iterator, Sequence

from causal_core.data.columns.derived.arithmetic import Relation
from causal_core.data.columns.derived.dummies import DummySet
from causal_core.data.table import Table
from causal_core.records.dataset import Tie
from causal_core.records.notice import Notice


def derived_notices(
    table: Table, unfolded: Sequence[DummySet], relations: Sequence[Relation]
) -> Iterator[Notice]:
    """Tell of columns that restate one another.

    Parameters
    ----------
    table
        With its folded columns.
    unfolded
        Yes/no columns that exclude one another, and are analysed apart.
    relations
        The arithmetic that links columns.

    Yields
    ------
    Notice
        All have the code "derived".
    """
    for column in sorted((c for c in table.columns if c.parts), key=lambda c: c.name):
        yield Notice("derived", (*column.parts, column.name), case="folded")
    if exclusive := [dummies for dummies in unfolded if not dummies.is_implication]:
        sets = [dummies.names for dummies in exclusive]
        yield Notice("derived", _columns_of(exclusive), case="exclusive", sets=sets)
    if implied := [dummies for dummies in unfolded if dummies.is_implication]:
        pairs = [_implication(dummies) for dummies in implied]
        yield Notice("derived", _columns_of(implied), case="implied", implications=pairs)
    for relation in relations:
        yield Notice("derived", relation.members, case="arithmetic", relation=relation)


def ties(
    unfolded: Sequence[DummySet], relations: Sequence[Relation], used: Collection[str]
) -> tuple[Tie, ...]:
    """Find the links that arithmetic leaves among the analysed columns.

    Parameters
    ----------
    unfolded, relations
        As for `derived_notices`.
    used
        The names of the analysed columns.

    Returns
    -------
    tuple[Tie, ...]
        Each has at least two of them.
    """
    found = [Tie(dummies.names) for dummies in unfolded]
    for relation in relations:
        if relation.form == "shares" or relation.derived not in relation.aside:
            found.append(Tie(relation.members, is_exact=not relation.aside))
    kept = (Tie(tuple(n for n in tie.columns if n in used), tie.is_exact) for tie in found)
    return tuple(tie for tie in kept if len(tie.columns) > 1)


def _columns_of(sets: Sequence[DummySet]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(name for dummies in sets for name in dummies.names))


def _implication(pair: DummySet) -> tuple[str, str, str, str]:
    """A column and its answer, then the other column and the answer that this implies.

    Either way round is true, and the one that starts from a "yes" is easier to follow.
    """
    given, implied = sorted(pair.members, key=lambda member: not member.is_affirmative)
    return given.name, given.words[0], implied.name, implied.words[1]
