"""How kernels are compiled: without the GIL, and cached on disk where that is possible."""

import hashlib
import inspect
import logging
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

# NaN marks a lane without a solution, so only the relaxations that keep NaN intact are on.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}


class _Announcer(event.Listener):  # type: ignore[misc]
    """Logs that a wait is due. Loading from the cache is no such event."""

    def on_start(self, compilation: Any) -> None:
        if compilation.data["dispatcher"].py_func.__module__.startswith("dgframe"):
            logging.getLogger("dgframe").info("First run: compiling the solver for this machine. Later runs reuse it.")

    def on_end(self, compilation: Any) -> None:
        pass


event.register("numba:compile", _Announcer())


@cache
def _digest(folder: Path) -> str:
    sources = b"".join(path.read_bytes() for path in sorted(folder.glob("*.py")))
    return hashlib.sha256(sources).hexdigest()[:12]


def kernel(function: Function) -> Function:
    """Compile a function that Python calls."""
    # numba sees changes to the caller's file only; a name that follows the folder covers callees.
    folder, solver = Path(inspect.getfile(function)).parent, Path(__file__).parent
    function.__qualname__ += "_" + _digest(folder) + (_digest(solver) if solver in folder.parents else "")
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # no cache folder is writable
        return cast(Function, numba.njit(**_OPTIONS)(function))


def step(function: Function) -> Function:
    """Compile a function that only kernels call. It counts no references, so it may not make or return arrays."""
    options = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(forceinline=True, **options, **_OPTIONS)(function))
