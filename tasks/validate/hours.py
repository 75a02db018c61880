"""Rows that say when something holds: shifts, prices and downtime."""

from datetime import timedelta

import pyarrow as pa
import pyarrow.compute as pc

from tasks.common.arrow import columns, is_filled
from tasks.schema.outputs import Tables
from tasks.schema.warnings import Code
from tasks.validate.findings import Findings


def with_shift_facts(rows: pa.Table) -> pa.Table:
    has_days = is_filled(rows["days"]) | is_filled(rows["from"]) | is_filled(rows["until"])
    return rows.append_column("has_days", pa.array(has_days))


def with_price_facts(rows: pa.Table) -> pa.Table:
    start, end = is_filled(rows["start"]), is_filled(rows["end"])
    rows = rows.append_column("has_start", pa.array(start | ~end))
    rows = rows.append_column("has_end", pa.array(end | ~start))
    return rows.append_column("lasts", pc.greater(rows["until"], rows["from"]))


def warn_of_idle_rows(tables: Tables, findings: Findings) -> None:
    """Warn of rows of the plant's tables that do nothing, though whoever wrote them meant something."""
    _warn_of_downtime(tables, findings)
    for days, first, last, file, row in columns(tables["calendars"], "days", "from", "until", "file", "row"):
        if days and first and last and first <= last:
            dates = (first + timedelta(days=n) for n in range(min((last - first).days + 1, 7)))
            if not any(day.weekday() in days for day in dates):
                message = "this shift never takes place: none of its days lies between `from` and `until`."
                findings.remark(Code.CELL_NOT_USED, message, file, row, "days")


def _warn_of_downtime(tables: Tables, findings: Findings) -> None:
    most: dict[str, float] = {}
    for pool, calendar, capacity in columns(tables["pools"], "pool", "calendar", "capacity"):
        most |= {name: max(most.get(name, 0), capacity or 0) for name in (pool, calendar)}
    for resource, capacity, file, row in columns(tables["downtime"], "resource", "capacity", "file", "row"):
        if capacity > 0 and capacity >= most.get(resource, 0):
            message = (
                "this row does nothing: downtime can only lower a pool's capacity, or close a resource. "
                "For an extra shift, add a dated row to calendars."
            )
            findings.remark(Code.CELL_NOT_USED, message, file, row, "capacity")
