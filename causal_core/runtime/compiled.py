"""Hot loops, as machine code that is kept on disk.

A `kernel` is called from Python, and a `routine` from kernels and other routines. Neither may
allocate an array: the caller passes in room to work. numba then counts no references, which halves
the wait for the compiler.

Kernels are serial and release the GIL, and callers spread them over threads: numba's own
`parallel=True` aborts the process when two browser tabs enter it at once. numba notices a change
only in a kernel's own file, so one that calls another file's routines must hold its digest, as
`latent/pairs/annealing.py` does.
"""

import getpass
import os
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property, update_wrapper
from pathlib import Path
from typing import Annotated, Any, Generic, ParamSpec, TypeVar, get_args, get_type_hints

import numba
import numpy as np
from numba import types
from numba.extending import register_jitable
from numpy.typing import NDArray

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")
Function = TypeVar("Function", bound=Callable[..., Any])

# A kernel's annotations give its one signature. The digit is the number of axes.
Floats1 = Annotated[NDArray[np.float64], types.float64[::1]]
Floats2 = Annotated[NDArray[np.float64], types.float64[:, ::1]]
Floats3 = Annotated[NDArray[np.float64], types.float64[:, :, ::1]]
Integers1 = Annotated[NDArray[np.int64], types.int64[::1]]
Integers2 = Annotated[NDArray[np.int64], types.int64[:, ::1]]
Flags1 = Annotated[NDArray[np.bool_], types.boolean[::1]]
Flags2 = Annotated[NDArray[np.bool_], types.boolean[:, ::1]]

_SCALARS = {int: types.int64, float: types.float64, bool: types.boolean}
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_LOOK_SECONDS = 0.25  # between a plain twin's looks for its machine code

_thread = threading.local()


class Kernel(Generic[Arguments, Answer]):
    """A function that is compiled when it is first called, unless that has been done ahead."""

    def __init__(self, function: Callable[Arguments, Answer]) -> None:
        update_wrapper(self, function)
        self.name = f"{function.__module__}:{function.__name__}"
        self._function = function
        self._next_look = 0.0
        self._is_compiled = bool(numba.config.DISABLE_JIT)  # type: ignore[attr-defined]
        self.dispatcher: Any = self._plain if self._is_compiled else _dispatcher(function)

    def __call__(self, *arguments: Arguments.args, **named: Arguments.kwargs) -> Answer:
        if self._is_compiled or not is_making_do():
            return self.dispatcher(*arguments, **named)
        if time.monotonic() > self._next_look:
            self._next_look = time.monotonic() + _LOOK_SECONDS
            self.is_compiled()
        return self._plain(*arguments, **named)

    def _plain(self, *arguments: Arguments.args, **named: Arguments.kwargs) -> Any:
        """Like the machine code, it warns of nothing and returns Python's own numbers."""
        with np.errstate(all="ignore"):
            return _as_python(self._function(*arguments, **named))

    @cached_property
    def signature(self) -> tuple[Any, ...]:
        hints = get_type_hints(self._function, include_extras=True)
        return tuple(_numba_type(hint) for name, hint in hints.items() if name != "return")

    @property
    def folder(self) -> Path:
        """Where its machine code is kept."""
        return Path(self.dispatcher.stats.cache_path)

    def compile(self) -> None:
        """Or load it, if it is on disk."""
        if not numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
            self.dispatcher.compile(self.signature)
        self._is_compiled = True

    def is_compiled(self) -> bool:
        """Can it start without a wait for the compiler? Once it can, its plain twin retires."""
        self._is_compiled = self._is_compiled or bool(self.dispatcher.signatures) or self._is_kept()
        return self._is_compiled

    def _is_kept(self) -> bool:
        """numba has no public way to ask. File times will not do: a checkout changes only those."""
        try:
            cache = self.dispatcher._cache
            key = cache._index_key(self.signature, self.dispatcher.targetctx.codegen())
            return (self.folder / cache._cache_file._load_index()[key]).exists()
        except Exception:  # not there, a damaged index, or another numba: at worst a short wait
            return False


def kernel(function: Callable[Arguments, Answer]) -> Kernel[Arguments, Answer]:
    return Kernel(function)


def routine(function: Function) -> Function:
    """It stays a Python function, and is compiled into each kernel that calls it."""
    register_jitable(**_OPTIONS)(function)
    return function


@contextmanager
def making_do() -> Iterator[None]:
    """On this thread, a kernel that is not compiled yet runs as plain Python."""
    before, _thread.is_making_do = is_making_do(), True
    try:
        yield
    finally:
        _thread.is_making_do = before


def is_making_do() -> bool:
    return getattr(_thread, "is_making_do", False)


def cache_folder() -> str:
    """Empty where numba chooses for itself."""
    return str(numba.config.CACHE_DIR)  # type: ignore[attr-defined]


def _dispatcher(function: Callable[..., Any]) -> Any:
    compile_lazily = numba.jit(nopython=True, cache=True, nogil=True, **_OPTIONS)
    try:
        return compile_lazily(function)
    except RuntimeError:  # neither the package's folder nor the home folder can be written
        numba.config.CACHE_DIR = str(_private_folder())  # type: ignore[attr-defined]
        return compile_lazily(function)


def _as_python(answer: Any) -> Any:
    if isinstance(answer, tuple):
        return tuple(map(_as_python, answer))
    return answer.item() if isinstance(answer, np.generic) else answer


def _numba_type(hint: Any) -> Any:
    if hasattr(hint, "__metadata__"):
        return hint.__metadata__[0]
    if hasattr(hint, "_fields"):
        fields = get_type_hints(hint, include_extras=True).values()
        return types.BaseTuple.from_types([*map(_numba_type, fields)], hint)
    return _SCALARS.get(hint) or types.BaseTuple.from_types([*map(_numba_type, get_args(hint))])


def _private_folder() -> Path:
    """A folder that only this user can write to, since numba runs what it finds there."""
    user = os.getuid() if hasattr(os, "getuid") else getpass.getuser()
    folder = Path(tempfile.gettempdir()) / f"confounder-explorer-{user}"
    folder.mkdir(mode=0o700, exist_ok=True)
    status = folder.lstat()
    if isinstance(user, int) and (status.st_uid != user or status.st_mode & 0o077):
        return Path(tempfile.mkdtemp(prefix="confounder-explorer-"))
    return folder
