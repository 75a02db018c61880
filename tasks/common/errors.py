"""Faults that the user can mend. They end a command with exit code 2."""

from dataclasses import dataclass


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


class UnavailableError(PlantError):
    """A source cannot be opened. It may be back in a moment."""


class UnreadableError(Exception):
    """A file cannot be read as a table. The message is the rest of a sentence that begins "the file"."""


class CutOffError(UnreadableError):
    """A file lacks its end, as one does while it is copied."""
