"""Which inbox files count. An inbox may hold years of snapshots, so only those are read."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta

from tasks.ingest.files import FileReader
from tasks.ingest.folder import Entry, Listing
from tasks.schema.plant import SourceFile

_ONE_COPY = timedelta(seconds=1)
"""Files that were modified this close together were copied together, in no order that means anything."""
_LONG_AGO = datetime.min.replace(tzinfo=UTC)


@dataclass
class Inbox:
    listing: Listing
    reader: FileReader
    earlier: Sequence[SourceFile]
    files: list[SourceFile] = field(default_factory=list)
    superseded: list[SourceFile] = field(default_factory=list)

    def read(self) -> None:
        orders = self._snapshot("orders")
        self._new_orders(orders)
        self._snapshot("inventory")
        self.files += filter(None, map(self.reader.read, self._entries("pins")[-1:]))
        self._floor_news("downtime")
        self._floor_news("progress")

    def _entries(self, table: str) -> list[Entry]:
        return self.listing.of(table, in_master=False)

    def _remembered(self, table: str) -> list[SourceFile]:
        return [replace(file, remembered=True) for file in self.earlier if file.table == table]

    def _snapshot(self, table: str) -> SourceFile | None:
        """The newest in the inbox. If the ERP has cleared the inbox, the one that the last run read."""
        entries = self._entries(table)
        file = self.reader.read(entries[-1]) if entries else next(iter(self._remembered(table)), None)
        if file is None:
            return None
        self.files.append(file)
        if file.remembered:
            self.reader.warnings.append(f"The inbox has no {table} file, so {file.name} still counts.")
        elif (last := self._last_before(file)) and 2 * file.rows.num_rows < last.rows.num_rows:
            self.reader.warnings.append(
                f"{file.name} has {file.rows.num_rows:,} rows, under half of the {last.rows.num_rows:,} "
                f"in the snapshot before it, {last.name}. Is the export complete?"
            )
        return file

    def _floor_news(self, table: str) -> None:
        seen = {(file.hash, file.time) for file in self.earlier if file.table == table}
        for file in filter(None, map(self.reader.read, self._entries(table))):
            self.files.append(replace(file, applied=(file.hash, file.time) in seen))

    def _previous(self, file: SourceFile) -> Entry | SourceFile | None:
        """The snapshot before this one, in the inbox or from the last run."""
        remembered = [each for each in self._remembered(file.table) if each.time < file.time]
        candidates: list[Entry | SourceFile] = [*remembered, *self._entries(file.table)[-2:-1]]
        return max(candidates, key=lambda each: each.time, default=None)

    def _last_before(self, file: SourceFile) -> SourceFile | None:
        previous = self._previous(file)
        return self._read_quietly(previous) if isinstance(previous, Entry) else previous

    def _read_quietly(self, entry: Entry) -> SourceFile | None:
        """For a file that no longer counts, so that its faults do not matter."""
        return FileReader(self.reader.settings, waits=False).read(entry)

    def _new_orders(self, snapshot: SourceFile | None) -> None:
        newest = self._entries("orders")[-1:]
        counts_from = snapshot.time if snapshot else newest[0].time if newest else _LONG_AGO
        replaced_from = self._last_snapshot_time(snapshot)
        copied = any(not entry.time_is_named for entry in newest)
        counting, replaced = [], []
        for entry in self._entries("new_orders"):
            slack = _ONE_COPY if copied and not entry.time_is_named else timedelta()
            if entry.time + slack >= counts_from:
                counting.append(self.reader.read(entry))
            elif entry.time >= replaced_from:
                replaced.append(self._read_quietly(entry))
        present = {(file.hash, file.time) for file in (*counting, *replaced) if file}
        for file in self._remembered("new_orders"):
            if (file.hash, file.time) not in present:
                (counting if file.time >= counts_from else replaced).append(file)
        self.files += sorted(filter(None, counting), key=lambda file: file.time)
        self.superseded += sorted(filter(None, replaced), key=lambda file: file.time)

    def _last_snapshot_time(self, snapshot: SourceFile | None) -> datetime:
        """Older `new_orders` were replaced by an earlier snapshot, and that run has said so."""
        previous = self._previous(snapshot) if snapshot else None
        seen = [previous] if previous else self._remembered("orders")
        return seen[0].time if seen else _LONG_AGO
