"""Which rows count now, decided once, in views that a user can query too."""

from tasks.schema.inputs import COPIED_TOGETHER, TABLES, Arrival, tables_by
from tasks.warehouse.tables import Connection

SLIP_DAYS = 28
"""A run that starts further than this from the new one is followed only if no run starts nearer."""


def followed_run(start: str) -> str:
    """A query for the run that a plan from `start` goes on from: the last, unless its date was a slip."""
    return f"""
        SELECT run_log.*, plan_starts_at FROM run_log JOIN runs USING (run_id)
        ORDER BY abs(epoch(plan_starts_at) - epoch({start})) <= {SLIP_DAYS} * 86400 DESC, number DESC LIMIT 1
    """


def _among(*arrivals: Arrival) -> str:
    return f"kind IN ({', '.join(map(repr, tables_by(*arrivals)))})"


_VIEWS = {
    "current.run": followed_run("(SELECT arg_max(plan_from, load_id) FROM loads)"),
    # The newest reading of each content and time. To remove a file that has stopped a run withdraws it,
    # but news whose every row was refused wait for the master data to be mended.
    "usable_files": f"""
        WITH readings AS (
            SELECT *, last_load = (SELECT max(load_id) FROM loads) AS present,
                bool_or(file_id IN (SELECT file_id FROM run_files)) OVER same AS published
            FROM files
            WINDOW same AS (PARTITION BY kind, in_master, hash, taken_at)
            QUALIFY row_number() OVER (same ORDER BY last_load DESC, file_id DESC) = 1
        )
        SELECT * FROM readings
        WHERE present OR published OR refused_rows IS NULL
            OR ({_among(Arrival.NEWS)} AND refused_rows >= row_count)
    """,
    # Of a report that several files repeat, the newest file's row.
    "current.progress": """
        SELECT name AS file, taken_at, progress.* FROM input.progress JOIN usable_files USING (file_id)
        WHERE report NOT IN (
            SELECT report FROM settled_reports WHERE run_number <= (SELECT number FROM current.run))
        QUALIFY rank() OVER (PARTITION BY report ORDER BY last_load DESC, file_id DESC) = 1
    """,
    "current.files": f"""
        WITH files AS MATERIALIZED (SELECT * FROM usable_files),
        snapshots AS (
            SELECT * FROM files WHERE {_among(Arrival.SNAPSHOT)}
            QUALIFY row_number() OVER (
                PARTITION BY kind ORDER BY last_load DESC, taken_at DESC, name DESC) = 1
        )
        SELECT files.* FROM files LEFT JOIN (SELECT * FROM snapshots WHERE kind = 'orders') AS orders ON true
        WHERE CASE
            WHEN files.{_among(Arrival.SNAPSHOT)} THEN files.file_id IN (SELECT file_id FROM snapshots)
            WHEN files.kind = 'new_orders' THEN coalesce(epoch(orders.taken_at) - epoch(files.taken_at), 0)
                <= if(files.time_is_exact OR orders.time_is_exact, 0, {COPIED_TOGETHER.total_seconds()})
            ELSE files.present OR files.file_id IN (SELECT file_id FROM current.progress)
        END
    """,
    **{
        f"current.{table}": f"""
            SELECT name AS file, taken_at, {table}.* FROM input.{table} JOIN current.files USING (file_id)
        """
        for table in TABLES
        if table != "progress"
    },
}


def create_views(connection: Connection) -> None:
    """Create the views anew, so that they follow the tables' columns."""
    statements = (f"CREATE OR REPLACE VIEW {name} AS {query}" for name, query in _VIEWS.items())
    connection.execute(";".join(["CREATE SCHEMA IF NOT EXISTS current", *statements]))
