"""What the user is told of derived columns, and which of them stay tied in the analysis."""

from collections.abc import Collection, Iterator, Sequence

from causal_core.data.columns.derived.arithmetic import Relation
from causal_core.data.columns.derived.dummies import DummySet
from causal_core.data.table import Table
from causal_core.data.text import listing, quoted
from causal_core.records.dataset import Tie
from causal_core.records.notice import Notice
from causal_core.records.phrases import first_few

_MOST_SETS = 5
_BARRED = "no hidden cause is reported"


def describe_relation(relation: Relation) -> str:
    if relation.form == "shares":
        return f"{listing(relation.members)} add up to a constant, as shares of a whole do"
    how = "a total, mean or difference" if relation.form == "sum" else "a product, ratio or power"
    how = f", as {how} can" * (len(relation.parts) > 1)
    return f"{quoted(relation.derived)} can be worked out from {listing(relation.parts)}{how}"


def derived_notices(
    table: Table, unfolded: Sequence[DummySet], relations: Sequence[Relation]
) -> Iterator[Notice]:
    for column in sorted((c for c in table.columns if c.parts), key=lambda c: c.name):
        message = (
            f"{listing(column.parts)} exclude one another, as the levels of one category do. They "
            f"were folded into the column {quoted(column.name, 200)}. To analyse them apart, keep "
            "one of them."
        )
        yield Notice.worded("derived", message, (*column.parts, column.name))
    if exclusive := [dummies for dummies in unfolded if not dummies.is_implication]:
        sets = first_few([listing(dummies.names) for dummies in exclusive], _MOST_SETS)
        message = (
            f"These exclude one another, as the levels of one category do: {sets}. That alone "
            f"links them, so {_BARRED} among them."
        )
        yield Notice.worded("derived", message, _columns_of(exclusive))
    if implied := [dummies for dummies in unfolded if dummies.is_implication]:
        pairs = first_few([_implication(dummies) for dummies in implied], _MOST_SETS)
        message = (
            f"One answer implies another: {pairs}. That alone links them, so {_BARRED} between "
            "them."
        )
        yield Notice.worded("derived", message, _columns_of(implied))
    for relation in relations:
        yield Notice.worded(
            "derived", f"{describe_relation(relation)}. {_outcome(relation)}", relation.members
        )


def ties(
    unfolded: Sequence[DummySet], relations: Sequence[Relation], used: Collection[str]
) -> tuple[Tie, ...]:
    found = [Tie(dummies.names) for dummies in unfolded]
    for relation in relations:
        if relation.form == "shares" or relation.derived not in relation.aside:
            found.append(Tie(relation.members, is_exact=not relation.aside))
    kept = (Tie(tuple(n for n in tie.columns if n in used), tie.is_exact) for tie in found)
    return tuple(tie for tie in kept if len(tie.columns) > 1)


def _columns_of(sets: Sequence[DummySet]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(name for dummies in sets for name in dummies.names))


def _implication(pair: DummySet) -> str:
    """Either way round is true, and the one that starts from a "yes" is easier to follow."""
    given, implied = sorted(pair.members, key=lambda member: not member.is_affirmative)
    condition, consequence = _answer(given.words[0]), _answer(implied.words[1])
    ending = f" {condition}" * (condition != consequence)
    return f"{quoted(implied.name)} is {consequence} whenever {quoted(given.name)} is{ending}"


def _answer(word: str) -> str:
    return {"": "blank", "ticked": "ticked"}.get(word) or quoted(word)


def _outcome(relation: Relation) -> str:
    if not relation.aside:
        return f"All are kept as you chose. That misleads the tests, so {_BARRED} of any of them."
    aside = f"{listing(relation.aside)} {'was' if len(relation.aside) == 1 else 'were'} set aside"
    if relation.form == "shares":
        return f"So {aside}, and {_BARRED} among the rest. You can choose otherwise."
    if relation.derived not in relation.aside:
        aside += f", and {quoted(relation.derived)} was kept"
    return f"That is arithmetic and no cause, so {aside}. You can choose otherwise."
