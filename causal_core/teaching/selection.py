"""What keeping only some rows did to a made-up table, and what stating that changes."""

from collections.abc import Iterable, Iterator

from causal_core.analysis.against_truth import Trial
from causal_core.explain.questions.hiding import describe_links
from causal_core.records.evidence import Lack
from causal_core.records.phrases import counted, first_few, names, quoted
from causal_core.simulation.playground import World

_MOST_LISTED = 3


def kept_rows(world: World) -> str:
    """The condition that a row must meet, such as: “Admitted” is yes."""
    return f"{quoted(world.selector)} is {'above its mean' if world.measured else 'yes'}"


def selection_verdict(trial: Trial) -> str:
    """How many false links the selection made, and whether they are marked. Empty for none."""
    if not (count := len(trial.selection_links)):
        return ""
    made = f"Selection made {counted(count, 'false link')}"
    if not (unmarked := len(trial.unmarked_selection_links)):
        return f"{made}, which the result marks as possibly its work."
    which = f"{unmarked} of them" if unmarked < count else "them" if count > 1 else "it"
    return f"{made}, and the result does not mark {which}."


def describe_selection(trial: Trial) -> Iterator[str]:
    """A sentence on each thing that the selection did to the table or to the result."""
    world = trial.world
    if not world.selector:
        return
    yield (
        f"Of the {world.rows:,} rows drawn, the table keeps the {trial.result.dataset.rows:,} in "
        f"which {kept_rows(world)}."
    )
    if correlations := trial.selection_correlations:
        yield f"Made by selection: {describe_links(trial.result.cpdag, trial.selection_links)}."
        ends = max(correlations, key=lambda e: abs(correlations[e][1] - correlations[e][0]))
        before, after = (f"{round(r, 2) + 0:.2f}".replace("-", "−") for r in correlations[ends])
        yield (
            f"The correlation of {names(ends)} is {before} in all the rows, and {after} in those "
            "kept. No arrow or hidden variable joins the two directly."
        )
    elif trial.selection_pairs:
        pairs = _listed(sorted(trial.selection_pairs))
        yield f"Selection can link {pairs}, but the result has no arrow or line there."
    else:
        yield "This selection can link no two columns that would otherwise have no link."
    if trial.false_possibles:
        yield f"A hidden cause is wrongly listed as possible for {_listed(trial.false_possibles)}."
    yield from _describe_statement(trial)


def _describe_statement(trial: Trial) -> Iterator[str]:
    if not (stated := trial.result.dataset.sampling.selected_on):
        if trial.selection_links and trial.world.deciding:
            yield "The method was not told how the rows were chosen. State the selection."
        return
    marked = sum(mark.may_be_selection for mark in trial.result.edge_marks)
    told = f"The method was told that {names(stated)} decided who is in the table"
    yield (
        f"{told}, so it marks {counted(marked, 'link')} as possibly the work of selection. It "
        "removes none: without the other rows, it cannot tell a false link there from a real one."
        if marked
        else f"{told}, and marks no link for that."
    )
    if trial.unmarked_selection_links:
        yield (
            "It left a false link unmarked, since its graph does not show that both ends lead to "
            "the selection."
        )
    barred = [
        pair.between
        for pair in trial.result.possible
        if pair.between in trial.fates and any(s.lack is Lack.SELECTION for s in pair.missing)
    ]
    if barred:
        yield f"That has a price: the real hidden cause of {_listed(barred)} cannot be supported."


def _listed(sets: Iterable[Iterable[str]]) -> str:
    return first_few([names(columns) for columns in sets], _MOST_LISTED)
