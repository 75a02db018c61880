"""Play the last plan up to the new start.

The floor works through its lists as planned. Where a breakdown or a report holds a step up, what stands
behind it on its machine and in its lot follows as soon as it can, and nothing else moves.
What earlier runs only presumed is played again, because today's news may reach back before them.
"""

from bisect import insort
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from models.open_time import NEVER
from tasks.common.clock import EPS, SECOND, Moment
from tasks.planning.floor.memory import Memory
from tasks.planning.floor.past import Past
from tasks.planning.lots import Lot, Record, Status, StepKey
from tasks.planning.master.availability import Downtime
from tasks.planning.master.routings import Option, RoutingStep
from tasks.planning.notes import Notes
from tasks.schema.warnings import Code


@dataclass
class Reported:
    """What the progress reports say beyond the records of the lots."""

    counted_from: dict[StepKey, Moment] = field(default_factory=dict)
    """For a step reported as started: when its `share_left` was left."""
    not_started: dict[StepKey, Moment] = field(default_factory=dict)
    scrapped: dict[str, tuple[Lot, Moment]] = field(default_factory=dict)
    spoilt: list[tuple[Lot, float, Moment]] = field(default_factory=list)
    """Units that have been lost, and when."""


class ReportedRun(NamedTuple):
    """A machine's time, taken by a step that was reported as started."""

    start: Moment
    end: Moment
    name: str


