"""A run leaves its verdicts in the plant, so that `promise` need not wait for Great Expectations again."""

from contextlib import suppress
from pathlib import Path

from expectations.run import adopt_verdicts, verdicts_so_far


def store_verdicts(plant: Path) -> None:
    """They only save time, so a file that is missing or cut short is no fault."""
    with suppress(OSError):
        _path(plant).write_text(verdicts_so_far())


def recall_verdicts(plant: Path) -> None:
    with suppress(OSError):
        adopt_verdicts(_path(plant).read_text(errors="replace"))


def _path(plant: Path) -> Path:
    return plant / "state" / "verdicts.json"
