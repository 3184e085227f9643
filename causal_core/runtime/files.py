"""Reading and writing users' files, so that none is ever lost or left half written."""

import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from causal_core.records import limits
from causal_core.records.errors import InputError
from causal_core.runtime import drafts


def read_file(path: str | Path) -> bytes:
    """A file's bytes. Raises `InputError` if it is missing, unreadable or too large."""
    file = Path(path)
    try:
        limits.check_bytes(file.name, file.stat().st_size, limits.MAX_FILE_BYTES)
        return file.read_bytes()
    except FileNotFoundError:
        raise InputError(f'The file "{path}" does not exist. Check its name and folder.') from None
    except OSError as error:
        raise InputError(f'"{path}" cannot be read ({error.strerror}). Choose a file.') from None


def write_file(path: str | Path, content: bytes, mode: int = 0o666) -> None:
    """Write a file whole or not at all, by writing beside it and then renaming.

    Parameters
    ----------
    path
        A link is followed, and a file that is replaced keeps its permissions.
    content
        The bytes.
    mode
        The permissions of a new file.

    Raises
    ------
    OSError
        If it cannot be written. The old file is then left as it was.
    """
    if _is_stream(Path(path)):
        Path(path).write_bytes(content)
        return
    drafts.replace_file(_writable_target(path), content, mode)


def check_outputs(outputs: Iterable[Path], inputs: Iterable[Path]) -> None:
    """Refuse, before any work is done, outputs that would fail or would lose a file.

    Parameters
    ----------
    outputs, inputs
        The files that a command writes and reads.

    Raises
    ------
    InputError
        If an output cannot be written, or is an input or another output.
    """
    taken = dict.fromkeys(inputs, "a file that this command reads")
    for path in outputs:
        try:
            if path.is_dir():
                raise InputError(f'"{path}" is a folder. Name a file to write.')
            if not path.parent.is_dir():
                raise InputError(f'Cannot write "{path}": its folder does not exist. Create it.')
            if _is_stream(path):
                continue
            if role := next((taken[other] for other in taken if _is_same(path, other)), None):
                raise InputError(f'"{path}" is {role}, and would be written over. Name another.')
            drafts.check_folder(_writable_target(path))
        except OSError as error:
            raise cannot_write(path, error) from None
        taken[path] = "named for two outputs"


def cannot_write(path: Path | str, error: OSError) -> InputError:
    """The error to show for a file that could not be written."""
    return InputError(f'Cannot write "{path}": {error.strerror}. Choose another file or folder.')


def _writable_target(path: str | Path) -> Path:
    target = Path(os.path.realpath(path))
    with suppress(FileNotFoundError):
        os.close(os.open(target, os.O_WRONLY))  # a rename alone would replace a read-only file
    return target


def _is_stream(path: Path) -> bool:
    """A pipe or a device, such as /dev/stdout, holds nothing to lose and cannot be renamed over."""
    return path.exists() and (not path.is_file() or path.parent in (Path("/dev"), Path("/dev/fd")))


def _is_same(a: Path, b: Path) -> bool:
    if a.exists() and b.exists():
        return a.samefile(b)  # by any spelling or link
    return os.path.realpath(a) == os.path.realpath(b)
