"""The work on one table: its choices, settings, result and jobs, and the way back from a change."""

import secrets
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, cast

from causal_core.data.options import Choices, ReadOptions
from causal_core.data.preparation.review import Review
from causal_core.effects.effect import Effect
from causal_core.effects.question import Question
from causal_core.examples import Example, list_examples
from causal_core.formats.study import Study
from causal_core.formats.work import Setup, Work, has_same_findings
from causal_core.latent.groups.named import check_named, renamed
from causal_core.records.errors import InputError
from causal_core.records.group import Group, NamedCause
from causal_core.records.knowledge import Knowledge
from causal_core.records.knowledge_edits import stages_of
from causal_core.records.phrases import names
from causal_core.records.result import Result
from causal_core.records.settings import Settings
from pages.ui.work.data import Data
from pages.ui.work.history import Checkpoint, History
from pages.ui.work.scheduler import Job
from pages.ui.work.wording import describe_replacement, describe_stopped

NO_QUESTION = Question("", "")


def new_key() -> str:
    """Return a random key for a new workspace."""
    return secrets.token_hex(8)


@dataclass(eq=False)
class Workspace:
    """The work on one table. A method that raises `InputError` has changed nothing.

    Attributes
    ----------
    data
        The file, the choices and the dataset.
    settings
        With the user's knowledge.
    study
        The last result, and all that was asked of it.
    question
        The question about an effect, as it is being put.
    title
        What the app calls it.
    key
        It identifies the work among all that is kept.
    jobs
        Those that are running or not yet collected, by name.
    history
        The steps for Undo and Redo.
    news
        What was done for the user, until they dismiss it.
    interrupted
        The names of the jobs that were cut short by no wish of the user's, until they dismiss it.
    alike
        The key of other work with these columns, whose choices are on offer.
    unsorted
        The columns that joined the analysis after the user sorted the others in time.
    effect
        The last answer with the graph that was learnt for it. It is not saved.
    """

    data: Data
    settings: Settings = field(default_factory=Settings)
    study: Study | None = None
    question: Question = NO_QUESTION
    title: str = ""
    key: str = field(default_factory=new_key)
    jobs: dict[str, Job] = field(default_factory=dict)
    history: History = field(default_factory=History)
    news: list[str] = field(default_factory=list)
    interrupted: set[str] = field(default_factory=set)
    alike: str = ""
    unsorted: list[str] = field(default_factory=list)
    effect: Effect | None = None

    @classmethod
    def of_example(cls, example: Example, settings: Settings) -> "Workspace":
        """Open a bundled example, under these settings with the example's knowledge."""
        for_example = replace(settings, knowledge=example.knowledge, named=())
        return cls(Data.of_example(example), for_example, question=example.asks or NO_QUESTION)

    @classmethod
    def of_work(cls, work: Work) -> "Workspace":
        """Open saved work. Choices that no longer apply are given up, and told of in `news`."""
        file, study = work.origin, work.study
        data = Data.read(file.name, file.content, file.options, file.choices)
        example = next((e for e in list_examples() if e.name == work.example), None)
        space = cls(
            replace(data, example=example), work.settings, None, work.question or NO_QUESTION
        )
        space.study = study and replace(study, origin=study.file)
        if data.reviewed is None:
            space.data, reasons = space.data.choosing_what_applies(file.choices)
            space.news = _given_up(reasons)
        if study and study.file == file:
            # The saved cases count, even if this release would prepare the file another way.
            space.data = replace(space.data, dataset=study.result.dataset, problem="")
            space._provide_for(work.settings, study.result.settings)
        space.history = History([Checkpoint(setup) for setup in work.history])
        space.interrupted = set(work.unfinished)
        return space

    @property
    def work(self) -> Work:
        """All that is on screen, with whatever the jobs have ready. Any thread may ask."""
        data, asked = self.data, None if self.question == NO_QUESTION else self.question
        example = data.example.name if data.example else ""
        return Work(data.origin, self.settings, self._with_jobs(), asked, example)

    @property
    def unfinished(self) -> tuple[str, ...]:
        """The jobs whose answers the user would miss if the app stopped now. Any thread may ask."""
        running = [name for name, job in list(self.jobs.items()) if _is_awaited(job)]
        return tuple(sorted({*running, *self.interrupted.copy()}))

    @property
    def setup(self) -> Setup:
        """All that Undo restores."""
        return Setup(self.data.table.options, self.data.choices, self.settings)

    @property
    def result(self) -> Result | None:
        """The last result, if there is one."""
        return self.study.result if self.study else None

    @property
    def review(self) -> Review:
        """The review under the model that the settings name."""
        return self.data.review.under(self.settings.model)

    @property
    def is_read_as_for_result(self) -> bool:
        """Whether the file is read as it was for the result, and so has the same columns."""
        return self.study is not None and self.study.file.options == self.data.table.options

    @property
    def changes(self) -> list[str]:
        """What differs from when the result was found: "data", or fields of `Settings`."""
        if (result := self.result) is None:
            return []
        now, then = self.settings.to_dict(), result.settings.to_dict()
        changed = [name for name in now if now[name] != then[name]]
        dataset = self.data.dataset
        return changed if dataset is not None and result.is_of(dataset) else ["data", *changed]

    def set_choices(self, choices: Choices) -> None:
        """Review the table under new choices.

        Parameters
        ----------
        choices
            They replace the present ones.

        Raises
        ------
        InputError
            If they cannot be met, or would spoil a table that can now be analysed.
        """
        data = self.data.choosing(choices)
        # It may take several changes to mend a table, but none may leave it without a review.
        is_spoilt = data.dataset is None and self.data.dataset is not None
        if data.reviewed is None or (is_spoilt and not data.has_open_question):
            raise InputError(data.problem)
        earlier, self.data = self.data.dataset, data
        if earlier and data.dataset:
            self._keep_sorted(earlier.names, data.dataset.names)

    def _keep_sorted(self, earlier: Sequence[str], now: Sequence[str]) -> None:
        """A column in no tier could cause sex or age, so a new one goes second, and is asked."""
        knowledge = self.settings.knowledge
        new = [name for name in now if name not in knowledge.tier_of]
        self.unsorted = [name for name in self.unsorted if name in now]
        if new and len(knowledge.tiers) > 1 and stages_of(knowledge, earlier):
            first, during, *later = knowledge.tiers
            self.change_knowledge(tiers=(first, (*during, *new), *later))
            self.unsorted += new

    def change_choices(self, **changes: Any) -> None:
        """Call `set_choices` with these fields of `Choices` changed."""
        self.set_choices(replace(self.data.choices, **changes))

    def change_column(self, name: str, **changes: Any) -> None:
        """Call `set_choices` with these fields of one column's `ColumnChoice` changed."""
        self.set_choices(self.data.choices.with_column(name, **changes))

    def set_settings(self, settings: Settings) -> None:
        """Change the settings, and code the table again if a new model needs that."""
        self._provide_for(settings, self.settings)
        self.settings = settings

    def set_knowledge(self, knowledge: Knowledge) -> None:
        """Change the user's knowledge, in which columns may go by their aliases."""
        aliases = self.data.dataset.aliases if self.data.dataset else {}
        self.settings = replace(self.settings, knowledge=knowledge.renamed(aliases))

    def change_knowledge(self, **changes: Any) -> None:
        """Call `set_knowledge` with these fields of `Knowledge` changed."""
        self.set_knowledge(replace(self.settings.knowledge, **changes))

    def name_cause(self, group: Group, name: str) -> None:
        """Name a group's hidden cause; an empty name removes it. The result needs no new run.

        Raises `InputError` if the name does not fit the table.
        """
        named = [cause for cause in self.settings.named if cause.name != group.name]
        named += [NamedCause(name, group.columns, group.kind)] if name.strip() else []
        check_named(self.data.names, named)
        self.settings = replace(self.settings, named=tuple(named))
        self._rename_groups()

    def reread(self, options: ReadOptions) -> None:
        """Read the file with other options. Going back to a reading brings its choices back."""
        data, setup = self.data.read_with(options), self.setup
        if data.reviewed is None:  # that would leave no way to choose another reading
            raise InputError(data.problem)
        if data.table.names != self.data.table.names:
            earlier = (step.setup for step in reversed(self.history.past))
            setup = next((past for past in earlier if past.options == options), setup)
        self.data = data
        self.news = self.take_over(setup, self.question)

    def take_over(self, setup: Setup, question: Question) -> list[str]:
        """Adopt whatever applies of the work on another table.

        Parameters
        ----------
        setup
            Its choices, knowledge and named causes.
        question
            Its question.

        Returns
        -------
        list[str]
            A sentence on each thing that does not apply.
        """
        self.data, reasons = self.data.choosing_what_applies(setup.choices)
        known, stated = set(self.data.names), setup.settings.knowledge
        named = tuple(
            cause
            for cause in setup.settings.named
            if known.issuperset(cause.columns) and cause.name not in known
        )
        self.settings = replace(self.settings, knowledge=stated.about(known), named=named)
        fits = {question.cause, question.outcome} <= {*known, ""}
        self.question = question if fits else NO_QUESTION
        if gone := [name for name in stated.names if name not in known]:
            reasons.append(f"What you knew of {names(gone, 5)} has no column to go with.")
        if unnamed := [cause.name for cause in setup.settings.named if cause not in named]:
            reasons.append(f"The columns of {names(unnamed)} are not all here.")
        return _given_up(reasons)

    def checkpoint(self) -> None:
        """Record all that has changed since the last call as one step for Undo."""
        self.history.record(Checkpoint(self.setup, None if self.changes else self.study))

    def undo(self) -> None:
        """Go back one step."""
        self.checkpoint()
        self._return_to(self.history.back())

    def redo(self) -> None:
        """Go forward one step that was undone."""
        self._return_to(self.history.forward())

    def collect(self) -> None:
        """Take in the results of the jobs that have ended, and tell of what they replace."""
        for name, job in list(self.jobs.items()):
            if job.keep and job.completed and not job.active and self.jobs.pop(name, None):
                earlier = self.study
                self._set_study(_with_value(earlier, job, job.value))
                self._rename_groups()  # the user may have named one while it ran
                if earlier and self.study:
                    self.checkpoint()
                    can_undo = any(step.study is earlier for step in self.history.past)
                    self.news += describe_replacement(earlier, self.study, can_undo=can_undo)

    def cancel_jobs(self) -> None:
        """Cancel every job that is running, and note it for the user's return."""
        self.interrupted.update(self.unfinished)
        for job in list(self.jobs.values()):
            if job.active:
                job.cancel()

    def _with_jobs(self) -> Study | None:
        jobs, study = list(self.jobs.values()), self.study
        for job in jobs:
            if job.keep and (value := job.worth_keeping) is not None:
                study = _with_value(study, job, value)
        return study

    def _set_study(self, study: Study | None) -> None:
        old, self.study = self.result, study
        if old is None or old is (new := self.result):
            return
        about_old = {name: job for name, job in list(self.jobs.items()) if job.is_about(old)}
        if new is not None and about_old and has_same_findings(old, new):
            for job in about_old.values():
                job.turn_to(old, new)
            return
        # No page shows the work on an earlier result, so nobody could cancel it.
        if stopped := [name for name, job in about_old.items() if _is_awaited(job)]:
            self.news.append(describe_stopped(stopped))
        for name in about_old:
            self.jobs.pop(name).cancel()

    def _rename_groups(self) -> None:
        study = self.study
        if study is not None and study.result.settings.named != self.settings.named:
            self._set_study(study.about(renamed(study.result, self.settings.named)))

    def _return_to(self, step: Checkpoint | None) -> None:
        if step is None:
            return
        setup, now = step.setup, self.setup
        data = self.data if setup.options == now.options else self.data.read_with(setup.options)
        if (setup.options, setup.choices) != (now.options, now.choices):
            self.data, _ = data.choosing_what_applies(setup.choices)
        self.set_settings(setup.settings)
        self.news, self.unsorted = [], []
        self._rename_groups()
        if self.changes and step.study and (later := self.study):
            # The result that went with this setup comes back, with its power and stability.
            asked = later.questions if self.is_read_as_for_result else step.study.questions
            self._set_study(replace(step.study, questions=asked, reference=later.reference))

    def _provide_for(self, settings: Settings, earlier: Settings) -> None:
        dataset = self.data.dataset
        if settings.model != earlier.model and dataset and not dataset.other_views:
            self.set_choices(self.data.choices)  # a saved analysis holds one model's cases only


def _is_awaited(job: Job) -> bool:
    """Whether it is working on an answer that the user asked for, and that would be kept."""
    return job.keep is not None and job.active and not job.progress.cancelled


def _with_value(study: Study | None, job: Job, value: object) -> Study | None:
    """The study with a job's value, unless that is about another result."""
    assert job.keep is not None
    if not isinstance(job.key, Result):
        return cast(Study, job.keep(study, value))
    if study is None or study.result is not job.key:
        return study
    # The value may hold the result as it was before a hidden cause was named.
    return cast(Study, job.keep(study, value)).about(study.result)


def _given_up(reasons: Sequence[str]) -> list[str]:
    return [f"No longer applies: {reason}" for reason in reasons]
