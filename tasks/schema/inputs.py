"""The input tables. Their columns are declared here and nowhere else."""

from dataclasses import dataclass
from datetime import timedelta
from enum import Enum, auto

import pyarrow as pa

TIMESTAMP = pa.timestamp("us", tz="UTC")
USES = "uses"
"""The one column that gathers a file's `uses:<pool>` columns."""
COPIED_TOGETHER = timedelta(seconds=1)
"""Files that were modified this close together came in no order that means anything."""
REPORT = pa.schema({"report": pa.string(), "reported_at": TIMESTAMP})
"""What the warehouse adds to a progress row: a key that its repeats share, and its time, given or not."""


class Kind(Enum):
    """How a column's cells are read."""

    TEXT = auto()
    NUMBER = auto()
    SHARE = auto()
    """0.1 or 10%."""
    FLAG = auto()
    MOMENT = auto()
    """A date alone is the start of that day."""
    DEADLINE = auto()
    """A date alone is the end of that day."""
    CLOCK = auto()
    WEEKDAYS = auto()
    """Monday is 0."""
    AMOUNTS = auto()
    """Pool -> amount, without blanks and zeros."""


ARROW_TYPES = {
    Kind.TEXT: pa.string(),
    Kind.NUMBER: pa.float64(),
    Kind.SHARE: pa.float64(),
    Kind.FLAG: pa.bool_(),
    Kind.MOMENT: TIMESTAMP,
    Kind.DEADLINE: TIMESTAMP,
    Kind.CLOCK: pa.time64("us"),
    Kind.WEEKDAYS: pa.list_(pa.int8()),
    Kind.AMOUNTS: pa.map_(pa.string(), pa.float64()),
}


class Arrival(Enum):
    """Where a table's files lie, and which of them count."""

    MASTER = auto()
    SNAPSHOT = auto()
    """In the inbox. The newest file counts, also after it has left."""
    LIST = auto()
    """In the inbox. The newest file counts while it is there."""
    NEWS = auto()
    """In the inbox. Each file adds to those before it."""


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind = Kind.TEXT
    required: bool = False
    """The file must have the column, and each row a value."""
    default: float | bool | None = None
    """What a blank cell becomes in a `Plant`."""


@dataclass(frozen=True)
class Table:
    name: str
    arrival: Arrival
    columns: tuple[Column, ...]

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    @property
    def required(self) -> list[str]:
        return [column.name for column in self.columns if column.required]

    @property
    def schema(self) -> pa.Schema:
        """A file's rows as read: every column, null where blank, then the row's number in a spreadsheet."""
        fields = [(column.name, ARROW_TYPES[column.kind]) for column in self.columns]
        return pa.schema([*fields, ("row", pa.int64())])


def _order_columns(*, complete: bool) -> tuple[Column, ...]:
    return (
        Column("order_id", required=True),
        Column("line"),
        Column("product", required=complete),
        Column("quantity", Kind.NUMBER, required=complete),
        Column("due", Kind.DEADLINE, required=complete),
        Column("release", Kind.MOMENT),
        Column("weight", Kind.NUMBER, default=1.0),
        Column("delivered", Kind.NUMBER, default=0.0),
        Column("unit"),
        Column("status"),
        Column("customer"),
    )


_MASTER_COLUMNS = {
    "products": (
        Column("product", required=True),
        Column("family"),
        Column("min_lot", Kind.NUMBER, default=0.0),
        Column("max_lot", Kind.NUMBER),
        Column("lot_multiple", Kind.NUMBER),
        Column("allowance", Kind.SHARE, default=0.0),
        Column("unit"),
        Column("lead_time", Kind.NUMBER),
    ),
    "machines": (
        Column("machine", required=True),
        Column("group"),
        Column("calendar"),
        Column("set_up_for"),
        Column("keep_running", Kind.FLAG, default=False),
    ),
    "pools": (
        Column("pool", required=True),
        Column("capacity", Kind.NUMBER, required=True),
        Column("calendar"),
    ),
    "routings": (
        Column("product", required=True),
        Column("step", required=True),
        Column("after"),
        Column("machine"),
        Column("time_per_lot", Kind.NUMBER, default=0.0),
        Column("time_per_unit", Kind.NUMBER, default=0.0),
        Column("rate", Kind.NUMBER),
        Column(USES, Kind.AMOUNTS),
        Column("min_wait", Kind.NUMBER, default=0.0),
        Column("max_wait", Kind.NUMBER),
        Column("buffer"),
        Column("pausable", Kind.FLAG, default=True),
        Column("ships_as_made", Kind.FLAG, default=False),
    ),
    "changeovers": (
        Column("machine", required=True),
        Column("from", required=True),
        Column("to", required=True),
        Column("time", Kind.NUMBER, required=True),
        Column(USES, Kind.AMOUNTS),
    ),
    "calendars": (
        Column("calendar", required=True),
        Column("days", Kind.WEEKDAYS, required=True),
        Column("start", Kind.CLOCK, required=True),
        Column("end", Kind.CLOCK, required=True),
    ),
    # Downtime may also lie in the inbox, where a blank end means until further notice.
    "downtime": (
        Column("resource", required=True),
        Column("start", Kind.MOMENT, required=True),
        Column("end", Kind.DEADLINE),
        Column("capacity", Kind.NUMBER, default=0.0),
        Column("reason"),
    ),
    "units": (
        Column("product", required=True),
        Column("unit", required=True),
        Column("factor", Kind.NUMBER, required=True),
    ),
    "bom": (
        Column("product", required=True),
        Column("component", required=True),
        Column("quantity", Kind.NUMBER, required=True),
        Column("step"),
    ),
}

_SNAPSHOT_COLUMNS = {
    "orders": _order_columns(complete=True),
    "inventory": (
        Column("product", required=True),
        Column("quantity", Kind.NUMBER, required=True),
        Column("location"),
        Column("status"),
        Column("unit"),
        Column("available_at", Kind.MOMENT),
    ),
}

_LIST_COLUMNS = {
    "pins": (
        Column("lot", required=True),
        Column("step", required=True),
        Column("machine"),
        Column("starts_at", Kind.MOMENT),
    ),
}

_NEWS_COLUMNS = {
    # A row that removes a line need only say which.
    "new_orders": _order_columns(complete=False),
    "progress": (
        Column("lot", required=True),
        Column("step", required=True),
        Column("status", required=True),
        Column("machine"),
        Column("at", Kind.MOMENT),
        Column("quantity_done", Kind.NUMBER),
        Column("product"),
        Column("quantity", Kind.NUMBER),
    ),
}

TABLES = {
    name: Table(name, arrival, columns)
    for arrival, tables in (
        (Arrival.MASTER, _MASTER_COLUMNS),
        (Arrival.SNAPSHOT, _SNAPSHOT_COLUMNS),
        (Arrival.LIST, _LIST_COLUMNS),
        (Arrival.NEWS, _NEWS_COLUMNS),
    )
    for name, columns in tables.items()
}


def tables_by(*arrivals: Arrival) -> list[str]:
    return [name for name, table in TABLES.items() if table.arrival in arrivals]


MASTER_TABLES = tables_by(Arrival.MASTER)
INBOX_TABLES = [*tables_by(Arrival.SNAPSHOT, Arrival.LIST, Arrival.NEWS), "downtime"]
