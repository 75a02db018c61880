"""From the inventory snapshot to usable stock and receipts."""

import pyarrow as pa
import pyarrow.compute as pc

from expectations import inbox as suites
from tasks.common.arrow import with_column
from tasks.schema.plant import PlantFiles, SourceFile
from tasks.validate.findings import Findings
from tasks.validate.master import ValidMaster
from tasks.validate.names import is_stranger, match_products
from tasks.validate.statuses import skip_others, with_meanings
from tasks.validate.tables import NOTHING, joined, plant_table

_NAMED = 10


def validate_stock(
    files: PlantFiles, master: ValidMaster, findings: Findings
) -> tuple[pa.Table, dict[str, float]]:
    """The stock and the receipts, and how far the other products are below zero."""
    stock = joined("inventory", [_usable(file, master, findings) for file in files.of("inventory")])
    below = stock.filter(pc.field("quantity") < -NOTHING).to_pylist()
    overdrawn = {row["product"]: -row["quantity"] for row in below}
    return stock.filter(pc.field("quantity") > NOTHING), overdrawn


def _usable(file: SourceFile, master: ValidMaster, findings: Findings) -> pa.Table:
    rows = match_products(file.rows, master.known.products)
    rows = findings.skip(file, rows, is_stranger(rows["product"], master.known.products), "unknown product")
    if file.rows.num_rows and not rows.num_rows and master.known.products:
        findings.warnings.append(f"{file.name}: none of its products is in products, so there is no stock.")
    rows = skip_others(
        file, with_meanings(file, rows, "stock_status", "usable", findings), "usable", findings
    )
    adds = pc.or_kleene(rows["available_at"].is_null(), pc.greater_equal(rows["quantity"], 0))
    rows = master.units.with_factors(rows).append_column("receipt_adds", adds)
    rows = findings.judge(file, rows, suites.inventory(master.known))
    rows = with_column(rows, "quantity", pc.multiply(rows["quantity"], rows["factor"]))

    is_receipt = rows["available_at"].is_valid()
    parts = [_totals(file, rows.filter(pc.invert(is_receipt)), findings), rows.filter(is_receipt)]
    return joined("inventory", [plant_table("inventory", file, part) for part in parts]).sort_by("row")


def _totals(file: SourceFile, on_hand: pa.Table, findings: Findings) -> pa.Table:
    totals = on_hand.group_by("product", use_threads=False).aggregate([("quantity", "sum"), ("row", "min")])
    totals = totals.rename_columns({"quantity_sum": "quantity", "row_min": "row"})
    negative = totals.filter(pc.field("quantity") < -NOTHING)
    for row in negative.slice(0, _NAMED).to_pylist():
        findings.warnings.append(
            f"{file.name}: {row['product']} has negative stock ({row['quantity']:g}), which counts as none."
        )
    if negative.num_rows > _NAMED:
        findings.warnings.append(
            f"{file.name}: {negative.num_rows - _NAMED:,} more products have negative stock."
        )
    return totals.append_column("available_at", pa.nulls(totals.num_rows, on_hand["available_at"].type))
