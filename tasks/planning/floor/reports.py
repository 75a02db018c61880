"""Which progress reports apply. Each does once, and one that is rejected waits until it can."""

from collections.abc import Iterator
from typing import NamedTuple

import pyarrow as pa

from tasks.common.arrow import columns
from tasks.planning.floor.memory import Memory, Report
from tasks.planning.floor.progress import Progress, ReportRefusedError
from tasks.planning.lots import Lot, lot_number
from tasks.planning.master import Master
from tasks.planning.notes import Notes
from tasks.schema.plant import Reject
from tasks.schema.warnings import Code


class _Row(NamedTuple):
    """A report with the rest of its row."""

    report: Report
    product: str | None
    quantity: float | None
    file: str
    number: int


def apply_reports(master: Master, memory: Memory, progress: Progress, notes: Notes) -> None:
    """Apply the plant's reports, oldest first, and leave those that are rejected in `memory.pending`."""
    plant, waited, next_lot = master.plant, memory.pending, memory.next_lot
    applied, rejected = (
        {report.report for report in memory.reports},
        list(_rows(plant.rejected_progress, memory)),
    )
    files = {file.name: file for file in plant.files}
    for row in sorted(_rows(plant.progress, memory), key=lambda row: row.report.reported_at):
        report = row.report
        if report.report in applied or (report.report in waited and _is_overtaken(report, memory)):
            continue
        try:
            if lot := _lot_of(row, master, memory, progress, waited.get(report.report, next_lot)):
                memory.reports.append(progress.apply(lot, report))
            else:
                notes.warn(
                    Code.PROGRESS_IGNORED,
                    "Progress is ignored for lots that are no longer in the plan",
                    report.lot,
                )
            applied.add(report.report)
        except ReportRefusedError as refusal:
            rejected.append(row)
            if not files[row.file].is_history:
                notes.rejects.append(Reject(row.file, row.number, *refusal.args))
    memory.pending = {
        row.report.report: waited.get(row.report.report, next_lot)
        for row in rejected
        if row.report.report not in applied and (files[row.file].present or _may_yet_apply(row, memory))
    }


def _rows(table: pa.Table, memory: Memory) -> Iterator[_Row]:
    """The rows of a progress table, with each lot spelt as the plan spells it."""
    ids = {name.casefold(): name for name in (*memory.lots, *memory.brought_in)} if len(table) else {}
    for key, lot, step, status, machine, time, at, done, *rest in columns(
        table,
        *("report", "lot", "step", "status", "machine", "reported_at", "at", "quantity_done"),
        *("product", "quantity", "file", "row"),
    ):
        lot = lot and ids.setdefault(lot.casefold(), lot.upper() if lot_number(lot.upper()) else lot)
        yield _Row(Report(key, lot, step, status, machine, time, at is not None, done), *rest)


def _lot_of(row: _Row, master: Master, memory: Memory, progress: Progress, next_lot: int) -> Lot | None:
    """The lot that a row means, which it may bring in. None if that lot has left the plan.

    No lot from `next_lot` on existed when the row was first read, so it cannot mean one of those.
    """
    name = row.report.lot
    if name in memory.brought_in or (memory.start is not None and 0 < lot_number(name) < next_lot):
        return memory.lots.get(name)
    if name in memory.lots:
        raise ReportRefusedError("lot", name, "was not a lot of the plan when this row was first read")
    if row.product is None or not row.quantity:
        raise ReportRefusedError(
            "lot", name, "is not a lot of the plan; give product and quantity to bring one in"
        )
    product = master.products[row.product]
    if product.routing is None:
        raise ReportRefusedError("product", product.name, "has no routing")
    lot = Lot(name, product.name, product.family, row.quantity, product.allowance, product.routing)
    progress.option(lot, row.report)  # It may refuse the row.
    memory.lots[name], memory.next_lot = lot, max(memory.next_lot, lot_number(name) + 1)
    memory.brought_in.add(name)
    return lot


def _is_overtaken(report: Report, memory: Memory) -> bool:
    """Whether the floor has since reported on the same step, or on one after it."""
    if (lot := memory.lots.get(report.lot)) is None or report.status == "scrapped":
        return False
    step = lot.routing.spelling(report.step)
    newer = (each for each in memory.reports if each.lot == lot.id and each.reported_at >= report.reported_at)
    return any(
        step == each.step or (each.status != "waiting" and step in lot.routing.before(each.step))
        for each in newer
    )


def _may_yet_apply(row: _Row, memory: Memory) -> bool:
    name = row.report.lot
    return name in memory.lots or (row.product is not None and name not in memory.brought_in)
