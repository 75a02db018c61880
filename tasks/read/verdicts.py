"""The columns in which ERPs say that a row does not count, folded into its status."""

from collections.abc import Callable

import pyarrow as pa
import pyarrow.compute as pc

from tasks.arrays import distinct, each_distinct, matches
from tasks.read.body import Body
from tasks.read.words import meaning, plain

Verdict = Callable[[str], str | None]
"""Gives the status that leaves a cell's row out, or None."""


def fold_verdicts(body: Body) -> None:
    if "delivered" in body.cells and _holds_ticks(body.cells["delivered"]):
        _overrule_status(body, "delivered", _if_ticked("closed"))
    for name, verdict in _VERDICTS.items():
        if name in body.cells:
            _overrule_status(body, name, verdict)


def _unless_open(text: str) -> str | None:
    return text if meaning("order_status", text) not in ("open", None) else None


def _if_ticked(status: str) -> Verdict:
    return lambda text: status if meaning("flag", text) == "yes" else None


def _if_given(status: str) -> Verdict:
    """For a column that holds a reason, or else some way of saying that there is none."""

    def verdict(text: str) -> str | None:
        is_none = not plain(text).strip("0") or meaning("flag", text) == "no" or meaning("reason", text)
        return None if is_none else status

    return verdict


_VERDICTS: dict[str, Verdict] = {
    "line_status": _unless_open,
    "delivery_status": _unless_open,
    "docstatus": lambda text: {"0": "draft", "2": "cancelled"}.get(text) or _unless_open(text),
    "closed": _if_ticked("closed"),
    "held": _if_given("held"),
    "rejected": _if_given("rejected"),
    "document_type": lambda text: meaning("no_demand", text),
    "line_type": lambda text: meaning("no_demand", text),
    # SAP's "Blocked" is a quantity beside the usable one, so a 1 there is no tick.
    "blocked": lambda text: None if plain(text).isdigit() else _if_ticked("blocked")(text),
}


def _holds_ticks(column: pa.Array) -> bool:
    """Whether a column says yes or no, where one would expect how many."""
    words = distinct(column[:1000])
    return bool(words) and not matches(column, r"\d").any() and all(meaning("flag", word) for word in words)


def _overrule_status(body: Body, name: str, verdict: Verdict) -> None:
    verdicts = each_distinct(body.disown(name), verdict, pa.string())
    body.cells["status"] = pc.coalesce(verdicts, body.cells.get("status", verdicts))
