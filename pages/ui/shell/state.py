"""One browser tab's table, choices, settings, result and jobs. No tab can reach another's."""

import uuid
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import streamlit as st

from causal_core.effects.appraisal import Appraisal
from causal_core.effects.question import Question
from causal_core.examples import Example, list_examples
from causal_core.formats.study import Origin
from causal_core.latent.groups.named import check_named, renamed
from causal_core.model.dataset import Dataset
from causal_core.model.errors import InputError
from causal_core.model.group import Group, NamedCause
from causal_core.model.knowledge import Knowledge
from causal_core.model.result import Result
from causal_core.model.settings import Settings
from causal_core.tables.columns.prepare import prepare
from causal_core.tables.columns.review import Review, column_names, review
from causal_core.tables.columns.rows.blocks import block_name
from causal_core.tables.options import Choices, ReadOptions
from causal_core.tables.reading.read import read_bytes
from causal_core.tables.table import Table
from pages.ui.shell.scheduler import Job

NO_QUESTION = Question("", "")


@dataclass(frozen=True, eq=False)
class Data:
    """A file, and what was made of it."""

    name: str
    content: bytes
    table: Table
    choices: Choices
    dataset: Dataset | None  # None if the table reads but cannot be analysed with these choices
    problem: str = ""  # why not
    example: Example | None = None

    @classmethod
    def read(
        cls,
        name: str,
        content: bytes,
        options: ReadOptions | None = None,
        choices: Choices | None = None,
    ) -> "Data":
        """Raises `InputError` only if the file cannot be read: choices can mend the rest."""
        table, choices = read_bytes(name, content, options), choices or Choices()
        try:
            return cls(name, content, table, choices, prepare(table, choices))
        except InputError as error:
            return cls(name, content, table, choices, None, str(error))

    @classmethod
    def of_example(cls, example: Example) -> "Data":
        data = cls.read(example.path.name, example.path.read_bytes(), choices=example.choices)
        return replace(data, example=example)

    @cached_property
    def names(self) -> tuple[str, ...]:
        """Every name that knowledge may use, and the block column if that has been added."""
        added = (block_name(self.table),) if self.choices.block_starts else ()
        return (*column_names(self.table), *added)

    @cached_property
    def review(self) -> Review:
        return review(self.table, self.choices)

    @property
    def origin(self) -> Origin:
        return Origin(self.name, self.content, self.table.options, self.choices)

    def is_same_table(self, other: "Data") -> bool:
        return (self.content, self.table.options) == (other.content, other.table.options)

    @property
    def title(self) -> str:
        return self.example.title if self.example else self.name


@dataclass(eq=False)
class Workspace:
    """A method that raises `InputError` has changed nothing."""

    data: Data
    settings: Settings = field(default_factory=Settings)  # with the user's knowledge
    result: Result | None = None
    result_data: Data | None = None  # what `result` was found in
    question: Question = NO_QUESTION  # as it is being put
    answers: tuple[Appraisal, ...] = ()  # about `result_data`: the last for each cause and outcome
    jobs: dict[str, Job] = field(default_factory=dict)
    owner: str = field(default_factory=lambda: uuid.uuid4().hex)
    # Counts the files opened. In a widget's key, it makes the widget start afresh with each.
    generation: int = 0
    # The user's own file and knowledge, kept while they look at an example.
    set_aside: tuple[Data, Knowledge] | None = None

    def open(self, data: Data, knowledge: Knowledge | None = None) -> None:
        """Turn to another file. Without `knowledge`, the present one stays if it fits."""
        if knowledge is None:
            fits = set(self.settings.knowledge.names) <= set(data.names)
            knowledge = self.settings.knowledge if fits else Knowledge()
        if data.example is None:
            self.set_aside = None
        elif self.data.example is None:
            self.set_aside = (self.data, self.settings.knowledge)
        self._drop_jobs(lambda job: not job.completed)
        if data.example or self.data.example or not set(self.question.names) <= set(data.names):
            self.question = (data.example and data.example.asks) or NO_QUESTION
        if not self.data.is_same_table(data):
            self.settings = replace(self.settings, named=())
        self.data = data
        self.set_knowledge(knowledge)
        self.generation += 1

    def open_example(self, example: Example) -> None:
        self.open(Data.of_example(example), example.knowledge)

    def set_choices(self, choices: Choices) -> None:
        try:
            dataset, problem = prepare(self.data.table, choices), ""
        except InputError as error:
            if self.data.dataset is not None:
                raise
            dataset, problem = None, str(error)  # it may take several changes to mend a table
        self.data = replace(self.data, choices=choices, dataset=dataset, problem=problem)

    def set_settings(self, settings: Settings) -> None:
        dataset = self.data.dataset
        if settings.model != self.settings.model and dataset and not dataset.twin:
            self.set_choices(self.data.choices)  # a saved analysis holds one model's cases only
        self.settings = settings

    def set_knowledge(self, knowledge: Knowledge) -> None:
        aliases = self.data.dataset.aliases if self.data.dataset else {}
        self.settings = replace(self.settings, knowledge=knowledge.renamed(aliases))

    def name_cause(self, group: Group, name: str) -> None:
        """An empty name takes the group's away. The result needs no new run."""
        named = [cause for cause in self.settings.named if cause.name != group.name]
        named += [NamedCause(name, group.columns, group.kind)] if name.strip() else []
        self.set_named(named)

    def set_named(self, named: Sequence[NamedCause]) -> None:
        check_named(self.data.names, named)
        self.settings = replace(self.settings, named=tuple(named))
        if self.result is not None:
            self.result = renamed(self.result, self.settings.named)

    def set_result(self, result: Result, data: Data) -> None:
        if (old := self.result) is not None and old is not result:
            # No page shows the work on an earlier result, so nobody could cancel it.
            self._drop_jobs(lambda job: job.is_about(old))
        if self.result_data is None or not self.result_data.is_same_table(data):
            self.answers = ()
        self.result, self.result_data = result, data

    def keep_answer(self, answer: Appraisal) -> None:
        pair = (answer.cause.name, answer.outcome.name)
        others = (own for own in self.answers if (own.cause.name, own.outcome.name) != pair)
        self.answers = (*others, answer)

    def cancel_jobs(self) -> None:
        for job in list(self.jobs.values()):
            if job.active:
                job.cancel()

    @property
    def review(self) -> Review:
        return self.data.review.under(self.settings.model)

    @property
    def changes(self) -> list[str]:
        """What differs from when the result was found: "data", or fields of `Settings`."""
        if self.result is None:
            return []
        now, then = self.settings.to_dict(), self.result.settings.to_dict()
        changed = [name for name in now if now[name] != then[name]]
        dataset = self.data.dataset
        same_data = dataset is not None and self.result.is_of(dataset)
        return changed if same_data else ["data", *changed]

    def _drop_jobs(self, is_unwanted: Callable[[Job], bool]) -> None:
        for name, job in list(self.jobs.items()):
            if is_unwanted(job):
                self.jobs.pop(name).cancel()


def workspace() -> Workspace:
    """This tab's workspace. A new one holds the first example."""
    if "workspace" not in st.session_state:
        example = list_examples()[0]
        settings = Settings(knowledge=example.knowledge)
        st.session_state["workspace"] = Workspace(
            Data.of_example(example), settings, question=example.asks or NO_QUESTION
        )
    return st.session_state["workspace"]
