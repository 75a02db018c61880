"""A plant as it was read (`PlantFiles`), and as it is planned (`Plant`)."""

from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

import pyarrow as pa

from tasks.common.errors import Fault
from tasks.schema.inputs import TABLES, TIMESTAMP
from tasks.schema.options import Overrides
from tasks.schema.settings import Settings
from tasks.schema.warnings import PlantWarning

REJECTS = pa.schema(
    [
        ("file", pa.string()),
        ("row", pa.int64()),
        ("column", pa.string()),
        ("value", pa.string()),
        ("reason", pa.string()),
    ]
)


class Reject(NamedTuple):
    """A row of `rejects`."""

    file: str
    row: int
    column: str
    value: str
    reason: str


class Check(NamedTuple):
    """A row of `checks`: what Great Expectations found of one expectation."""

    table: str
    expectation: str
    column: str
    success: bool
    unexpected_count: int


@dataclass(frozen=True, kw_only=True)
class Reading:
    """How a file was understood."""

    form: str = ""
    """Such as "text, UTF-8, separated by semicolons"."""
    header_row: int = 1
    headers: dict[str, str] = field(default_factory=dict)
    """Our column -> the file's header."""
    unused: tuple[str, ...] = ()
    spellings: dict[str, str] = field(default_factory=dict)
    """Our column -> such as "day first" or "decimal comma"."""
    skipped: dict[str, int] = field(default_factory=dict)
    """Why rows were passed over -> how many."""


@dataclass(frozen=True, kw_only=True, eq=False)
class SourceFile:
    """One table from one file, typed but not validated. A workbook may give several."""

    table: str
    name: str
    """From the plant folder: "inbox/orders.csv", or "master.xlsx[routings]"."""
    time: datetime
    """In UTC: the time in its name, else its modification time."""
    hash: str
    """SHA-256 of its bytes, in hex."""
    rows: pa.Table
    """With the schema `TABLES[table].schema`. A cell that could not be read is null."""
    unreadable: pa.Table = field(default_factory=REJECTS.empty_table)
    """Those cells, with the schema `REJECTS`."""
    reading: Reading = field(default_factory=Reading)
    in_master: bool = False
    remembered: bool = False
    """An earlier run read it, and it has since left the inbox."""
    applied: bool = False
    """News from the floor that the last run has read too. The master data may have moved on since."""


@dataclass(frozen=True, kw_only=True, eq=False)
class PlantFiles:
    """The files that count, oldest first within each table. Older snapshots are not read."""

    folder: Path
    settings: Settings
    overrides: Overrides
    now: datetime
    files: tuple[SourceFile, ...]
    superseded: tuple[SourceFile, ...] = ()
    """The `new_orders` files that the newest orders snapshot has just replaced."""
    faults: tuple[Fault, ...] = ()
    """Files that could not be read. Validation raises these together with its own faults."""
    unread: frozenset[str] = frozenset()
    """The tables of those files."""
    warnings: tuple[str, ...] = ()

    def of(self, table: str) -> list[SourceFile]:
        return [file for file in self.files if file.table == table]


def _schema(table: str, *, without: tuple[str, ...] = (), dated: bool = False) -> pa.Schema:
    fields = [field for field in TABLES[table].schema if field.name not in (*without, "row")]
    origin = [("file", pa.string()), ("row", pa.int64())]
    version = [("file_time", TIMESTAMP), ("file_hash", pa.string())] if dated else []
    return pa.schema([*fields, *origin, *version])


_ROUTINGS = _schema("routings")

SCHEMAS = {
    **{name: _schema(name) for name in ("products", "machines", "pools", "changeovers", "calendars", "bom")},
    "routings": _ROUTINGS.set(_ROUTINGS.get_field_index("after"), pa.field("after", pa.list_(pa.string()))),
    "downtime": _schema("downtime", dated=True),
    "orders": _schema("orders", without=("delivered", "unit", "status")),
    "inventory": _schema("inventory", without=("location", "status", "unit")),
    "progress": _schema("progress", dated=True),
    "pins": _schema("pins", dated=True),
}
"""The tables of a `Plant`: the declared columns with their defaults filled in, then `file` and `row`."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Plant:
    """A validated plant. Each table has its schema in `SCHEMAS` and keeps the order of its file.

    Every name that a row refers to exists, spelt as its own table spells it; only lots, and the steps
    of `progress` and `pins`, are unchecked. Quantities are in the product's unit, and `uses` is never null.
    """

    folder: Path
    settings: Settings
    now: datetime

    products: pa.Table
    """`family` is never null. `max_lot` and `lot_multiple` are null or above 0."""
    machines: pa.Table
    pools: pa.Table
    routings: pa.Table
    """`after` lists the steps before, and has no cycle. All rows of a step carry its first row's `after`,
    waits, buffer and flags. `machine` is a machine, a group or null. `rate` is null or above 0, and then
    `time_per_unit` is 0."""
    changeovers: pa.Table
    calendars: pa.Table
    downtime: pa.Table
    """From master and inbox. A null `end` means until further notice."""
    bom: pa.Table
    """It has no cycle. A null `step` means the product's first steps."""

    orders: pa.Table
    """The open lines as listed, `new_orders` merged in. `quantity` is what is still to deliver, above 0."""
    inventory: pa.Table
    """Usable stock above 0: one row a product with a null `available_at`, and one row for each receipt."""
    overdrawn: dict[str, float]
    """How far a product's stock on hand is below zero."""
    progress: pa.Table
    """Oldest file first. `status` is waiting, started, done or scrapped. `at` is null where not given."""
    pins: pa.Table

    rejects: pa.Table
    """With the schema `REJECTS`, one row for each refused row."""
    warnings: tuple[PlantWarning, ...]
    files: tuple[SourceFile, ...]
    checks: tuple[Check, ...] = ()

    @property
    def as_of(self) -> datetime:
        """Where the plan starts, before rounding to the grid."""
        return self.settings.as_of or self.now

    def snapshot(self, table: str) -> SourceFile | None:
        """The file that counts for `orders`, `inventory` or `pins`."""
        return next((file for file in self.files if file.table == table), None)

    @property
    def orders_at(self) -> datetime | None:
        return file.time if (file := self.snapshot("orders")) else None

    @property
    def inventory_at(self) -> datetime | None:
        return file.time if (file := self.snapshot("inventory")) else None
