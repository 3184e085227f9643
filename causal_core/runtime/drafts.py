"""Files that hold a user's data for a moment, and must not outlive a process that is killed.

On Linux a draft has no name while it is written, so the system removes it with its process.
Elsewhere it has one. Its writer then holds it open and locked, and whoever next writes in that
folder removes each draft that nobody holds.
"""

import os
import secrets
import stat
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

if sys.platform != "win32":
    import fcntl

_PATTERN = f"*.confounders-{'[0-9a-f]' * 12}.part"
_ATTEMPTS = 3


def replace_file(target: Path, content: bytes, mode: int) -> None:
    """Replace `target` by a finished draft. If that raises `OSError`, it is left as it was.

    Only a new file gets the permissions `mode`.
    """
    remove_abandoned(target.parent)
    for attempt in range(1, _ATTEMPTS + 1):
        try:
            with _finished_draft(target, content, mode) as draft:
                draft.replace(target)
            return
        except FileNotFoundError:
            # No lock covers the instant after a draft is made, nor on Windows that of its
            # renaming, so another process may have taken it for abandoned.
            if attempt == _ATTEMPTS:
                raise


def check_folder(target: Path) -> None:
    """Raise `OSError` unless a draft can be made beside `target`."""
    with _named(_draft_name(target), 0o600):
        pass


@contextmanager
def temporary_file(content: bytes) -> Iterator[Path]:
    """A path at which this user's other processes can read `content` until the block ends."""
    path = _draft_name(Path(tempfile.gettempdir()) / "table")
    remove_abandoned(path.parent)
    with ExitStack() as stack:
        try:
            file, path = stack.enter_context(_unnamed(path.parent, 0o600))
        except OSError:
            file = stack.enter_context(_named(path, 0o600))
        file.write(content)
        file.flush()
        yield path


def remove_abandoned(folder: Path) -> None:
    """Remove the drafts of processes that have ended, as far as this user may."""
    with suppress(OSError):
        for draft in list(folder.glob(_PATTERN)):
            with suppress(OSError):
                _remove_unless_held(draft)


@contextmanager
def _finished_draft(target: Path, content: bytes, mode: int) -> Iterator[Path]:
    """In the target's folder, since a rename cannot cross file systems."""
    draft = _draft_name(target)
    with ExitStack() as stack:
        try:
            file, handle = stack.enter_context(_unnamed(target.parent, mode))
            _fill(file, content, target)
            stack.callback(draft.unlink, missing_ok=True)
            # Before Python 3.13, the handle is followed only if some descriptor is given too.
            os.link(handle, draft, src_dir_fd=file.fileno(), follow_symlinks=True)
        except OSError:  # if the cause is more than a lack of unnamed files, it comes up again
            stack.close()
            file = stack.enter_context(_named(draft, mode))
            _fill(file, content, target)
        if sys.platform == "win32":
            file.close()  # Windows renames no open file
        yield draft


def _fill(file: BinaryIO, content: bytes, target: Path) -> None:
    if sys.platform != "win32" and target.exists():
        os.fchmod(file.fileno(), stat.S_IMODE(target.stat().st_mode))
    file.write(content)
    file.flush()
    os.fsync(file.fileno())


def _draft_name(target: Path) -> Path:
    """Not hidden, so that the user can see one that is left, and what it was for."""
    return target.with_name(f"{target.name[:40]}.confounders-{secrets.token_hex(6)}.part")


@contextmanager
def _unnamed(folder: Path, mode: int) -> Iterator[tuple[BinaryIO, Path]]:
    """With the path of its descriptor. Raises `OSError` where there are no such files."""
    if not hasattr(os, "O_TMPFILE"):
        raise OSError("This system has no unnamed files.")
    descriptors = Path("/proc/self/fd").resolve(strict=True)
    with os.fdopen(os.open(folder, os.O_TMPFILE | os.O_WRONLY, mode), "wb") as file:
        _hold(file)
        yield file, descriptors / str(file.fileno())


@contextmanager
def _named(path: Path, mode: int) -> Iterator[BinaryIO]:
    try:
        with open(path, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            _hold(file)
            yield file
    finally:
        path.unlink(missing_ok=True)


def _hold(file: BinaryIO) -> None:
    """Windows needs no lock, since it removes no file that is open."""
    if sys.platform != "win32":
        with suppress(OSError):  # some network file systems have no locks
            fcntl.flock(file, fcntl.LOCK_EX)


def _remove_unless_held(draft: Path) -> None:
    """Raises `OSError` if it is held."""
    with ExitStack() as stack:
        if sys.platform != "win32":
            descriptor = os.open(draft, os.O_RDONLY | os.O_NONBLOCK | os.O_NOFOLLOW)
            stack.callback(os.close, descriptor)
            fcntl.flock(descriptor, fcntl.LOCK_SH | fcntl.LOCK_NB)
        draft.unlink()
