"""Take a plant as far as a run would before it solves, and describe what was found."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from tasks.common.errors import Fault, PlantError, as_fault
from tasks.common.wording import counted
from tasks.planning import stages
from tasks.schema.options import Overrides
from tasks.schema.plant import Plant, SourceFile
from tasks.schema.warnings import as_lines
from tasks.state import read_state
from tasks.validate.examine import examine
from tasks.validate.rejects import reject_table

_SHOWN = 100


@dataclass
class Checkup:
    plant: Plant
    skipped: Mapping[str, Counter[str]]
    faults: list[Fault]
    rejects: pa.Table
    warnings: list[str]
    unplanned: list[str] = field(default_factory=list)
    lots: int = 0


def check_up(folder: Path, overrides: Overrides) -> Checkup:
    """Nothing is written."""
    state = read_state(folder, overrides)
    plant, findings = examine(state.files)
    checkup = Checkup(plant, findings.skipped, findings.faults, plant.rejects, as_lines(plant.warnings))
    if checkup.faults:
        return checkup
    try:
        netting = stages.net(plant, state.last)
        instance = stages.build(netting)
    except PlantError as error:
        checkup.faults += error.faults
        return checkup
    checkup.rejects = reject_table(instance.rejects)
    checkup.warnings = as_lines(instance.warnings)
    checkup.unplanned = [
        f"{line.order_id}, line {line.line}: {line.obstacle.reason}"
        for line in netting.orders
        if line.obstacle
    ]
    checkup.lots = len(netting.lots)
    return checkup


def describe(checkup: Checkup) -> Iterator[str]:
    """The lines to print before the faults."""
    plant = checkup.plant
    for file in plant.files:
        yield from _describe_file(file, checkup)
    headers = {file.name: file.reading.headers for file in plant.files}
    rejects = [as_fault(row, headers.get(row["file"], {})) for row in checkup.rejects[:_SHOWN].to_pylist()]
    yield from _section("Rejects", list(map(str, rejects)), checkup.rejects.num_rows)
    yield from _section("Orders that cannot be made", checkup.unplanned, len(checkup.unplanned))
    yield from _section("Warnings", checkup.warnings, len(checkup.warnings))
    if checkup.faults:
        yield "The plant cannot be planned until these faults are mended:"
    else:
        lines, lots = counted(plant.orders.num_rows, "open order line"), counted(checkup.lots, "lot")
        yield f"{plant.settings.name} is ready to plan: {lines}, {lots}."


def _describe_file(file: SourceFile, checkup: Checkup) -> Iterator[str]:
    reading = file.reading
    taken = (
        "" if file.in_master else f" of {file.time.astimezone(checkup.plant.settings.zone):%Y-%m-%d %H:%M}"
    )
    yield f"{file.name}: {file.table}{taken}"
    if file.remembered:
        yield "  no longer in the inbox; as an earlier run read it"
    elif reading.form:
        yield f"  {reading.form}; header in row {reading.header_row}"
        yield f"  columns: {', '.join(_column(name, file) for name in reading.headers)}"
    if reading.unused:
        yield f"  not used: {', '.join(reading.unused)}"
    left_out = checkup.skipped.get(file.name, Counter())
    skipped = Counter(reading.skipped) + left_out
    rejected = pc.sum(pc.equal(checkup.rejects["file"], file.name)).as_py() or 0
    tally = [f"{file.rows.num_rows - left_out.total() - rejected:,} kept"]
    tally += [f"{count:,} skipped ({why})" for why, count in skipped.items()]
    tally += [f"{rejected:,} rejected"] * bool(rejected)
    yield f"  rows: {', '.join(tally)}"
    yield ""


def _column(name: str, file: SourceFile) -> str:
    header, spelling = file.reading.headers[name], file.reading.spellings.get(name)
    return (name if header == name else f"{header!r} as {name}") + (f" ({spelling})" if spelling else "")


def _section(title: str, lines: list[str], count: int) -> Iterator[str]:
    if count:
        yield f"{title}:"
        yield from (f"  {line}" for line in lines[:_SHOWN])
        if count > _SHOWN:
            yield f"  and {count - _SHOWN:,} more"
        yield ""
