"""Telling whether a plant's input has changed, without reading it."""

import hashlib
from datetime import UTC, datetime
from pathlib import Path

from tasks.ingest.folder import list_plant


def fingerprint(plant: Path) -> str:
    """A digest of the names, sizes and times of the files that a run would consider."""
    try:
        paths = [entry.path for entry in list_plant(plant, (), UTC, datetime.now(UTC)).entries]
    except OSError:
        paths = []  # Reading the plant will say what is wrong.
    files = [(path.relative_to(plant).as_posix(), _version(path)) for path in (plant / "plant.yaml", *paths)]
    return hashlib.sha256(repr(files).encode()).hexdigest()


def _version(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns
