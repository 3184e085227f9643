"""What has changed in the user's choices, and how long their work is kept."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from causal_core.data.options import KEY_CHOICES, Choices
from causal_core.formats.saved.kept import MOST_BYTES, MOST_TABLES, Label, Store
from causal_core.formats.study import Study
from causal_core.formats.work import Setup
from causal_core.records.group import overlap
from causal_core.records.phrases import counted, joined, names, quoted

_CHANGES = {
    "options": "how the file is read",
    "data": "the columns",
    "rows": "how the table was made",
    "alpha": "α",
    "h": "h",
    "search": "the search",
    "method": "the method",
    "model": "the model",
    "knowledge": "what you know",
    "named": "the names of hidden causes",
}
_JOBS = {
    "discover": "the search for confounders",
    "question": "the answer to your question",
    "power": "the planting of hidden causes",
    "stability": "the resampling",
    "hide": "the trial with hidden columns",
    "suspect": "the weighing of your suspicion",
}
_SAFARI_DAYS = 7  # without a visit, after which it deletes a cookie that a script set


def describe_changes(changes: Iterable[str]) -> str:
    """A list of what changed. Each is "options", "data", "rows" or a field of `Settings`."""
    return joined(
        [*dict.fromkeys(_CHANGES.get(change, "an advanced setting") for change in changes)]
    )


def describe_asked(study: Study | None) -> str:
    """A list of the answers that hold for this result only. It may be empty."""
    if study is None:
        return ""
    asked = {
        "planted causes": study.power,
        "resamples": study.stability,
        "trials with hidden columns": study.hidings,
        "suspicions": study.suspicions,
    }
    return joined([name for name, answer in asked.items() if answer])


def describe_replacement(old: Study, new: Study, *, can_undo: bool) -> list[str]:
    """What the user has lost with a new result, and any group's number that has changed hands."""
    news = []
    if (asked := describe_asked(old)) and not describe_asked(new):
        way_back = " Undo, in the sidebar, brings that result back with them." if can_undo else ""
        news.append(
            f"Your {asked} were about the earlier result, and are cleared. Run them again for "
            f"this one.{way_back}"
        )
    earlier = {old.result.number_of(g): g for g in old.result.all_groups if not g.title}
    for group in new.result.all_groups:
        was = earlier.get(number := new.result.number_of(group))
        if was and not group.title and overlap(was.columns, group.columns) < 0.5:
            news.append(
                f"Hidden cause {number} is now the one behind {names(group.columns, 3)}. In files "
                f"that you saved before, it is the one behind {names(was.columns, 3)}. Name a "
                "hidden cause, and files will carry its name."
            )
    return news


def describe_stopped(jobs: Iterable[str]) -> str:
    """That these jobs went with the result that they were about."""
    return f"The result has changed, so {_listed(jobs)} had to stop. Start again for this one."


def describe_interrupted(jobs: Iterable[str]) -> str:
    """That these jobs were cut short while the user was away."""
    return (
        f"Before {_listed(jobs)} could finish, the app stopped or was left unattended for too "
        "long. Your table and choices are kept, so you can start again."
    )


def _listed(jobs: Iterable[str]) -> str:
    return joined([_JOBS.get(name, "a run") for name in sorted(jobs)])


def describe_step(one: Setup, other: Setup) -> str:
    """A list of what differs between two setups."""
    mine, theirs = (
        {
            "options": setup.options,
            "data": replace(setup.choices, **{key: getattr(Choices, key) for key in KEY_CHOICES}),
            "rows": [getattr(setup.choices, key) for key in KEY_CHOICES],
            **setup.settings.to_dict(),
        }
        for setup in (one, other)
    )
    return describe_changes(name for name in mine if mine[name] != theirs[name])


def describe_keeping(store: Store) -> str:
    """Where and for how long work is kept."""
    if store.folder is None:
        return f"Your work is kept for this browser {_limits(store)}. Nothing is written to disk."
    return (
        f"Your work is kept for this browser {_limits(store)}, in {store.folder}. Safari, and any "
        f"browser on an iPhone or iPad, may lose its way back to it after {_SAFARI_DAYS} days "
        "without a visit, so save the analysis there."
    )


def describe_loss(titles: Sequence[str], store: Store) -> str:
    """That some work has expired, and why."""
    elsewhere = ", or was deleted elsewhere on this computer" if store.folder else ""
    return (
        f"Your work on {names(titles, 5)} has expired{elsewhere}. Work is kept {_limits(store)}, "
        f"and past {MOST_TABLES} tables or {MOST_BYTES // 10**9} GB the longest unused goes first. "
        "Upload the file again, or an analysis that you saved."
    )


def describe_holders(file_name: str, labels: Sequence[Label]) -> str:
    """A clause that names the work which holds a file."""
    titles = joined([quoted(label.title) for label in labels])
    return f"your work on {titles} holds the whole of {quoted(file_name)}, or a version of it"


def _limits(store: Store) -> str:
    hours = round(store.lifetime / 3_600)
    if store.folder is None:
        return f"in memory only, until the app stops or {counted(hours, 'hour')} after its last use"
    return f"until {counted(hours // 24, 'day')} after its last use"
