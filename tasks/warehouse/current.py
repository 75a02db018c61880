"""Reading the `current` views for the next stage."""

import json
from datetime import UTC
from typing import Any

import pyarrow as pa

from tasks.schema.inputs import TABLES
from tasks.schema.outputs import CARRIED, Tables
from tasks.schema.sources import Inputs, Load, Reading, StoredFile
from tasks.warehouse import runs
from tasks.warehouse.tables import STORED, Connection, select, values_of

_IDS = "(SELECT unnest(?::BIGINT[]))"
_REPLACED = f"""
    FROM usable_files WHERE kind = 'new_orders' AND file_id NOT IN {_IDS} AND (
        file_id IN (SELECT file_id FROM run_files WHERE run_id = (SELECT run_id FROM current.run))
        OR (NOT published AND coalesce(read_at > (SELECT read_at FROM current.run), true)))
"""
_EARLIER_SNAPSHOTS = f"""
    FROM usable_files AS old SEMI JOIN (FROM files WHERE file_id IN {_IDS}) AS new
        ON old.kind = new.kind AND old.taken_at < new.taken_at AND old.kind IN ('orders', 'inventory')
    QUALIFY row_number() OVER (PARTITION BY kind ORDER BY taken_at DESC) = 1
"""
_OLD_REPORTS = """
    SELECT file_id, count(*) FROM current.progress
    WHERE report IN (SELECT report FROM memory_pending WHERE run_id = (SELECT run_id FROM current.run))
    GROUP BY file_id
"""


def current_inputs(connection: Connection, load: Load) -> Inputs:
    """What counts, once `load` is stored."""
    followed = connection.execute("SELECT run_id, number FROM current.run").fetchall()
    last = _last_run(connection, followed[0][0]) if followed else None
    is_pending = last is not None and len(last["memory_pending"]) > 0
    old_reports = dict(connection.execute(_OLD_REPORTS).fetchall()) if is_pending else {}

    def stored_files(query: str, *values: object) -> dict[int, StoredFile]:
        rows = connection.sql(f"FROM ({query}) ORDER BY taken_at, name", params=values).to_arrow_table()
        return {row["file_id"]: _stored_file(row, load, old_reports) for row in rows.to_pylist()}

    def rows_of(table: str, source: str, files: dict[int, StoredFile], *values: object) -> pa.Table:
        schema = STORED[f"input.{table}"]
        if not any(file.table == table for file in files.values()):
            return schema.empty_table()
        query = f'FROM {source} ORDER BY taken_at, file, file_id, "row"'
        return select(connection, schema, query, *values).combine_chunks()

    files = stored_files("FROM current.files")
    replaced = stored_files(_REPLACED, list(files))
    replaced_rows = (
        f"(SELECT *, name AS file FROM input.new_orders JOIN files USING (file_id) WHERE file_id IN {_IDS})"
    )
    unreadable = f"FROM unreadable_cells WHERE file_id IN {_IDS} ORDER BY rowid"
    later = "SELECT plan_starts_at FROM run_log JOIN runs USING (run_id) WHERE number > ? ORDER BY number"
    return Inputs(
        load=load,
        files=files,
        rows={table: rows_of(table, f"current.{table}", files) for table in TABLES},
        unreadable=select(connection, STORED["unreadable_cells"], unreadable, list(files)),
        replaced_files=replaced,
        replaced_rows=rows_of("new_orders", replaced_rows, replaced, list(replaced)),
        earlier_snapshots={
            file.table: file for file in stored_files(_EARLIER_SNAPSHOTS, list(files)).values()
        },
        last=last,
        passed_over=tuple(values_of(connection, later, followed[0][1])) if followed else (),
        trend=runs.trend(connection, runs.run_ids(connection)),
    )


def _last_run(connection: Connection, run_id: str) -> Tables:
    """A run's carried tables. The lot ids of the runs after it stay used."""
    tables = dict(runs.tables_of(connection, [run_id], CARRIED))
    query = """SELECT * REPLACE ((SELECT max(next_lot) FROM memory_run) AS next_lot)
               FROM memory_run WHERE run_id = ?"""
    return tables | {"memory_run": select(connection, STORED["memory_run"], query, run_id)}


def _stored_file(row: dict[str, Any], load: Load, old_reports: dict[int, int]) -> StoredFile:
    time = row["taken_at"].astimezone(UTC)
    when = "" if row["present"] else f" of {time.astimezone(load.settings.zone):%Y-%m-%d %H:%M}"
    return StoredFile(
        file_id=row["file_id"],
        table=row["kind"],
        name=row["name"] + when,
        time=time,
        hash=row["hash"],
        row_count=row["row_count"],
        reading=Reading(**json.loads(row["reading"] or "{}")),
        in_master=row["in_master"],
        present=row["present"],
        published=row["published"],
        refused=row["refused_rows"] is not None,
        old_reports=old_reports.get(row["file_id"], 0),
    )
