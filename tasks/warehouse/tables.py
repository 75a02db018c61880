"""The warehouse's tables, and moving Arrow rows in and out of them."""

from collections import defaultdict
from typing import Any

import duckdb
import pyarrow as pa

from tasks.schema.inputs import ARROW_TYPES, REPORT, TABLES, TIMESTAMP, Kind
from tasks.schema.outputs import COUNT, FLAG, LOCAL, NUMBER, REJECTS, SCHEMAS, TEXT, schema_of

Connection = duckdb.DuckDBPyConnection

_FILE_ID = pa.field("file_id", COUNT)
_BOOKKEEPING = {
    "intakes": "intake_id count, read_at, fingerprint, plan_starts_at, settings",
    "files": """file_id count, kind, name, hash, taken_at, read_at, row_count count, read_as, rows_hash,
        reading, in_master flag, time_is_exact flag, last_intake count, refused_rows count""",
    "intake_files": "file_id count, present flag, published flag, role",
    "run_log": "run_id, number count, read_at, fingerprint",
    "run_files": "run_id, file_id count",
    "settled_reports": "report, run_number count",
}
STORED = {
    **{name: schema_of(columns) for name, columns in _BOOKKEEPING.items()},
    **{f"input.{name}": pa.schema([_FILE_ID, *table.schema]) for name, table in TABLES.items()},
    "input.progress": pa.schema([_FILE_ID, *TABLES["progress"].schema, *REPORT]),
    "unreadable_cells": pa.schema([_FILE_ID, *REJECTS]),
    **SCHEMAS,
}
"""docs/warehouse.md describes them."""

_SQL_TYPES = {
    TEXT: "TEXT",
    NUMBER: "DOUBLE",
    COUNT: "BIGINT",
    FLAG: "BOOLEAN",
    TIMESTAMP: "TIMESTAMPTZ",
    LOCAL: "TIMESTAMP",
    pa.date32(): "DATE",
    ARROW_TYPES[Kind.CLOCK]: "TIME",
    ARROW_TYPES[Kind.WEEKDAYS]: "TINYINT[]",
    ARROW_TYPES[Kind.AMOUNTS]: "MAP(TEXT, DOUBLE)",
    ARROW_TYPES[Kind.LABELS]: "MAP(TEXT, TEXT)",
}


def add_missing(connection: Connection) -> None:
    """Create the declared tables and columns that the warehouse lacks."""
    existing, statements = columns_in(connection), ["CREATE SCHEMA IF NOT EXISTS input"]
    for table, schema in STORED.items():
        lacking = [f'"{f.name}" {_SQL_TYPES[f.type]}' for f in schema if f.name not in existing[table]]
        if existing[table]:
            statements += [f"ALTER TABLE {table} ADD COLUMN {column}" for column in lacking]
        else:
            statements.append(f"CREATE TABLE {table} ({', '.join(lacking)})")
    connection.execute(";".join(statements))


def columns_in(connection: Connection) -> dict[str, list[str]]:
    """The columns of each table, named as in `STORED`."""
    query = """SELECT schema_name, table_name, column_name FROM duckdb_columns()
               WHERE database_name = current_database()
               AND table_oid IN (SELECT table_oid FROM duckdb_tables())"""
    found = defaultdict(list)
    for schema, table, name in connection.execute(query).fetchall():
        found[f"{schema}.{table}".removeprefix("main.")].append(name)
    return found


def append(connection: Connection, table: str, rows: pa.Table) -> None:
    if len(rows):
        connection.execute(f"INSERT INTO {table} BY NAME FROM rows")  # DuckDB finds the variable by its name.


def select(connection: Connection, schema: pa.Schema, query: str, *values: object) -> pa.Table:
    """A query's rows, with this schema."""
    return connection.sql(query, params=values).to_arrow_table().select(schema.names).cast(schema)


def values_of(connection: Connection, query: str, *values: object) -> list[Any]:
    """The values in a query's first column."""
    return [row[0] for row in connection.execute(query, values).fetchall()]
