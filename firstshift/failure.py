"""Telling the user why a command failed."""

import sys
import traceback

from tasks.common.errors import PlantError


def report_failure(error: Exception) -> int:
    """Print the cause, and return the exit code. Only a fault of the program's own gets a traceback."""
    if isinstance(error, MemoryError):
        error = OSError("There is not enough memory for this plant.")
    if not isinstance(error, PlantError | OSError):
        traceback.print_exception(error)
        return 1
    for line in str(error).splitlines():
        print(printable(line), file=sys.stderr)
    return 2 if isinstance(error, PlantError) else 1


def printable(text: str) -> str:
    """The text without what a terminal would take for a command."""
    return "".join(letter if letter.isprintable() else " " for letter in text)
