"""Read workbooks: xlsx, xls, xlsb and ods."""

import io
import zipfile
import zlib
from collections.abc import Iterator
from xml.etree.ElementTree import ParseError
from xml.parsers.expat import ExpatError

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from tasks.ingest.formats.error_cells import ErrorCells, error_cells
from tasks.ingest.formats.sheet import (
    HEAD_ROWS,
    MAX_CELLS,
    CutOffError,
    Sheet,
    UnreadableError,
    cell_text,
    check_size,
    check_unpacked,
    grid_of,
)

_DAMAGED = "is a damaged or half-copied workbook. Copy or export it again."
_BROKEN_ARCHIVE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)


def workbook_sheets(data: bytes) -> list[Sheet]:
    """One sheet for each tab, the visible ones first."""
    try:
        if data.startswith(b"PK"):
            _check_archive(data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        tabs = [tab for tab in book.sheets_metadata if tab.typ == SheetTypeEnum.WorkSheet]
        if not tabs:
            raise CutOffError(_DAMAGED)
        tabs.sort(key=lambda tab: tab.visible != SheetVisibleEnum.Visible)
        return [_sheet(book.get_sheet_by_name(tab.name), error_cells(data, tab.name)) for tab in tabs]
    except (CalamineError, ParseError, ExpatError, *_BROKEN_ARCHIVE) as error:
        if "password" in str(error).lower():
            raise UnreadableError("is protected by a password. Save it without one.") from None
        if "cell limit" in str(error).lower():  # Calamine refuses before it fills the rectangle.
            message = f"spans over the limit of {MAX_CELLS:,} cells. Clear stray cells far from the table."
            raise UnreadableError(message) from None
        raise CutOffError(_DAMAGED) from None


def _check_archive(data: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_unpacked(sum(part.file_size for part in archive.infolist()))
        if not any(name.startswith(("xl/", "content.xml")) for name in archive.namelist()):
            raise UnreadableError("is an archive or a document, not a workbook. Export it as CSV or xlsx.")


def _sheet(tab: CalamineSheet, errors: ErrorCells) -> Sheet:
    if tab.end:
        check_size(tab.end[0] + 1, tab.end[1] + 1)
    head = [list(map(cell_text, row)) for row in tab.to_python(skip_empty_area=False, nrows=HEAD_ROWS)]
    form = f"workbook, sheet {tab.name!r}"
    return Sheet(form, head, lambda width: grid_of(_rows(tab, errors, width), width), tab=tab.name)


def _rows(tab: CalamineSheet, errors: ErrorCells, width: int) -> Iterator[list[object]]:
    # Calamine's rows begin at row 1, but their cells at the first column that is in use.
    indent = [""] * (tab.start[1] if tab.start else 0)
    for index, values in enumerate(tab.iter_rows()):
        row: list[object] = [*indent, *values]
        if cells := errors.get(index):
            row = [cells.get(place, row[place] if place < len(row) else "") for place in range(width)]
        yield row