class Replay:
    def __init__(self, past: Past, memory: Memory, reported: Reported, notes: Notes) -> None:
        self._past, self._memory, self._reported, self._notes = past, memory, reported, notes
        self._now = past.now
        self._since = min(past.now, memory.start or past.now)
        """When the `share_left` of a running step was left, unless it has been reported since."""
        self._claims: dict[str | None, list[ReportedRun]] = defaultdict(list)
        self._busy: dict[str | None, tuple[Moment, str]] = {}
        """By machine: until when, and with what."""

    def run(self) -> set[str]:
        """Update the records, and return the machines on which a presumed step has not begun after all."""
        reopened = [record for lot in self._memory.lots.values() for record in self._reopen(lot)]
        for (lot_id, name), since in sorted(self._reported.counted_from.items(), key=lambda item: -item[1]):
            lot = self._memory.lots.get(lot_id)
            if lot and lot.status(name) is Status.RUNNING:
                self._follow_report(lot, lot.routing.steps[name], since)
        queue = {
            (record.start, record.status is Status.WAITING, record.end, place): (lot, step, record)
            for place, (lot, step, record) in enumerate(self._memory.records())
            if (record.start < self._now or record.status is not Status.WAITING)
            and (lot.id, step.name) not in self._reported.counted_from
        }
        for turn in sorted(queue):
            self._follow_plan(*queue[turn])
        return {record.machine for record in reopened if record.machine and record.status is Status.WAITING}

    def _reopen(self, lot: Lot) -> Iterator[Record]:
        """Put a lot's presumed steps back to waiting, from its last one up to the first that must stand."""
        for step in reversed(lot.routing.steps.values()) if lot.started else ():
            is_latest = all(lot.status(later.name) is Status.WAITING for later in lot.routing.next[step.name])
            if is_latest and (record := lot.records.get(step.name)) and self._can_replay(lot, step, record):
                record.status, record.began, record.share_left = Status.WAITING, None, 1.0
                yield record

    def _can_replay(self, lot: Lot, step: RoutingStep, record: Record) -> bool:
        """Whether a step is only presumed, was never interrupted, and ran by calendars that still hold."""
        option = step.option(record.machine)
        if (
            option is None
            or record.status is Status.WAITING
            or record.reported
            or record.began != record.start
        ):
            return False
        if record.status is Status.DONE:
            return True
        presumed = self._past.work(option, lot.quantity) * (1 - record.share_left)
        lost = presumed - self._past.between(option, record.start, self._since)
        return abs(lost) <= EPS or (lost > 0 and bool(self._past.stoppage(option, record.start, self._since)))

    def _follow_report(self, lot: Lot, step: RoutingStep, since: Moment) -> None:
        """Carry on a step that was reported as started. A newer report on its machine cuts it short."""
        record = lot.records[step.name]
        self._work(lot, step, record, since)
        if record.machine and record.status is not Status.WAITING:
            run = ReportedRun(record.start, record.end, f"{lot.id}/{step.name}")
            insort(self._claims[record.machine], run, key=lambda claim: claim.start)

    def _follow_plan(self, lot: Lot, step: RoutingStep, record: Record) -> None:
        if record.status is Status.RUNNING:
            self._work(lot, step, record, self._since)
        elif record.status is Status.WAITING and record.planned and self._start(lot, step, record):
            self._work(lot, step, record, record.start)
        if record.machine and record.status is not Status.WAITING:
            busy = record.end, f"{lot.id}/{step.name}"
            self._busy[record.machine] = max(busy, self._busy.get(record.machine, busy))

    def _start(self, lot: Lot, step: RoutingStep, record: Record) -> bool:
        """Start a step as planned or as soon after as it can, unless that is now or later."""
        option = step.option(record.machine)
        if option is None:
            record.holdup = f"{record.machine} is no longer in the master data"
            return False
        start, why = max(self._lot_ready(lot, step, record), self._machine_ready(record))
        work = self._past.work(option, lot.quantity) * record.share_left
        if start < self._now and work:
            why = str(self._past.stoppage(option, start) or why)
            if why:
                start = self._past.first_start(option, start, work, step.pausable)
        if start > record.start:
            record.holdup = why
        if start >= self._now:
            return False
        if start > record.start and (setup := record.setup):
            delay = max(self._busy.get(record.machine, (0,))[0] - setup.start, 0)
            record.setup = setup._replace(start=setup.start + delay, end=setup.end + delay)
        record.status, record.start, record.reported = Status.RUNNING, start, False
        record.began = start if record.began is None else record.began
        return True

    def _lot_ready(self, lot: Lot, step: RoutingStep, record: Record) -> tuple[Moment, str]:
        if self._reported.not_started.get((lot.id, step.name), -NEVER) >= record.start:
            return NEVER, "the floor reported them as waiting"
        waits = [(lot, name, step.min_wait, "the step before is late") for name in step.after]
        for source in self._memory.fed_by.get((lot.id, step.name), ()):
            if source in self._reported.scrapped and self._reported.scrapped[source][1] <= record.start:
                return NEVER, f"the component lot {source} was scrapped"
            if (feeder := self._memory.lots.get(source)) and feeder.held_up:
                waits += [(feeder, name, 0.0, "a component is late") for name in feeder.routing.last]
        ready = record.start, ""
        for owner, name, wait, why in waits:
            before = owner.records.get(name)
            if before is None or before.status is not Status.DONE:
                return NEVER, why
            if before.holdup and (earliest := before.end + round(wait * SECOND)) > ready[0]:
                ready = earliest, why
        return ready

    def _machine_ready(self, record: Record) -> tuple[Moment, str]:
        start, why = record.start, ""
        if record.machine is None:
            return start, why
        changeover = record.setup.end - record.setup.start if record.setup else 0
        until, name = self._busy.get(record.machine, (-NEVER, ""))
        if until > (record.setup.start if record.setup else start) and until + changeover > start:
            start, why = until + changeover, f"{record.machine} is busy with {name}"
        for claim in self._claims[record.machine]:
            if claim.start <= start < claim.end:
                start, why = claim.end + changeover, f"{record.machine} is busy with {claim.name}"
        return start, why

    def _work(self, lot: Lot, step: RoutingStep, record: Record, since: Moment) -> None:
        """Carry a running step on from a time at which its `share_left` was left."""
        if (option := step.option(record.machine)) is None:
            suspend(lot, step, f"{record.machine} is no longer in the master data", self._notes)
            return
        total = self._past.work(option, lot.quantity)
        work = total * record.share_left
        stop = self._delay(record, option, since, work)
        if stop and not step.pausable:
            self._restart(lot, step, option, str(stop), self._past.moment(stop.end))
            return
        claims = self._claims[record.machine]
        claim = next((claim for claim in claims if since < claim.end and claim.start < record.end), None)
        until = min(self._now, max(claim.start, since)) if claim else self._now
        left = work - self._past.between(option, since, until) if record.end > until else 0.0
        if left <= EPS and record.end > until:
            # A breakdown was over sooner than the last plan thought.
            record.end = record.leave = min(self._past.end(option, since, work), until)
        if left <= EPS:
            record.status, record.share_left = Status.DONE, 1.0
            return
        record.share_left = left / total
        if claim:
            suspend(lot, step, f"{claim.name} was reported on {record.machine}", self._notes)
        elif self._past.closes_for_good(option) and self._past.end(option, until, left) == NEVER:
            suspend(lot, step, str(stop or "the calendar has no shift left"), self._notes)

    def _delay(self, record: Record, option: Option, since: Moment, work: float) -> Downtime | None:
        """Give a step that is held up its new end, and return the first downtime that it meets."""
        stop = self._past.stoppage(option, since, record.end)
        if record.holdup or stop:
            end = self._past.end(option, since, work)
            if record.holdup or end > record.end:
                record.holdup = record.holdup or str(stop)
                record.end, record.leave = end, max(end, record.leave)
        return self._past.stoppage(option, since, record.end) if work else None

    def _restart(self, lot: Lot, step: RoutingStep, option: Option, why: str, after: Moment) -> None:
        record = lot.records[step.name]
        cause = f"Steps that may not pause start again, because {why}"
        self._notes.warn(Code.STEP_RESTARTED, cause, lot.id, step.name)
        record.share_left, record.holdup, record.reported = 1.0, why, False
        work = self._past.work(option, lot.quantity)
        start = self._past.first_start(option, after, work, pausable=False) if after < self._now else NEVER
        if start < self._now:
            record.start = start
            self._work(lot, step, record, start)
        else:
            record.status, record.end, record.leave = Status.WAITING, record.start, record.start


def suspend(lot: Lot, step: RoutingStep, why: str, notes: Notes) -> None:
    """Take a running step off its machine. The rest of it, or all if it may not pause, is planned again."""
    record = lot.records[step.name]
    record.status, record.holdup, record.reported = Status.WAITING, why, False
    record.end = record.leave = record.start
    if not step.pausable:
        record.share_left = 1.0
    cause = f"Steps are interrupted and planned again, because {why}"
    notes.warn(Code.STEP_INTERRUPTED, cause, lot.id, step.name)
