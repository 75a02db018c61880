"""From a file's good rows to a table of the `Plant`."""

import pyarrow as pa

from tasks.common.arrow import with_column
from tasks.schema.inputs import TABLES
from tasks.schema.plant import SCHEMAS, SourceFile

NOTHING = 1e-9
"""A quantity this small is an error of rounding."""


def _with_defaults(table: str, rows: pa.Table) -> pa.Table:
    for column in TABLES[table].columns:
        if column.default is not None and column.name in rows.column_names:
            rows = with_column(rows, column.name, rows[column.name].fill_null(column.default))
    return rows


def plant_table(table: str, file: SourceFile, rows: pa.Table) -> pa.Table:
    schema, rows = SCHEMAS[table], _with_defaults(table, rows)
    origin = {"file": file.name, "file_time": file.time, "file_hash": file.hash}
    columns = [
        pa.repeat(pa.scalar(origin[field.name], field.type), rows.num_rows)
        if field.name in origin
        else rows[field.name]
        for field in schema
    ]
    return pa.table(columns, schema=schema)


def joined(table: str, parts: list[pa.Table]) -> pa.Table:
    return pa.concat_tables([SCHEMAS[table].empty_table(), *parts]).combine_chunks()
