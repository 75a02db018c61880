"""Convert the columns of an ERP's snapshots into ours."""

from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tasks.common.arrow import as_mask, distinct, each_distinct, is_filled, matches
from tasks.common.parsing.dates import ENDLESS_DATE, LAST_DAY, NO_DATE
from tasks.common.parsing.vocabulary import NO_VALUE, meaning, plain
from tasks.ingest.table.body import Body
from tasks.ingest.table.headers import OTHER_DUES, QUANTITIES, note_in, record_of
from tasks.schema.inputs import Arrival

_ORDER_FIELDS = (
    *("customer", "due", "release", "weight"),
    *("status", "delivery_status", "docstatus", "document_type", "held"),
)
_STATUS_FIELDS = (
    *("line_status", "delivery_status", "docstatus"),
    *("closed", "held", "rejected", "document_type", "line_type", "blocked"),
)
"""The columns by which ERPs close, hold or cancel a row. A later one overrules those before it."""
_MAY_SAY_BLANK = {"line", "unit", "status", "lot", "machine", "reference"}
"""Where NULL or a dash means a blank. An order, a product or a customer may be called that."""
_MONEY = {"price", "cost", "holding_cost", "late_fee", "late_cost"}
_CURRENCY = r"^(?:\p{Sc}|EUR|USD|GBP|CHF)[\s\p{Zs}]*\b|\b[\s\p{Zs}]*\p{Sc}$|[\s\p{Zs}]+(?:EUR|USD|GBP|CHF)$"
_MIDNIGHT = r"(?i)[ T](?:0?0:00(?::00(?:\.0+)?)?|12:00(?::00)? ?AM)$"
_SHORT_DATE = r"^\d\d[-/.]\d\d[-/.]\d\d(?: |$)"


def fold_text(body: Body) -> None:
    """Make the changes that come before the cells are parsed."""
    table = body.table.name
    for name in body.cells.keys() & _MONEY:
        body.cells[name] = pc.replace_substring_regex(body.cells[name], _CURRENCY, "")
    if table == "downtime" and "end" in body.cells:
        body.cells["end"] = pc.if_else(matches(body.cells["end"], ENDLESS_DATE), LAST_DAY, body.cells["end"])
    if table in ("orders", "new_orders"):
        _fold_dues(body)
        _fill_down(body)
        if table == "orders":
            # Section titles, notes and an order's summary line have neither product nor quantity.
            quantity = body.cells.get("quantity", body.cells.get("outstanding"))
            body.skip(~body.filled("product") & ~matches(quantity, r"[^0.,]"), "no goods")
    elif table == "inventory":
        _fold_stock(body)
    elif body.table.arrival is not Arrival.SNAPSHOT:
        return
    for name in body.cells.keys() & _MAY_SAY_BLANK:
        body.cells[name] = _blanked(body.cells[name], NO_VALUE)
    _fold_statuses(body)
    if table == "work_orders" and "order_id" in body.cells:
        body.cells["order_id"] = _blanked(body.cells["order_id"], NO_VALUE)
    _find_units(body)
    for name in body.cells.keys() & {"due", "release", "available_at"}:
        body.cells[name] = _with_year_first(body.cells[name])


def _blanked(column: pa.Array, pattern: str) -> pa.Array:
    return pc.if_else(matches(column, pattern), None, column)


def _fold_dues(body: Body) -> None:
    """Fill each blank due date from the file's next best date column."""
    if "due" not in body.cells:
        return
    due = body.cells["due"]
    if others := [body.set_aside(name) for name in OTHER_DUES if name in body.cells]:
        blank = f"{NO_VALUE}|{NO_DATE}|{ENDLESS_DATE}"
        due = pc.coalesce(*(_blanked(each, blank) for each in (due, *others)), due)
    # A database without a type for dates writes midnight after each.
    if not body.header.is_ours("due") and (matches(due, _MIDNIGHT) >= matches(due, ":")).all():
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


