"""Which order line a row of `new_orders` speaks of."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import pyarrow as pa

from tasks.common.arrow import distinct, is_among
from tasks.schema.plant import SourceFile


@dataclass
class News:
    """One row."""

    order_id: str
    line: str | None
    product: str | None
    quantity: float | None
    status: str
    removes: bool
    finds_its_line: bool = True
    finds_one_line: bool = True

    def names(self, other: "News") -> bool:
        """Whether it speaks of another row of its order."""
        return self.line == other.line if self.line else self.product in (None, other.product)


def news_of(rows: pa.Table) -> list[News]:
    columns = rows.select(["order_id", "line", "product", "quantity", "status", "removes"])
    return [News(**row) for row in columns.to_pylist()]


@dataclass
class Line:
    name: str
    product: str | None
    is_open: bool


class Book:
    """The lines of the orders that some files name. Closed lines stay: to cancel twice is no fault."""

    def __init__(self, snapshot: pa.Table, files: Sequence[SourceFile]) -> None:
        self._orders: defaultdict[str, dict[str, Line]] = defaultdict(dict)
        named = {order_id for file in files for order_id in distinct(file.rows["order_id"])}
        for row in snapshot.filter(is_among(snapshot["order_id"], named)).to_pylist():
            self._put(row["order_id"], Line(row["line"], row["product"], row["status"] == "open"))

    def find(self, news: News) -> list[Line]:
        """By line, else by product, else the whole order. Open lines hide closed ones."""
        lines = self._orders[news.order_id]
        if news.line is not None:
            return [lines[key]] if (key := _line_key(news.line)) in lines else []
        found = [line for line in lines.values() if news.product in (None, line.product)]
        return [line for line in found if line.is_open] or found

    def enter(self, rows: list[News]) -> list[tuple[str, str]]:
        """Apply one file: give each row its line, and return the lines that are removed."""
        alike: defaultdict[tuple[object, ...], list[News]] = defaultdict(list)
        # Lines that are given come first, so that no new line takes their number.
        for news in sorted(rows, key=lambda news: news.line is None):
            alike[news.order_id, news.line, news.product, news.removes].append(news)
        removed = []
        for group, found in [(group, self.find(group[0])) for group in alike.values()]:
            if group[0].removes:
                self._close(group, found)
                removed += [(group[0].order_id, line.name) for line in found]
            else:
                self._replace(group, found)
        return removed

    def _close(self, group: list[News], found: list[Line]) -> None:
        for line in found:
            line.is_open = False
        for news in group:
            # A draft or a held line that is new has nothing to remove, and is no mistake.
            news.finds_its_line = bool(found) or (news.status != "cancelled" and news.quantity != 0)

    def _replace(self, group: list[News], found: list[Line]) -> None:
        """Rows of one product take its lines in turn. With too few rows, nobody knows which they mean."""
        enough = sum(line.is_open for line in found) <= len(group)
        for place, news in enumerate(group):
            news.finds_one_line = enough
            if enough:
                name = found[place].name if place < len(found) else news.line
                news.line = name or self._next_line(news.order_id)
                self._put(news.order_id, Line(news.line, news.product, is_open=True))

    def _put(self, order_id: str, line: Line) -> None:
        self._orders[order_id][_line_key(line.name)] = line

    def _next_line(self, order_id: str) -> str:
        numbers = [int(key) for key in self._orders[order_id] if key.isdecimal() and len(key) < 19]
        return str(max(numbers, default=0) + 1)


def _line_key(line: str) -> str:
    """SAP's line 000010 is a planner's line 10."""
    return line.lstrip("0") or "0"
