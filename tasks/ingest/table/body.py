"""The rows under a header, as trimmed text."""

from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from tasks.common.arrow import Mask, is_filled
from tasks.ingest.formats.sheet import Grid
from tasks.ingest.table.headers import Header

_SPACES = " \t\r\n\x0b\x0c\u00a0\u2007\u202f\u3000\u200b\ufeff"
_GUARDED = r"""^(?:="([\w./-]*)"|'(-?\d[\d.,]*))$"""
"""How exports keep a spreadsheet from taking 004100 for a number, or -5 for a formula."""


@dataclass
class Body:
    cells: dict[str, pa.Array]
    """Our column -> its text, null where blank."""
    others: list[pa.Array]
    """The columns that are not ours."""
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
            self.others = [column.filter(keep) for column in self.others]
            self.leading = self.leading.filter(keep)
            self.rows = self.rows[~mask]

    def filled(self, name: str) -> Mask:
        return is_filled(self.cells[name]) if name in self.cells else np.zeros(len(self.rows), dtype=bool)

    def disown(self, name: str) -> pa.Array:
        """Make a column one of the others, once it has been folded into ours."""
        self.others.append(self.cells.pop(name))
        return self.others[-1]


def body_of(grid: Grid, header: Header) -> Body:
    first = header.index + 1
    columns = [_trimmed(column[first:]) for column in grid.columns]
    used = set(header.places.values())
    return Body(
        cells={name: columns[place] for name, place in header.places.items()},
        others=[column for place, column in enumerate(columns) if place not in used],
        leading=pc.coalesce(*columns),
        rows=np.arange(len(columns[0]), dtype=np.int64) + first + 1,
    )


def _trimmed(column: pa.Array) -> pa.Array:
    column = pc.utf8_trim(column, _SPACES)
    if any(pc.any(pc.starts_with(column, guard)).as_py() for guard in "='"):
        column = pc.replace_substring_regex(column, _GUARDED, r"\1\2")
    return pc.if_else(pc.equal(column, ""), None, column)
