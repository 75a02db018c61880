"""The ERP says which work orders exist, how large they are, and whether they are done."""

from collections import defaultdict, deque
from collections.abc import Iterator

from tasks.common.clock import to_moment
from tasks.planning.floor.memory import Memory, Report, snapshot_of
from tasks.planning.floor.progress import Progress, share_left, undo, undo_after
from tasks.planning.lots import Lot, Status, lot_id, lot_number
from tasks.planning.master import Master
from tasks.planning.master.routings import Routing
from tasks.planning.master.work_orders import WorkOrder
from tasks.planning.notes import Notes
from tasks.schema.warnings import Code

STILL_OPEN = "the ERP still shows its work order open"


def adopt(master: Master, memory: Memory) -> None:
    """Give each open work order its lot: the one that it was, one that was suggested, or a new one."""
    memory.work_orders = snapshot_of(master, "work_orders", memory.work_orders)
    known = {number: memory.lots[lot] for lot, number in memory.numbers.items()}
    suggested = {lot.id.casefold(): lot for lot in memory.lots.values() if lot.id not in memory.numbers}
    unnamed = []
    for order in (
        order for order in master.work_orders if order.status != "draft" or _is_ours(order, memory)
    ):
        named = [
            known.get(order.number),
            *(suggested.get(n.casefold()) for n in (order.lot or "", order.number)),
        ]
        if lot := next(
            (lot for lot in named if lot and lot.product == order.product and not lot.work_order), None
        ):
            _attach(lot, order, memory)
        else:
            unnamed.append(order)
    alike: dict[tuple[str, float], deque[Lot]] = defaultdict(deque)
    for lot in sorted(suggested.values() if unnamed else (), key=lambda lot: lot.first_start):
        if not lot.work_order:
            alike[lot.product, round(lot.quantity, 6)].append(lot)
    memory.next_lot = max([memory.next_lot, *(lot_number(order.number) + 1 for order in unnamed)])
    for order in unnamed:
        same = alike[order.product, round(order.quantity, 6)]
        _attach(same.popleft() if same else _new_lot(master, memory, order), order, memory)


def _is_ours(order: WorkOrder, memory: Memory) -> bool:
    """Whether the lot that a draft names is one that a plan has suggested."""
    number = lot_number((order.lot or "").upper())
    return number > 0 and (memory.start is None or number < memory.next_lot or order.number in memory.lots)


def _new_lot(master: Master, memory: Memory, order: WorkOrder) -> Lot:
    name, product = order.number, master.products[order.product]
    if name in memory.lots:  # A lot of another product has its number.
        name, memory.next_lot = lot_id(memory.next_lot), memory.next_lot + 1
    lot = memory.lots[name] = Lot(
        name, product.name, product.family, order.left, product.allowance, order.routing
    )
    lot.quantity_done = order.quantity_done
    return lot


def _attach(lot: Lot, order: WorkOrder, memory: Memory) -> None:
    lot.work_order, memory.numbers[lot.id] = order, order.number
    if order.operations or not lot.started:
        _reroute(lot, order.routing)


def _reroute(lot: Lot, routing: Routing) -> None:
    """Give a lot other steps. It keeps the records of those up to the first that differs."""
    kept = {}
    for (name, old), new in zip(lot.routing.steps.items(), routing.steps.values(), strict=False):
        if (name, old.after) != (new.name, new.after):
            break
        if name in lot.records:
            kept[name] = lot.records[name]
    lot.routing, lot.records = routing, kept


def apply_operations(master: Master, memory: Memory, progress: Progress) -> None:
    """Apply each status in `operations` as a report of the file's time, where it tells something new."""
    if (file := master.plant.snapshot("operations")) is None:
        return
    at, reports = to_moment(file.time), _reports_by_lot(memory)
    for lot in list(memory.lots.values()):
        for step, machine, _, status, done, is_rejected in (
            lot.work_order.operations if lot.work_order else ()
        ):
            if status is None or is_rejected:
                continue
            machine = machine if machine and lot.routing.steps[step].option(machine) else None
            made = done if status == "started" else None
            report = Report(f"operations of {at}", lot.id, step, status, machine, at, False, made)
            if _is_news(lot, report, reports[lot.id]):
                memory.reports.append(progress.apply(lot, report))


def _reports_by_lot(memory: Memory) -> dict[str, list[Report]]:
    reports = defaultdict(list)
    for report in memory.reports:
        reports[report.lot].append(report)
    return reports


