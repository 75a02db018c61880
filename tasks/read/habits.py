"""What ERP exports say in columns of their own, folded into ours."""

from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tasks.read.body import Body, Mask, as_mask, matches
from tasks.read.headers import Header
from tasks.read.words import meaning

QUANTITIES = ("outstanding", "remaining", "free", "reserved")
"""The extra columns that hold numbers."""

_ORDER_FIELDS = ("customer", "status", "due", "release", "weight", "delivery_status", "document_type", "held")


def each_distinct(column: pa.Array, convert: Callable[[str], object], kind: pa.DataType) -> pa.Array:
    """Convert a column by converting each of its values once."""
    values = pc.unique(column).drop_null()
    converted = pa.array([convert(text) for text in values.to_pylist()], kind)
    return converted.take(pc.index_in(column, values))


def fold_text(body: Body, header: Header, table: str) -> None:
    if table not in ("orders", "new_orders", "inventory"):
        return
    if table != "inventory":
        _fill_down(body, header)
    if table == "orders":
        body.skip(_has_no_goods(body), "no goods")
    if "location" in body.cells:
        body.skip(
            as_mask(each_distinct(body.cells["location"], _is_elsewhere, pa.bool_())), "outside the plant"
        )
    if "delivered" in body.cells and _holds_ticks(body.cells["delivered"]):
        _overrule_status(body, "delivered", _if_ticked("closed"))
    for name, verdict in _VERDICTS.items():
        if name in body.cells:
            _overrule_status(body, name, verdict)
    if "quantity" in body.cells and "unit" not in body.cells:
        _find_units(body, header.note("quantity"))


def _is_elsewhere(location: str) -> bool:
    return meaning("location", location.partition("/")[0]) is not None


def _find_units(body: Body, in_header: str) -> None:
    """Without a column of its own, the unit may stand beside the number or in its header: "Qty (boxes)"."""
    parts = pc.extract_regex(body.cells["quantity"], r"^(?P<number>.*\d) ?(?P<unit>\pL+)\.?$")
    number, unit = parts.flatten()
    is_unit = each_distinct(unit, lambda word: meaning("unit", word) is not None, pa.bool_()).fill_null(False)
    usual = pa.scalar(in_header if meaning("unit", in_header) else None, pa.string())
    body.cells["quantity"] = pc.if_else(is_unit, number, body.cells["quantity"])
    body.cells["unit"] = pc.if_else(is_unit, unit, usual)


def _fill_down(body: Body, header: Header) -> None:
    """Give an order's fields to its later lines, where the file writes them on the first line only."""
    ids, starts = body.cells["order_id"], body.filled("order_id")
    first = np.maximum.accumulate(np.where(starts, np.arange(len(starts)), -1))
    follows = ~starts & (first >= 0)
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
            body.cells[name] = pc.coalesce(body.cells[name], body.cells[name].take(source))


def _has_no_goods(body: Body) -> Mask:
    """Section titles, notes and an order's own summary line have neither product nor quantity."""
    quantity = body.cells.get("quantity", body.cells.get("outstanding"))
    return ~body.filled("product") & ~matches(quantity, r"[^0.,]")


def _unless_open(text: str) -> str | None:
    return text if meaning("order_status", text) not in ("open", None) else None


def _if_ticked(status: str) -> Callable[[str], str | None]:
    return lambda text: status if meaning("flag", text) == "yes" else None


def _if_given(status: str) -> Callable[[str], str | None]:
    """For a column that holds a reason, or else nothing, a zero or a no."""
    return lambda text: status if text.strip("0-") and meaning("flag", text) != "no" else None


_VERDICTS: dict[str, Callable[[str], str | None]] = {
    "line_status": _unless_open,
    "delivery_status": _unless_open,
    "closed": _if_ticked("closed"),
    "held": _if_given("held"),
    "rejected": _if_given("rejected"),
    "document_type": lambda text: meaning("no_demand", text),
    "line_type": lambda text: meaning("no_demand", text),
    # SAP's "Blocked" is a quantity beside the usable one, so a 1 there is no tick.
    "blocked": lambda text: None if text.isdigit() else _if_ticked("blocked")(text),
}
"""Extra columns that can leave a row out: each gives the status that says so, or None."""


def _holds_ticks(column: pa.Array) -> bool:
    """Whether a column says yes or no, where one would expect how many."""
    words = pc.unique(column[:1000]).drop_null().to_pylist()
    return bool(words) and not matches(column, r"\d").any() and all(meaning("flag", word) for word in words)


def _overrule_status(body: Body, name: str, verdict: Callable[[str], str | None]) -> None:
    body.others.append(body.cells.pop(name))
    verdicts = each_distinct(body.others[-1], verdict, pa.string())
    body.cells["status"] = pc.coalesce(verdicts, body.cells.get("status", verdicts))


def fold_numbers(columns: dict[str, pa.Array]) -> None:
    if "outstanding" in columns:
        outstanding = pc.max_element_wise(columns.pop("outstanding"), 0.0, skip_nulls=False)
        ordered = pc.coalesce(columns.get("quantity", outstanding), outstanding)
        # Where the two disagree, what is outstanding is the demand.
        quantity = pc.if_else(pc.less(ordered, 0), ordered, pc.max_element_wise(ordered, outstanding))
        delivered = pc.subtract(quantity, outstanding)
        columns["delivered"] = pc.coalesce(delivered, columns.get("delivered", delivered))
        columns["quantity"] = quantity
    if "remaining" in columns:
        columns["quantity"] = columns.pop("remaining")
    if "free" in columns:
        # What an ERP has reserved is reserved for these same orders.
        reserved = columns["reserved"].fill_null(0.0) if "reserved" in columns else 0.0
        columns["quantity"] = pc.add(columns.pop("free"), reserved)
