"""Merge into `status` the other columns by which ERPs close, hold or cancel a row."""

from collections.abc import Callable

import pyarrow as pa
import pyarrow.compute as pc

from tasks.common.arrow import distinct, each_distinct, matches
from tasks.common.parsing.vocabulary import meaning, plain
from tasks.ingest.table.body import Body

StatusReader = Callable[[str], str | None]
"""Gives the status that leaves a cell's row out, or None."""


def fold_status_columns(body: Body) -> None:
    if "delivered" in body.cells and _holds_flags(body.cells["delivered"]):
        _overrule_status(body, "delivered", _status_if_yes("closed"))
    for name, read_status in _READERS.items():
        if name in body.cells:
            _overrule_status(body, name, read_status)


def _status_unless_open(text: str) -> str | None:
    return text if meaning("order_status", text) not in ("open", None) else None


def _status_if_yes(status: str) -> StatusReader:
    return lambda text: status if meaning("flag", text) == "yes" else None


def _status_if_reason(status: str) -> StatusReader:
    """A reader that gives `status` where the cell holds a reason, such as a delivery block."""

    def read_status(text: str) -> str | None:
        is_none = not plain(text).strip("0") or meaning("flag", text) == "no" or meaning("reason", text)
        return None if is_none else status

    return read_status


_READERS: dict[str, StatusReader] = {
    "line_status": _status_unless_open,
    "delivery_status": _status_unless_open,
    "docstatus": lambda text: {"0": "draft", "2": "cancelled"}.get(text) or _status_unless_open(text),
    "closed": _status_if_yes("closed"),
    "held": _status_if_reason("held"),
    "rejected": _status_if_reason("rejected"),
    "document_type": lambda text: meaning("no_demand", text),
    "line_type": lambda text: meaning("no_demand", text),
    # SAP's "Blocked" is a quantity beside the usable one, so a 1 there is no yes.
    "blocked": lambda text: None if plain(text).isdigit() else _status_if_yes("blocked")(text),
}


def _holds_flags(column: pa.Array) -> bool:
    """Whether a column holds only words for yes and no."""
    words = distinct(column[:1000])
    return bool(words) and not matches(column, r"\d").any() and all(meaning("flag", word) for word in words)


def _overrule_status(body: Body, name: str, read_status: StatusReader) -> None:
    statuses = each_distinct(body.set_aside(name), read_status, pa.string())
    body.cells["status"] = pc.coalesce(statuses, body.cells.get("status", statuses))
