"""The lists for the floor: a sheet for each machine, and for each pool that works alone or changes over."""

import io
import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc
import xlsxwriter

from tasks.common.arrow import columns
from tasks.common.clock import DAY, to_datetime
from tasks.publish.report.lots import Served
from tasks.schema.outputs import SEPARATOR, Tables

MAX_ROWS = 30_000
"""Of all sheets together. Beyond that each list stops after its share: nobody prints so far ahead."""
ORDERS_SHOWN = 8
HEADING_ROW = 3
COLUMNS = {
    "Start": (19, "time"),
    "End": (19, "time"),
    "Work": (26, "text"),
    "Machine": (14, "text"),
    "Lot": (10, "text"),
    "Product": (20, "text"),
    "Quantity": (10, "centred"),
    "Orders": (28, "text"),
    "Due": (19, "time"),
    "Note": (20, "text"),
    "Done": (6, "centred"),
}
EXCEL_1970 = 25_569
EXCEL_DAYS = 2_958_466
"""Excel counts days from 1900, and shows none past 9999."""


class _Activity(NamedTuple):
    lot: str
    product: str
    family: str
    quantity: float
    step: str
    activity: str
    machine: str | None
    state: str
    starts_local: int
    ends_local: int
    leaves_local: int | None


def workbook(tables: Tables, served: Served) -> bytes:
    schedule = tables["schedule"].filter(pc.field("state") != "done")
    schedule = schedule.sort_by([(name, "ascending") for name in ("starts_at", "leaves_at", "activity")])
    lists = _lists(schedule, tables["capacity"]) or {("Dispatch", "machine"): []}
    most = _rows_each([len(rows) for rows in lists.values()])
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        writer = _Writer(book, tables, served)
        for (resource, kind), rows in lists.items():
            activities = schedule.take(pa.array(rows[:most], pa.int64()))
            writer.add_sheet(resource, kind, activities, left_out=len(rows[most:]))
    return content.getvalue()


def _lists(schedule: pa.Table, capacity: pa.Table) -> dict[tuple[str, str], list[int]]:
    machines = capacity.filter(pc.field("kind") == "machine")["resource"].unique().to_pylist()
    lists: dict[tuple[str, str], list[int]] = {(machine, "machine"): [] for machine in machines}
    pools, leading = defaultdict(list), set()
    for row, (machine, names, activity) in enumerate(columns(schedule, "machine", "pools", "activity")):
        if machine is not None:
            lists.setdefault((machine, "machine"), []).append(row)
        for pool in names.split(SEPARATOR) if names else ():
            pools[pool].append(row)
            if machine is None or activity == "changeover":
                leading.add(pool)
    return lists | {(pool, "pool"): rows for pool, rows in pools.items() if pool in leading}


