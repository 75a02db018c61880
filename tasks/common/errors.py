"""Faults that the user can mend. They end a command with exit code 2."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from tasks.common.wording import sentence


@dataclass(frozen=True)
class Fault:
    message: str
    """What is wrong, and the remedy."""
    file: str | None = None
    row: int | None = None
    """As a spreadsheet numbers it."""
    column: str | None = None

    def __str__(self) -> str:
        place = [self.file, self.row and f"row {self.row}", self.column and f"column {self.column}"]
        where = ", ".join(part for part in place if part)
        return f"{where}: {self.message}" if where else self.message


class PlantError(Exception):
    """The plant or the request cannot be planned as it stands. It lists every fault that was found."""

    def __init__(self, *faults: Fault) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


def as_fault(reject: Mapping[str, Any], headers: Mapping[str, str]) -> Fault:
    """A refused row as a sentence, under the file's own header."""
    subject = repr(reject["value"][:80]) if reject["value"] else "the cell"
    column = headers.get(reject["column"], reject["column"])
    return Fault(sentence(f"{subject} {reject['reason']}"), reject["file"], reject["row"], column)
