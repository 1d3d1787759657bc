"""How kernels are compiled: without the GIL, and cached on disk where that is possible."""

import hashlib
import inspect
import logging
import pickle
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, event

Function = TypeVar("Function", bound=Callable[..., Any])

_ROOT = Path(__file__).parents[1]
# NaN marks a lane without a solution, so only the relaxations that keep NaN intact are on.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}
_UNROLLING: dict[str, Any] = {}
if numba.__version__.startswith("0.68."):  # any other version compiles the same kernels, only more slowly
    from dgframe.linking import Compiler, UnrollingCompiler

    _OPTIONS["pipeline_class"], _UNROLLING["pipeline_class"] = Compiler, UnrollingCompiler


class _Announcer(event.Listener):  # type: ignore[misc]
    """Logs that a wait is due. Loading from the cache is no such event."""

    def on_start(self, compilation: Any) -> None:
        if compilation.data["dispatcher"].py_func.__module__.startswith("dgframe"):
            logging.getLogger("dgframe").info("First run: compiling the solver for this machine. Later runs reuse it.")

    def on_end(self, compilation: Any) -> None:
        pass


event.register("numba:compile", _Announcer())


class _CheckedFile(caching.IndexDataCacheFile):  # type: ignore[misc]
    """Ends each file with a checksum, since machine code with one wrong byte would crash or miscount."""

    def _dump(self, content: Any) -> bytes:
        data: bytes = super()._dump(content)
        return data + hashlib.sha256(data).digest()

    def _load_data(self, name: str) -> Any:
        data = Path(self._data_path(name)).read_bytes()
        return pickle.loads(data) if hashlib.sha256(data[:-32]).digest() == data[-32:] else None


class _MendingCache(caching.FunctionCache):  # type: ignore[misc]
    """A cache that is damaged or cannot be written costs a compilation, and no more."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file = _CheckedFile(
            self.cache_path, self._impl.filename_base, self._impl.locator.get_source_stamp()
        )

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # a damaged index fails in any way that a pickle can
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, compiled)


def _sources(path: Path, found: set[Path]) -> set[Path]:
    """The files that a kernel may draw on: of ours, those that its file imports; of a plugin's, its folder."""
    if _ROOT / "dgframe" not in path.parents:
        return set(path.parent.glob("*.py"))
    found.add(path)
    for module, names in re.findall(r"^ *from (dgframe\.[\w.]+) import (.*)", path.read_text("utf-8"), re.MULTILINE):
        stem = _ROOT.joinpath(*module.split("."))
        for file in (stem.with_suffix(".py"), *(stem / f"{name}.py" for name in re.findall(r"\w+", names))):
            if file not in found and file.is_file():
                _sources(file, found)
    return found


@cache
def _digest(path: Path) -> str:
    return hashlib.sha256(b"".join(file.read_bytes() for file in sorted(_sources(path, set())))).hexdigest()[:12]


def kernel(function: Function) -> Function:
    """Compile a function with numba, without the GIL, and cache it on disk.

    Args:
        function: A function on numbers and arrays that numba can compile.

    Returns:
        The function, compiled at its first call. Division by zero gives infinity or NaN, as in NumPy.
    """
    return _cached(function)


def bare_kernel(function: Function) -> Function:
    """A kernel that is given all its arrays. It counts no references, and so it compiles faster."""
    return _cached(function, _nrt=False, no_cfunc_wrapper=True)


def unrolled_kernel(function: Function) -> Function:
    """A kernel whose loops are unrolled, which takes longer to compile."""
    return _cached(function, **_UNROLLING)


def _cached(function: Function, **options: Any) -> Function:
    # numba sees changes to the caller's file only; a name that follows the other files covers callees.
    function.__qualname__ += "_" + _digest(Path(inspect.getfile(function)))
    compiled = numba.njit(**_OPTIONS | options)(function)
    with suppress(RuntimeError):  # no cache folder is writable
        compiled._cache = _MendingCache(function)
    return cast(Function, compiled)


def step(function: Function) -> Function:
    """Compile a function that only kernels call. It counts no references, so it may not make or return arrays."""
    options = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(forceinline=True, **options, **_OPTIONS)(function))
