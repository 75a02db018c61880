"""Validate the master tables. Any fault here stops the run."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from expectations import master as suites
from expectations.known import Known, Names, either
from tasks.common.arrow import columns, distinct, with_column
from tasks.common.errors import Fault
from tasks.common.parsing.vocabulary import plain
from tasks.schema.inputs import MASTER_TABLES, USES
from tasks.schema.sources import Inputs
from tasks.schema.warnings import Code, PlantWarning
from tasks.validate import bills, graphs
from tasks.validate.edits import edited
from tasks.validate.findings import HEADER, Findings
from tasks.validate.names import lookalikes, match_names, match_products, matched
from tasks.validate.units import Units

_DEFINED_BY_USE = {"products": "family", "machines": "group", "routings": "step", "calendars": "calendar"}
"""No table lists these names, so a slip makes a new one."""
_TIMES = ("time_per_lot", "time_per_unit", "rate")


@dataclass(frozen=True)
class ValidMaster:
    known: Known
    units: Units
    tables: dict[str, pa.Table]


def validate_master(inputs: Inputs, findings: Findings) -> ValidMaster:
    rows = {table: edited(table, inputs, findings) for table in MASTER_TABLES}
    unread = inputs.intake.unread | _missing(inputs, findings)
    known = _known({table: each for table, each in rows.items() if table not in unread})
    rows = {table: _matched(table, each, known) for table, each in rows.items()}
    units = Units(rows["products"], rows["units"])
    rows["bom"] = bills.with_facts(rows["bom"], units, findings)
    rows = {table: _screened(table, each, known, findings) for table, each in rows.items()}

    steps = graphs.steps_of(rows["routings"])
    rows["products"] = _products(rows["products"], findings)
    rows["routings"] = _routings(rows["routings"], steps, findings)
    _warn_of_wildcards(rows["changeovers"], known, findings)
    rows["bom"] = _bom(rows["bom"], rows["products"], None if "routings" in unread else steps, findings)
    tables = {table: findings.plant_table(table, rows[table]) for table in MASTER_TABLES if table != "units"}
    return ValidMaster(known, units, tables)


def _missing(inputs: Inputs, findings: Findings) -> set[str]:
    """The tables that the plant needs and lacks. Work orders that bring their operations need neither."""
    absent = [
        table
        for table in ("products", "routings", "operations")
        if not inputs.file_of(table) and table not in inputs.intake.unread
    ]
    missing = absent[:-1] if "operations" in absent else []
    for table in missing:
        message = f"the plant has no {table}. Add this file, or a sheet {table!r} to master.xlsx."
        findings.faults.append(Fault(message, f"master/{table}.csv"))
    return set(missing)


def _screened(table: str, rows: pa.Table, known: Known, findings: Findings) -> pa.Table:
    """Run a table's suite. Bad rows are returned too: without them, one fault would bring on others."""
    if USES in rows.column_names and len(rows):
        rows = _check_uses(table, rows, known, findings)
    findings.screen(table, rows, getattr(suites, table)(known))
    if column := _DEFINED_BY_USE.get(table):
        for one, other in lookalikes(rows[column]):
            message = f"{findings.name_of(rows)}: {one!r} and {other!r} are not the same {column}."
            findings.warn(Code.NAMES_ALIKE, other, message)
    return rows


def _known(rows: dict[str, pa.Table]) -> Known:
    def names(table: str, column: str) -> Names:
        return distinct(rows[table][column]) if table in rows else None

    products = rows.get("products")
    return Known(
        products=names("products", "product"),
        families=None if products is None else distinct(pc.coalesce(products["family"], products["product"])),
        machines=names("machines", "machine"),
        groups=names("machines", "group"),
        pools=names("pools", "pool"),
        calendars=names("calendars", "calendar"),
    )


def _matched(table: str, rows: pa.Table, known: Known) -> pa.Table:
    """The rows with their references spelt as the defining tables spell them."""
    machines = either(known.machines, known.groups)
    match table:
        case "machines":
            return match_products(match_names(rows, calendar=known.calendars), known.families, "set_up_for")
        case "pools":
            return match_names(rows, calendar=known.calendars)
        case "routings":
            one_speed = pc.or_kleene(
                rows["rate"].is_null(), pc.equal(rows["time_per_unit"].fill_null(0.0), 0)
            )
            rows = match_products(rows, known.products).append_column("has_one_speed", one_speed)
            return match_names(rows, machine=machines, buffer=known.pools)
        case "changeovers":
            # A product without a family is its own, so families match as products do.
            return match_products(match_names(rows, machine=machines), known.families, "from", "to")
        case "downtime":
            return match_names(rows, resource=either(machines, known.pools, known.calendars))
        case "units":
            return match_products(rows, known.products)
        case "bom":
            return match_products(rows, known.products, "product", "component")
    return rows


