"""What held a step back between the moment that it could have started and its end.

A step that queues for a machine inherits whatever that machine was doing meanwhile: running other
lots, standing blocked, or waiting for a crew, a pool or its next shift. Each machine's time is sorted
into these causes once, so that a wait costs a few look-ups however long the queue is.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from enum import Enum, auto
from typing import NamedTuple

from models.open_time import OpenTime
from tasks.results.reasons.occupancy import Claim, Occupancy, spans

MAX_TIED = 8
NEARLY_ALL = 0.9


class Kind(Enum):
    TAKEN = auto()
    CLOSED = auto()
    BLOCKED = auto()
    """The machine held a finished lot, for want of a place in this buffer."""
    RESERVED = auto()
    """The machine stood idle for a lot that had not arrived."""
    SLOWER = auto()
    """The step ran on another machine than this, its fastest."""
    FIXED = auto()
    CHOSEN = auto()
    """Nothing was in the way."""


class Cause(NamedTuple):
    kind: Kind
    resource: int | None = None


class Waits:
    def __init__(self, occupancy: Occupancy) -> None:
        self._floor = occupancy
        self._logs: dict[int, dict[Cause, OpenTime]] = {}

    def of(self, step: int) -> Counter[Cause]:
        """How long each cause held the step, before it started and while it ran."""
        floor = self._floor
        since, until = floor.ready(step), floor.start[step]
        machine, work, uses = floor.modes[step]
        waits: Counter[Cause] = Counter()
        if since < until and machine is not None:
            waits = self._in_queue(step, machine, since, until)
        elif since < until:
            waits[self._before_run(step, since, until)] = until - since
        if pause := floor.end[step] - until - work:
            waits[self._most_closed(floor.claims(machine, uses), until, floor.end[step])] += pause
        fastest = min(floor.steps[step].modes, key=lambda mode: mode.work)
        if fastest.machine is not None:
            waits[Cause(Kind.SLOWER, fastest.machine)] += work - fastest.work
        return +waits

    def _in_queue(self, step: int, machine: int, since: int, until: int) -> Counter[Cause]:
        floor = self._floor
        waits = Counter({cause: log.between(since, until) for cause, log in self._log(machine).items()})
        start, end, crew = floor.changeovers.get(step, (0, 0, ()))
        own = max(end - max(start, since), 0)
        busy = waits.pop(Cause(Kind.TAKEN, machine), 0) - own
        queued = busy + waits.pop(Cause(Kind.RESERVED, machine), 0)
        rivals = [(floor.taken(claim, since, until) - own, claim) for claim in floor.claims(None, crew)]
        rivals += [(floor.taken(claim, since, until), claim) for claim in self._other_claims(step)]
        short, rival = max(rivals, default=(0, None))
        # A pool is the real cause if it is short for most of the wait, and for longer than some machine
        # that could do the step is out of reach.
        if rival and short > 0 and 2 * short > queued - (closed := floor.closed(rival, since, until)):
            # More open hours would help a pool that has none to spare, so its closed ones count too.
            lacking = short + closed if short >= NEARLY_ALL * (until - since - closed - own) else short
            machines = (mode.machine for mode in floor.steps[step].modes)
            if short > busy or any(lacking > self._out_of_reach(one, since, until) for one in machines):
                machine = rival.resource
        waits[Cause(Kind.TAKEN, machine)] += queued
        return waits

    def _out_of_reach(self, machine: int | None, since: int, until: int) -> int:
        if machine is None:
            return 0
        claim = Claim(machine)
        return self._floor.taken(claim, since, until) + self._floor.closed(claim, since, until)

    def _log(self, machine: int) -> dict[Cause, OpenTime]:
        if machine not in self._logs:
            pairs = defaultdict(list)
            for cause, start, end in self._history(machine):
                if start < end:
                    pairs[cause].append((start, end))
            self._logs[machine] = {cause: spans(times) for cause, times in pairs.items()}
        return self._logs[machine]

    def _history(self, machine: int) -> Iterator[tuple[Cause, int, int]]:
        floor, free = self._floor, 0
        busy, reserved = Cause(Kind.TAKEN, machine), Cause(Kind.RESERVED, machine)
        for step in floor.queues[machine]:
            ready, start = floor.ready(step), floor.start[step]
            if step in floor.changeovers:
                begins, ends, _ = floor.changeovers[step]
                needed = min(max(ready - (ends - begins), free), begins)
                yield reserved, free, needed
                if needed < begins:
                    yield self._before_changeover(step, needed, begins), needed, begins
                yield busy, begins, ends
                free = ends
            yield reserved, free, ready
            if (since := max(free, ready)) < start:
                yield self._before_run(step, since, start), since, start
            yield busy, start, floor.end[step]
            if (free := floor.leave[step]) > floor.end[step]:
                yield Cause(Kind.BLOCKED, self._buffers(step)[0].resource), floor.end[step], free

    def _before_changeover(self, step: int, since: int, until: int) -> Cause:
        floor = self._floor
        start, end, crew = floor.changeovers[step]
        machine = floor.modes[step].machine
        opens = floor.calendars.of(machine, crew).first_start(since, end - start, pausable=False)
        cause = self._obstacle(floor.claims(None, crew), floor.claims(machine, crew), since, until, opens)
        # A changeover that nothing holds back is only timed to suit its lot.
        return cause or self._before_run(step, since + end - start, floor.start[step])

    def _before_run(self, step: int, since: int, until: int) -> Cause:
        """Why a step that was ready, on a machine that was free, did not start."""
        floor = self._floor
        machine, work, uses = floor.modes[step]
        others = self._other_claims(step)
        opens = floor.calendars.of(machine, uses).first_start(since, work, floor.steps[step].pausable)
        cause = self._obstacle(others, floor.claims(machine, ()) + others, since, until, opens)
        if floor.steps[step].fixed_start is not None:
            held = max((floor.taken(claim, since, until) for claim in others), default=0)
            explained = 2 * (min(opens, until) - since + held) > until - since
            return cause if cause and explained else Cause(Kind.FIXED, machine)
        for claim in () if cause else others:
            if claim.after and floor.closed(claim, since, until):
                return Cause(Kind.CLOSED, claim.resource)
        buffers = self._buffers(step)
        return cause or self._obstacle(buffers, buffers, since, until, since) or Cause(Kind.CHOSEN)

    def _obstacle(
        self, shared: list[Claim], needed: list[Claim], since: int, until: int, opens: int
    ) -> Cause | None:
        """What was out of reach for longest. The calendars alone would allow a start at `opens`."""
        floor = self._floor
        taken = ((floor.taken(claim, since, until), claim) for claim in shared)
        lost = [(time + floor.closed(claim, since, until), claim) for time, claim in taken if time]
        if not lost:
            return self._most_closed(needed, since, until) if 2 * (opens - since) > until - since else None
        longest, claim = max(lost)
        if longest < max(floor.closed(other, since, until) for other in needed):
            return self._most_closed(needed, since, until)
        return Cause(Kind.TAKEN, claim.resource)

    def _most_closed(self, claims: list[Claim], since: int, until: int) -> Cause:
        claim = max(claims, key=lambda claim: self._floor.closed(claim, since, until))
        return Cause(Kind.CLOSED, claim.resource)

    def _other_claims(self, step: int) -> list[Claim]:
        """The step's pools, and all that is needed by the steps that must follow within a `max_wait`."""
        floor = self._floor
        claims, tied = floor.claims(None, floor.modes[step].uses), [step]
        for before in tied:
            for later, link in floor.next.get(before, ()):
                if link.max_wait is not None and len(tied) < MAX_TIED:
                    tied.append(later)
                    machine, _, uses = floor.modes[later]
                    claims += floor.claims(machine, uses, floor.start[later] - floor.start[step])
        return [claim for claim in claims if claim.resource != floor.modes[step].machine]

    def _buffers(self, step: int) -> list[Claim]:
        floor = self._floor
        pools = (link.buffer for _, link in floor.next.get(step, ()) if link.buffer is not None)
        takes = floor.end[step] - floor.start[step]
        return [Claim(floor.pool(pool), floor.problem.pools[pool].unit, takes) for pool in pools]