def _fill_down(body: Body) -> None:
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
    is_nested = any(record_of(cell) == "line" for cell in body.header.cells)
    if not (is_nested or (not repeats_ids and (omits_more or follows.sum() > 1))):
        return
    source = pa.array(first, mask=~follows)
    for name in ("order_id", *fields):
        per_line = name in ("release", "weight") and body.filled(name)[follows].any()
        if not per_line:
            stored = body.is_stored_number(name)
            body.stored_numbers[name] = np.where(follows & ~body.filled(name), stored[first], stored)
            body.cells[name] = pc.coalesce(body.cells[name], body.cells[name].take(source))


def _fold_stock(body: Body) -> None:
    if "product_name" in body.cells:  # for the products that have no code
        body.cells["product"] = pc.coalesce(body.cells["product"], body.set_aside("product_name"))
    if "location" in body.cells:
        roots = pc.replace_substring_regex(body.cells["location"], "(?s)/.*", "")
        elsewhere = each_distinct(roots, partial(meaning, "location"), pa.string())
        body.skip(is_filled(elsewhere), "outside the plant")
    if not body.header.is_ours("quantity"):  # A list of all items leaves it blank where there is none.
        columns = [body.cells[name] for name in QUANTITIES if name in body.cells]
        given = [is_filled(_blanked(column, NO_VALUE)) for column in columns]
        body.skip(~np.logical_or.reduce(given), "no stock")


def _fold_statuses(body: Body) -> None:
    names = [name for name in _STATUS_FIELDS if name in body.cells]
    if "delivered" in body.cells and _holds_flags(body.cells["delivered"]):
        names.insert(0, "delivered")
    for name in names:
        statuses = each_distinct(body.set_aside(name), partial(_status_by, name), pa.string())
        body.cells["status"] = pc.coalesce(statuses, body.cells.get("status", statuses))


def _holds_flags(column: pa.Array) -> bool:
    """Whether a column holds only words for yes and no."""
    words = distinct(column[:1000])
    return bool(words) and not matches(column, r"\d").any() and all(meaning("flag", word) for word in words)


def _status_by(column: str, text: str) -> str | None:
    """The status with which a cell leaves its row out, or None."""
    flag = meaning("flag", text)
    match column:
        case "document_type" | "line_type":
            return meaning("no_demand", text)
        case "closed" | "delivered":
            return "closed" if flag == "yes" else None
        case "blocked":  # SAP's is a quantity beside the usable one, so a 1 there is no yes.
            return column if flag == "yes" and not plain(text).isdigit() else None
        case "held" | "rejected":  # These hold a reason, such as a delivery block.
            return column if plain(text).strip("0") and flag != "no" and not meaning("reason", text) else None
        case "docstatus" if text in ("0", "2"):
            return "draft" if text == "0" else "cancelled"
    return None if meaning("order_status", text) in ("open", None) else text


def _find_units(body: Body) -> None:
    """Take the unit from beside each number, or from a header such as "Qty (boxes)"."""
    names = [name for name in QUANTITIES if name in body.cells]
    counting = "outstanding" if "outstanding" in names else next(iter(names), None)
    if counting and "unit" in body.cells and plain(note_in(body.header.text(counting))) in ("base", "basis"):
        body.set_aside("unit")  # Business Central has converted "Quantity (Base)" already.
    for name in names:
        number, word = pc.extract_regex(body.cells[name], r"^(?P<n>.*\d) ?(?P<word>\pL+)\.?$").flatten()
        if "unit" not in body.cells:
            beside = each_distinct(word, _if_unit, pa.string())
            above = _if_unit(note_in(body.header.text(name)))
            body.cells["unit"] = pc.coalesce(beside, pa.scalar(above, pa.string()))
        body.cells[name] = pc.if_else(as_mask(pc.equal(word, body.cells["unit"])), number, body.cells[name])


def _if_unit(word: str) -> str | None:
    return word if meaning("unit", word) else None


def fold_numbers(columns: dict[str, pa.Array]) -> None:
    """Work out `quantity` and `delivered` from the parsed columns that stand in for them."""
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
