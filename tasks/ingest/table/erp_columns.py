"""Convert the columns of ERP exports of orders and stock into ours."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tasks.common.arrow import Mask, as_mask, distinct, each_distinct, is_filled, matches
from tasks.common.parsing.dates import ENDLESS_DATE, LAST_DAY, NO_DATE
from tasks.common.parsing.vocabulary import NO_VALUE, meaning, plain
from tasks.ingest.table.body import Body
from tasks.ingest.table.headers import OTHER_DUES, QUANTITIES, Header
from tasks.ingest.table.status_columns import fold_status_columns

_ORDER_FIELDS = (
    *("customer", "due", "release", "weight"),
    *("status", "delivery_status", "docstatus", "document_type", "held"),
)
_MIDNIGHT = r"(?i)[ T](?:0?0:00(?::00(?:\.0+)?)?|12:00(?::00)? ?AM)$"
_SHORT_DATE = r"^\d\d[-/.]\d\d[-/.]\d\d(?: |$)"


def fold_text(body: Body, header: Header, table: str) -> None:
    if table == "downtime" and "end" in body.cells:
        body.cells["end"] = pc.if_else(matches(body.cells["end"], ENDLESS_DATE), LAST_DAY, body.cells["end"])
    if table in ("orders", "new_orders"):
        _fold_dues(body, header)
        _fill_down(body, header)
        if table == "orders":
            body.skip(_has_no_goods(body), "no goods")
    elif table == "inventory":
        _fold_stock(body, header)
    else:
        return
    for name in body.cells.keys() & {"line", "unit", "status"}:  # An id or a customer may be called NULL.
        body.cells[name] = _blanked(body.cells[name], NO_VALUE)
    fold_status_columns(body)
    _find_units(body, header)
    for name in body.cells.keys() & {"due", "release", "available_at"}:
        body.cells[name] = _with_year_first(body.cells[name])


def _blanked(column: pa.Array, pattern: str) -> pa.Array:
    return pc.if_else(matches(column, pattern), None, column)


def _fold_dues(body: Body, header: Header) -> None:
    """Fill each blank due date from the file's next best date column."""
    if "due" not in body.cells:
        return
    due = body.cells["due"]
    if others := [body.set_aside(name) for name in OTHER_DUES if name in body.cells]:
        blank = f"{NO_VALUE}|{NO_DATE}|{ENDLESS_DATE}"
        due = pc.coalesce(*(_blanked(each, blank) for each in (due, *others)), due)
    # A database without a type for dates writes midnight after each.
    if not header.is_ours("due") and (matches(due, _MIDNIGHT) >= matches(due, ":")).all():
        due = pc.replace_substring_regex(due, _MIDNIGHT, "")
    body.cells["due"] = due


def _with_year_first(dates: pa.Array) -> pa.Array:
    """Write the year in full where it must be the first number, as in 27/03/28 beside 27/04/02."""
    short = matches(dates, _SHORT_DATE)
    values = distinct(dates.filter(short))
    firsts, lasts = {int(text[:2]) for text in values}, {int(text[6:8]) for text in values}
    if len(lasts) < 2 or max(lasts) > 31 or min(firsts) < 20:
        return dates
    is_year_first = max(firsts) - min(firsts) <= 1 and max(lasts) - min(lasts) > 5
    return pc.if_else(short & is_year_first, pc.binary_join_element_wise("20", dates, ""), dates)


