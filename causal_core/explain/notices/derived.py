"""The sentences on columns that restate others: copies, yes/no columns, totals and follow-ups."""

from collections.abc import Sequence

from causal_core.data.columns.derived.copies import Copy
from causal_core.data.columns.derived.relation import Relation
from causal_core.data.text import listing, quoted
from causal_core.explain.notices.templates import add_templates
from causal_core.explain.notices.wording import words
from causal_core.records.phrases import first_few

_MOST_SETS = 5
_BARRED = "no hidden cause is reported"

add_templates(
    {
        "derived/follow-up": (
            "Left out {columns:listing}, which only those with certain answers to "
            "{deciding:listing,4} were asked. That rule would link those questions, and hide what "
            "really does. You can choose otherwise."
        ),
    }
)


def describe_copy(subject: str, copy: Copy, is_kept: bool) -> str:
    """Say what a column repeats, and what was done about it.

    Parameters
    ----------
    subject
        How the sentence calls the column.
    copy
        What it repeats.
    is_kept
        Whether the user keeps it all the same.

    Returns
    -------
    str
        One sentence.
    """
    relation = "a copy or recoding" if copy.exact else "a coarser recoding"
    outcome = (
        "and both were kept as you chose, so tests that involve either can mislead"
        if is_kept
        else "so it was set aside: the two together would mislead the tests of independence"
    )
    return f"{subject} is {relation} of {quoted(copy.source)}, {outcome}."


@words("copy")
def _copy(columns: Sequence[str], copy: Copy, is_kept: bool) -> str:
    return describe_copy(quoted(columns[0]), copy, is_kept)


@words("derived", "folded")
def _folded(columns: Sequence[str]) -> str:
    return (
        f"{listing(columns[:-1])} exclude one another, as the levels of one category do. They "
        f"were folded into the column {quoted(columns[-1], 200)}. To analyse them apart, keep "
        "one of them."
    )


@words("derived", "exclusive")
def _exclusive(_: Sequence[str], sets: Sequence[Sequence[str]]) -> str:
    return (
        "These exclude one another, as the levels of one category do: "
        f"{first_few([*map(listing, sets)], _MOST_SETS)}. That alone links them, so {_BARRED} "
        "among them."
    )


@words("derived", "implied")
def _implied(_: Sequence[str], implications: Sequence[tuple[str, str, str, str]]) -> str:
    pairs = first_few([_implication(*pair) for pair in implications], _MOST_SETS)
    return f"One answer implies another: {pairs}. That alone links them, so {_BARRED} between them."


def _implication(given: str, condition: str, implied: str, consequence: str) -> str:
    ending = "" if _answer(condition) == _answer(consequence) else f" {_answer(condition)}"
    return f"{quoted(implied)} is {_answer(consequence)} whenever {quoted(given)} is{ending}"


def _answer(word: str) -> str:
    return {"": "blank", "ticked": "ticked"}.get(word) or quoted(word)


@words("derived", "over-time")
def _over_time(_: Sequence[str], relations: Sequence[Relation]) -> str:
    aside = [relation.derived for relation in relations]
    return (
        f"Set aside {listing(aside, len(aside))}, which other rows give: "
        f"{first_few([*map(str, relations)], _MOST_SETS)}. That is arithmetic and no cause. To "
        "study such a column, keep it, or leave out the one that it comes from."
    )


@words("derived", "arithmetic")
def _arithmetic(_: Sequence[str], relation: Relation) -> str:
    if not relation.aside and not relation.is_arithmetic:
        why = "" if relation.form == "schedule" else " as you chose"
        return (
            f"{relation}. It is kept{why}. A rule needs no cause, so {_BARRED} of a pair that "
            "it is in, or of a group that holds it with what it follows from."
        )
    if not relation.aside:
        return (
            f"{relation}. All are kept as you chose. That misleads the tests, so {_BARRED} of any "
            "of them."
        )
    aside = f"{listing(relation.aside)} {'was' if len(relation.aside) == 1 else 'were'} set aside"
    if relation.form == "shares":
        return f"{relation}. So {aside}, and {_BARRED} among the rest. You can choose otherwise."
    if relation.derived not in relation.aside:
        aside += f", and {quoted(relation.derived)} was kept"
    return f"{relation}. That is arithmetic and no cause, so {aside}. You can choose otherwise."
