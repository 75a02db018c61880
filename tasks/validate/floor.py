"""News from the floor: breakdowns, progress and pins."""

import pyarrow as pa
import pyarrow.compute as pc

from expectations import inbox as suites
from expectations.known import Known, either
from tasks.plant import PlantFiles, SourceFile
from tasks.read.habits import each_distinct
from tasks.read.words import meaning
from tasks.validate.findings import Findings
from tasks.validate.names import match_names, match_products, with_column
from tasks.validate.tables import joined, plant_table


def validate_downtime(files: PlantFiles, known: Known, findings: Findings) -> pa.Table:
    """The inbox's. A later file's row replaces one with the same resource and start, and so can end it."""
    resources = either(known.machines, known.groups, known.pools, known.calendars)
    stops = joined("downtime", [])
    for file in files.of("downtime"):
        if not file.in_master:
            rows = findings.judge(file, match_names(file.rows, resource=resources), suites.downtime(known))
            stays = pc.invert(pc.is_in(_stop_keys(stops), _stop_keys(rows)))
            stops = joined("downtime", [stops.filter(stays), plant_table("downtime", file, rows)])
    return stops


def _stop_keys(rows: pa.Table) -> pa.ChunkedArray:
    return pc.binary_join_element_wise(
        rows["resource"], rows["start"].cast(pa.int64()).cast(pa.string()), "\0"
    )


def validate_progress(files: PlantFiles, known: Known, findings: Findings) -> pa.Table:
    return joined("progress", [_progress(file, known, findings) for file in files.of("progress")])


def _progress(file: SourceFile, known: Known, findings: Findings) -> pa.Table:
    rows = match_names(match_products(file.rows, known.products), machine=known.machines)
    statuses = each_distinct(
        rows["status"], lambda word: meaning("progress_status", word) or word, pa.string()
    )
    rows = findings.judge(file, with_column(rows, "status", statuses), suites.progress(known))
    return plant_table("progress", file, rows)


def validate_pins(files: PlantFiles, known: Known, findings: Findings) -> pa.Table:
    parts = []
    for file in files.of("pins"):
        rows = findings.judge(file, match_names(file.rows, machine=known.machines), suites.pins(known))
        parts.append(plant_table("pins", file, rows))
    return joined("pins", parts)
