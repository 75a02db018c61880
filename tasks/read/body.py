"""The rows under a header, as trimmed text, without the rows that only lay out the page."""

from dataclasses import dataclass, field
from functools import reduce

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from tasks.read.headers import Header
from tasks.read.sheet import MAX_ROWS, CutOffError, Grid, too_many_rows
from tasks.tables import Kind, Table

Mask = NDArray[np.bool_]

_SPACES = " \t\r\n\x0b\x0c\u00a0\u2007\u202f\u3000\u200b\ufeff"
_TOTAL = r"(?:(?:grand|sub|overall|report)[- ]?)?totals?|(?:gesamt|zwischen)?summe|gesamt(?:ergebnis)?|totale"
_IS_TOTAL = rf"(?i)^(?:{_TOTAL})(?: ?:.*| (?:-|for) .*| général| general)?$"
_MENTIONS_TOTAL = rf"(?i)\b(?:{_TOTAL}|sum|result|ergebnis)\b|^合计|^合計"
_RULE = r"^(?:[-=_+|: ]{3,}|`{3}.*)$"


@dataclass
class Body:
    cells: dict[str, pa.Array]
    """Our column -> its text, null where blank."""
    others: list[pa.Array]
    """The columns that are not ours."""
    rows: NDArray[np.int64]
    """As a spreadsheet numbers them."""
    skipped: dict[str, int] = field(default_factory=dict)

    def skip(self, mask: Mask, why: str) -> None:
        if mask.any():
            self.skipped[why] = self.skipped.get(why, 0) + int(mask.sum())
            keep = pa.array(~mask)
            self.cells = {name: column.filter(keep) for name, column in self.cells.items()}
            self.others = [column.filter(keep) for column in self.others]
            self.rows = self.rows[~mask]

    def filled(self, name: str) -> Mask:
        return is_filled(self.cells[name]) if name in self.cells else np.zeros(len(self.rows), dtype=bool)


def is_filled(column: pa.Array) -> Mask:
    return as_mask(column.is_valid())


def as_mask(flags: pa.Array) -> Mask:
    return np.asarray(flags.fill_null(False), dtype=bool)


def matches(column: pa.Array, pattern: str) -> Mask:
    return as_mask(pc.match_substring_regex(column, pattern))


def body_of(grid: Grid, header: Header, table: Table) -> Body:
    first = header.index + 1
    columns = [_trimmed(column[first:]) for column in grid.columns]
    used = set(header.places.values())
    body = Body(
        cells={name: columns[place] for name, place in header.places.items()},
        others=[column for place, column in enumerate(columns) if place not in used],
        rows=np.arange(len(columns[0]), dtype=np.int64) + first + 1,
    )
    body.skip(~np.logical_or.reduce([is_filled(column) for column in columns]), "empty")
    body.skip(_is_layout(body, header, table), "title or note")
    body.skip(_is_units_row(body, table), "title or note")
    body.skip(_is_total(body, header, table), "total")
    if len(body.rows) > MAX_ROWS:
        raise too_many_rows()
    if grid.cut_at and len(body.rows) and body.rows[-1] == len(grid.columns[0]):
        needed = [header.places[name] for name in table.required if name in header.places]
        if grid.cut_at <= max(needed):
            raise CutOffError(f"ends in the middle of row {body.rows[-1]}. Copy or export it again.")
    return body


def _trimmed(column: pa.Array) -> pa.Array:
    column = pc.utf8_trim(column, _SPACES)
    return pc.if_else(pc.equal(column, ""), None, column)


def _is_layout(body: Body, header: Header, table: Table) -> Mask:
    """Ruled lines, comments, a lone sentence, and the header again on each page."""
    everything = [*body.cells.values(), *body.others]
    leading = pc.coalesce(*everything)
    lone = np.sum([is_filled(column) for column in everything], axis=0) == 1
    sentence = lone & matches(leading, r"\s") & (len(table.required) > 1)
    repeated = [as_mask(pc.equal(column, header.text(name))) for name, column in body.cells.items()]
    again = np.logical_and.reduce(repeated) & (len(repeated) > 1)
    comment = matches(leading, "^# ") & (lone | ~_is_complete(body, table))
    ruled = matches(leading, _RULE)
    if ruled.any():
        ruled &= np.logical_and.reduce([matches(c, _RULE) | ~is_filled(c) for c in everything])
    return np.asarray(sentence | again | comment | ruled)


def _is_total(body: Body, header: Header, table: Table) -> Mask:
    """A customer may be called Total, so a label counts only in an id's place or in a row with gaps."""
    key = table.required[0]
    labelled = _any([body.cells[name] for name in (key, "location") if name in body.cells], _IS_TOTAL)
    if min(header.places.values()) > 0:
        labelled |= matches(body.others[0], rf"^\*+$|{_IS_TOTAL}")  # SAP stars its totals in the margin.
    undated = ~matches(body.cells["due"], r"\d") if "due" in body.cells else np.True_
    incomplete = ~_is_complete(body, table)
    total = labelled & (undated | incomplete)
    if incomplete.any():
        texts = [column for name, column in body.cells.items() if name != "customer"] + body.others
        total |= incomplete & undated & _any(texts, _MENTIONS_TOTAL)
        # Sums at the foot may have no label, but then they have no names or dates either.
        named = [c.name for c in table.columns if c.kind is not Kind.NUMBER and c.name != "unit"]
        total[-1] |= len(total) > 2 and not any(body.filled(name)[-1] for name in named)
    return np.asarray(total)


def _is_units_row(body: Body, table: Table) -> Mask:
    """A row right under the header, with no id and no digit."""
    mask = np.zeros(len(body.rows), dtype=bool)
    has_numbers = any(column.kind is Kind.NUMBER and column.name in body.cells for column in table.columns)
    if has_numbers and len(mask) > 1 and not body.filled(table.required[0])[0]:
        mask[0] = not any(matches(column[:1], r"\d")[0] for column in body.cells.values())
    return mask


def _is_complete(body: Body, table: Table) -> Mask:
    return np.asarray(np.logical_and.reduce([body.filled(n) for n in table.required if n in body.cells]))


def _any(columns: list[pa.Array], pattern: str) -> Mask:
    return reduce(np.logical_or, (matches(column, pattern) for column in columns))
