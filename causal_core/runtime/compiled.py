"""How hot loops are compiled, and whether that has happened yet on this machine."""

import getpass
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])

_kernels: list[Any] = []


def kernel(function: Function) -> Function:
    """Compile `function` on first use and keep the machine code on disk.

    Kernels are serial and release the GIL, and callers spread them over threads: numba's own
    `parallel=True` aborts the process when two browser tabs enter it at once. numba notices a
    change only in a kernel's own file, so one that calls another file's must hold its digest, as
    `latent/pairs/annealing.py` does.
    """
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return np.errstate(over="ignore")(function)  # the random numbers wrap round on purpose
    compile_lazily = numba.njit(cache=True, nogil=True, error_model="numpy")
    try:
        compiled = compile_lazily(function)
    except RuntimeError:  # neither the package's folder nor the home folder can be written
        numba.config.CACHE_DIR = str(_private_folder())  # type: ignore[attr-defined]
        compiled = compile_lazily(function)
    if not function.__name__.startswith("_"):  # a private kernel is linked into its callers
        _kernels.append(compiled)
    return cast(Function, compiled)


def is_compiled() -> bool:
    """Can every kernel start without a wait for the compiler?"""
    return all(compiled.signatures or _is_on_disk(compiled) for compiled in _kernels)


def _is_on_disk(compiled: Any) -> bool:
    """numba has no public way to ask. File times will not do: a checkout changes only those."""
    try:
        return bool(compiled._cache._cache_file._load_index())
    except Exception:  # another numba, or a damaged index: at worst the user is told of a wait
        return False


def _private_folder() -> Path:
    """A folder that only this user can write to, since numba runs what it finds there."""
    user = os.getuid() if hasattr(os, "getuid") else getpass.getuser()
    folder = Path(tempfile.gettempdir()) / f"confounder-explorer-{user}"
    folder.mkdir(mode=0o700, exist_ok=True)
    status = folder.lstat()
    if isinstance(user, int) and (status.st_uid != user or status.st_mode & 0o077):
        return Path(tempfile.mkdtemp(prefix="confounder-explorer-"))
    return folder
