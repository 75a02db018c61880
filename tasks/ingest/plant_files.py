"""Read a plant folder."""

from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path

from tasks.common.errors import Fault, PlantError
from tasks.common.parsing.vocabulary import plain
from tasks.ingest.files import FileReader
from tasks.ingest.folder import MASTER_TABLES, WORKBOOK, Entry, Listing, list_plant
from tasks.ingest.inbox import Inbox
from tasks.ingest.settings_file import examine_settings
from tasks.schema.options import Overrides
from tasks.schema.plant import PlantFiles, SourceFile


def read_plant(
    folder: Path, overrides: Overrides | None = None, earlier: Sequence[SourceFile] = ()
) -> PlantFiles:
    """The settings and the files that count. Faults wait for validation, unless there is no plant at all.

    `earlier` are the last run's files: a snapshot or `new_orders` still counts after it has left the inbox.
    """
    overrides = overrides or Overrides()
    settings, faults = examine_settings(folder, overrides)
    now = overrides.now or datetime.now(UTC)
    try:
        listing = list_plant(folder, overrides.files, settings.zone, now)
    except OSError as error:
        raise PlantError(Fault(f"cannot be opened: {error.strerror}.", str(error.filename))) from None
    waits = overrides.now is None
    reader = FileReader(settings, waits, faults + listing.faults, unread=set(listing.misspelt))
    master = _read_master(listing, reader)
    inbox = Inbox(listing, reader, earlier)
    inbox.read()
    if "orders" not in reader.unread and not any(file.table.endswith("orders") for file in inbox.files):
        _note_no_orders(listing, reader)
    return PlantFiles(
        folder=folder,
        settings=settings,
        overrides=overrides,
        now=now,
        files=(*master, *inbox.files),
        superseded=tuple(inbox.superseded),
        faults=tuple(reader.faults),
        unread=frozenset(reader.unread),
        warnings=(*reader.warnings, *map(str, listing.strangers)),
    )


def _read_master(listing: Listing, reader: FileReader) -> list[SourceFile]:
    """One file for each table. A file named by `--with` takes the place of the plant's."""
    found: dict[str, list[tuple[bool, SourceFile]]] = {table: [] for table in MASTER_TABLES}
    for entry in listing.of(WORKBOOK, in_master=True):
        for sheet in reader.read_workbook(entry):
            found[sheet.table].append((entry.given, sheet))
    for table in MASTER_TABLES:
        for entry in _candidates(listing.of(table, in_master=True), reader):
            if file := reader.read(entry):
                found[table].append((entry.given, file))
    files = []
    for table, candidates in found.items():
        rivals = [file for given, file in candidates if given][-1:] or [file for _, file in candidates]
        files += rivals[:1]
        if len(rivals) > 1:
            reader.faults.append(Fault(f"{rivals[0].name} holds the {table} too. Keep one.", rivals[1].name))
        elif not rivals and table in ("products", "routings") and table not in reader.unread:
            reader.unread.add(table)
            message = f"the plant has no {table}. Add this file, or a sheet {table!r} to master.xlsx."
            reader.faults.append(Fault(message, f"master/{table}.csv"))
    return files


def _candidates(entries: list[Entry], reader: FileReader) -> list[Entry]:
    """Beside products.csv, a products_old.csv is only a copy. Of dated files, the newest counts."""
    if entries and (entries[-1].given or all(entry.time_is_named for entry in entries)):
        return entries[-1:]
    exact = [entry for entry in entries if plain(entry.path.stem) == entry.table]
    for entry in entries:
        if exact and entry not in exact:
            reader.warnings.append(f"{entry.name} is not read, because there is {exact[0].name}.")
    return exact or entries


def _note_no_orders(listing: Listing, reader: FileReader) -> None:
    """An empty inbox is a quiet day. An export under another name is not."""
    if misnamed := [fault.file for fault in listing.strangers if str(fault.file).lower().startswith("inbox")]:
        message = "the inbox has no orders file. If this is it, give it a name that begins with 'orders'."
        reader.faults.append(Fault(message, misnamed[0]))
    else:
        reader.warnings.append("The inbox has no orders file, so there is nothing to plan.")
