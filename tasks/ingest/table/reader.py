"""From a file's bytes to one typed table."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from tasks.common.errors import Fault, PlantError
from tasks.common.parsing.vocabulary import meaning, plain
from tasks.ingest.formats.markup import markup_sheets
from tasks.ingest.formats.parquet import parquet_sheet
from tasks.ingest.formats.sheet import (
    MAX_ROWS,
    CutOffError,
    Grid,
    Sheet,
    UnreadableError,
    check_size,
    too_many_rows,
)
from tasks.ingest.formats.text import decode, text_sheets
from tasks.ingest.formats.workbook import workbook_sheets
from tasks.ingest.table import erp_columns
from tasks.ingest.table.body import Body, body_of
from tasks.ingest.table.cells import CellReader
from tasks.ingest.table.headers import (
    Header,
    find_headers,
    header_faults,
    kind_of,
    misspelt_headers,
    unread_times,
)
from tasks.ingest.table.layout import skip_layout
from tasks.schema.inputs import ARROW_TYPES, USES, Kind, Table
from tasks.schema.outputs import REJECTS
from tasks.schema.settings import Settings
from tasks.schema.sources import Reading
from tasks.schema.warnings import Code, PlantWarning

_WEB_PAGE = (
    "is a web page, not a table; perhaps a login or error page was saved in its place. Export it again."
)


class EmptyError(CutOffError):
    """A file has no text at all."""


@dataclass(frozen=True)
class Content:
    rows: pa.Table
    unreadable: pa.Table
    reading: Reading
    warnings: list[PlantWarning]


def sheets_of(data: bytes, encoding: str | None) -> list[Sheet]:
    """The sheets of a file. Its content tells the format, since ERPs call anything .xls or .csv."""
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return workbook_sheets(data)
    if data.startswith(b"PAR1") and b"\x15" in data[4:64]:
        return [parquet_sheet(data)]
    if data.startswith((b"\x1f\x8b", b"%PDF")):
        raise UnreadableError("is an archive or a PDF, not a table. Export it as CSV or xlsx.")
    check_size(data.count(b"\n"), 1)  # before the text takes memory of its own
    text, encoding, is_guess = decode(data, encoding)
    if not text or text.isspace():
        raise EmptyError("is empty. Export it again; a table without rows still needs its header.")
    if re.match(r"\s*<(?:[!?]|html|head|body|table|meta|script|div|form|workbook)", text, re.I):
        if not (sheets := markup_sheets(text)):
            raise UnreadableError(_WEB_PAGE)
    else:
        sheets = text_sheets(text, encoding)
    return [replace(sheet, guessed_encoding=encoding) for sheet in sheets] if is_guess else sheets


def read_table(sheets: list[Sheet], table: Table, file: str, settings: Settings, in_master: bool) -> Content:
    header, warnings = _choose_header(sheets, table, file, settings, in_master)
    grid = header.sheet.load(len(header.cells))
    body = body_of(grid, header)
    skip_layout(body, header, table)
    _check_end(grid, body, header, table)
    erp_columns.fold_text(body, header, table.name)

    reader = CellReader(file, body, header, table, settings, in_master)
    columns = {name: reader.read(name) for name in body.cells}
    if reader.faults:
        raise PlantError(*reader.faults)
    erp_columns.fold_numbers(columns)
    if USES in table.names:
        columns[USES] = _gather_uses(columns, len(body.rows))
    arrays = [columns.get(c.name, pa.nulls(len(body.rows), ARROW_TYPES[c.kind])) for c in table.columns]
    reading = Reading(
        form=header.sheet.form,
        header_row=header.index + 1,
        headers={name: header.text(name) for name in header.places},
        unused=tuple(header.unused),
        spellings=reader.spellings,
        skipped=body.skipped,
    )
    unreadable = pa.concat_tables([_overflow(grid, body, file), *reader.unreadable])
    return Content(pa.table([*arrays, body.rows], schema=table.schema), unreadable, reading, warnings)


def _choose_header(
    sheets: list[Sheet], table: Table, file: str, settings: Settings, in_master: bool
) -> tuple[Header, list[PlantWarning]]:
    chosen = settings.columns.get(table.name, {})
    if table.name == "new_orders":
        chosen = settings.columns.get("orders", {}) | chosen
    headers = find_headers(sheets, table, chosen)
    guesses = _encoding_guesses(sheets, file)
    if not headers:
        problem = _WEB_PAGE if "HTML" in sheets[0].form else _no_header(sheets, table)
        raise UnreadableError(" ".join([problem, *(guess.message for guess in guesses)]))
    header = headers[0]
    doubts = list(misspelt_headers(header, table, file))
    faults = [*header_faults(header, table, file), *_time_unit_faults(header, table, file, settings)]
    if faults or (in_master and doubts):
        raise PlantError(*faults, *doubts, *guesses)
    warnings = [PlantWarning.of(Code.ENCODING_GUESSED, guess) for guess in guesses]
    warnings += [
        PlantWarning.of(Code.COLUMN_NOT_READ, doubt)
        for doubt in (*doubts, *unread_times(header, table, file))
    ]
    warnings += [
        PlantWarning(
            Code.HEADER_NOT_FOUND,
            file,
            f"{file} has no header {name!r}, which `columns` in plant.yaml names.",
        )
        for name in settings.columns.get(table.name, {}).values()
        if not any(plain(name) in plain(cell) for cell in header.cells)
    ]
    rivals = [other.sheet.tab for other in headers[1:] if other.sheet.tab and not other.missing]
    if rivals and plain(header.sheet.tab or "") != plain(table.name):
        message = f"sheet {header.sheet.tab!r} was read, and {rivals[0]!r} was not."
        fault = Fault(f"{message} To choose, name a sheet {table.name!r}.", file)
        warnings.append(PlantWarning.of(Code.FILE_NOT_READ, fault))
    return header, warnings


def _encoding_guesses(sheets: list[Sheet], file: str) -> list[Fault]:
    """The note that the encoding was guessed, if it was. A wrong guess may be why a header is not found."""
    guess = sheets[0].guessed_encoding
    message = f"The text is not UTF-8, and was guessed to be {guess}. Name its `encoding` in plant.yaml."
    return [Fault(message, file)] if guess else []


def _check_end(grid: Grid, body: Body, header: Header, table: Table) -> None:
    if len(body.rows) > MAX_ROWS:
        raise too_many_rows()
    if grid.cut_at and len(body.rows) and body.rows[-1] == len(grid.columns[0]):
        needed = [header.places[name] for name in table.required if name in header.places]
        if grid.cut_at <= max(needed):
            raise CutOffError(f"ends in the middle of row {body.rows[-1]}. Copy or export it again.")


def _no_header(sheets: list[Sheet], table: Table) -> str:
    rows = (" ".join(row).strip() for sheet in sheets for row in sheet.head)
    return (
        f"has no header with the columns {', '.join(table.required)}; it begins with "
        f"{next(filter(None, rows), '')[:80]!r}. Add a header, or name yours under `columns:` in plant.yaml."
    )


def _time_unit_faults(header: Header, table: Table, file: str, settings: Settings) -> list[Fault]:
    """Faults for headers in another unit than the plant's, such as "time_per_lot (h)" among minutes."""
    return [
        Fault(
            f"this column is in {unit}, but the plant's time_unit is {settings.time_unit}. Convert it.",
            file,
            header.index + 1,
            header.text(name),
        )
        for name in header.places
        if kind_of(name, table) is Kind.NUMBER
        and (unit := meaning("time_unit", header.note(name).rpartition("/")[2]))
        not in (None, settings.time_unit)
    ]


def _gather_uses(columns: dict[str, pa.Array], height: int) -> pa.Array:
    names = [name for name in columns if name.startswith(f"{USES}:")]
    amounts = np.zeros((height, len(names)))
    for place, name in enumerate(names):
        amounts[:, place] = columns[name].fill_null(0.0)
    rows, places = np.nonzero(amounts)
    pools = pa.array([name.partition(":")[2] for name in names], pa.string())
    offsets = np.searchsorted(rows, np.arange(height + 1)).astype(np.int32)
    return pa.MapArray.from_arrays(offsets, pools.take(places), amounts[rows, places])


def _overflow(grid: Grid, body: Body, file: str) -> pa.Table:
    """Rejects for rows with more cells than the header: their values may be in the wrong columns."""
    reason = "lies beyond the last column; put quotes around a value that holds the separator"
    rows = np.intersect1d(np.fromiter(grid.overflow, np.int64) + 1, body.rows).tolist()
    found = [{"file": file, "row": row, "value": grid.overflow[row - 1], "reason": reason} for row in rows]
    return pa.Table.from_pylist(found, REJECTS)
