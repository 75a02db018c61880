"""What a progress report does to the records of its lot."""

from tasks.common.clock import SECOND, Moment, up
from tasks.planning.floor.claims import MachineClaims
from tasks.planning.floor.memory import Memory, Report
from tasks.planning.floor.replay import Reported, suspend
from tasks.planning.lots import Lot, Record, Stage, StepKey
from tasks.planning.master import Master
from tasks.planning.master.routings import Option, Routing
from tasks.planning.notes import Notes


class ReportRefusedError(Exception):
    """With the column, its value and the reason."""


class Progress:
    def __init__(self, master: Master, memory: Memory) -> None:
        self._master, self._memory = master, memory
        self.reported = Reported()
        self._guesses: dict[StepKey, tuple[Report, Record | None]] = {}
        """Steps reported as started without a machine, each with its record from before."""

    def apply(self, lot: Lot, given: Report) -> Report:
        """Correct a lot by a report, and return the report with its step spelt as the lot has it."""
        given = given._replace(step=lot.routing.spelling(given.step))
        at = min(given.reported_at - given.reported_at % SECOND, self._master.clock.start)
        report, reported, key = given._replace(reported_at=at), self.reported, (lot.id, given.step)
        if report.status == "scrapped" or (report.status == "done" and report.quantity_done == 0):
            reported.scrapped[lot.id] = self._memory.lots.pop(lot.id), at
            reported.spoilt.append((lot, lot.quantity, at))
            return given
        option = self.option(lot, report)
        reported.counted_from.pop(key, None)
        self._guesses.pop(key, None)
        if report.status == "waiting":
            _wait(lot, report, reported)
            return given
        if report.status == "started":
            if report.machine is None:
                self._guesses[key] = report, lot.records.get(report.step)
            _start(lot, report, option)
            _undo_after(lot, report.step)
            reported.counted_from[key] = at
        else:
            _finish(lot, report.step, option, at, exact=report.timed)
            if report.quantity_done:
                reported.spoilt.append((lot, lot.quantity - report.quantity_done, at))
                lot.quantity = report.quantity_done
        self._finish_before(lot, report.step)
        return given

    def option(self, lot: Lot, report: Report) -> Option:
        """The way in which a report says that its step is done. Raises `ReportRefusedError`."""
        if (step := lot.routing.steps.get(lot.routing.spelling(report.step))) is None:
            reason = f"is not a step of {lot.id}, which has {', '.join(lot.routing.steps)}"
            raise ReportRefusedError("step", report.step, reason)
        if report.machine is None or all(option.machine is None for option in step.options):
            return _usual_option(lot, step.name)
        if option := step.option(report.machine):
            return option
        # The lot keeps the routing that it was planned with, but master may have gained the machine since.
        today = self._master.products[lot.product].routing
        if today and step.name in today.steps and (option := today.steps[step.name].option(report.machine)):
            lot.routing = Routing(
                lot.routing.steps | {step.name: step._replace(options=(*step.options, option))}
            )
            return option
        raise ReportRefusedError("machine", report.machine, f"cannot run step {step.name} of {lot.id}")

    def settle_machines(self, notes: Notes) -> None:
        """Give each step that was reported without a machine a free one, once all reports are applied."""
        if not self._guesses:
            return
        claims = MachineClaims(self._memory, self.reported, unsettled=self._guesses.keys())
        for report, before in self._guesses.values():
            lot = self._memory.lots.get(report.lot)
            if lot is None or lot.stage(report.step) is not Stage.RUNNING:
                continue
            step, record = lot.routing.steps[report.step], lot.records[report.step]
            if len(step.options) > 1 and (option := claims.freest(lot, step)) != step.option(record.machine):
                if option is None:
                    suspend(lot, step, "other steps are reported on all of its machines", notes)
                    continue
                lot.records[step.name] = before or record
                _start(lot, report, option)
            claims.add(lot, step.name)

    def _finish_before(self, lot: Lot, step: str) -> None:
        """The steps that lead up to one that has started are done."""
        for name in lot.routing.before(step):
            by = min(later.start for each in lot.routing.next[name] if (later := _begun(lot, each.name)))
            if not ((known := _begun(lot, name)) and known.stage is Stage.DONE and known.end <= by):
                _finish(lot, name, _usual_option(lot, name), by, exact=False)
                self.reported.counted_from.pop((lot.id, name), None)


def _wait(lot: Lot, report: Report, reported: Reported) -> None:
    reported.not_started[lot.id, report.step] = report.reported_at
    if (
        (record := lot.records.get(report.step))
        and record.began is not None
        and record.began <= report.reported_at
    ):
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
    """Record a step as running. Its time for the lot as a whole is spent once units have been made."""
    old = lot.records.get(report.step)
    goes_on = old is not None and old.machine == option.machine and old.start < report.reported_at
    start = (
        old.start if old and goes_on and (report.quantity_done or not report.timed) else report.reported_at
    )
    record = _replace(
        lot, report.step, Record(Stage.RUNNING, option.machine, start, report.reported_at, report.reported_at)
    )
    if report.quantity_done and option.per_unit:
        left = max(lot.quantity - report.quantity_done, 0)
        record.share_left = option.per_unit * left / option.seconds(lot.quantity)
    elif report.quantity_done and report.quantity_done >= lot.quantity:
        record.share_left = 0.0
    # Units that are made show that it took its components some time ago.
    record.began = min(record.began or start, report.reported_at - _span(option, lot, 1 - record.share_left))


def _finish(lot: Lot, step: str, option: Option, by: Moment, *, exact: bool) -> None:
    """Record a step as done. Without an `exact` time, one that the plan had done by then keeps its times."""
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


def _usual_option(lot: Lot, name: str) -> Option:
    """The last plan's way to do a step, else the routing's first."""
    step, record = lot.routing.steps[name], lot.records.get(name)
    return (record and step.option(record.machine)) or next(iter(step.options), Option(None, 0.0, 0.0, ()))
