"""The file and flags that every analysing command starts from."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated, Any

import typer

from causal_core.cli.console import say, warn
from causal_core.cli.flags.data import ReviewedFile, data_options
from causal_core.cli.flags.groups import Texts, with_flags
from causal_core.cli.flags.settings import settings_options
from causal_core.data.flags import listed_names, named_cause
from causal_core.data.preparation.draft import column_names
from causal_core.explain.glossary import COMPILING
from causal_core.records.catalogue import KINDS
from causal_core.records.dataset import Dataset
from causal_core.records.knowledge import Knowledge
from causal_core.records.result import Result
from causal_core.records.settings import Settings
from causal_core.runtime.progress import Progress


def _flag(metavar: str, meaning: str) -> Any:
    return typer.Option(metavar=metavar, help=meaning, rich_help_panel="Hidden causes")


@dataclass(frozen=True)
class Request:
    """What a command was asked to analyse.

    Attributes
    ----------
    settings
        With the user's knowledge.
    file
        The table, and how its columns are to be used.
    """

    settings: Settings
    file: ReviewedFile

    @cached_property
    def dataset(self) -> Dataset:
        """The data, as the chosen model takes it."""
        return self.file.review.dataset.under(self.settings.model)

    def columns(self, arguments: Sequence[str]) -> list[str]:
        """The columns that some arguments list for a question about the graph, aliases resolved."""
        dataset = self.dataset
        dataset.check_has_graph()
        named = listed_names(arguments, [*dataset.names, *dataset.unused_names, *dataset.aliases])
        # A header's cell resolves to its column. One that was folded is refused later.
        return [self.file.review.table.aliases.get(name, name) for name in named]

    def discover(self, progress: Progress, *, with_graph: bool = True) -> Result:
        """Run the analysis, and put its warnings on standard error.

        Raises `NoGraphError` at once if a graph is needed, and the table is too wide to have one.
        """
        from causal_core.discovery import discover

        if with_graph:
            self.dataset.check_has_graph()
        warn(self.dataset.notices)
        if not self.dataset.assay:
            tell_of_compiler()
        result = discover(self.dataset, self.settings, progress=progress)
        warn(notice for notice in result.warnings if notice not in self.dataset.notices)
        return result


def tell_of_compiler() -> None:
    """Say that the first run must wait for the compiler, if it must."""
    from causal_core.first_use import is_compiled

    if not is_compiled():
        say(COMPILING)


# Settings come first, so that a bad flag is refused before a large file is read.
@with_flags(settings=settings_options, data=data_options)
def request_options(
    data: tuple[ReviewedFile, Knowledge],
    settings: Settings,
    indicators: Annotated[
        Texts, _flag("A,B,C", "Knowledge: these columns do not cause one another. Repeatable.")
    ] = None,
    trait: Annotated[
        Texts, _flag("NAME=A,B,C", "Name the hidden trait of these columns, to adjust for it.")
    ] = None,
    population: Annotated[
        Texts, _flag("NAME=A,B,C", "The same for hidden populations, and each row's class.")
    ] = None,
) -> Request:
    """Join the file, the settings, and the flags about hidden causes.

    Parameters
    ----------
    data, settings
        From their own groups of flags.
    indicators, trait, population
        The flags of those names.

    Returns
    -------
    Request
        What the command is to analyse.

    Raises
    ------
    InputError
        For a column that the table lacks, or a name that it already has.
    """
    file, knowledge = data
    if indicators or trait or population:
        from causal_core.latent.groups.named import check_named

        aliases, known = file.review.aliases, column_names(file.review.table)
        stated = (tuple(listed_names([text], {*known, *aliases})) for text in indicators or ())
        knowledge = replace(knowledge, indicators=(*knowledge.indicators, *stated)).renamed(aliases)
        kinds = {entry.flag: kind for kind, entry in KINDS.items()}
        flags = {"--trait": trait or [], "--population": population or []}
        named = [named_cause(kinds[flag], text, known) for flag in flags for text in flags[flag]]
        check_named(known, named)
        settings = replace(settings, named=tuple(named))
    return Request(replace(settings, knowledge=knowledge), file)
