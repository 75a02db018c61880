"""The runs that were published, each with all its tables."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime

from tasks.schema.outputs import SCHEMAS, Tables
from tasks.schema.plant import Plant
from tasks.warehouse import files
from tasks.warehouse.connection import Connection, append, column, select, tables_in

TREND_RUNS = 365
"""How many runs the report looks back on."""


@dataclass(frozen=True)
class Entry:
    """A run in the log."""

    run_id: str
    read_at: datetime
    """On the real clock, just before the run looked at its folder."""
    fingerprint: str
    """Of the folder at that time."""


def record(connection: Connection, entry: Entry, plant: Plant, tables: Tables) -> None:
    connection.execute(
        "INSERT INTO run_log SELECT ?, coalesce(max(number), 0) + 1, ?, ? FROM run_log",
        [entry.run_id, entry.read_at, entry.fingerprint],
    )
    for name in SCHEMAS:
        append(connection, f'"{name}"', tables[name])
    file_ids = {files.store(connection, file, plant.settings) for file in plant.files}
    connection.execute("INSERT INTO run_files SELECT ?, unnest(?)", [entry.run_id, sorted(file_ids)])


def forget(connection: Connection, run_ids: Sequence[str]) -> None:
    """Delete these runs, and the files that no other run has used."""
    for name in {*SCHEMAS, "run_log", "run_files"}.intersection(tables_in(connection, "main")):
        connection.execute(f'DELETE FROM "{name}" WHERE run_id IN (SELECT unnest(?))', [run_ids])
    files.forget_unused(connection)


def run_ids(connection: Connection) -> list[str]:
    """Oldest first."""
    return column(connection, "SELECT run_id FROM run_log ORDER BY number")


def last_entry(connection: Connection) -> Entry | None:
    query = "SELECT run_id, read_at, fingerprint FROM run_log ORDER BY number DESC LIMIT 1"
    return next((Entry(*row) for row in connection.execute(query).fetchall()), None)


def tables_of(connection: Connection, run_ids: Sequence[str], names: Iterable[str]) -> Tables:
    """These runs' rows, in the order in which they were recorded."""
    query = 'SELECT * FROM "{}" WHERE run_id IN (SELECT unnest(?::TEXT[])) ORDER BY rowid'
    stored = tables_in(connection, "main")
    return {
        name: select(connection, SCHEMAS[name], query.format(name), run_ids)
        if name in stored
        else SCHEMAS[name].empty_table()
        for name in names
    }


def trend(connection: Connection | None, earlier: Sequence[str]) -> Tables:
    """`runs` and `kpis` of the most recent among these runs."""
    names = ("runs", "kpis")
    if connection is None or not earlier:
        return {name: SCHEMAS[name].empty_table() for name in names}
    return tables_of(connection, earlier[-TREND_RUNS:], names)
