"""When a file's refused rows stop the run."""

import pyarrow as pa
import pyarrow.compute as pc

from tasks.common.errors import Fault, PlantError, as_fault
from tasks.schema.plant import REJECTS, Plant, Reject, SourceFile

MAX_REJECTS, MAX_REJECT_SHARE = 5, 0.1
"""A file with more rejects than both is more likely misread than faulty."""

FAULTS_SHOWN = 100
_REJECTS_SHOWN = 10


def too_many(file: SourceFile, rejects: pa.Table) -> list[Fault]:
    count, total = rejects.num_rows, file.rows.num_rows
    if (
        file.remembered
        or file.applied
        or (count < total and count <= max(MAX_REJECTS, MAX_REJECT_SHARE * total))
    ):
        return []
    share = "every row is" if count == total else f"{count:,} of its {total:,} rows are"
    message = f"{share} refused. Mend or remove the file, or see with `firstshift check` if it was misread."
    if file.table == "orders" and "product" in rejects["column"][:FAULTS_SHOWN].to_pylist():
        message += " To skip goods that this plant does not make, set `unknown_products: ignore`."
    return [Fault(message, file.name), *as_faults(file, rejects, _REJECTS_SHOWN)]


def refuse_misread_files(plant: Plant, rejects: list[Reject]) -> None:
    """Rows that only planning can refuse, such as progress of no known lot, count towards a file's limit."""
    if len(rejects) == len(plant.rejects):
        return
    table, names = reject_table(rejects).sort_by("row"), {reject.file for reject in rejects}
    parts = (
        (file, table.filter(pc.field("file") == file.name)) for file in plant.files if file.name in names
    )
    if faults := [fault for file, rows in parts for fault in too_many(file, rows)]:
        raise PlantError(*faults)


def reject_table(rejects: list[Reject]) -> pa.Table:
    return pa.Table.from_pylist([reject._asdict() for reject in rejects], REJECTS)


def as_faults(file: SourceFile, refused: pa.Table, most: int = FAULTS_SHOWN) -> list[Fault]:
    faults = [as_fault(row, file.reading.headers) for row in refused[:most].to_pylist()]
    if refused.num_rows > most:
        faults.append(Fault(f"and {refused.num_rows - most:,} more.", file.name))
    return faults
