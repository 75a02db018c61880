"""One run a plant at a time."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from tasks.common.listener import listener


@contextmanager
def run_lock(plant: Path, *, wait: bool = True) -> Iterator[None]:
    """Wait for any other run of this plant, or raise TimeoutError. A run that is killed frees the lock."""
    (plant / "state").mkdir(exist_ok=True)
    lock = FileLock(plant / "state" / "run.lock")
    try:
        lock.acquire(blocking=False)
    except Timeout:
        if not wait:
            raise
        listener().notice(f"Waiting for another run of {plant} to finish.")
        lock.acquire(poll_interval=0.2)
    try:
        yield
    finally:
        lock.release()
