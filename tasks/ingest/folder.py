"""Which files a plant has, which table each holds, and its time."""

import re
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta, tzinfo
from pathlib import Path

from tasks.common.errors import Fault
from tasks.common.parsing.dates import parse_moment
from tasks.common.parsing.vocabulary import nearest, plain
from tasks.ingest.formats.sheet import MAX_FILE_BYTES, UnreadableError
from tasks.schema.inputs import TABLES, Arrival

WORKBOOK = "master"
"""Stands for the table of a `master.xlsx`, which holds several."""
MASTER_TABLES = [name for name, table in TABLES.items() if table.arrival is Arrival.MASTER]
INBOX_TABLES = [name for name in TABLES if name not in MASTER_TABLES] + ["downtime"]

QUIET_SECONDS = 2.0
"""A file that changed more recently than this may still be being written."""
PATIENCE_SECONDS = 300.0

_LITTER = re.compile(
    r"^[.~]|~$|^(?:thumbs\.db|desktop\.ini)$|^readme|"
    r"\.(?:tmp|temp|part|partial|filepart|crdownload|download|swp|bak|lock|lck|md5|sha256|log|ok|done|ready)$",
    re.I,
)
"""Lock files, hidden files and downloads under way."""
_TIME_IN_NAME = re.compile(
    r"(?<!\d)(?P<day>(?:19|20)\d\d(?P<dash>-?)\d\d(?P=dash)\d\d)"
    r"(?:[T_ -]?(?P<h>\d\d)[-:._h]?(?P<m>\d\d)(?:[-:._]?(?P<s>\d\d)(?:\.?\d{3,6})?)?"
    r"(?P<offset>Z|[-+]\d\d:?\d\d)?)?(?!\d)",
    re.I,
)


@dataclass(frozen=True)
class Entry:
    path: Path
    name: str
    table: str
    time: datetime
    in_master: bool
    time_is_named: bool = False
    given: bool = False
    """Named by `--with`."""


@dataclass
class Listing:
    entries: list[Entry] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    strangers: list[Fault] = field(default_factory=list)
    """Files that are not read."""
    misspelt: set[str] = field(default_factory=set)
    """The master tables that some file is nearly named after."""

    def of(self, table: str, *, in_master: bool) -> list[Entry]:
        """Oldest first. Of files with one time, the last by name is the newest."""
        found = [entry for entry in self.entries if entry.table == table and entry.in_master == in_master]
        return sorted(found, key=lambda entry: (entry.time, entry.name))


def list_plant(folder: Path, given: tuple[Path, ...], zone: tzinfo, now: datetime) -> Listing:
    listing = Listing()
    for path in _children(folder):
        place = path.name.lower()
        if path.is_dir() and place in ("master", "inbox"):
            for file in _children(path):
                if not file.is_dir():
                    _add(listing, file, f"{path.name}/{file.name}", zone, in_master=place == "master")
        elif re.fullmatch(r"master\.(?:xls[xmb]?|ods)", place):
            _add(listing, path, path.name, zone, in_master=True)
    newest = max([now, *(entry.time for entry in listing.entries)])
    for n, path in enumerate(given, start=1):
        table = table_named(path.name, [*TABLES, WORKBOOK])
        if not path.is_file():
            listing.faults.append(Fault("there is no such file.", str(path)))
        elif table is None:
            message = f"its name must begin with the table that it holds, as in new_orders_{path.name}."
            listing.faults.append(Fault(message, str(path)))
        else:
            taken = _own_time(path, table, listing, zone) or newest + timedelta(microseconds=n)
            in_master = table not in INBOX_TABLES
            listing.entries.append(
                Entry(path, str(path), table, taken, in_master, time_is_named=True, given=True)
            )
    return listing


def _own_time(path: Path, table: str, listing: Listing, zone: tzinfo) -> datetime | None:
    """Progress and stock are facts as of the time in their name. But a given file must stay the newest."""
    named = time_in_name(path.name, datetime.fromtimestamp(path.stat().st_mtime, UTC), zone)
    if named is None or table not in ("progress", "inventory"):
        return None
    return named if all(entry.time < named for entry in listing.of(table, in_master=False)) else None


def _children(folder: Path) -> Iterator[Path]:
    return (path for path in sorted(folder.iterdir()) if not _LITTER.search(path.name))


def table_named(name: str, tables: list[str]) -> str | None:
    return next((table for table in tables if plain(name).startswith(plain(table))), None)


def _add(listing: Listing, path: Path, name: str, zone: tzinfo, *, in_master: bool) -> None:
    tables = [*MASTER_TABLES, WORKBOOK] if in_master else INBOX_TABLES
    name = name.encode(errors="replace").decode()  # a name need not be valid text
    if table := table_named(path.name, tables):
        try:
            modified = datetime.fromtimestamp(path.stat().st_mtime, UTC)
        except FileNotFoundError:  # renamed just now, or a link to nothing
            listing.strangers.append(Fault("is not there any more.", name))
            return
        named = time_in_name(path.name, modified, zone)
        listing.entries.append(Entry(path, name, table, named or modified, in_master, named is not None))
    else:
        fault, like = stranger(path.stem, name, MASTER_TABLES if in_master else INBOX_TABLES)
        if like and in_master:
            listing.faults.append(fault)
            listing.misspelt.add(like)
        else:
            listing.strangers.append(fault)


def stranger(stem: str, name: str, tables: list[str]) -> tuple[Fault, str | None]:
    """What to say of a file or sheet that is named after no table, and the table that it nearly is."""
    like = nearest(re.sub(r"[\d_ -]*\d.*", "", stem), tables, 0.8)
    hint = f"Did you mean {like!r}?" if like else f"Names begin with {', '.join(tables)}."
    return Fault(f"is not read, because it is not named after a table. {hint}", name), like


def time_in_name(name: str, modified: datetime, zone: tzinfo) -> datetime | None:
    """A date alone is the start of that day, unless the file was written on it."""
    match = _TIME_IN_NAME.search(name)
    if not match:
        return None
    clock = f" {match['h']}:{match['m']}:{match['s'] or '00'}{match['offset'] or ''}" if match["h"] else ""
    try:
        named = parse_moment(match["day"] + clock, "dmy", zone)
    except ValueError:
        return None
    return named if clock or named.astimezone(zone).date() != modified.astimezone(zone).date() else None


def seconds_since_change(path: Path) -> float:
    """Infinite for a time well in the future, which no writer has set."""
    age = time.time() - path.stat().st_mtime
    return max(age, 0.0) if age > -QUIET_SECONDS else float("inf")


def read_whole(path: Path, quiet: float) -> tuple[bytes, datetime]:
    """The bytes and the modification time, once the file has not changed for `quiet` seconds."""
    give_up = time.monotonic() + PATIENCE_SECONDS
    if not path.is_file():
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