def _check_uses(table: str, rows: pa.Table, known: Known, findings: Findings) -> pa.Table:
    """Check the `uses:<pool>` cells, and return the rows with each pool spelt as master has it."""
    uses = rows[USES].combine_chunks()
    pools = matched(uses.keys, known.pools, plain)  # as any header is matched
    cells = rows.select(["file_id", "row"]).take(np.repeat(np.arange(len(uses)), np.diff(uses.offsets)))
    cells = cells.append_column(HEADER, pc.binary_join_element_wise(f"{USES}:", uses.keys, ""))
    cells = cells.append_column("pool", pools).append_column("amount", uses.items)
    # A misspelt pool is one fault, in however many rows it is used.
    firsts = cells.group_by(["file_id", HEADER, "pool", "amount"]).aggregate([("row", "min")])
    findings.expect(table, firsts.rename_columns({"row_min": "row"}), suites.uses(known))
    return with_column(rows, USES, pa.MapArray.from_arrays(uses.offsets, pools, uses.items))


def _warn_of_percentages(rows: pa.Table, column: str, effect: str, findings: Findings) -> None:
    for product, share, row in columns(rows.filter(pc.field(column) >= 1), "product", column, "row"):
        message = f"{effect.format(share)} {share:.0%} more. If {share:g}% is meant, write that."
        findings.warn(Code.VALUE_DOUBTFUL, product, str(Fault(message, findings.name_of(rows), row)))


def _bom(rows: pa.Table, products: pa.Table, steps: graphs.Steps | None, findings: Findings) -> pa.Table:
    if steps is not None:
        _check_steps("bom", rows.filter(rows["step"].is_valid()), "step", steps, findings)
    findings.faults += graphs.bom_cycles(findings.name_of(rows), rows)
    _warn_of_percentages(rows, "scrap", "a scrap of {:g} takes", findings)
    bills.warn_of_empty_phantoms(products, rows, findings)
    return bills.per_unit(rows)


def _products(rows: pa.Table, findings: Findings) -> pa.Table:
    _warn_of_percentages(rows, "allowance", "an allowance of {:g} starts", findings)
    multiple = rows["lot_multiple"]
    rows = with_column(rows, "lot_multiple", pc.if_else(pc.equal(multiple, 0), None, multiple))
    return with_column(rows, "family", pc.coalesce(rows["family"], rows["product"]))


def _warn_of_wildcards(rows: pa.Table, known: Known, findings: Findings) -> None:
    """Warn of a changeover from "any", which would pass for a family that no product has."""
    for name in distinct(rows["from"]):
        if plain(name) in ("any", "all", "other") and name not in (known.families or ()):
            message = f"{findings.name_of(rows)}: from {name!r} is taken for a family. For any, write *."
            findings.warn(Code.VALUE_DOUBTFUL, name, message)


def _routings(as_written: pa.Table, steps: graphs.Steps, findings: Findings) -> pa.Table:
    rows, file = graphs.with_first_rows(as_written, steps), findings.name_of(as_written)
    findings.warnings += (
        PlantWarning.of(Code.CELL_NOT_USED, each) for each in graphs.overruled(file, as_written, rows)
    )
    if len(rows) and all(rows[name].null_count == len(rows) for name in _TIMES):
        findings.warn(
            Code.VALUE_DOUBTFUL, file, f"{file}: no step takes any time. Fill one of {', '.join(_TIMES)}."
        )
    firsts = rows.take(
        pa.array([place for routing in steps.values() for place in routing.values()], pa.int64())
    )
    named = firsts.select(["product", "file_id", "row"]).take(pc.list_parent_indices(firsts["after"]))
    _check_steps(
        "routings", named.append_column("step", pc.list_flatten(firsts["after"])), "after", steps, findings
    )
    findings.faults += graphs.routing_cycles(file, rows, steps)
    return rows


def _check_steps(table: str, rows: pa.Table, column: str, steps: graphs.Steps, findings: Findings) -> None:
    """Expect each row's `step`, which came from `column`, to be in its product's routing."""
    found = pa.array(
        [step in steps.get(product, ()) for product, step in columns(rows, "product", "step")], pa.bool_()
    )
    rows = rows.append_column("is_in_routing", found).append_column(HEADER, pa.repeat(column, len(rows)))
    findings.expect(table, rows, suites.steps())
