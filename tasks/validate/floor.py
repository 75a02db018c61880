"""News from the floor: breakdowns, progress and pins."""

import pyarrow as pa

from expectations import inbox as suites
from expectations.known import Known, either
from tasks.common.arrow import each_distinct, with_column
from tasks.common.parsing.vocabulary import meaning
from tasks.schema.plant import PlantFiles
from tasks.validate.findings import Findings
from tasks.validate.names import match_names, match_products
from tasks.validate.tables import joined, plant_table


def validate_downtime(files: PlantFiles, known: Known, findings: Findings) -> pa.Table:
    """The inbox's. A later file's row replaces one with the same resource and start, and so can end it."""
    resources = either(known.machines, known.groups, known.pools, known.calendars)
    inbox = [file for file in files.of("downtime") if not file.in_master]
    parts = {file: match_names(file.rows, resource=resources) for file in inbox}
    good = findings.judge_together(parts, suites.downtime(known))
    stops = joined("downtime", [plant_table("downtime", file, rows) for file, rows in good.items()])
    records = stops.select(["resource", "start", "file"]).to_pylist()
    last = {(stop["resource"], stop["start"]): stop["file"] for stop in records}
    counts = [last[stop["resource"], stop["start"]] == stop["file"] for stop in records]
    return stops.filter(pa.array(counts, pa.bool_()))


def validate_progress(files: PlantFiles, known: Known, findings: Findings) -> pa.Table:
    parts = {file: _understood(file.rows, known) for file in files.of("progress")}
    good = findings.judge_together(parts, suites.progress(known))
    return joined("progress", [plant_table("progress", file, rows) for file, rows in good.items()])


def _understood(progress: pa.Table, known: Known) -> pa.Table:
    rows = match_names(match_products(progress, known.products), machine=known.machines)
    statuses = each_distinct(
        rows["status"], lambda word: meaning("progress_status", word) or word, pa.string()
    )
    return with_column(rows, "status", statuses)


def validate_pins(files: PlantFiles, known: Known, findings: Findings) -> pa.Table:
    parts = []
    for file in files.of("pins"):
        rows = findings.judge(file, match_names(file.rows, machine=known.machines), suites.pins(known))
        parts.append(plant_table("pins", file, rows))
    return joined("pins", parts)
