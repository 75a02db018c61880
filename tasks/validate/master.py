"""Validate the master tables. Any fault here stops the run."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from expectations import master as suites
from expectations.known import Known, Names, either
from tasks.common.arrow import distinct, with_column
from tasks.common.parsing.vocabulary import plain
from tasks.ingest.folder import MASTER_TABLES
from tasks.schema.inputs import TABLES, USES
from tasks.schema.plant import PlantFiles, SourceFile
from tasks.validate import graphs
from tasks.validate.edits import edited
from tasks.validate.findings import HEADER, Findings
from tasks.validate.names import lookalikes, match_names, match_products, matched
from tasks.validate.tables import plant_table
from tasks.validate.units import Units

_DEFINED_BY_USE = {"products": "family", "machines": "group", "routings": "step", "calendars": "calendar"}
"""No table lists these names, so a slip makes a new one."""
_TIMES = ("time_per_lot", "time_per_unit", "rate")


@dataclass(frozen=True)
class ValidMaster:
    known: Known
    units: Units
    tables: dict[str, pa.Table]


def validate_master(files: PlantFiles, findings: Findings) -> ValidMaster:
    edits = files.overrides.values
    sources = {name: edited(_source(files, name), edits, findings.faults) for name in MASTER_TABLES}
    known = _known({name: file.rows for name, file in sources.items() if name not in files.unread})
    rows = {name: _judged(file, known, findings) for name, file in sources.items()}

    steps = graphs.steps_of(rows["routings"])
    rows["products"] = _products(sources["products"], rows["products"], findings)
    rows["routings"] = _routings(sources["routings"], rows["routings"], steps, known, findings)
    _warn_of_wildcards(sources["changeovers"], rows["changeovers"], known, findings)
    if "routings" not in files.unread:
        with_step = rows["bom"].filter(rows["bom"]["step"].is_valid())
        _judge_steps(sources["bom"], with_step, "step", steps, known, findings)
    findings.faults += graphs.bom_cycles(sources["bom"], rows["bom"])
    tables = {name: plant_table(name, sources[name], rows[name]) for name in sources if name != "units"}
    return ValidMaster(known, Units(rows["products"], rows["units"]), tables)


def _judged(file: SourceFile, known: Known, findings: Findings) -> pa.Table:
    """All rows, the bad ones too: without them, one fault would bring on others."""
    rows = _matched(file.table, file.rows, known)
    if USES in rows.column_names:
        rows = _judge_uses(file, rows, known, findings)
    findings.judge(file, rows, getattr(suites, file.table)(known))
    if column := _DEFINED_BY_USE.get(file.table):
        for one, other in lookalikes(rows[column]):
            findings.warnings.append(f"{file.name}: {one!r} and {other!r} are not the same {column}.")
    return rows


def _source(files: PlantFiles, table: str) -> SourceFile:
    """A table that the plant lacks is one without rows."""
    rows = TABLES[table].schema.empty_table()
    absent = SourceFile(
        table=table, name=f"master/{table}", time=files.now, hash="", rows=rows, in_master=True
    )
    return next((file for file in files.of(table) if file.in_master), absent)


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


def _judge_uses(file: SourceFile, rows: pa.Table, known: Known, findings: Findings) -> pa.Table:
    if not rows.num_rows:
        return rows
    uses = rows[USES].combine_chunks()
    pools = matched(uses.keys, known.pools, plain)  # as any header is matched
    owners = np.repeat(np.arange(len(uses)), np.diff(uses.offsets))
    headers = pc.binary_join_element_wise(f"{USES}:", uses.keys, "")
    cells = pa.table({"row": rows["row"].take(owners), HEADER: headers, "pool": pools, "amount": uses.items})
    # A misspelt pool is one fault, in however many rows it is used.
    firsts = cells.group_by([HEADER, "pool", "amount"]).aggregate([("row", "min")])
    findings.judge_again(file, firsts.rename_columns({"row_min": "row"}), suites.uses(known))
    return with_column(rows, USES, pa.MapArray.from_arrays(uses.offsets, pools, uses.items))


def _products(file: SourceFile, rows: pa.Table, findings: Findings) -> pa.Table:
    for row in rows.filter(pc.field("allowance") >= 1).slice(0, 1).to_pylist():
        findings.warnings.append(
            f"{file.name}, row {row['row']}: an allowance of {row['allowance']:g} starts "
            f"{row['allowance']:.0%} more. If {row['allowance']:g}% is meant, write that."
        )
    multiple = rows["lot_multiple"]
    rows = with_column(rows, "lot_multiple", pc.if_else(pc.equal(multiple, 0), None, multiple))
    return with_column(rows, "family", pc.coalesce(rows["family"], rows["product"]))


def _warn_of_wildcards(file: SourceFile, rows: pa.Table, known: Known, findings: Findings) -> None:
    """`from` may name a family that no product has, so "any" would pass and never apply."""
    for name in distinct(rows["from"]):
        if plain(name) in ("any", "all", "other") and name not in (known.families or ()):
            findings.warnings.append(f"{file.name}: from {name!r} is taken for a family. For any, write *.")


def _routings(
    file: SourceFile, rows: pa.Table, steps: graphs.Steps, known: Known, findings: Findings
) -> pa.Table:
    as_written, rows = rows, graphs.with_first_rows(rows, steps)
    findings.warnings += graphs.overruled(file, as_written, rows)
    if rows.num_rows and all(rows[name].null_count == rows.num_rows for name in _TIMES):
        findings.warnings.append(f"{file.name}: no step takes any time. Fill one of {', '.join(_TIMES)}.")
    places = [place for routing in steps.values() for place in routing.values()]
    firsts = rows.take(pa.array(places, pa.int64()))
    named = firsts.select(["product", "row"]).take(pc.list_parent_indices(firsts["after"]))
    named = named.append_column("step", pc.list_flatten(firsts["after"]))
    _judge_steps(file, named, "after", steps, known, findings)
    findings.faults += graphs.routing_cycles(file, rows, steps)
    return rows


def _judge_steps(
    file: SourceFile, rows: pa.Table, column: str, steps: graphs.Steps, known: Known, findings: Findings
) -> None:
    pairs = zip(rows["product"].to_pylist(), rows["step"].to_pylist(), strict=True)
    found = pa.array([step in steps.get(product, ()) for product, step in pairs], pa.bool_())
    rows = rows.append_column("is_in_routing", found).append_column(HEADER, pa.repeat(column, rows.num_rows))
    findings.judge_again(file, rows, suites.steps(known))
