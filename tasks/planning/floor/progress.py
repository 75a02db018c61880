"""What the floor reports: each progress row corrects the records once."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from tasks.common.arrow import columns
from tasks.common.clock import SECOND, Moment, up
from tasks.planning.floor.memory import Fact, Memory
from tasks.planning.lots import Lot, Record, Stage, StepKey, lot_number
from tasks.planning.master import Master
from tasks.planning.master.routings import Option
from tasks.planning.notes import Notes
from tasks.schema.plant import Reject
from tasks.schema.warnings import Code


class Report(NamedTuple):
    lot: str
    step: str
    status: str
    machine: str | None
    at: Moment
    quantity_done: float | None
    product: str | None
    quantity: float | None
    file: str
    row: int
    timed: bool
    """The row gave its time; else the file did, which may be long after the event."""
    key: str
    """The same for a row that a later file repeats."""


class RowRefusedError(Exception):
    """With the column, its value and the reason."""


@dataclass
class Reported:
    """What the rows say beyond the records of the lots."""

    counted_from: dict[StepKey, Moment] = field(default_factory=dict)
    """For a step reported as started: when its `share_left` was left."""
    not_started: dict[StepKey, Moment] = field(default_factory=dict)
    scrapped: dict[str, tuple[Lot, Moment]] = field(default_factory=dict)
    spoilt: list[tuple[Lot, float, Moment]] = field(default_factory=list)
    """Units that have been lost, and when."""


def apply_progress(master: Master, memory: Memory, notes: Notes) -> Reported:
    """Apply the rows that are new, oldest first. They and their files join the facts."""
    reported, known = Reported(), {fact.key for fact in memory.facts}
    files = (_file_key(*file) for file in columns(master.plant.progress, "file_time", "file_hash"))
    memory.facts = [fact for fact in memory.facts if fact.lot is not None]
    memory.facts += [Fact(key, None, False) for key in dict.fromkeys(files)]
    for report in sorted(_reports(master, memory, skip=known), key=lambda report: report.at):
        if report.key in known:
            continue
        try:
            _take_in(master, memory, report, reported, notes)
        except RowRefusedError as refusal:
            notes.rejects.append(Reject(report.file, report.row, *refusal.args))
        else:
            known.add(report.key)
            memory.facts.append(Fact(report.key, report.lot, False))
    return reported


def _file_key(time: Moment, digest: str) -> str:
    return f"{time} {digest}"


def _reports(master: Master, memory: Memory, skip: set[str]) -> Iterator[Report]:
    """The rows of all files but some, with each lot spelt as the plan spells it."""
    now, ids = master.clock.start, {name.casefold(): name for name in memory.lots}
    ids |= {fact.key.casefold(): fact.key for fact in memory.facts if fact.brought_in}
    for lot, step, status, machine, at, *amounts, file, row, file_time, digest in columns(
        master.plant.progress,
        *("lot", "step", "status", "machine", "at", "quantity_done", "product", "quantity"),
        *("file", "row", "file_time", "file_hash"),
    ):
        if _file_key(file_time, digest) in skip:
            continue
        lot = ids.setdefault(lot.casefold(), lot.upper() if lot_number(lot.upper()) else lot)
        time = file_time if at is None else at
        key = json.dumps([lot, step, status, machine, time, *amounts])
        time = min(time - time % SECOND, now)
        yield Report._make((lot, step, status, machine, time, *amounts, file, row, at is not None, key))


def _take_in(master: Master, memory: Memory, report: Report, reported: Reported, notes: Notes) -> None:
    if (lot := memory.lots.get(report.lot)) is None:
        if _has_gone(memory, report.lot):
            notes.warn(
                Code.PROGRESS_IGNORED,
                "Progress is ignored for lots that are no longer in the plan",
                report.lot,
            )
            return
        lot = _bring_in(master, memory, report)
    _apply(memory, lot, report._replace(step=lot.routing.spelling(report.step)), reported)


def _has_gone(memory: Memory, lot: str) -> bool:
    was_ours = memory.start is not None and 0 < lot_number(lot) < memory.next_lot
    return was_ours or Fact(lot, lot, True) in memory.facts


def _bring_in(master: Master, memory: Memory, report: Report) -> Lot:
    if report.product is None or not report.quantity:
        raise RowRefusedError(
            "lot", report.lot, "is not a lot of the plan; give product and quantity to bring one in"
        )
    product = master.products[report.product]
    if product.routing is None:
        raise RowRefusedError("product", product.name, "has no routing")
    lot = Lot(report.lot, product.name, product.family, report.quantity, product.allowance, product.routing)
    _option(memory, lot, report._replace(step=lot.routing.spelling(report.step)))  # It may refuse the row.
    memory.lots[lot.id] = lot
    memory.next_lot = max(memory.next_lot, lot_number(lot.id) + 1)
    memory.facts.append(Fact(lot.id, lot.id, True))
    return lot


def _apply(memory: Memory, lot: Lot, report: Report, reported: Reported) -> None:
    if report.status == "scrapped" or (report.status == "done" and report.quantity_done == 0):
        reported.scrapped[lot.id] = memory.lots.pop(lot.id), report.at
        reported.spoilt.append((lot, lot.quantity, report.at))
        return
    option = _option(memory, lot, report)
    reported.counted_from.pop((lot.id, report.step), None)
    if report.status == "waiting":
        _wait(lot, report, reported)
        return
    if report.status == "started":
        _start(lot, report, option)
        _undo_after(lot, report.step)
        reported.counted_from[lot.id, report.step] = report.at
    else:
        _finish(lot, report.step, option, report.at, exact=report.timed)
        if report.quantity_done:
            reported.spoilt.append((lot, lot.quantity - report.quantity_done, report.at))
            lot.quantity = report.quantity_done
    for name in lot.routing.before(report.step):
        by = min(later.start for step in lot.routing.next[name] if (later := _begun(lot, step.name)))
        if not ((known := _begun(lot, name)) and known.stage is Stage.DONE and known.end <= by):
            _finish(lot, name, _usual_option(memory, lot, name), by, exact=False)
            reported.counted_from.pop((lot.id, name), None)


def _wait(lot: Lot, report: Report, reported: Reported) -> None:
    reported.not_started[lot.id, report.step] = report.at
    if (record := lot.records.get(report.step)) and record.began is not None and record.began <= report.at:
        _undo(record, "the floor reported them as waiting")
        _undo_after(lot, report.step)


def _undo_after(lot: Lot, step: str) -> None:
    for name, record in lot.records.items():
        if record.began is not None and step in lot.routing.before(name):
            _undo(record, "the step before is not done")


def _undo(record: Record, why: str) -> None:
    record.stage, record.began, record.share_left = Stage.WAITING, None, 1.0
    record.planned, record.reported, record.holdup = False, False, why


def _start(lot: Lot, report: Report, option: Option) -> None:
    """The time for the lot as a whole comes first, so it is spent once units have been made."""
    old = lot.records.get(report.step)
    goes_on = old is not None and old.machine == option.machine and old.start < report.at
    start = old.start if old and goes_on and (report.quantity_done or not report.timed) else report.at
    record = _replace(lot, report.step, Record(Stage.RUNNING, option.machine, start, report.at, report.at))
    if report.quantity_done and option.per_unit:
        left = max(lot.quantity - report.quantity_done, 0)
        record.share_left = option.per_unit * left / option.seconds(lot.quantity)
    elif report.quantity_done and report.quantity_done >= lot.quantity:
        record.share_left = 0.0
    # Units that are made show that it took its components some time ago.
    record.began = min(record.began or start, report.at - _span(option, lot, 1 - record.share_left))


def _finish(lot: Lot, step: str, option: Option, by: Moment, *, exact: bool) -> None:
    """Without an `exact` time, a step that the plan had done by then keeps its times."""
    old = lot.records.get(step)
    as_planned = old is not None and old.machine == option.machine and (old.planned or old.began is not None)
    end = old.end if old and as_planned and not exact and old.end <= by else by
    start = old.start if old and as_planned and old.start < end else end - _span(option, lot)
    record = Record(Stage.DONE, option.machine, start, end, old.leave if old and old.end == end else end)
    _replace(lot, step, record)


def _span(option: Option, lot: Lot, share: float = 1.0) -> int:
    """How long a share of the work takes, in whole seconds."""
    return up(option.seconds(lot.quantity) * share) * SECOND


def _replace(lot: Lot, step: str, record: Record) -> Record:
    old = lot.records.get(step)
    record.reported, record.holdup = True, "the floor reported otherwise"
    record.began = old.began if old and old.began is not None and old.began < record.start else record.start
    if old and old.setup and old.machine == record.machine and old.setup.end <= record.start:
        record.setup = old.setup
    lot.records[step] = record
    return record


def _begun(lot: Lot, step: str) -> Record | None:
    return None if lot.stage(step) is Stage.WAITING else lot.records[step]


def _option(memory: Memory, lot: Lot, report: Report) -> Option:
    if (step := lot.routing.steps.get(report.step)) is None:
        reason = f"is not a step of {lot.id}, which has {', '.join(lot.routing.steps)}"
        raise RowRefusedError("step", report.step, reason)
    if report.machine is None or all(option.machine is None for option in step.options):
        return _usual_option(memory, lot, report.step)
    if (option := step.option(report.machine)) is None:
        raise RowRefusedError("machine", report.machine, f"cannot run step {step.name} of {lot.id}")
    return option


def _usual_option(memory: Memory, lot: Lot, name: str) -> Option:
    """The last plan's machine; for a lot that is brought in, one that is not reported as busy."""
    step, record = lot.routing.steps[name], lot.records.get(name)
    if record and (option := step.option(record.machine)):
        return option
    if len(step.options) < 2:
        return step.options[0] if step.options else Option(None, 0.0, 0.0, ())
    busy = {r.machine for other in memory.lots.values() for r in other.records.values() if _runs(r)}
    return min(step.options, key=lambda option: option.machine is not None and option.machine in busy)


def _runs(record: Record) -> bool:
    return record.reported and record.stage is Stage.RUNNING
