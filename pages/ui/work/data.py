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
from causal_core.data.preparation.prepare import review
from causal_core.data.preparation.review import Review
from causal_core.data.reading.read import read_bytes
from causal_core.data.table import Table
from causal_core.examples import Example
from causal_core.formats.study import Origin
from causal_core.records.dataset import Dataset
from causal_core.records.errors import InputError


@dataclass(frozen=True)
class UserFile:
    """Enough to know an uploaded file again, with none of its cells.

    Attributes
    ----------
    name
        The file's.
    digest
        The SHA-256 of its bytes.
    """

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
    """A file, with the user's choices and the dataset that they give.

    Attributes
    ----------
    name, content
        The file's.
    table
        As it was read.
    digest
        The SHA-256 of `content`.
    choices
        The user's.
    reviewed
        None if the choices cannot be met.
    dataset
        None then too, and if nothing is left to analyse.
    problem
        Why there is no dataset.
    example
        The bundled example that it is, if any.
    """

    name: str
    content: bytes
    table: Table
    digest: str
    choices: Choices = field(default_factory=Choices)
    reviewed: Review | None = None
    dataset: Dataset | None = None
    problem: str = ""
    example: Example | None = None

    @classmethod
    def read(
        cls,
        name: str,
        content: bytes,
        options: ReadOptions | None = None,
        choices: Choices | None = None,
    ) -> "Data":
        """Read a file and review it.

        Parameters
        ----------
        name, content, options
            As for `read_bytes`.
        choices
            The user's.

        Returns
        -------
        Data
            With a `problem` if no dataset can be made, since other choices may mend that.

        Raises
        ------
        InputError
            If the file cannot be read.
        """
        table = read_bytes(name, content, options)
        digest = hashlib.sha256(content).hexdigest()
        return cls(name, content, table, digest).choosing(choices or Choices())

    @classmethod
    def of_example(cls, example: Example) -> "Data":
        """Read a bundled example, with its choices."""
        data = cls.read(example.path.name, example.path.read_bytes(), choices=example.choices)
        return replace(data, example=example)

    def choosing(self, choices: Choices) -> "Data":
        """Return the same table reviewed under these choices."""
        reviewed, dataset, problem = None, None, ""
        try:
            reviewed = review(self.table, choices)
            dataset = reviewed.dataset
        except InputError as error:
            problem = str(error)
        return replace(self, choices=choices, reviewed=reviewed, dataset=dataset, problem=problem)

    def choosing_what_applies(self, choices: Choices) -> tuple["Data", list[str]]:
        """Return the table under the choices that it can meet, and why each other was given up."""
        if (data := self.choosing(choices)).reviewed:
            return data, []
        kept, reasons = applicable(choices, self.table)
        return self.choosing(kept), reasons

    def read_with(self, options: ReadOptions) -> "Data":
        """Return the same file read with these options, and with no choices yet."""
        return replace(Data.read(self.name, self.content, options), example=self.example)

    @cached_property
    def names(self) -> tuple[str, ...]:
        """Every name that knowledge may use, and the block column if that has been added."""
        added = (block_name(self.table),) if self.choices.block_starts else ()
        return (*column_names(self.table), *added)

    @cached_property
    def descriptions(self) -> dict[str, str]:
        """The file's label for each column that has one."""
        return {c.name: c.description for c in self.table.columns if c.description}

    @cached_property
    def shown_names(self) -> dict[str, str]:
        """What to show in place of each long name or label."""
        return shown_names([*self.table.names, *self.descriptions.values()])

    @property
    def has_open_question(self) -> bool:
        """Does the table only wait for the user to say how a column is read?"""
        return bool(self.reviewed and self.reviewed.blocking_doubts)

    @property
    def review(self) -> Review:
        """The review. Raises `InputError` if the choices cannot be met."""
        return self.reviewed or review(self.table, self.choices)

    @property
    def origin(self) -> Origin:
        """The file and how it was read and coded, for saving."""
        return Origin(self.name, self.content, self.table.options, self.choices)

    @property
    def identity(self) -> str:
        """A key that is the same for one sheet of one file, however it is read."""
        return repr((self.digest, self.name, self.table.reading.sheet, bool(self.example)))

    @property
    def file(self) -> UserFile | None:
        """The upload that it came from; None for an example."""
        return None if self.example else UserFile(self.name, self.digest)

    @property
    def title(self) -> str:
        """What the app calls it."""
        if self.example:
            return self.example.title
        return (
            f"{self.name}, sheet {self.table.reading.sheet}"
            if len(self.table.sheets) > 1
            else self.name
        )
