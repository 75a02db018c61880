"""Keeps Python's garbage collector from slowing a start-up down."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def collection_paused() -> Iterator[None]:
    """Collect no garbage within the block, and never search the objects that exist at its end.

    For large imports, which make millions of objects that stay, and hardly any garbage.
    """
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
