"""Read a plant's files, and keep going after a fault so that all are told at once."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from tasks.common.errors import Fault, PlantError
from tasks.ingest.folder import (
    MASTER_TABLES,
    QUIET_SECONDS,
    Entry,
    read_whole,
    seconds_since_change,
    stranger,
    table_named,
)
from tasks.ingest.formats.sheet import CutOffError, Sheet, UnreadableError
from tasks.ingest.table.reader import EmptyError, read_table, sheets_of
from tasks.schema.inputs import TABLES
from tasks.schema.plant import SourceFile
from tasks.schema.settings import Settings

_NEVER_EMPTY = ("orders", "inventory", "products", "routings")
"""For these an empty file is a failed export. For the others it is a table without rows."""
_CUT_OFF_SECONDS = 10.0


@dataclass
class FileReader:
    settings: Settings
    waits: bool
    """For files that are still being written."""
    faults: list[Fault] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    unread: set[str] = field(default_factory=set)
    """Tables with a fault of their own, so that what refers to them brings on no others."""

    def read(self, entry: Entry) -> SourceFile | None:
        with self._noting(entry.name, [entry.table]):
            try:
                return self._read(entry, QUIET_SECONDS)
            except CutOffError:
                if not self.waits or seconds_since_change(entry.path) > _CUT_OFF_SECONDS:
                    raise
                return self._read(entry, _CUT_OFF_SECONDS)  # The rest may be on its way.
        return None

    def read_workbook(self, entry: Entry) -> list[SourceFile]:
        """The master tables of a workbook with one sheet for each."""
        files = []
        with self._noting(entry.name, MASTER_TABLES):
            data, entry = self._bytes(entry, QUIET_SECONDS)
            for sheet in sheets_of(data, self.settings.encoding):
                if sheet.tab is None:
                    raise UnreadableError(
                        "is not a workbook. Save it as xlsx, with one sheet for each table."
                    )
                name = f"{entry.name}[{sheet.tab}]"
                table = table_named(sheet.tab, MASTER_TABLES)
                if table is None:
                    self._pass_over(sheet, *stranger(sheet.tab, name, MASTER_TABLES))
                elif sheet.head:
                    with self._noting(name, [table]):
                        files.append(self._source(replace(entry, name=name, table=table), data, [sheet]))
        return files

    def _pass_over(self, sheet: Sheet, fault: Fault, like: str | None) -> None:
        """A sheet of notes may be there. One that holds a table was perhaps meant to be read."""
        if like:
            self.faults.append(fault)
            self.unread.add(like)
        elif sum(sum(map(bool, row)) > 1 for row in sheet.head) > 1:
            self.warnings.append(str(fault))

    def _read(self, entry: Entry, quiet: float) -> SourceFile:
        data, entry = self._bytes(entry, quiet)
        try:
            return self._source(entry, data, sheets_of(data, self.settings.encoding))
        except EmptyError:
            if entry.table in _NEVER_EMPTY:
                raise
            return self._source(entry, data, [])

    def _bytes(self, entry: Entry, quiet: float) -> tuple[bytes, Entry]:
        data, modified = read_whole(entry.path, quiet if self.waits else 0.0)
        return data, entry if entry.time_is_named else replace(entry, time=modified)

    def _source(self, entry: Entry, data: bytes, sheets: list[Sheet]) -> SourceFile:
        table = TABLES[entry.table]
        file = SourceFile(
            table=table.name,
            name=entry.name,
            time=entry.time,
            hash=hashlib.sha256(data).hexdigest(),
            rows=table.schema.empty_table(),
            in_master=entry.in_master,
        )
        if not sheets:
            return file
        content = read_table(sheets, table, entry.name, self.settings, entry.in_master)
        self.warnings += [warning.message for warning in content.warnings]
        return replace(file, rows=content.rows, unreadable=content.unreadable, reading=content.reading)

    @contextmanager
    def _noting(self, name: str, tables: list[str]) -> Iterator[None]:
        try:
            yield
        except PlantError as error:
            self.faults += error.faults
        except UnreadableError as error:
            self.faults.append(Fault(f"the file {error}", name))
        except OSError as error:
            self.faults.append(Fault(f"the file cannot be opened: {error.strerror}.", name))
        else:
            return
        self.unread.update(tables)
