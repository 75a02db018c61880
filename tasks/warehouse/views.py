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


_SNAPSHOTS, _NEWS = (f"({str(tables_by(each))[1:-1]})" for each in (Arrival.SNAPSHOT, Arrival.NEWS))
_ROWS = "name AS file, taken_at, t.*"

_VIEWS = {
    "current.run": followed_run("(SELECT arg_max(plan_starts_at, intake_id) FROM intakes)"),
    "open_reports": """
        SELECT * FROM input.progress WHERE report NOT IN (
            SELECT report FROM settled_reports WHERE run_number <= (SELECT number FROM current.run))
    """,
    "file_roles": f"""
        WITH readings AS (  -- The newest reading of each content and time.
            SELECT *, last_intake = (SELECT max(intake_id) FROM intakes) AS present,
                bool_or(file_id IN (SELECT file_id FROM run_files)) OVER same AS published
            FROM files
            WINDOW same AS (PARTITION BY kind, in_master, hash, taken_at)
            QUALIFY row_number() OVER (same ORDER BY last_intake DESC, file_id DESC) = 1
        ),
        usable AS (
            -- To remove a file that has stopped a run withdraws it.
            -- But news whose every row was refused wait for the master data to be mended.
            SELECT *,
                row_number() OVER (PARTITION BY kind ORDER BY last_intake DESC, taken_at DESC, name DESC) age
            FROM readings
            WHERE present OR published OR refused_rows IS NULL
                OR (kind IN {_NEWS} AND refused_rows >= row_count)
        ),
        dated AS (
            SELECT *,
                epoch(max(taken_at) FILTER (kind = 'orders' AND age = 1) OVER ()) - epoch(taken_at) AS lag,
                time_is_exact OR bool_or(time_is_exact AND kind = 'orders' AND age = 1) OVER () AS is_exact
            FROM usable
        )
        SELECT file_id, present, published, CASE
            WHEN kind IN {_SNAPSHOTS} THEN ['counts', 'earlier'][age]
            WHEN kind <> 'new_orders'
                THEN if(present OR file_id IN (SELECT file_id FROM open_reports), 'counts', NULL)
            WHEN coalesce(lag, 0) <= if(is_exact, 0, {COPIED_TOGETHER.total_seconds()}) THEN 'counts'
            WHEN file_id IN (SELECT file_id FROM run_files JOIN current.run USING (run_id))
                OR (NOT published AND coalesce(dated.read_at > (SELECT read_at FROM current.run), true))
                THEN 'replaced'
        END AS role
        FROM dated
    """,
    "current.files": "SELECT * FROM main.files JOIN intake_files USING (file_id) WHERE role = 'counts'",
    **{
        f"current.{table}": f"SELECT {_ROWS} FROM input.{table} t JOIN current.files USING (file_id)"
        for table in TABLES
    },
    # Of a report that several files repeat, the newest file's row.
    "current.progress": f"""
        SELECT {_ROWS} FROM open_reports t JOIN current.files USING (file_id)
        QUALIFY rank() OVER (PARTITION BY report ORDER BY last_intake DESC, file_id DESC) = 1
    """,
}


def create_views(connection: Connection) -> None:
    """Create the views anew, so that they follow the tables' columns."""
    statements = (f"CREATE OR REPLACE VIEW {name} AS {query}" for name, query in _VIEWS.items())
    connection.execute(";".join(["CREATE SCHEMA IF NOT EXISTS current", *statements]))


def decide_roles(connection: Connection) -> None:
    """Keep what `file_roles` says of the newest intake in `intake_files`, to work it out only once."""
    connection.execute("DELETE FROM intake_files")
    connection.execute("INSERT INTO intake_files BY NAME FROM file_roles WHERE role IS NOT NULL")
