"""The work on one table as it stands: what has been chosen, whether or not it has been run."""

from dataclasses import dataclass, replace

from causal_core.data.options import Choices, ReadOptions
from causal_core.data.preparation.prepare import prepare
from causal_core.data.reading.read import read_bytes
from causal_core.discovery import discover
from causal_core.effects.question import Question
from causal_core.formats.study import Origin, Study
from causal_core.latent.groups.named import renamed
from causal_core.records.result import Result
from causal_core.records.settings import Settings
from causal_core.runtime.progress import Progress


@dataclass(frozen=True)
class Setup:
    """All that the user decides between a file and a result.

    Attributes
    ----------
    options, choices
        How the file is read, and what is chosen for its columns.
    settings
        With their knowledge.
    """

    options: ReadOptions
    choices: Choices
    settings: Settings


@dataclass(frozen=True)
class Work:
    """The work on one table as the app has it.

    Attributes
    ----------
    origin, settings
        The file with its choices, and the settings, as they now stand.
    study
        The last result, which may be of an earlier setup. None before any run.
    question
        As it is being put.
    example
        The table's name, if it is one of ours.
    history
        The setups that Undo returns to, the latest last.
    unfinished
        The names of the jobs that were under way, or that had been cut short.
    """

    origin: Origin
    settings: Settings
    study: Study | None = None
    question: Question | None = None
    example: str = ""
    history: tuple[Setup, ...] = ()
    unfinished: tuple[str, ...] = ()

    @classmethod
    def of(cls, study: Study) -> "Work":
        """The work that ends in this study."""
        asked = study.questions[-1].question if study.questions else None
        return cls(study.file, study.result.settings, study, asked)

    @property
    def is_up_to_date(self) -> bool:
        """Is there a result, and was it found with these very choices and settings?"""
        if self.study is None or self.study.result.settings.to_dict() != self.settings.to_dict():
            return False
        return self.study.file == self.origin

    def updated(self, progress: Progress | None = None) -> Study:
        """`study` if it is up to date, and otherwise a new one. Raises as `discover` does."""
        if self.study and self.is_up_to_date:
            return self.study
        file, earlier = self.origin, self.study.result if self.study else None
        dataset = prepare(read_bytes(file.name, file.content, file.options), file.choices)
        result = discover(dataset, self.settings, earlier=earlier, progress=progress)
        return succeeding(self.study, result, file)


def succeeding(study: Study | None, result: Result, origin: Origin) -> Study:
    """The study of a new result on the same file.

    Each answer to a question keeps its choices and settings, and so stays. Power, stability,
    hidings and suspicions were about the old result, and stay only if the new one is the same.
    """
    if study is None:
        return Study(result, origin)
    if has_same_findings(study.result, result):
        is_unchanged = (
            study.origin == origin and study.result.settings.named == result.settings.named
        )
        return study if is_unchanged else replace(study.about(result), origin=origin)
    is_read_alike = study.origin is None or study.origin.options == origin.options
    questions = study.questions if is_read_alike else ()
    return Study(result, origin, questions=questions, reference=study.reference)


def has_same_findings(old: Result, new: Result) -> bool:
    """Whether two results differ at most in the names that the user gave to hidden causes."""
    if old is new:
        return True
    return old.is_of(new.dataset) and renamed(old, new.settings.named).to_dict() == new.to_dict()