def _fill_down(body: Body, header: Header) -> None:
    """Give an order's fields to its later lines, where the file writes them on the first line only."""
    ids, starts = body.cells["order_id"], body.filled("order_id")
    first = np.maximum.accumulate(np.where(starts, np.arange(len(starts)), -1))
    follows = ~starts & (first >= 0)
    if follows.any() and "customer" in body.cells:
        customers = body.cells["customer"]
        follows &= ~as_mask(pc.not_equal(customers, customers.take(first.clip(0))))
    if not follows.any():
        return
    # One blank id in a file that has no such habit is a bad row, not a line of the order above.
    fields = [name for name in _ORDER_FIELDS if name in body.cells]
    omits_more = any((follows & ~body.filled(name) & body.filled(name)[first]).any() for name in fields)
    repeats_ids = as_mask(pc.equal(ids[1:], ids[:-1])).any()
    if not (header.nested or (not repeats_ids and (omits_more or follows.sum() > 1))):
        return
    source = pa.array(first, mask=~follows)
    for name in ("order_id", *fields):
        per_line = name in ("release", "weight") and body.filled(name)[follows].any()
        if not per_line:
            stored = body.is_stored_number(name)
            body.stored_numbers[name] = np.where(follows & ~body.filled(name), stored[first], stored)
            body.cells[name] = pc.coalesce(body.cells[name], body.cells[name].take(source))


def _has_no_goods(body: Body) -> Mask:
    """The rows with neither product nor quantity: section titles, notes and an order's summary line."""
    quantity = body.cells.get("quantity", body.cells.get("outstanding"))
    return ~body.filled("product") & ~matches(quantity, r"[^0.,]")


def _fold_stock(body: Body, header: Header) -> None:
    if "product_name" in body.cells:  # for the products that have no code
        body.cells["product"] = pc.coalesce(body.cells["product"], body.set_aside("product_name"))
    if "location" in body.cells:
        elsewhere = each_distinct(body.cells["location"], _is_outside_plant, pa.bool_())
        body.skip(as_mask(elsewhere), "outside the plant")
    if not header.is_ours("quantity"):  # A list of all items leaves it blank where there is none.
        columns = [body.cells[name] for name in QUANTITIES if name in body.cells]
        given = [is_filled(_blanked(column, NO_VALUE)) for column in columns]
        body.skip(~np.logical_or.reduce(given), "no stock")


def _is_outside_plant(location: str) -> bool:
    return meaning("location", location.partition("/")[0]) is not None


def _find_units(body: Body, header: Header) -> None:
    """Take the unit from beside each number, or from a header such as "Qty (boxes)"."""
    names = [name for name in QUANTITIES if name in body.cells]
    counting = "outstanding" if "outstanding" in names else next(iter(names), None)
    if counting and "unit" in body.cells and plain(header.note(counting)) in ("base", "basis"):
        body.set_aside("unit")  # Business Central has converted "Quantity (Base)" already.
    for name in names:
        number, word = pc.extract_regex(body.cells[name], r"^(?P<n>.*\d) ?(?P<word>\pL+)\.?$").flatten()
        if "unit" not in body.cells:
            beside = each_distinct(word, _if_unit, pa.string())
            body.cells["unit"] = pc.coalesce(beside, pa.scalar(_if_unit(header.note(name)), pa.string()))
        body.cells[name] = pc.if_else(as_mask(pc.equal(word, body.cells["unit"])), number, body.cells[name])


def _if_unit(word: str) -> str | None:
    return word if meaning("unit", word) else None


def fold_numbers(columns: dict[str, pa.Array]) -> None:
    if "outstanding" in columns:
        given = columns.pop("outstanding")
        ordered = pc.coalesce(columns.get("quantity", given), given)
        outstanding = pc.max_element_wise(given, 0.0, skip_nulls=False)
        # Where the two disagree, what is outstanding is the demand.
        quantity = pc.if_else(pc.less(ordered, 0), ordered, pc.max_element_wise(ordered, outstanding))
        delivered = pc.subtract(quantity, outstanding)
        columns["delivered"] = pc.coalesce(delivered, columns.get("delivered", delivered))
        columns["quantity"] = quantity
    if "remaining" in columns:
        columns["quantity"] = columns.pop("remaining")
    if "free" in columns:
        # What an ERP has reserved is reserved for these same orders.
        parts = [columns.pop(name).fill_null(0.0) for name in ("free", "reserved") if name in columns]
        columns["quantity"] = pc.add(*parts) if len(parts) == 2 else parts[0]
