"""Merge `new_orders` into the snapshot's lines."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from expectations import inbox as suites
from tasks.errors import Fault
from tasks.plant import PlantFiles, SourceFile
from tasks.read.sheet import MAX_ROWS
from tasks.tables import TABLES
from tasks.validate.findings import Findings
from tasks.validate.master import Master
from tasks.validate.names import distinct, is_among, with_column
from tasks.validate.orders import NOT_MADE_HERE, demand, numbered, open_lines, prepared
from tasks.validate.tables import joined

_NAMED = 10


@dataclass
class _Line:
    name: str
    product: str | None
    is_open: bool


class _Book:
    """The lines of the orders that `new_orders` name. Closed ones stay: to cancel twice is no fault."""

    def __init__(self, snapshot: pa.Table, news: Sequence[SourceFile]) -> None:
        self._orders: defaultdict[str, dict[str, _Line]] = defaultdict(dict)
        spoken_of = {order for file in news for order in distinct(file.rows["order_id"])}
        for row in snapshot.filter(is_among(snapshot["order_id"], spoken_of)).to_pylist():
            self.put(row["order_id"], _Line(row["line"], row["product"], row["status"] == "open"))

    def put(self, order_id: str, line: _Line) -> None:
        self._orders[order_id][_line_key(line.name)] = line

    def find(self, row: dict[str, Any]) -> list[_Line]:
        """By line, else by product, else the whole order. Open lines hide closed ones."""
        lines = self._orders[row["order_id"]]
        if row["line"] is not None:
            return [lines[key]] if (key := _line_key(row["line"])) in lines else []
        found = [line for line in lines.values() if row["product"] in (None, line.product)]
        return [line for line in found if line.is_open] or found

    def next_line(self, order_id: str) -> str:
        return str(
            max((int(key) for key in self._orders[order_id] if key.isdecimal() and len(key) < 19), default=0)
            + 1
        )


def _line_key(line: str) -> str:
    """SAP's line 000010 is a planner's line 10."""
    return line.lstrip("0") or "0"


def validate_orders(files: PlantFiles, master: Master, findings: Findings) -> pa.Table:
    snapshot, lines = TABLES["orders"].schema.empty_table(), joined("orders", [])
    for file in files.of("orders"):
        snapshot = numbered(prepared(file, master, findings))
        lines = open_lines(file, snapshot, master, findings)
        _warn_of_lost_lines(file, snapshot, files.superseded, master, findings)
    book = _Book(snapshot, files.of("new_orders"))
    for file, rows in _good_rows(files.of("new_orders"), master, findings).items():
        lines = _merge(lines, file, rows, book, master, findings)
    if lines.num_rows > MAX_ROWS:
        findings.faults.append(
            Fault(f"with new_orders there are more than {MAX_ROWS:,} order lines, the limit.")
        )
    return joined("orders", [lines])


def _with_removes(rows: pa.Table) -> pa.Table:
    return rows.append_column(
        "removes",
        pc.or_(pc.not_equal(rows["status"], "open"), pc.equal(rows["quantity"], 0).fill_null(False)),
    )


def _good_rows(news: Sequence[SourceFile], master: Master, findings: Findings) -> dict[SourceFile, pa.Table]:
    parts = {}
    for number, file in enumerate(news):
        rows = prepared(file, master, findings)
        rows = findings.skip(file, rows, pc.equal(rows["status"], NOT_MADE_HERE), NOT_MADE_HERE)
        # Rows are twins only within one file, and only if they give their line.
        line = pc.coalesce(
            pc.binary_join_element_wise("line", rows["line"], " "), rows["row"].cast(pa.string())
        )
        parts[file] = _with_removes(rows).append_column(
            "line in this file", pc.binary_join_element_wise(str(number), line, " ")
        )
    parts = findings.judge_together(parts, suites.new_orders(master.known))
    adding = {file: rows.filter(pc.invert(rows["removes"])) for file, rows in parts.items()}
    adding = findings.judge_together(adding, suites.added_lines(master.known))
    return {
        file: rows.filter(pc.or_(rows["removes"], pc.is_in(rows["row"], adding[file]["row"])))
        for file, rows in parts.items()
    }


def _merge(
    lines: pa.Table, file: SourceFile, rows: pa.Table, book: _Book, master: Master, findings: Findings
) -> pa.Table:
    rows, removed = _match(rows, book)
    rows = findings.judge_again(file, rows, suites.matches(master.known))
    put = rows.filter(pc.invert(rows["removes"]))
    return _replaced(lines, demand(file, put, findings), {*removed, *_keys(put).to_pylist()})


def _match(rows: pa.Table, book: _Book) -> tuple[pa.Table, list[str]]:
    """Give each row its line, and note it in the book. Also returns the keys of the lines to remove."""
    records = rows.select(["order_id", "line", "product", "removes", "status", "quantity"]).to_pylist()
    alike: defaultdict[tuple[str, ...], list[dict[str, Any]]] = defaultdict(list)
    for record in records:
        alike[record["order_id"], record["line"], record["product"], record["removes"]].append(record)
    removed = []
    for group, found in [(group, book.find(group[0])) for group in alike.values()]:
        for place, record in enumerate(group):
            # A draft or a held line that is new has nothing to remove, and is no mistake.
            must_find = record["status"] == "cancelled" or record["quantity"] == 0
            record["finds_its_line"] = bool(found) or not must_find
            record["finds_one_line"] = record["removes"] or sum(line.is_open for line in found) <= len(group)
            if record["removes"]:
                removed += [f"{record['order_id']}\0{line.name}" for line in found]
                for line in found:
                    book.put(record["order_id"], _Line(line.name, line.product, is_open=False))
            elif record["finds_one_line"]:
                known = found[place].name if place < len(found) else record["line"]
                record["line"] = known or book.next_line(record["order_id"])
                book.put(record["order_id"], _Line(record["line"], record["product"], is_open=True))
    for name, kind in (("line", pa.string()), ("finds_its_line", pa.bool_()), ("finds_one_line", pa.bool_())):
        rows = with_column(rows, name, pa.array([record[name] for record in records], kind))
    return rows, removed


def _keys(rows: pa.Table) -> pa.ChunkedArray:
    return pc.binary_join_element_wise(rows["order_id"], rows["line"], "\0")


def _replaced(lines: pa.Table, new: pa.Table, gone: set[str]) -> pa.Table:
    """A line that is replaced keeps its place in the list, and new ones go to the end."""
    keys = _keys(lines)
    stays = pc.invert(is_among(keys, gone)).to_numpy()
    old_places = pc.index_in(_keys(new), keys).fill_null(lines.num_rows).to_numpy()
    places = np.concatenate([np.flatnonzero(stays), old_places])
    return pa.concat_tables([lines.filter(stays), new]).take(np.argsort(places, kind="stable"))


def _warn_of_lost_lines(
    file: SourceFile, snapshot: pa.Table, superseded: Sequence[SourceFile], master: Master, findings: Findings
) -> None:
    book, quiet = _Book(snapshot, superseded), Findings(findings.settings)
    lost: dict[tuple[str, str, str], str] = {}
    for news in superseded:
        for row in _with_removes(prepared(news, master, quiet)).to_pylist():
            order, line, product = row["order_id"], row["line"], row["product"]
            if row["removes"]:
                lost = {
                    k: name
                    for k, name in lost.items()
                    if k[0] != order or (line or product) not in (None, *k[1:])
                }
            elif order and product and not book.find(row):
                lost[order, line, product] = news.name
    for (order, line, product), name in list(lost.items())[:_NAMED]:
        what = f"order {order}, {f'line {line}' if line else product}"
        findings.warnings.append(
            f"{name} added {what}, but the newer {file.name} lacks it. It is no longer planned."
        )
    if len(lost) > _NAMED:
        findings.warnings.append(
            f"{file.name} lacks {len(lost) - _NAMED:,} more lines that new_orders added."
        )
