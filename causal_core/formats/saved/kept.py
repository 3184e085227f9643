"""Work that the app keeps by itself, for each browser: in a private folder, or in memory."""

import errno
import json
import os
import shutil
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Protocol

from filelock import FileLock, Timeout
from platformdirs import user_data_path

from causal_core.formats.saved.archive import SUFFIX
from causal_core.runtime.drafts import remove_abandoned
from causal_core.runtime.files import write_file

FOLDER_VARIABLE, MEMORY_VARIABLE = "CONFOUNDERS_DATA", "CONFOUNDERS_MEMORY_ONLY"
MOST_TABLES = 30  # for one browser
MOST_FILE_BYTES = 100_000_000  # a larger table would take many seconds to keep after each change
MOST_BYTES = 1_000_000_000  # for all browsers together
_LOCK_SECONDS = 30


@dataclass(frozen=True)
class Label:
    """What is known of some kept work without opening it.

    Attributes
    ----------
    key, title
        Its file's name, and what the user sees.
    table
        The same for all work on one sheet of one file.
    example
        The table's name, if it is one of ours.
    used
        When it was last used, in seconds since 1970.
    stamp
        It differs with each writing.
    size
        In bytes.
    """

    key: str
    title: str
    table: str
    example: str
    used: float
    stamp: str = ""
    size: int = 0


class Store(Protocol):
    """Where work is kept. `browser` and `key` are ours, never a user's text.

    Attributes
    ----------
    folder
        None for a store in memory. A folder's methods may raise `OSError`.
    lifetime
        How many seconds work is kept after its last use.
    """

    folder: Path | None
    lifetime: float

    def locked(self) -> AbstractContextManager[None]:
        """No other server writes or removes anything until the block ends."""

    def browsers(self) -> list[str]:
        """Each browser that has work here."""

    def labels(self, browser: str) -> list[Label]:
        """Those of all of a browser's work."""

    def has(self, browser: str, key: str) -> bool:
        """Is this work still kept?"""

    def read(self, browser: str, key: str) -> bytes:
        """The work, as a saved analysis."""

    def write(self, browser: str, label: Label, content: bytes) -> None:
        """Keep a saved analysis, in place of any with the label's key."""

    def touch(self, browser: str, key: str) -> None:
        """Note that the work was used just now."""

    def remove(self, browser: str, key: str) -> None:
        """Delete the work."""

    def forget(self, browser: str) -> None:
        """Delete all of a browser's work."""

    def sweep(self) -> None:
        """Remove what a server left behind when it was killed."""


def data_folder() -> Path:
    """The folder for kept work: under `CONFOUNDERS_DATA`, or else the user's data folder."""
    chosen = os.environ.get(FOLDER_VARIABLE)
    return (Path(chosen) if chosen else user_data_path("confounder-explorer", False)) / "work"


def overdue(store: Store, now: float) -> Iterator[tuple[str, Label]]:
    """What is past the limit of age or of size, with its browser. The longest unused goes first."""
    kept = [(browser, label) for browser in store.browsers() for label in store.labels(browser)]
    counts: Counter[str] = Counter()
    size = 0
    for browser, label in sorted(kept, key=lambda entry: -entry[1].used):
        is_crowded = counts[browser] >= MOST_TABLES or size + label.size > MOST_BYTES
        if is_crowded or now - label.used > store.lifetime:
            yield browser, label
        else:
            counts[browser] += 1
            size += label.size


