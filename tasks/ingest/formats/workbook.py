"""Workbooks and Parquet, whose cells have types. They become text that can be read in one way only."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from datetime import timedelta
from functools import partial
from itertools import chain, repeat
from typing import IO

import pyarrow as pa
import pyarrow.compute as pc
from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from tasks.common.parsing.numbers import LARGEST
from tasks.common.parsing.vocabulary import TYPED
from tasks.ingest.formats.error_cells import ErrorCells, column_number, error_cells
from tasks.ingest.formats.sheet import (
    HEAD_ROWS,
    CutOffError,
    Grid,
    Sheet,
    UnreadableError,
    check_size,
    check_unpacked,
    columns_of,
)

_DAMAGED = "is a damaged or half-copied {}. Copy or export it again."
_BROKEN_ARCHIVE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)
_FAR_CELL = re.compile(rb'<c r="([A-Z]{2,3})\d+"[^>]*(?<!/)>')
_ROW_NUMBER = re.compile(rb'r="[A-Z]+(\d+)"')


def workbook_sheets(data: bytes) -> list[Sheet]:
    """Visible tabs come before hidden ones."""
    try:
        errors = {}
        if data.startswith(b"PK"):
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                _check_archive(archive)
                errors = error_cells(archive)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        tabs = [tab for tab in book.sheets_metadata if tab.typ == SheetTypeEnum.WorkSheet]
        if not tabs:
            raise CutOffError(_DAMAGED.format("workbook"))
        tabs.sort(key=lambda tab: tab.visible != SheetVisibleEnum.Visible)
        return [_sheet(book.get_sheet_by_name(tab.name), errors.get(tab.name, {})) for tab in tabs]
    except (CalamineError, *_BROKEN_ARCHIVE) as error:
        if "password" in str(error).lower():
            raise UnreadableError("is protected by a password. Save it without one.") from None
        raise CutOffError(_DAMAGED.format("workbook")) from None


def _check_archive(archive: zipfile.ZipFile) -> None:
    check_unpacked(sum(part.file_size for part in archive.infolist()))
    if not any(name.startswith(("xl/", "content.xml")) for name in archive.namelist()):
        raise UnreadableError("is an archive or a document, not a workbook. Export it as CSV or xlsx.")
    for name in archive.namelist():
        if name.startswith("xl/worksheets/") and name.endswith(".xml"):
            with archive.open(name) as part:
                check_size(*_extent(part))


def _extent(xml: IO[bytes]) -> tuple[int, int]:
    """The last row with a value, and the last column if it is beyond Z.

    The reader fills the whole rectangle, so one stray cell in a far corner would take all memory.
    """
    rows, width = 0, 1
    while chunk := xml.read(2**22):
        for letters in set(_FAR_CELL.findall(chunk)):
            width = max(width, column_number(letters))
        last_cell = chunk.rfind(b"<c ", 0, max(chunk.rfind(b"</c>"), 0))
        if last_cell >= 0 and (number := _ROW_NUMBER.search(chunk, last_cell)):
            rows = max(rows, int(number[1]))
    return rows, width


def _sheet(tab: CalamineSheet, errors: ErrorCells) -> Sheet:
    head = [list(map(_cell_text, row)) for row in tab.to_python(skip_empty_area=False, nrows=HEAD_ROWS)]
    return Sheet(f"workbook, sheet {tab.name!r}", head, partial(_load, tab, errors), tab=tab.name)


def _load(tab: CalamineSheet, errors: ErrorCells, width: int) -> Grid:
    # The rows begin at row 1, but their cells at the first column that is in use.
    indent = tab.start[1] if tab.start else 0
    rows = (list(chain(repeat("", indent), map(_cell_text, row))) for row in tab.iter_rows())
    return Grid(columns_of(_with_errors(rows, errors, width), width))


def _with_errors(rows: Iterable[list[str]], errors: ErrorCells, width: int) -> Iterator[list[str]]:
    for index, row in enumerate(rows):
        if cells := errors.get(index):
            yield [cells.get(place, row[place] if place < len(row) else "") for place in range(width)]
        else:
            yield row


def _cell_text(value: object) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < LARGEST else f"{TYPED}{value:.15g}"
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return str(value)


def parquet_sheet(data: bytes) -> Sheet:
    try:
        table = _read_parquet(data)
        columns = [
            pa.concat_arrays([pa.array([name]), _column_text(column.combine_chunks())])
            for name, column in zip(table.column_names, table.columns, strict=True)
        ]
        pa.table(columns, table.column_names).validate(full=True)
    except (pa.ArrowException, OSError, ValueError):
        raise CutOffError(_DAMAGED.format("Parquet file")) from None
    head = zip(*(column[:HEAD_ROWS].fill_null("").to_pylist() for column in columns), strict=True)
    return Sheet("Parquet", [list(row) for row in head], lambda width: Grid(columns))


def _read_parquet(data: bytes) -> pa.Table:
    import pyarrow.parquet as pq

    about = pq.read_metadata(pa.BufferReader(data))
    check_size(about.num_rows, about.num_columns)
    check_unpacked(sum(about.row_group(n).total_byte_size for n in range(about.num_row_groups)))
    # Repeated text stays packed until its size is known.
    table = pq.ParquetFile(pa.BufferReader(data), read_dictionary=range(about.num_columns)).read()
    check_unpacked(sum(_unpacked_size(chunk) for column in table.columns for chunk in column.chunks))
    return table


def _unpacked_size(values: pa.Array) -> int:
    if not pa.types.is_dictionary(values.type):
        return int(values.nbytes)
    lengths = pc.binary_length(_column_text(values.dictionary))
    return int(pc.sum(lengths.take(values.indices)).as_py() or 0)


def _column_text(values: pa.Array) -> pa.Array:
    kind = values.type
    if pa.types.is_floating(kind) or pa.types.is_decimal(kind):
        text = values.cast(pa.string())
        text = pc.replace_substring_regex(text, r"^(-?\d+)\.0*$", r"\1")
        text = pc.replace_substring_regex(text, r"^(.*[.e].*)$", rf"{TYPED}\1")
        return pc.if_else(pc.equal(text, "nan"), None, text)  # pandas writes a blank as NaN
    if pa.types.is_timestamp(kind) and kind.tz:
        values = values.cast(pa.timestamp(kind.unit, "UTC"))
    elif (
        pa.types.is_timestamp(kind)
        and pc.all(pc.equal(pc.floor_temporal(values, unit="day"), values)).as_py()
    ):
        values = values.cast(pa.date32())  # pandas has no type for a date alone
    try:
        return values.cast(pa.string())
    except pa.ArrowException:  # lists, records and bytes are in no column of ours
        return pa.nulls(len(values), pa.string())
