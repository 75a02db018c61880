"""Telling whether a plant's input has changed, without reading it."""

import hashlib
from contextlib import suppress
from pathlib import Path

from tasks.read import plant_paths


def fingerprint(plant: Path) -> str:
    """A digest of the names, sizes and times of the files that a run would consider."""
    files = []
    for path in plant_paths(plant):
        with suppress(FileNotFoundError):
            status = path.stat()
            files.append((path.relative_to(plant).as_posix(), status.st_size, status.st_mtime_ns))
    return hashlib.sha256(repr(files).encode()).hexdigest()
