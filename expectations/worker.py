"""Great Expectations takes seconds to import. A command lets another process do that, on another core."""

import gc
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from importlib import import_module
from multiprocessing import get_context
from multiprocessing.connection import Connection
from typing import TYPE_CHECKING

from expectations.suite import Suite

if TYPE_CHECKING:
    import pyarrow as pa

_worker: ContextVar[Connection | None] = ContextVar("worker", default=None)


def warm_up() -> None:
    """Import Great Expectations into this process."""
    import_module("expectations.gx")


@contextmanager
def validating_aside() -> Iterator[None]:
    """Within it, suites run in a process that starts now, unless this one has made the import already."""
    if "expectations.gx" in sys.modules:
        yield
        return
    context = get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=_serve, args=(theirs,), daemon=True)
    process.start()
    theirs.close()
    token = _worker.set(ours)
    try:
        yield
    finally:
        _worker.reset(token)
        process.terminate()


def unexpected_rows(suite: Suite, rows: "pa.Table") -> list[list[int]]:
    """For each expectation, the positions of the rows that fail it."""
    if (worker := _worker.get()) is None:
        from expectations import gx

        return gx.unexpected_rows(suite, rows)
    try:
        worker.send((suite, rows))
        return list(worker.recv())
    except (EOFError, ConnectionError):
        raise ChildProcessError("The process that validates has ended, perhaps for lack of memory.") from None


def _serve(parent: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent ends this process,
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())  # and it must free its semaphores then.
    gc.disable()  # An import makes many objects and hardly any garbage.
    warm_up()
    gc.freeze()
    gc.enable()
    with suppress(EOFError, ConnectionError):
        while True:
            parent.send(unexpected_rows(*parent.recv()))
