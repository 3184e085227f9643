"""Learn a question's graph, which in a wide table needs only the columns around the question.

A column that is left out is hidden from the search. It can pass for a hidden cause of two columns
only if a cause of each is left out, so a column whose Markov blanket is kept is safe from that.
"""

from collections.abc import Callable, Collection
from dataclasses import replace

from causal_core.data.preparation.model_choice import with_model
from causal_core.discovery import discover
from causal_core.effects.blankets import Blankets
from causal_core.effects.question import Question, ordered_by
from causal_core.effects.surroundings import Surroundings
from causal_core.records.dataset import Dataset
from causal_core.records.result import Result
from causal_core.records.settings import Settings
from causal_core.runtime.progress import Progress

MOST_SEARCHED_WHOLE = 20  # columns; a question's neighbourhood would be most of such a table


def search_around(
    dataset: Dataset,
    question: Question,
    settings: Settings,
    earlier: Result | None,
    progress: Progress,
    on_start: Callable[[], None] | None = None,
) -> Surroundings:
    """Learn the graph in the order that a question states, unless `earlier` is that graph.

    Parameters
    ----------
    dataset
        The whole table.
    question
        In the names of its columns.
    settings, earlier, progress
        As in `answer_question`.
    on_start
        Called before any search.

    Returns
    -------
    Surroundings
        With the graph of the whole table if that is narrow, asked for or at hand, and otherwise
        with that of the question's neighbourhood.
    """
    ordered = replace(settings, knowledge=ordered_by(question, settings.knowledge, dataset.names))
    table = with_model(dataset, settings.model)

    def is_at_hand(searched: Dataset) -> bool:
        return earlier is not None and earlier.settings == ordered and earlier.is_of(searched)

    def learn(searched: Dataset) -> Surroundings:
        result = earlier
        if result is None or not is_at_hand(searched):
            result = discover(searched, ordered, earlier=earlier, progress=progress)
        return Surroundings(result, question.cause, question.outcome, settings, table)

    if on_start and not is_at_hand(dataset):
        on_start()
    if question.whole_graph or len(table.names) <= MOST_SEARCHED_WHOLE or is_at_hand(dataset):
        return learn(dataset)
    progress.report("Choosing the columns around the question")
    blankets = Blankets(table)
    smaller, larger = sorted(map(blankets.of, (question.cause, question.outcome)), key=len)
    kept = _stated_columns(table, question, settings).union(smaller)
    # Either blanket blocks every back door. A proposal needs the other too, but witnesses need no
    # more of it than the parents that one column may have.
    rest = [name for name in larger if name not in kept]
    kept.update(rest if question.before is None else rest[: settings.max_parents])
    while True:
        around = learn(table.without(set(table.names) - kept))
        # A hidden cause that bears on the question stands only beside the blankets of both ends.
        adjusted = around.propose() if question.before is None else question.before
        ends = {end for between in around.confounding(adjusted) for end in between}
        wanted = set[str]().union(*map(blankets.of, ends.intersection(table.names)))
        if wanted <= kept:
            return around
        kept |= wanted


def _stated_columns(table: Dataset, question: Question, settings: Settings) -> set[str]:
    """The columns that the question and the design name, or that are known to go with the two."""
    design, pair = table.sampling, {question.cause, question.outcome}
    knowledge = settings.knowledge.renamed(table.aliases)
    sets: list[Collection[str]] = [*knowledge.required, *knowledge.indicators]
    sets += [tie.columns for tie in table.ties if tie.is_exact]
    return {
        *question.names,
        *design.key_columns,
        *(() if table.untraced_selection else table.selected),
        *(n for cause in settings.named if cause.name in question.names for n in cause.columns),
        *(name for columns in sets if not pair.isdisjoint(columns) for name in columns),
    }
