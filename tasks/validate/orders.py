"""From the orders snapshot to the open order lines."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from expectations import inbox as suites
from tasks.common.arrow import with_column
from tasks.schema.plant import SourceFile
from tasks.validate.findings import Findings
from tasks.validate.master import ValidMaster
from tasks.validate.names import is_stranger, match_products
from tasks.validate.statuses import skip_others, with_meanings
from tasks.validate.tables import NOTHING, plant_table

NOT_MADE_HERE = "not made here"
_SETTLED = "nothing to deliver"


def prepared(file: SourceFile, master: ValidMaster, findings: Findings) -> pa.Table:
    """A file's rows with products matched, statuses understood, and what the suites need to know."""
    rows = master.units.with_factors(match_products(file.rows, master.known.products))
    rows = with_meanings(file, rows, "order_status", "open", findings)
    if findings.settings.unknown_products == "ignore":
        strangers = is_stranger(rows["product"], master.known.products)
        rows = with_column(rows, "status", pc.if_else(strangers, NOT_MADE_HERE, rows["status"]))
    return rows


def numbered(rows: pa.Table) -> pa.Table:
    """Without any line given, the rows of one order are its lines. Otherwise a blank line is 1."""
    if rows["line"].null_count < rows.num_rows or not rows.num_rows:
        return with_column(rows, "line", rows["line"].fill_null("1"))
    orders = pc.index_in(rows["order_id"], pc.unique(rows["order_id"])).to_numpy()
    by_order = np.argsort(orders, kind="stable")
    lines = np.empty(len(orders), dtype=np.int64)
    lines[by_order] = np.arange(len(orders)) - np.searchsorted(orders[by_order], orders[by_order]) + 1
    return with_column(rows, "line", pa.array(lines).cast(pa.string()))


def open_lines(file: SourceFile, rows: pa.Table, master: ValidMaster, findings: Findings) -> pa.Table:
    """A line that is not open, or is delivered in full, is left out whatever else is wrong with it."""
    settled = pc.and_(pc.equal(rows["status"], "open"), _is_settled(file, rows))
    rows = with_column(rows, "status", pc.if_else(settled, _SETTLED, rows["status"]))
    skip_others(file, rows, "open", findings)
    good = findings.judge(file, rows, suites.orders(master.known), spare=pc.not_equal(rows["status"], "open"))
    return demand(file, good, findings)


def _is_settled(file: SourceFile, rows: pa.Table) -> pa.Array:
    quantity, delivered = rows["quantity"], rows["delivered"].fill_null(0.0)
    settled = pc.and_(pc.greater_equal(quantity, 0), pc.less_equal(quantity, delivered)).fill_null(False)
    slipped = file.unreadable.filter(pc.field("column").is_null())  # Its numbers may be in the wrong columns.
    return pc.and_not(settled, pc.is_in(rows["row"], slipped["row"]))


def demand(file: SourceFile, rows: pa.Table, findings: Findings) -> pa.Table:
    left = pc.subtract(rows["quantity"], rows["delivered"].fill_null(0.0))
    # Rounded, so that 0.3 less 0.1 is 0.2.
    is_exact = pc.and_(pc.equal(left, rows["quantity"]), pc.equal(rows["factor"], 1.0))
    quantity = pc.if_else(is_exact, left, pc.round(pc.multiply(left, rows["factor"]), 9))
    rows = with_column(rows, "quantity", quantity)
    return plant_table("orders", file, findings.skip(file, rows, pc.less(quantity, NOTHING), _SETTLED))
