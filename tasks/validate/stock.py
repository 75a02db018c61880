"""From the inventory snapshot to usable stock and receipts."""

import pyarrow as pa
import pyarrow.compute as pc

from expectations import inbox as suites
from tasks.common.arrow import columns, with_column
from tasks.schema.sources import Inputs
from tasks.schema.warnings import Code
from tasks.validate.findings import Findings
from tasks.validate.master import ValidMaster
from tasks.validate.names import is_unknown, match_products
from tasks.validate.statuses import only_status, with_meanings
from tasks.validate.units import NOTHING


def validate_stock(
    inputs: Inputs, master: ValidMaster, findings: Findings
) -> tuple[pa.Table, dict[str, float]]:
    """The stock and the receipts, and how far the other products are below zero."""
    rows = _usable(inputs.rows["inventory"], master, findings)
    file, is_receipt = findings.name_of(rows), rows["available_at"].is_valid()
    on_hand, keys = rows.filter(pc.invert(is_receipt)), ["file_id", "product", "available_at"]
    totals = on_hand.group_by(keys, use_threads=False).aggregate([("quantity", "sum"), ("row", "min")])
    totals = totals.rename_columns({"quantity_sum": "quantity", "row_min": "row"}).sort_by("row")
    overdrawn = {}
    for product, quantity in columns(totals.filter(pc.field("quantity") < -NOTHING), "product", "quantity"):
        overdrawn[product] = -quantity
        message = f"{file}: {product} has negative stock ({quantity:g}), which counts as none."
        findings.warn(Code.STOCK_NEGATIVE, product, message)
    parts = (findings.plant_table("inventory", part) for part in (totals, rows.filter(is_receipt)))
    return pa.concat_tables(parts).filter(pc.field("quantity") > NOTHING).sort_by("row"), overdrawn


def _usable(stock: pa.Table, master: ValidMaster, findings: Findings) -> pa.Table:
    """The good rows that are not blocked, in their products' units."""
    rows = match_products(stock, master.known.products)
    rows = findings.skip(rows, is_unknown(rows["product"], master.known.products), "unknown product")
    if len(stock) and not len(rows) and master.known.products:
        file = findings.name_of(stock)
        message = f"{file}: none of its products is in products, so there is no stock."
        findings.warn(Code.STOCK_UNKNOWN, file, message)
    rows = only_status(with_meanings(rows, "stock_status", "usable", findings), "usable", findings)
    adds = pc.or_kleene(rows["available_at"].is_null(), pc.greater_equal(rows["quantity"], 0))
    rows = master.units.with_factors(rows).append_column("receipt_adds", adds)
    rows = findings.screen("inventory", rows, suites.inventory(master.known))
    return with_column(rows, "quantity", pc.multiply(rows["quantity"], rows["factor"]))
