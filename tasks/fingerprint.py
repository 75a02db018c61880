"""Telling whether a plant's input has changed, without reading it."""

import hashlib
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

from tasks.read.folder import list_plant


def fingerprint(plant: Path) -> str:
    """A digest of the names, sizes and times of the files that a run would consider."""
    entries = list_plant(plant, (), ZoneInfo("UTC"), datetime.now(UTC)).entries
    files = []
    for path in (plant / "plant.yaml", *(entry.path for entry in entries)):
        with suppress(FileNotFoundError):
            status = path.stat()
            files.append((path.relative_to(plant).as_posix(), status.st_size, status.st_mtime_ns))
    return hashlib.sha256(repr(files).encode()).hexdigest()
