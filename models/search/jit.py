"""How kernels are compiled, and where the machine code is kept."""

import atexit
import hashlib
import os
import re
import shutil
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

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


@cache
def _sources(module: str) -> frozenset[bytes]:
    """The text of a module of this package, and of those that it imports."""
    text = Path(sys.modules[module].__file__ or "").read_bytes()
    imported = re.findall(rb"^from (models\.search\.[\w.]+) import", text, re.MULTILINE)
    return frozenset({text}).union(*(_sources(name.decode()) for name in imported))


@cache
def _cache_folder(module: str) -> str:
    """A writable folder for this very source: numba alone misses changes in a kernel's callees."""
    name = hashlib.sha256(b"".join(sorted(_sources(module)))).hexdigest()[:16]
    caches = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or "~/.cache"
    try:
        folder = Path(os.environ.get("NUMBA_CACHE_DIR") or caches).expanduser() / "firstshift" / name
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except (OSError, RuntimeError):  # the latter for a user without a home
        passing = tempfile.mkdtemp(prefix="firstshift-")
        atexit.register(shutil.rmtree, passing, ignore_errors=True)
        return passing
    return str(folder)


def kernel(function: F) -> F:
    """A function that Python calls. It releases the GIL, and is compiled once for each install."""
    elsewhere, numba.config.CACHE_DIR = numba.config.CACHE_DIR, _cache_folder(function.__module__)
    try:
        return cast(F, numba.njit(cache=True, nogil=True, **_OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = elsewhere


def routine(function: F) -> F:
    """A part of a kernel."""
    return _part(function, forceinline=False)


def inline(function: F) -> F:
    """A part of a kernel that is too small or too hot for a call."""
    return _part(function, forceinline=True)


def _part(function: F, forceinline: bool) -> F:
    part = numba.njit(no_cpython_wrapper=True, forceinline=forceinline, **_OPTIONS)(function)
    # Left alone, numba compiles a function once more for each constant that it is called with.
    resolve = part.get_call_template
    part.get_call_template = lambda types, named: resolve(list(map(numba.types.unliteral, types)), named)
    return cast(F, part)


def load(compiled: Callable[..., Any], *arguments: object) -> None:
    """Compile a kernel for these arguments, or read it from the cache, without running it."""
    cast(Any, compiled).compile(tuple(map(numba.typeof, arguments)))


def record(whole: str, real: str = "") -> np.dtype[np.void]:
    """A record type with the named 64-bit integer and floating-point fields."""
    fields = [(name, "i8") for name in whole.split()] + [(name, "f8") for name in real.split()]
    return np.dtype(fields, align=True)


def ints(shape: int | tuple[int, ...], fill: int = 0) -> Ints:
    return np.full(shape, fill, np.int64)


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
