"""A grid of text cells: what every kind of file becomes before its header is looked for."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import islice, zip_longest

import pyarrow as pa

MAX_FILE_BYTES = 200 * 10**6
MAX_UNPACKED_BYTES = 10**9
MAX_ROWS = 1_000_000
MAX_LINES = 2 * MAX_ROWS + 1000
"""Empty rows and titles included."""
MAX_CELLS = 50_000_000
HEAD_ROWS = 100


class UnreadableError(Exception):
    """A file is no table. The message follows the file's name."""


class CutOffError(UnreadableError):
    """A file lacks its end, as one does while it is copied."""


@dataclass(frozen=True)
class Grid:
    columns: list[pa.Array]
    """Text or null. The cell at index 0 is in row 1."""
    overflow: dict[int, str] = field(default_factory=dict)
    """Index -> a cell of a text file that lies beyond the last column."""
    cut_at: int | None = None
    """The number of cells in a text file's last row, if that row is short and has no line end."""


@dataclass(frozen=True)
class Sheet:
    """One place where a file's table may be: a tab of a workbook, or text split at one separator."""

    form: str
    head: list[list[str]]
    """The first rows."""
    load: Callable[[int], Grid]
    """Takes the header's width."""
    tab: str | None = None
    separator: str | None = None


def check_size(rows: int, width: int) -> None:
    if rows > MAX_LINES:
        raise too_many_rows()
    if rows * width > MAX_CELLS:
        raise UnreadableError(
            f"spans {rows:,} rows and {width:,} columns, and the limit is {MAX_CELLS:,} cells. "
            "Leave out the columns that are not needed, and clear stray cells far from the table."
        )


def check_unpacked(size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise UnreadableError("is larger than the limit of 1 GB when unpacked. Export fewer rows or columns.")


def too_many_rows() -> UnreadableError:
    return UnreadableError(f"has more than the limit of {MAX_ROWS:,} rows. Export only what is open.")


def columns_of(rows: Iterable[Sequence[str]], width: int) -> list[pa.Array]:
    """Rows cut or padded to one width. They pass in batches, since Python's strings take much memory."""
    chunks: list[list[pa.Array]] = [[] for _ in range(width)]
    remaining = iter(rows)
    while batch := list(islice(remaining, 20_000)):
        cells = zip_longest(*batch, fillvalue="")
        for column in chunks:
            column.append(pa.array(next(cells, [""] * len(batch)), pa.string()))
    return [pa.chunked_array(column, pa.string()).combine_chunks() for column in chunks]
