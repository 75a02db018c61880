"""How kernels are compiled, and where the machine code is kept."""

import atexit
import hashlib
import os
import re
import shutil
import sys
import tempfile
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any, NamedTuple, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from models.search.parts import part

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Records = NDArray[Any]

# Casts for kernels. An unsigned index spares numba's test for a negative one.
signed = cast(Callable[[Any], int], np.int64)
unsigned = cast(Callable[[Any], int], np.uint32)

F = TypeVar("F", bound=Callable[..., Any])

# Kernels allocate nothing, so they need no reference counts, which would cost an atomic operation
# for every array in every call.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True, "fastmath": {"reassoc", "nsz"}}

ALL_RULES = True
"""Guards the code for the rules that most plants lack. Their `lean` kernels compile and run faster."""

_parts: dict[int, tuple[Callable[..., Any], bool]] = {}


@cache
def _sources(module: str) -> frozenset[bytes]:
    """The text of a module of this package, and of those that it imports."""
    text = Path(sys.modules[module].__file__ or "").read_bytes()
    imported = re.findall(rb"^from (models\.search\.[\w.]+) import", text, re.MULTILINE)
    return frozenset({text}).union(*(_sources(name.decode()) for name in imported))


@cache
def cache_root() -> Path:
    """A writable folder for the machine code."""
    caches = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or "~/.cache"
    try:
        folder = Path(os.environ.get("NUMBA_CACHE_DIR") or caches).expanduser() / "firstshift"
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except (OSError, RuntimeError):  # the latter for a user without a home
        folder = Path(tempfile.mkdtemp(prefix="firstshift-"), "firstshift")
        atexit.register(shutil.rmtree, folder.parent, ignore_errors=True)
    return folder


def _cache_folder(module: str) -> Path:
    """A folder for this very source and compiler: numba alone misses changes in a kernel's callees."""
    compiler = sys.version, numba.__version__, numba.config.BOUNDSCHECK
    text = b"".join(sorted(_sources(module))) + repr(compiler).encode()
    return cache_root() / hashlib.sha256(text).hexdigest()[:16]


def kernel(function: F) -> F:
    """A function that Python calls. It releases the GIL, and is compiled once for each install."""
    elsewhere, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(_cache_folder(function.__module__))
    try:
        return cast(F, numba.njit(cache=True, nogil=True, **_OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = elsewhere


def routine(function: F) -> F:
    """A part of a kernel."""
    return _part(function, is_inlined=False)


def inline(function: F) -> F:
    """A part of a kernel that is too small or too hot for a call."""
    return _part(function, is_inlined=True)


def _part(function: F, is_inlined: bool) -> F:
    made = part(function, _OPTIONS | {"forceinline": is_inlined})
    _parts[id(made)] = function, is_inlined
    return cast(F, made)


def lean(full: F) -> F:
    """The same kernel without what stands under `if ALL_RULES`.

    It must be kept as `lean_` and its name, at the end of the module.
    """
    return kernel(_lean_copy(cast(Any, full).py_func))  # type: ignore[no-any-return]


def _lean_copy(function: Any) -> Any:
    """numba takes globals as constants, and drops the branches that they rule out."""
    known = function.__globals__
    parts = {
        name: _lean_part(id(known[name]))
        for name in function.__code__.co_names
        if id(known.get(name)) in _parts
    }
    copied = FunctionType(
        function.__code__, known | parts | {"ALL_RULES": False}, f"lean_{function.__name__}"
    )
    copied.__qualname__ = copied.__name__
    return copied


@cache
def _lean_part(key: int) -> Any:
    function, is_inlined = _parts[key]
    return _part(_lean_copy(function), is_inlined)


class Call(NamedTuple):
    """A kernel, with arguments of the types that it will get."""

    kernel: Any
    arguments: tuple[object, ...]

    @property
    def name(self) -> str:
        return f"{self.kernel.__module__}.{self.kernel.__name__}"

    @property
    def signature(self) -> tuple[object, ...]:
        return tuple(map(numba.typeof, self.arguments))

    @property
    def is_cached(self) -> bool:
        return bool(self.kernel.signatures) or any(
            Path(self.kernel.stats.cache_path).glob(f"*.{self.kernel.__name__}-*.nbc")
        )

    def load(self) -> None:
        """Read the kernel from the cache, or compile it, without running it."""
        if not self.kernel.signatures:
            self.kernel.compile(self.signature)


def record(whole: str, real: str = "") -> np.dtype[np.void]:
    """A record type with the named 64-bit integer and floating-point fields."""
    fields = [(name, "i8") for name in whole.split()] + [(name, "f8") for name in real.split()]
    return np.dtype(fields, align=True)


def ints(shape: int | tuple[int, ...], fill: int = 0) -> Ints:
    return np.full(shape, fill, np.int64)


def ranges(counts: Sequence[int] | Ints) -> tuple[Ints, Ints]:
    """Where runs of these lengths begin and end, one after the other."""
    ends = np.cumsum(counts, dtype=np.int64)
    return ends - np.asarray(counts, np.int64), ends


@inline
def copy(source: Records, target: Records) -> None:
    for i in range(len(source)):
        target[i] = source[i]


@inline
def largest(values: Ints) -> int:
    """Of values from 0 up. numba's own `max` needs the reference counts."""
    most = 0
    for index in range(len(values)):
        most = max(most, values[index])
    return most
