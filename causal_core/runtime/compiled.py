"""Hot loops, as machine code that is kept on disk.

A `kernel` is called from Python, and a `routine` from kernels and other routines. Neither may
allocate an array: the caller passes in room to work. numba then counts no references, which halves
the wait for the compiler.

Kernels are serial and release the GIL, and callers spread them over threads: numba's own
`parallel=True` aborts the process when two browser tabs enter it at once.
"""

import getpass
import hashlib
import inspect
import os
import sys
import tempfile
from collections.abc import Callable
from contextvars import ContextVar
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
_CONFIG: Any = numba.config
_ROUTINES: list[Callable[..., Any]] = []

# While this is set, a kernel that is not compiled yet runs as plain Python and does not wait.
may_interpret: ContextVar[bool] = ContextVar("may_interpret", default=False)


class Kernel(Generic[Arguments, Answer]):
    """A function that runs as machine code, which is compiled on its first call or ahead of it.

    numba cannot be asked what its cache holds, and it misses a change to a routine in another file.
    So a compiled kernel leaves a stamp beside its machine code, named by a digest of its sources.
    """

    def __init__(self, function: Callable[Arguments, Answer]) -> None:
        update_wrapper(self, function)
        self.name = f"{function.__module__}:{function.__name__}"
        self._function = function
        self._is_loaded = bool(_CONFIG.DISABLE_JIT)
        self.dispatcher: Any = self.interpret if self._is_loaded else _dispatcher(function)

    def __call__(self, *arguments: Arguments.args, **named: Arguments.kwargs) -> Answer:
        if not self._is_loaded:
            if may_interpret.get() and not self.is_compiled():
                return self.interpret(*arguments, **named)
            self.compile()
        return self.dispatcher(*arguments, **named)

    def interpret(self, *arguments: Arguments.args, **named: Arguments.kwargs) -> Any:
        """Run as plain Python. Like the machine code, it is silent and returns Python's numbers."""
        with np.errstate(all="ignore"):
            return _as_python(self._function(*arguments, **named))

    @cached_property
    def signature(self) -> tuple[Any, ...]:
        """The numba types of its arguments, from their annotations."""
        hints = get_type_hints(self._function, include_extras=True)
        return tuple(_numba_type(hint) for name, hint in hints.items() if name != "return")

    def is_compiled(self) -> bool:
        """Can it start without a wait for the compiler?"""
        return self._is_loaded or self._stamp.exists()

    def compile(self, patience: float = -1) -> None:
        """Load its machine code, and compile that first if it is not on disk.

        Parameters
        ----------
        patience : float
            How many seconds to wait while another process compiles it; by default, until it ends.

        Raises
        ------
        TimeoutError
            If that wait runs out.
        """
        if not self.is_compiled():
            from filelock import FileLock

            with FileLock(self._stamp.with_suffix(".lock"), patience):
                if not self.is_compiled():
                    self.dispatcher.recompile()  # this drops whatever older sources left on disk
                    self.dispatcher.compile(self.signature)
                    for outdated in self._stamp.parent.glob(f"{self._stamp.stem}.stamp-*"):
                        outdated.unlink()
                    self._stamp.touch()
        if not self._is_loaded:
            self.dispatcher.compile(self.signature)
            self._is_loaded = True

    @cached_property
    def _stamp(self) -> Path:
        routines = (
            v for v in self._function.__globals__.values() if callable(v) and v in _ROUTINES
        )
        files = sorted({inspect.getfile(function) for function in (self._function, *routines)})
        digest = hashlib.sha256(b"".join(Path(file).read_bytes() for file in files))
        digest.update(f"{numba.__version__} {self.signature}".encode())
        name = f"{self.name.replace(':', '.')}.{sys.implementation.cache_tag}"
        return Path(self.dispatcher.stats.cache_path, f"{name}.stamp-{digest.hexdigest()[:16]}")


def kernel(function: Callable[Arguments, Answer]) -> Kernel[Arguments, Answer]:
    """Mark a hot loop that Python calls."""
    return Kernel(function)


def routine(function: Function) -> Function:
    """Mark a helper of kernels. It stays a Python function, and is compiled into each caller."""
    register_jitable(**_OPTIONS)(function)
    _ROUTINES.append(function)
    return function


def cache_folder() -> str:
    """Where machine code is kept. It is empty where numba chooses for itself."""
    return str(_CONFIG.CACHE_DIR)


def _dispatcher(function: Callable[..., Any]) -> Any:
    compile_lazily = numba.jit(nopython=True, cache=True, nogil=True, **_OPTIONS)
    try:
        return compile_lazily(function)
    except RuntimeError:  # neither the package's folder nor the home folder can be written
        _CONFIG.CACHE_DIR = str(_private_folder())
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
