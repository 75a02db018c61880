"""Notices that a plant's input has changed, and waits until the changes have stopped."""

import asyncio
import time
from collections.abc import AsyncIterator
from contextlib import suppress
from pathlib import Path

from watchfiles import Change, awatch

from tasks.ingest.folder import fingerprint

POLL_SECONDS = 5.0
QUIET_SECONDS = 2.0
LONGEST_BURST_SECONDS = 120.0


async def wake_ups(plant: Path) -> AsyncIterator[None]:
    """Yield at once, at every change of input, and every few seconds, as network shares report none."""

    def is_input(_: Change, path: str) -> bool:
        return not any(Path(path).is_relative_to(plant / own) for own in ("out", "state"))

    yield
    # If the system cannot watch the folder, polling alone will do.
    with suppress(OSError, RuntimeError):
        async for _ in awatch(
            plant,
            watch_filter=is_input,
            rust_timeout=int(1000 * POLL_SECONDS),
            yield_on_timeout=True,
            ignore_permission_denied=True,
        ):
            yield
    while True:
        await asyncio.sleep(POLL_SECONDS)
        yield


async def settled_change(plant: Path, known: str | None) -> str | None:
    """Wait until the plant's files stop changing, and return their fingerprint, or None if it is `known`."""
    before, deadline = known, time.monotonic() + LONGEST_BURST_SECONDS
    while (now := await asyncio.to_thread(fingerprint, plant)) != before and time.monotonic() < deadline:
        before = now
        await asyncio.sleep(QUIET_SECONDS)
    return None if now == known else now
