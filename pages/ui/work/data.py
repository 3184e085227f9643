"""A file, and what was made of it."""

import ast
import hashlib
from dataclasses import dataclass, field, replace
from functools import cached_property

from causal_core.data.columns.naming import shown_names
from causal_core.data.design.blocks import block_name
from causal_core.data.options import Choices, ReadOptions
from causal_core.data.preparation.carry import applicable
from causal_core.data.preparation.draft import column_names
from causal_core.data.preparation.review import Review, review
from causal_core.data.reading.read import read_bytes
from causal_core.data.table import Table
from causal_core.examples import Example
from causal_core.formats.study import Origin
from causal_core.records.dataset import Dataset
from causal_core.records.errors import InputError


@dataclass(frozen=True)
class UserFile:
    """Enough to know an uploaded file again, with none of its cells."""

    name: str
    digest: str

    def is_source_of(self, identity: str) -> bool:
        """Is that the `Data.identity` of a sheet of this file, or of an upload with its name?"""
        try:
            digest, name, _, is_example = ast.literal_eval(identity)
        except (SyntaxError, ValueError):  # the label of that work is damaged
            return False
        return not is_example and (digest == self.digest or name == self.name)


@dataclass(frozen=True, eq=False)
class Data:
    name: str
    content: bytes
    table: Table
    digest: str  # of `content`
    choices: Choices = field(default_factory=Choices)
    reviewed: Review | None = None  # None if the choices cannot be met
    dataset: Dataset | None = None  # None too if nothing is left to analyse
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
        table = read_bytes(name, content, options)
        digest = hashlib.sha256(content).hexdigest()
        return cls(name, content, table, digest).choosing(choices or Choices())

    @classmethod
    def of_example(cls, example: Example) -> "Data":
        data = cls.read(example.path.name, example.path.read_bytes(), choices=example.choices)
        return replace(data, example=example)

    def choosing(self, choices: Choices) -> "Data":
        reviewed, dataset, problem = None, None, ""
        try:
            reviewed = review(self.table, choices)
            dataset = reviewed.dataset
        except InputError as error:
            problem = str(error)
        return replace(self, choices=choices, reviewed=reviewed, dataset=dataset, problem=problem)

    def choosing_what_applies(self, choices: Choices) -> tuple["Data", list[str]]:
        """With why each of the other choices was given up."""
        if (data := self.choosing(choices)).reviewed:
            return data, []
        kept, reasons = applicable(choices, self.table)
        return self.choosing(kept), reasons

    def read_with(self, options: ReadOptions) -> "Data":
        """With no choices yet."""
        return replace(Data.read(self.name, self.content, options), example=self.example)

    @cached_property
    def names(self) -> tuple[str, ...]:
        """Every name that knowledge may use, and the block column if that has been added."""
        added = (block_name(self.table),) if self.choices.block_starts else ()
        return (*column_names(self.table), *added)

    @cached_property
    def descriptions(self) -> dict[str, str]:
        return {own.name: own.description for own in self.table.columns if own.description}

    @cached_property
    def shown_names(self) -> dict[str, str]:
        return shown_names([*self.table.names, *self.descriptions.values()])

    @property
    def has_open_question(self) -> bool:
        """Does the table only wait for the user to say how a column is read?"""
        return bool(self.reviewed and self.reviewed.blocking_doubts)

    @property
    def review(self) -> Review:
        """Raises `InputError` if the choices cannot be met."""
        return self.reviewed or review(self.table, self.choices)

    @property
    def origin(self) -> Origin:
        return Origin(self.name, self.content, self.table.options, self.choices)

    @property
    def identity(self) -> str:
        """The same for one sheet of one file, however it is read."""
        return repr((self.digest, self.name, self.table.reading.sheet, bool(self.example)))

    @property
    def file(self) -> UserFile | None:
        return None if self.example else UserFile(self.name, self.digest)

    @property
    def title(self) -> str:
        if self.example:
            return self.example.title
        return (
            f"{self.name}, sheet {self.table.reading.sheet}"
            if len(self.table.sheets) > 1
            else self.name
        )
