"""A sheet for each machine, for each pool that works alone or changes over, and for the actions."""

import io
import re
from collections import defaultdict
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import xlsxwriter

from tasks.common.arrow import columns
from tasks.common.clock import DAY, Moment, to_datetime
from tasks.publish.report.lots import Served
from tasks.schema.outputs import SEPARATOR, Tables

MAX_ROWS = 10_000
"""Of all sheets together. Beyond that each list stops after its share: nobody prints so far ahead."""
MAX_ACTIONS = 2_000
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
ACTION_COLUMNS = {
    "Action": (10, "text"),
    "Reference": (16, "text"),
    "Product": (20, "text"),
    "Quantity": (10, "centred"),
    "Act by": (19, "time"),
    "Start": (19, "time"),
    "End": (19, "time"),
    "Reason": (60, "text"),
    "Done": (6, "centred"),
}
LOOKS = COLUMNS | ACTION_COLUMNS
CHANGEOVER_LOOK = {"italic": True, "bg_color": "#EEF0F3"}
EXCEL_1970 = 25_569
EXCEL_DAYS = 2_958_466
"""Excel counts days from 1900, and shows none past 9999."""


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
        writer.add_actions(tables["actions"])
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
        orders = tables["orders"]
        self._order_names = [
            f"{name}/{line}" if line else name for name, line in columns(orders, "order_id", "line")
        ]
        self._due = orders["due_local"].cast(pa.int64()).to_pylist()
        self._late = {row for row, status in enumerate(orders["status"].to_pylist()) if status == "late"}
        self._taken = {"history"}  # Excel keeps this name for itself.
        clock = "hh:mm:ss" if self._run["time_unit"] == "seconds" else "hh:mm"
        line = {"valign": "top", "bottom": 1, "bottom_color": "#D0D5DD"}
        kinds: dict[str, dict[str, object]] = {
            "text": {"text_wrap": True},
            "centred": {"align": "center"},
            "time": {"num_format": f"ddd d mmm {clock}", "align": "left"},
        }
        looks: dict[str, dict[str, object]] = {"run": line, "changeover": line | CHANGEOVER_LOOK}
        self._formats = {
            activity: {heading: book.add_format(look | kinds[kind]) for heading, (_, kind) in LOOKS.items()}
            for activity, look in looks.items()
        }
        self._title = book.add_format({"bold": True, "font_size": 16})
        heading = {"bold": True, "bottom": 2}
        self._headings = [book.add_format(heading | {"align": to}) for to in ("left", "center")]

    def add_sheet(self, resource: str, kind: str, activities: pa.Table, left_out: int) -> None:
        sheet = self._book.add_worksheet(self._sheet_name(resource))
        shared = kind == "pool" and activities["machine"].null_count < len(activities)
        headings = [heading for heading in COLUMNS if heading != "Machine" or shared]
        self._lay_out(sheet, resource, headings)
        names = activities.column_names
        for line, values in enumerate(columns(activities, *names), HEADING_ROW + 1):
            row = dict(zip(names, values, strict=True))
            cells = self._cells(row)
            self._write(sheet, line, {heading: cells[heading] for heading in headings}, row["activity"])
        if left_out or not len(activities):
            note = f"{left_out:,} later rows are in schedule.parquet." if left_out else "Nothing is planned."
            sheet.write_string(HEADING_ROW + 1 + len(activities), 0, note)

    def add_actions(self, actions: pa.Table) -> None:
        sheet, shown = self._book.add_worksheet(self._sheet_name("actions")), actions[:MAX_ACTIONS]
        self._lay_out(sheet, "Actions for the ERP", list(ACTION_COLUMNS))
        names = (
            "action",
            "reference",
            "product",
            "quantity",
            "act_by_local",
            "starts_local",
            "ends_local",
            "reason",
        )
        for line, (action, reference, *goods, act_by, start, end, reason) in enumerate(
            columns(shown, *names), HEADING_ROW + 1
        ):
            values = action, reference or "", *goods, *map(_excel_time, (act_by, start, end)), reason, "☐"
            self._write(sheet, line, dict(zip(ACTION_COLUMNS, values, strict=True)), "run")
        if (left_out := len(actions) - len(shown)) or not len(shown):
            note = (
                f"{left_out:,} later rows are in actions.parquet." if left_out else "There is nothing to do."
            )
            sheet.write_string(HEADING_ROW + 1 + len(shown), 0, note)

    def _write(self, sheet: Any, line: int, cells: dict[str, str | float], activity: str) -> None:
        formats = self._formats[activity]
        for column, (heading, value) in enumerate(cells.items()):
            if isinstance(value, str):
                sheet.write_string(line, column, _plain(value), formats[heading])
            else:
                sheet.write_number(line, column, value, formats[heading])

    def _lay_out(self, sheet: Any, resource: str, headings: list[str]) -> None:
        run = self._run
        about = f"{run['plant']}: plan from {run['plan_starts_local']:%Y-%m-%d %H:%M}, {run['timezone']} time"
        sheet.write_string(0, 0, _plain(resource), self._title)
        sheet.write_string(1, 0, f"{about}. Run {run['run_id']}.")
        for column, heading in enumerate(headings):
            width, form = LOOKS[heading]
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

    def _cells(self, row: dict[str, Any]) -> dict[str, str | float]:
        """An activity's value under each heading."""
        orders, is_run = self._served.get(row["lot"], []), row["activity"] == "run"
        more = f" and {len(orders) - ORDERS_SHOWN} more" if len(orders) > ORDERS_SHOWN else ""
        notes = [] if row["state"] == "planned" else [row["state"]]
        if is_run and not self._late.isdisjoint(orders):
            notes.append("late")
        if row["leaves_local"] and row["leaves_local"] > row["ends_local"]:
            notes.append(f"stays on the machine until {to_datetime(row['leaves_local']):%a %H:%M}")
        return {
            "Start": _excel_time(row["starts_local"]),
            "End": _excel_time(row["ends_local"]),
            "Work": row["step"] if is_run else f"changeover to {row['family']}",
            "Machine": row["machine"] or "",
            "Lot": row["lot"],
            "Product": row["product"],
            "Quantity": row["quantity"] if is_run else "",
            "Orders": ", ".join(self._order_names[at] for at in orders[:ORDERS_SHOWN]) + more or "for stock",
            "Due": _excel_time(self._due[orders[0]]) if orders else "",
            "Note": ", ".join(notes),
            "Done": "☐",
        }

    def _sheet_name(self, resource: str) -> str:
        """Excel allows 31 characters, not all of them, and no two names that differ only in case."""
        stem = re.sub(r"[\[\]:*?/\\'\x00-\x1f]", "_", resource)
        name, number = stem[:31], 1
        while name.lower() in self._taken:
            number += 1
            name = f"{stem[:24]} ({number})"
        self._taken.add(name.lower())
        return name


def _excel_time(local: Moment | None) -> float | str:
    return day if local is not None and 1 <= (day := EXCEL_1970 + local / DAY) < EXCEL_DAYS else ""


def _plain(text: str) -> str:
    """XlsxWriter takes a text between these two tags for its own markup, and would not escape it."""
    return f"{text} " if text.startswith("<r>") and text.endswith("</r>") else text
