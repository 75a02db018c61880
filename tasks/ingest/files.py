"""Read a plant's files, and keep going after a fault so that all are told at once."""

import hashlib
import stat
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from pathlib import Path

from tasks.common.errors import Fault, PlantError
from tasks.ingest.folder import Entry, table_named, unknown_name
from tasks.ingest.formats.sheet import MAX_FILE_BYTES, CutOffError, Sheet, UnreadableError
from tasks.ingest.table.reader import EmptyError, read_table, sheets_of
from tasks.schema.inputs import MASTER_TABLES, TABLES
from tasks.schema.settings import Settings
from tasks.schema.sources import Source
from tasks.schema.warnings import Code, PlantWarning

QUIET_SECONDS = 2.0
"""A file that changed more recently than this may still be being written."""
PATIENCE_SECONDS = 300.0

_NEVER_EMPTY = ("orders", "inventory", "products", "routings")
"""For these an empty file is a failed export. For the others it is a table without rows."""
_CUT_OFF_SECONDS = 10.0


@dataclass
class FileReader:
    settings: Settings
    waits: bool
    """For files that are still being written."""
    faults: list[Fault] = field(default_factory=list)
    warnings: list[PlantWarning] = field(default_factory=list)
    unread: set[str] = field(default_factory=set)
    """Tables with a fault of their own, so that what refers to them brings on no others."""
    worth_retrying: bool = False

    def read(self, entry: Entry) -> Source | None:
        with self._noting(entry.name, [entry.table]):
            try:
                return self._read(entry, QUIET_SECONDS)
            except CutOffError:
                if not self.waits or seconds_since_change(entry.path) > _CUT_OFF_SECONDS:
                    raise
                return self._read(entry, _CUT_OFF_SECONDS)  # The rest may be on its way.
        return None

    def read_workbook(self, entry: Entry) -> list[Source]:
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
                    self._pass_over(sheet, *unknown_name(sheet.tab, name, MASTER_TABLES))
                elif sheet.head:
                    with self._noting(name, [table]):
                        files.append(self._source(replace(entry, name=name, table=table), data, [sheet]))
        return files

    def _pass_over(self, sheet: Sheet, fault: Fault, like: str | None) -> None:
        """Tell of a sheet that is not read, unless it holds only notes."""
        if like:
            self.faults.append(fault)
            self.unread.add(like)
        elif sum(sum(map(bool, row)) > 1 for row in sheet.head) > 1:
            self.warnings.append(PlantWarning.of(Code.FILE_NOT_READ, fault))

    def _read(self, entry: Entry, quiet: float) -> Source:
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

    def _source(self, entry: Entry, data: bytes, sheets: list[Sheet]) -> Source:
        table = TABLES[entry.table]
        file = Source(
            table=table.name,
            name=entry.name,
            time=entry.time,
            hash=hashlib.sha256(data).hexdigest(),
            rows=table.schema.empty_table(),
            in_master=entry.in_master,
            time_is_exact=entry.time_is_named,
        )
        if not sheets:
            return file
        content = read_table(sheets, table, entry.name, self.settings, entry.in_master)
        self.warnings += content.warnings
        return replace(file, rows=content.rows, unreadable=content.unreadable, reading=content.reading)

    @contextmanager
    def _noting(self, name: str, tables: list[str]) -> Iterator[None]:
        """Turn an error within into a fault of this file."""
        try:
            yield
        except PlantError as error:
            self.faults += error.faults
        except UnreadableError as error:
            self.faults.append(Fault(f"the file {error}", name))
        except OSError as error:
            self.faults.append(Fault(f"the file cannot be opened: {error.strerror}.", name))
            self.worth_retrying = True
        else:
            return
        self.unread.update(tables)


def seconds_since_change(path: Path) -> float:
    """A file's age. It is infinite for a time well in the future, which no writer has set."""
    age = time.time() - path.stat().st_mtime
    return max(age, 0.0) if age > -QUIET_SECONDS else float("inf")


def read_whole(path: Path, quiet: float) -> tuple[bytes, datetime]:
    """The bytes and the modification time, once the file has not changed for `quiet` seconds."""
    give_up = time.monotonic() + PATIENCE_SECONDS
    if not stat.S_ISREG(path.stat().st_mode):
        raise UnreadableError("is not an ordinary file.")
    while time.monotonic() < give_up:
        before = path.stat()
        if before.st_size > MAX_FILE_BYTES:
            raise UnreadableError("is larger than the limit of 200 MB. Export fewer rows or columns.")
        time.sleep(max(quiet - seconds_since_change(path), 0.0))
        data = path.read_bytes()
        after = path.stat()
        if (before.st_size, before.st_mtime_ns) == (after.st_size, after.st_mtime_ns):
            return data, datetime.fromtimestamp(after.st_mtime, UTC)
        quiet = 2 * QUIET_SECONDS  # It is being written, and the writer may pause.
    raise UnreadableError("is still being written. Run again when it is complete.")