def _is_news(lot: Lot, report: Report, earlier: list[Report]) -> bool:
    """Whether a status is newer than the lot's reports, and says something else than its records."""
    at, record = report.reported_at, lot.records.get(report.step)
    said = [each for each in earlier if each.step == report.step]
    if any(each.reported_at > at for each in earlier) or any(each.reported_at == at for each in said):
        return False
    if report.status == "scrapped":
        return True
    if report.step in _reported_done(lot, earlier):
        return False
    if report.status == "waiting":
        return record is not None and record.start < at
    runs_on = record is not None and record.began is not None and record.end > at
    return not (
        runs_on
        and said
        and (said[-1].status, said[-1].quantity_done) == (report.status, report.quantity_done)
    )


def _reported_done(lot: Lot, reports: list[Report]) -> set[str]:
    """Return the steps that the reports, in turn, leave as done."""
    done: set[str] = set()
    for report in reports:
        if report.status == "scrapped":
            done = set()
        elif report.step in lot.routing.steps:
            before = lot.routing.before(report.step)
            if report.status == "done":
                done |= {report.step, *before}
            else:
                done -= {report.step, *(name for name in done if report.step in lot.routing.before(name))}
                done |= set(before) if report.status == "started" else set()
    return done


def follow_erp(master: Master, memory: Memory, notes: Notes) -> list[Lot]:
    """Correct the lots, once they are brought up to now. Return those whose work order has left."""
    delay = master.clock.length(master.plant.settings.booking_delay)
    gone = [
        memory.lots.pop(lot)
        for lot in memory.numbers
        if lot in memory.lots and not memory.lots[lot].work_order
    ]
    overdue, reports = [], _reports_by_lot(memory)
    for lot in memory.lots.values():
        if lot.work_order and memory.work_orders:
            _resize(lot, lot.work_order)
            if lot.ended_by(memory.work_orders.counts_at - delay) and _reopen(
                lot, lot.work_order, reports[lot.id]
            ):
                cause = (
                    "Work orders are planned again, because the ERP shows them open after their planned end"
                )
                notes.warn(Code.WORK_ORDER_OVERDUE, cause, lot.work_order.number)
                overdue.append(lot.id)
    _hold_back_parents(memory, overdue)
    return gone


def _resize(lot: Lot, order: WorkOrder) -> None:
    """Give a lot what is left of its work order. A step under way gains or loses only what was reordered."""
    more = order.quantity - lot.quantity - lot.quantity_done
    for name, record in lot.records.items() if order.left != lot.quantity else ():
        option = lot.routing.steps[name].option(record.machine)
        if option and record.began is not None and record.status is not Status.DONE:
            left = record.share_left * option.seconds(lot.quantity) + more * option.per_unit
            record.share_left = min(max(left, 0) / (option.seconds(order.left) or 1), 1.0)
    lot.quantity, lot.quantity_done = order.left, order.quantity_done


def _reopen(lot: Lot, order: WorkOrder, reports: list[Report]) -> bool:
    """Put the steps that are only presumed done back to waiting, and return whether there are any."""
    done = _reported_done(lot, reports)
    last_said = {report.step: report for report in reports}
    presumed = [name for name in lot.records if name not in done]
    for name in presumed:
        record, said = lot.records[name], last_said.get(name)
        began = record.began
        undo(record, STILL_OPEN)
        record.setup = None
        # A step that is known to have begun has its components.
        if said and said.status == "started" and (option := lot.routing.steps[name].option(record.machine)):
            record.began, record.share_left = began, share_left(lot, option, said.quantity_done) or 1.0
        elif order.started and name in lot.routing.first:
            record.began = began
    return bool(presumed)


def _hold_back_parents(memory: Memory, overdue: list[str]) -> None:
    """Put back to waiting the steps that are only presumed to have started on a lot that is not done."""
    fed: dict[str, list[tuple[str, str]]] = defaultdict(list)
    for step, sources in memory.fed_by.items() if overdue else ():
        for source in sources:
            fed[source].append(step)
    for source in overdue:  # It grows.
        for lot, name in _presumed(memory, fed.pop(source, [])):
            undo(lot.records[name], "a component is late")
            undo_after(lot, name)
            overdue.append(lot.id)


def _presumed(memory: Memory, steps: list[tuple[str, str]]) -> Iterator[tuple[Lot, str]]:
    for name, step in steps:
        if (lot := memory.lots.get(name)) and lot.status(step) is not Status.WAITING:
            is_reported = any(record.reported for record in lot.records.values())
            if not (is_reported or (lot.work_order and lot.work_order.started)):
                yield lot, step