def _rows_each(lengths: list[int]) -> int:
    """The longest that a list may be. What short lists leave of `MAX_ROWS` goes to the long ones."""
    left = MAX_ROWS
    for position, length in enumerate(sorted(lengths)):
        if length > (share := left // (len(lengths) - position)):
            return max(share, 1)
        left -= length
    return MAX_ROWS


class _Writer:
    def __init__(self, book: xlsxwriter.Workbook, tables: Tables, served: Served) -> None:
        self._book, self._served = book, served
        [self._run] = tables["runs"].to_pylist()
        self._orders = list(columns(tables["orders"], "order_id", "line", "status", "due_local"))
        self._taken = {"history"}  # Excel keeps this name for itself.
        clock = "hh:mm:ss" if self._run["time_unit"] == "seconds" else "hh:mm"
        line = {"valign": "top", "bottom": 1, "bottom_color": "#D0D5DD"}
        kinds: dict[str, dict[str, object]] = {
            "text": {"text_wrap": True},
            "centred": {"align": "center"},
            "time": {"num_format": f"ddd d mmm {clock}", "align": "left"},
        }
        looks: dict[str, dict[str, object]] = {
            "run": {},
            "changeover": {"italic": True, "bg_color": "#EEF0F3"},
        }
        self._formats = {
            (activity, kind): book.add_format(line | look | form)
            for activity, look in looks.items()
            for kind, form in kinds.items()
        }
        self._title = book.add_format({"bold": True, "font_size": 16})
        self._headings = [
            book.add_format({"bold": True, "bottom": 2, "align": to}) for to in ("left", "center")
        ]

    def add_sheet(self, resource: str, kind: str, activities: pa.Table, left_out: int) -> None:
        sheet = self._book.add_worksheet(self._sheet_name(resource))
        shared = kind == "pool" and activities["machine"].null_count < len(activities)
        headings = [heading for heading in COLUMNS if heading != "Machine" or shared]
        self._lay_out(sheet, resource, headings)
        for row, values in enumerate(columns(activities, *_Activity._fields), HEADING_ROW + 1):
            cells = self._cells(activity := _Activity(*values))
            for column, heading in enumerate(headings):
                form = self._formats[activity.activity, COLUMNS[heading][1]]
                if isinstance(value := cells[heading], str):
                    sheet.write_string(row, column, _plain(value), form)
                else:
                    sheet.write_number(row, column, value, form)
        if left_out or not len(activities):
            note = f"{left_out:,} later rows are in schedule.parquet." if left_out else "Nothing is planned."
            sheet.write_string(HEADING_ROW + 1 + len(activities), 0, note)

    def _lay_out(self, sheet: Any, resource: str, headings: list[str]) -> None:
        run = self._run
        about = f"{run['plant']}: plan from {run['plan_starts_local']:%Y-%m-%d %H:%M}, {run['timezone']} time"
        sheet.write_string(0, 0, _plain(resource), self._title)
        sheet.write_string(1, 0, f"{about}. Run {run['run_id']}.")
        for column, heading in enumerate(headings):
            width, form = COLUMNS[heading]
            sheet.set_column(column, column, width)
            sheet.write_string(HEADING_ROW, column, heading, self._headings[form == "centred"])
        sheet.freeze_panes(HEADING_ROW + 1, 0)
        sheet.repeat_rows(0, HEADING_ROW)
        sheet.hide_gridlines(2)
        sheet.set_landscape()
        sheet.set_margins(0.4, 0.4, 0.5, 0.6)
        sheet.fit_to_pages(1, 0)
        sheet.set_footer("&CPage &P of &N")
        sheet.ignore_errors({"number_stored_as_text": "A1:K1048576"})

    def _cells(self, activity: _Activity) -> dict[str, str | float]:
        orders = self._served.get(activity.lot, [])
        names = [f"{self._orders[row][0]}/{self._orders[row][1]}" for row in orders[:ORDERS_SHOWN]]
        more = f" and {len(orders) - ORDERS_SHOWN} more" * (len(orders) > ORDERS_SHOWN)
        runs = activity.activity == "run"
        return {
            "Start": _excel_time(activity.starts_local),
            "End": _excel_time(activity.ends_local),
            "Work": activity.step if runs else f"changeover to {activity.family}",
            "Machine": activity.machine or "",
            "Lot": activity.lot,
            "Product": activity.product,
            "Quantity": activity.quantity if runs else "",
            "Orders": ", ".join(names) + more or "for stock",
            "Due": _excel_time(self._orders[orders[0]][3]) if orders else "",
            "Note": ", ".join(self._notes(activity, orders)),
            "Done": "☐",
        }

    def _notes(self, activity: _Activity, orders: list[int]) -> Iterator[str]:
        if activity.state != "planned":
            yield activity.state
        if activity.activity == "run" and any(self._orders[row][2] == "late" for row in orders):
            yield "late"
        if (leaves := activity.leaves_local) and leaves > activity.ends_local:
            yield f"stays on the machine until {to_datetime(leaves):%a %H:%M}"

    def _sheet_name(self, resource: str) -> str:
        """Excel allows 31 characters, not all of them, and no two names that differ only in case."""
        stem = re.sub(r"[\[\]:*?/\\'\x00-\x1f]", "_", resource)
        name, number = stem[:31], 1
        while name.lower() in self._taken:
            number += 1
            name = f"{stem[:24]} ({number})"
        self._taken.add(name.lower())
        return name


def _excel_time(local: int) -> float | str:
    days = EXCEL_1970 + local / DAY
    return days if 1 <= days < EXCEL_DAYS else ""


def _plain(text: str) -> str:
    """XlsxWriter takes a text between these two tags for its own markup, and would not escape it."""
    return f"{text} " if text.startswith("<r>") and text.endswith("</r>") else text
