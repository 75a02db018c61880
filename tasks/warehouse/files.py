"""The files that runs have read, each stored once."""

import json
from dataclasses import replace
from datetime import UTC, datetime

import pyarrow as pa

from tasks.schema.inputs import TABLES
from tasks.schema.plant import REJECTS, SourceFile
from tasks.schema.settings import Settings
from tasks.warehouse.connection import Connection, append, column, select, tables_in


def store(connection: Connection, file: SourceFile, settings: Settings) -> int:
    """The file's id. Its rows are added unless the same bytes with the same time are there already."""
    read_as = json.dumps([settings.timezone, settings.date_order, settings.decimal, settings.columns])
    query = "SELECT file_id, read_as FROM files WHERE kind = ? AND hash = ? AND taken_at = ?"
    if known := connection.execute(query, [file.table, file.hash, file.time]).fetchall():
        [(file_id, was_read_as)] = known
        if was_read_as == read_as or file.remembered:
            return int(file_id)
        # A setting was mended, and the same bytes now say something else.
        for table in ("files", "unreadable_cells", f"input.{file.table}"):
            connection.execute(f"DELETE FROM {table} WHERE file_id = ?", [file_id])
    else:
        [file_id] = column(connection, "SELECT coalesce(max(file_id), 0) + 1 FROM files")
    connection.execute(
        "INSERT INTO files VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
        [file_id, file.table, file.name, file.hash, file.time, datetime.now(UTC), len(file.rows), read_as],
    )
    for table, rows in ((f"input.{file.table}", file.rows), ("unreadable_cells", file.unreadable)):
        append(connection, table, rows.add_column(0, "file_id", pa.repeat(file_id, len(rows))))
    return int(file_id)


def recall(connection: Connection, run_id: str) -> list[SourceFile]:
    """The files that a run read. Only those that count on after they are removed come with their rows."""
    query = """SELECT file_id, kind, name, hash, taken_at FROM run_files JOIN files USING (file_id)
               WHERE run_id = ? ORDER BY taken_at, file_id"""
    recalled = []
    for file_id, kind, name, digest, taken_at in connection.execute(query, [run_id]).fetchall():
        schema, time = TABLES[kind].schema, taken_at.astimezone(UTC)
        file = SourceFile(table=kind, name=name, time=time, hash=digest, rows=schema.empty_table())
        if kind in ("orders", "inventory", "new_orders"):
            rows = _rows(connection, f"input.{kind}", schema, file_id)
            file = replace(
                file, rows=rows, unreadable=_rows(connection, "unreadable_cells", REJECTS, file_id)
            )
        recalled.append(file)
    return recalled


def forget_unused(connection: Connection) -> None:
    inputs = [f"input.{name}" for name in tables_in(connection, "input") if name in TABLES]
    for table in ("files", "unreadable_cells", *inputs):
        connection.execute(f"DELETE FROM {table} WHERE file_id NOT IN (SELECT file_id FROM run_files)")


def _rows(connection: Connection, table: str, schema: pa.Schema, file_id: int) -> pa.Table:
    return select(connection, schema, f"FROM {table} WHERE file_id = ? ORDER BY rowid", file_id)
