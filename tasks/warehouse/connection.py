"""Opening the warehouse. A writer locks out every other process, so each connection is short."""

import re
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import duckdb
import pyarrow as pa

from tasks.common.listener import listener

Connection = duckdb.DuckDBPyConnection

FORMAT_VERSION = 1
"""Raised when stored data changes its meaning. New tables and columns need no new format."""
PATIENCE_SECONDS = 15.0

_CONFIG: dict[str, str | bool | int | float | list[str]] = {
    "autoinstall_known_extensions": False,
    # The default is a format that no 1.x client can open.
    "storage_compatibility_version": "v1.0.0",
}

_EMPTY_WAREHOUSE = f"""
    CREATE TABLE format AS SELECT {FORMAT_VERSION} AS version;
    CREATE TABLE files (file_id BIGINT, kind TEXT, name TEXT, hash TEXT, taken_at TIMESTAMPTZ,
                        read_at TIMESTAMPTZ, row_count BIGINT, read_as TEXT);
    CREATE TABLE run_log (run_id TEXT, number BIGINT, read_at TIMESTAMPTZ, fingerprint TEXT);
    CREATE TABLE run_files (run_id TEXT, file_id BIGINT);
    CREATE SCHEMA input;
"""


class WarehouseError(OSError):
    """The warehouse cannot be used as it stands."""


class WarehouseBusyError(WarehouseError):
    """Another program has the warehouse open."""


def warehouse_path(plant: Path) -> Path:
    return plant / "state" / "warehouse.duckdb"


@contextmanager
def reading(plant: Path) -> Iterator[Connection | None]:
    """A connection that changes nothing on disk, or None if the plant has no warehouse yet."""
    path = warehouse_path(plant)
    if not path.exists():
        yield None
        return
    with _explained(path, read_only=True), _connect(path, read_only=True) as connection:
        _check_format(connection, path)
        yield connection


@contextmanager
def writing(plant: Path) -> Iterator[Connection]:
    """A connection for the holder of the plant's run lock. What is not committed is rolled back."""
    path = warehouse_path(plant)
    with _explained(path, read_only=False):
        if not path.exists():
            _create(path)
        with _connect(path, read_only=False) as connection:
            _check_format(connection, path)
            connection.begin()
            yield connection


def append(connection: Connection, table: str, rows: pa.Table) -> None:
    """Add rows to a table, and the table or the columns that a later version has brought."""
    connection.register("new_rows", rows)
    connection.execute(f"CREATE TABLE IF NOT EXISTS {table} AS FROM new_rows LIMIT 0")
    known = column(connection, f"DESCRIBE {table}")
    for name, kind, *_ in connection.execute("DESCRIBE new_rows").fetchall():
        if name not in known:
            connection.execute(f'ALTER TABLE {table} ADD COLUMN "{name}" {kind}')
    connection.execute(f"INSERT INTO {table} BY NAME FROM new_rows")
    connection.unregister("new_rows")


def select(connection: Connection, schema: pa.Schema, query: str, *values: object) -> pa.Table:
    """The rows with this schema. A column that an earlier version did not write is null."""
    rows = connection.sql(query, params=values).to_arrow_table()
    columns = [rows[name] if name in rows.column_names else pa.nulls(len(rows)) for name in schema.names]
    return pa.table(columns, names=schema.names).cast(schema)


def column(connection: Connection, query: str, *values: object) -> list[Any]:
    return [row[0] for row in connection.execute(query, values).fetchall()]


def tables_in(connection: Connection, schema: str) -> list[str]:
    return column(connection, "SELECT table_name FROM duckdb_tables() WHERE schema_name = ?", schema)


def _create(path: Path) -> None:
    # Under another name first: a half-made file would pass for a damaged warehouse.
    draft = path.with_name("draft.duckdb")
    path.parent.mkdir(exist_ok=True)
    for leftover in (draft, _log_of(draft)):
        leftover.unlink(missing_ok=True)
    with duckdb.connect(draft, config=_CONFIG) as connection:
        connection.execute(_EMPTY_WAREHOUSE + "CHECKPOINT;")
    if (log := _log_of(path)).exists():
        # It belongs to a warehouse that was moved away, and must not be replayed into this one.
        log.replace(log.with_suffix(".old-wal"))
    draft.replace(path)


def _log_of(path: Path) -> Path:
    return path.with_name(f"{path.name}.wal")


def _connect(path: Path, *, read_only: bool) -> Connection:
    began = time.monotonic()
    while True:
        try:
            connection = duckdb.connect(path, read_only=read_only, config=_CONFIG)
        except duckdb.Error as error:
            if (holder := _holder(error)) is None:
                raise
            waited = time.monotonic() - began
            if waited > PATIENCE_SECONDS:
                raise WarehouseBusyError(
                    f"{path} is held open by {holder}. Close it there and run again. "
                    "The Parquet files in out/ can be queried at any time."
                ) from error
            if waited > 2:
                listener().notice(f"Waiting for the warehouse, which is held open by {holder}.")
            time.sleep(0.2)
        else:
            connection.execute("SET TimeZone = 'UTC'; SET enable_progress_bar = false")
            return connection


def _holder(error: duckdb.Error) -> str | None:
    """Who keeps us out, if that is what the error says."""
    if isinstance(error, duckdb.ConnectionException):
        return "another connection in this process"
    if found := re.search(r"(?:lock is held in|already open in)\s+(.*?PID \d+\)?)", str(error)):
        return found[1]
    return "another program" if re.search("Could not set lock|used by another process", str(error)) else None


def _check_format(connection: Connection, path: Path) -> None:
    if "format" not in tables_in(connection, "main"):
        raise WarehouseError(f"{path} is not a firstshift warehouse. Move it away to start a new one.")
    [version] = column(connection, "SELECT max(version) FROM format")
    if version != FORMAT_VERSION:
        raise WarehouseError(
            f"{path} has format {version}, and this firstshift reads format {FORMAT_VERSION}. "
            "Use the version of firstshift that wrote it."
        )


@contextmanager
def _explained(path: Path, *, read_only: bool) -> Iterator[None]:
    try:
        yield
    except duckdb.Error as error:
        cause = str(error).splitlines()[0]
        if re.search("corrupt|checksum|not a valid|serializ|Could not read", cause, re.IGNORECASE):
            raise WarehouseError(
                f"{path} is damaged, and was left as it is ({cause}). Restore it from a backup, "
                "or move it away to plan without the earlier runs."
            ) from error
        raise WarehouseError(f"{path} could not be {'read' if read_only else 'written'}: {cause}") from error