class FolderStore:
    """BROWSER/KEY.confounders is a saved analysis like any other, and its date is its last use."""

    lifetime: float = 30 * 24 * 3_600

    def __init__(self, folder: Path) -> None:
        self.folder: Path | None = folder
        self._root = folder
        self._lock = FileLock(folder.with_name(f"{folder.name}.lock"), _LOCK_SECONDS, mode=0o600)

    @contextmanager
    def locked(self) -> Iterator[None]:
        self._root.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        try:
            held = self._lock.acquire()
        except Timeout:
            busy = "another running copy of the app is using the folder"
            raise OSError(errno.EBUSY, busy, str(self._root)) from None
        except NotImplementedError:  # the file system has no locks
            yield
            return
        with held:
            yield

    def browsers(self) -> list[str]:
        return [folder.name for folder in self._root.glob("*/")]

    def labels(self, browser: str) -> list[Label]:
        labels = []
        for path in (self._root / browser).glob(f"*{SUFFIX}"):
            with suppress(FileNotFoundError):  # another server has just removed it
                labels.append(self._label(path))
        return labels

    def has(self, browser: str, key: str) -> bool:
        try:
            self._path(browser, key).stat()
        except OSError as error:  # a folder that cannot be read for now has lost nothing
            return not isinstance(error, FileNotFoundError)
        return True

    def read(self, browser: str, key: str) -> bytes:
        return self._path(browser, key).read_bytes()

    def write(self, browser: str, label: Label, content: bytes) -> None:
        path, described = self._path(browser, label.key), json.dumps(asdict(label)).encode()
        with self.locked():
            for folder in (self._root, path.parent):
                folder.mkdir(mode=0o700, exist_ok=True)
            write_file(path.with_suffix(".json"), described, mode=0o600)
            write_file(path, content, mode=0o600)

    def touch(self, browser: str, key: str) -> None:
        with suppress(FileNotFoundError):
            os.utime(self._path(browser, key))

    def remove(self, browser: str, key: str) -> None:
        path = self._path(browser, key)
        if path.parent.is_dir():
            with self.locked():
                path.unlink(missing_ok=True)
                self._sweep(path.parent)

    def forget(self, browser: str) -> None:
        if (self._root / browser).is_dir():
            with self.locked(), suppress(FileNotFoundError):
                shutil.rmtree(self._root / browser)

    def sweep(self) -> None:
        for browser in self.browsers():
            folder = self._root / browser
            is_work = [self.has(browser, file.stem) for file in folder.glob("*")]
            if not (is_work and all(is_work)):  # else nobody need wait for the lock
                with suppress(OSError), self.locked():
                    self._sweep(folder)

    def _sweep(self, folder: Path) -> None:
        remove_abandoned(folder)
        for label in folder.glob("*.json"):
            if not self.has(folder.name, label.stem):
                label.unlink()
        with suppress(OSError):  # it holds other work
            folder.rmdir()

    def _path(self, browser: str, key: str) -> Path:
        return self._root / browser / f"{key}{SUFFIX}"

    def _label(self, path: Path) -> Label:
        status = path.stat()
        try:
            label = Label(**json.loads(path.with_suffix(".json").read_bytes()))
        except (OSError, ValueError, TypeError):  # the work itself may still be whole
            label = Label("", "Earlier work", "", "", 0)
        return replace(label, key=path.stem, used=status.st_mtime, size=status.st_size)


class MemoryStore:
    """A `Store` that writes nothing to disk, and so ends with its server."""

    folder: Path | None = None
    lifetime: float = 12 * 3_600

    def __init__(self) -> None:
        self._kept: dict[str, dict[str, tuple[Label, bytes]]] = {}

    def locked(self) -> AbstractContextManager[None]:
        return nullcontext()

    def browsers(self) -> list[str]:
        return list(self._kept)

    def labels(self, browser: str) -> list[Label]:
        return [label for label, _ in list(self._kept.get(browser, {}).values())]

    def has(self, browser: str, key: str) -> bool:
        return key in self._kept.get(browser, {})

    def read(self, browser: str, key: str) -> bytes:
        return self._kept[browser][key][1]

    def write(self, browser: str, label: Label, content: bytes) -> None:
        label = replace(label, used=time.time(), size=len(content))
        self._kept.setdefault(browser, {})[label.key] = (label, content)

    def touch(self, browser: str, key: str) -> None:
        self.write(browser, *self._kept[browser][key])

    def remove(self, browser: str, key: str) -> None:
        self._kept.get(browser, {}).pop(key, None)
        if not self._kept.get(browser):
            self.forget(browser)

    def forget(self, browser: str) -> None:
        self._kept.pop(browser, None)

    def sweep(self) -> None:
        """Memory goes with its server."""
