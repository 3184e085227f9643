"""From a file or an example to its workspace: the one that it had, or a new one."""

from collections.abc import Iterable, Iterator
from contextlib import suppress

from causal_core.data.options import Choices, ReadOptions
from causal_core.data.preparation.carry import is_correction, share_columns
from causal_core.examples import Example, list_examples
from causal_core.formats.saved.archive import is_saved_analysis, unpack_work
from causal_core.records.errors import InputError
from causal_core.records.phrases import quoted
from causal_core.records.settings import Settings
from pages.ui.work.data import Data
from pages.ui.work.shelf import Shelf
from pages.ui.work.workspace import NO_QUESTION, Workspace

_EXAMPLE = "example:"


def example_key(example: Example) -> str:
    """The key that stands for an example as it comes, wherever a workspace's key may."""
    return _EXAMPLE + example.name


def open_key(shelf: Shelf, key: str, settings: Settings) -> Workspace | None:
    """The example or the kept work with this key, or None. Raises `InputError` if it is damaged."""
    for example in list_examples():
        if key == example_key(example):
            return shelf.add(Workspace.of_example(example, settings), key)
    return shelf.find(key)


def resume(shelf: Shelf, keys: Iterable[str]) -> Workspace:
    """The first of `keys` that is still there; else the last work; else the first example."""
    last = [label.key for label in shelf.labels()]
    problems: list[str] = []
    for key in dict.fromkeys([*keys, *last, example_key(list_examples()[0])]):
        try:
            if space := open_key(shelf, key, Settings()):
                space.news += problems
                return space
        except InputError as error:
            problems.append(str(error))
    raise InputError(" ".join(problems))


def open_upload(shelf: Shelf, current: Workspace, name: str, content: bytes) -> Workspace:
    """Open a table or a saved analysis. If it is neither, raise `InputError`."""
    if is_saved_analysis(name, content):
        return open_saved(shelf, name, content)
    for earlier in _earlier(shelf, current, name):
        if (options := earlier.data.table.options) != ReadOptions():
            with suppress(InputError):  # a corrected file is mostly saved as the last one was
                data = Data.read(name, content, options)
                if is_correction(earlier.data.table, data.table):
                    return open_table(shelf, current, data)
    data = Data.read(name, content)
    if data.dataset is None and not data.has_open_question:
        raise InputError(data.problem)
    return open_table(shelf, current, data)


def open_saved(shelf: Shelf, name: str, content: bytes) -> Workspace:
    """Open a saved analysis as new work. Raises `InputError` as `open_work` does."""
    return shelf.add(Workspace.of_work(unpack_work(name, content)), remark="reopened")


def open_sheet(shelf: Shelf, current: Workspace, sheet: str | None) -> Workspace:
    """Another table of the same file. Work that has been deleted gives no new work."""
    data = current.data.read_with(ReadOptions(sheet=sheet))
    with shelf.holding(current) as is_there:
        if not is_there:
            return current
        place = shelf.place_of(open_table(shelf, current, data))
        place.stored_as = place.stored_as or shelf.place_of(current).stored_as
        return place.space


def open_table(shelf: Shelf, current: Workspace, data: Data) -> Workspace:
    """The work on a table: what it had before, or else new work.

    α, h and the like are carried over from `current`. Choices and knowledge are carried over only
    to a corrected file.
    """
    for key in (label.key for label in shelf.labels() if label.table == data.identity):
        with suppress(InputError):
            if known := shelf.find(key):
                if known.data.dataset is None and data.dataset is not None:
                    known.reread(data.table.options)
                return known
    space = Workspace(data, current.settings.for_any_table)
    for earlier in _earlier(shelf, current, data.name):
        if _has_choices(earlier) and share_columns(earlier.data.table, data.table):
            is_other_sheet = earlier.data.table.reading.sheet != data.table.reading.sheet
            if is_correction(earlier.data.table, data.table) and not is_other_sheet:
                take_over(space, earlier)
                break
            space.alike = space.alike or earlier.key
    return shelf.add(space)


def take_over(space: Workspace, earlier: Workspace) -> None:
    """Give `space` the choices and knowledge of earlier work, and tell the user so."""
    space.checkpoint()
    given_up = space.take_over(earlier.setup, earlier.question)
    kept = (
        f"Your choices and knowledge for {quoted(earlier.title)} are kept for this table, where "
        "they still apply. Undo, in the sidebar, starts afresh."
    )
    space.news, space.alike = [kept, *given_up], ""


def _has_choices(space: Workspace) -> bool:
    setup = space.setup
    stated = setup.settings.knowledge or setup.settings.named
    return bool(stated) or setup.choices != Choices() or space.question != NO_QUESTION


def _earlier(shelf: Shelf, current: Workspace, name: str) -> Iterator[Workspace]:
    """The user's tables that a file may follow: the last of its name, and the last of all."""
    uploaded = [label for label in shelf.labels() if not label.example]
    uploaded.sort(key=lambda label: label.key != current.key)
    namesakes = [label for label in uploaded if label.title.startswith(name)]
    for key in dict.fromkeys(label.key for label in (*namesakes[:1], *uploaded[:1])):
        try:
            space = shelf.find(key)
        except InputError:
            continue
        if space is not None:
            yield space
