"""The rows under a header, as trimmed text."""

from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from tasks.common.arrow import Mask, as_mask, is_filled
from tasks.ingest.formats.sheet import Grid
from tasks.ingest.table.headers import Header

_SPACES = " \t\r\n\x0b\x0c\u00a0\u2007\u202f\u3000\u200b\ufeff"
_GUARDED = r"""^(?:="([\w./-]*)"|'(-?\d[\d.,]*))$"""
"""How exports keep a spreadsheet from taking 004100 for a number, or -5 for a formula."""


@dataclass
class Body:
    cells: dict[str, pa.Array]
    """Our column -> its text, null where blank."""
    others: dict[str, pa.Array]
    """The columns that are not ours, each under its place in the row or its former name."""
    stored_numbers: dict[str, Mask]
    """Of any of these columns, the cells that the file stores as numbers."""
    leading: pa.Array
    """Each row's first cell that is not blank."""
    rows: NDArray[np.int64]
    """As a spreadsheet numbers them."""
    skipped: dict[str, int] = field(default_factory=dict)

    def skip(self, mask: Mask, why: str) -> None:
        if mask.any():
            self.skipped[why] = self.skipped.get(why, 0) + int(mask.sum())
            keep = pa.array(~mask)
            self.cells = {name: column.filter(keep) for name, column in self.cells.items()}
            self.others = {name: column.filter(keep) for name, column in self.others.items()}
            self.stored_numbers = {name: stored[~mask] for name, stored in self.stored_numbers.items()}
            self.leading = self.leading.filter(keep)
            self.rows = self.rows[~mask]

    def filled(self, name: str) -> Mask:
        return is_filled(self.cells[name]) if name in self.cells else np.zeros(len(self.rows), dtype=bool)

    def is_stored_number(self, name: str) -> Mask:
        return self.stored_numbers.get(name, np.zeros(len(self.rows), dtype=bool))

    def written(self, name: str) -> pa.Array:
        """A column without its stored numbers: only the other cells have a spelling."""
        return pc.if_else(self.is_stored_number(name), None, (self.cells | self.others)[name])

    def set_aside(self, name: str) -> pa.Array:
        """Move a column to the others, and return it."""
        self.others[name] = self.cells.pop(name)
        return self.others[name]


def body_of(grid: Grid, header: Header) -> Body:
    first = header.index + 1
    columns = [_trimmed(column[first:]) for column in grid.columns]
    ours = {place: name for name, place in header.places.items()}
    return Body(
        cells={name: columns[place] for name, place in header.places.items()},
        others={str(n): column for n, column in enumerate(columns) if n not in ours},
        stored_numbers={ours.get(n, str(n)): as_mask(m[first:]) for n, m in grid.stored_numbers.items()},
        leading=pc.coalesce(*columns),
        rows=np.arange(len(columns[0]), dtype=np.int64) + first + 1,
    )


def _trimmed(column: pa.Array) -> pa.Array:
    column = pc.utf8_trim(column, _SPACES)
    if any(pc.any(pc.starts_with(column, guard)).as_py() for guard in "='"):
        column = pc.replace_substring_regex(column, _GUARDED, r"\1\2")
    return pc.if_else(pc.equal(column, ""), None, column)
