"""What held a step back between the moment that it could have started and its end.

A step that queues for a machine inherits whatever that machine was doing meanwhile: running other
lots, standing blocked, or waiting for a crew, a pool or its next shift. Each machine's time is sorted
into these causes once, so that a wait costs a few look-ups however long the queue is.
"""

from collections import defaultdict
from collections.abc import Iterator
from enum import IntEnum, auto
from functools import cache
from operator import attrgetter

import numpy as np

from tasks.results.occupancy import Claim, Occupancy

MAX_TIED = 8
NEARLY_ALL = 0.9


class Kind(IntEnum):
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


Cause = tuple[Kind, int | None]
"""What happened, and to which resource. A plain tuple: a large plan makes one for every wait."""


class Waits:
    def __init__(self, occupancy: Occupancy) -> None:
        self._occupancy, self._queue_times = occupancy, cache(self._share_out)

    def of(self, step: int) -> dict[Cause, int]:
        """How long each cause held the step, before it started and while it ran."""
        occupancy = self._occupancy
        since, until, modes = occupancy.ready[step], occupancy.start[step], occupancy.steps[step].modes
        machine, work, uses, *_ = occupancy.modes[step]
        waits: dict[Cause, int] = {}
        if since < until and machine is not None:
            waits = self._in_queue(step, machine, since, until)
        elif since < until:
            waits[self._before_run(step, since, until)] = until - since
        if pause := occupancy.end[step] - until - work:
            closed = self._most_closed(occupancy.claims(machine, uses), until, occupancy.end[step])
            waits[closed] = waits.get(closed, 0) + pause
        fastest = min(modes, key=attrgetter("work")) if len(modes) > 1 else modes[0]
        if fastest.work < work and fastest.machine is not None:
            waits[Kind.SLOWER, fastest.machine] = work - fastest.work
        return waits and {cause: time for cause, time in waits.items() if time > 0}

    def _in_queue(self, step: int, machine: int, since: int, until: int) -> dict[Cause, int]:
        occupancy = self._occupancy
        causes, times = self._queue_times(machine)
        waits = dict(zip(causes, times[step], strict=True))
        start, end, crew = occupancy.changeovers.get(step, (0, 0, ()))
        own = max(end - max(start, since), 0)
        busy = waits.pop(taken := (Kind.TAKEN, machine), 0) - own
        queued = busy + waits.pop((Kind.RESERVED, machine), 0)
        rivals = [(occupancy.taken(claim, since, until), claim) for claim in self._other_claims(step)]
        for claim in occupancy.claims(None, crew) if crew else ():
            rivals.append((occupancy.taken(claim, since, until) - own, claim))
        short, rival = max(rivals) if rivals else (0, None)
        # A pool is the real cause if it is short for most of the wait, and for longer than some machine
        # that could do the step is out of reach.
        if rival and short > 0 and 2 * short > queued - (closed := occupancy.closed(rival, since, until)):
            # More open hours would help a pool that has none to spare, so its closed ones count too.
            lacking = short + closed if short >= NEARLY_ALL * (until - since - closed - own) else short
            machines = (mode.machine for mode in occupancy.steps[step].modes)
            lost = (0 if one is None else self._out_of_reach(Claim(one), since, until) for one in machines)
            if short > busy or any(lacking > time for time in lost):
                taken = Kind.TAKEN, rival.resource
        waits[taken] = waits.get(taken, 0) + queued
        return waits

    def _out_of_reach(self, claim: Claim, since: int, until: int) -> int:
        return self._occupancy.taken(claim, since, until) + self._occupancy.closed(claim, since, until)

    def _share_out(self, machine: int) -> tuple[list[Cause], dict[int, tuple[int, ...]]]:
        """The causes that a machine's time went to, and by step how much of its wait falls on each."""
        occupancy, queue = self._occupancy, self._occupancy.queues[machine]
        spans: dict[Cause, list[int]] = defaultdict(list)
        for cause, start, end in self._history(machine):
            if start < end:
                spans[cause] += start, end
        waits, times = np.array([(occupancy.ready[step], occupancy.start[step]) for step in queue]).T, []
        for edges in spans.values():
            # The cause's total grows within each span, and stays level between two.
            so_far = np.cumsum(np.diff(edges, prepend=0) * (np.arange(len(edges)) % 2))
            since, until = np.interp(waits, edges, so_far).astype(np.int64)
            times.append((until - since).tolist())
        return list(spans), dict(zip(queue, zip(*times, strict=True), strict=True))

    def _history(self, machine: int) -> Iterator[tuple[Cause, int, int]]:
        occupancy, free = self._occupancy, 0
        busy, reserved = (Kind.TAKEN, machine), (Kind.RESERVED, machine)
        for step in occupancy.queues[machine]:
            ready, start = occupancy.ready[step], occupancy.start[step]
            if step in occupancy.changeovers:
                begins, ends, _ = occupancy.changeovers[step]
                needed = min(max(ready - (ends - begins), free), begins)
                yield reserved, free, needed
                if needed < begins:
                    yield self._before_changeover(step, needed, begins), needed, begins
                yield busy, begins, ends
                free = ends
            yield reserved, free, ready
            if (since := max(free, ready)) < start:
                yield self._before_run(step, since, start), since, start
            yield busy, start, occupancy.end[step]
            if (free := occupancy.leave[step]) > occupancy.end[step]:
                yield (Kind.BLOCKED, self._buffers(step)[0].resource), occupancy.end[step], free

    def _before_changeover(self, step: int, since: int, until: int) -> Cause:
        occupancy = self._occupancy
        start, end, crew = occupancy.changeovers[step]
        machine = occupancy.modes[step].machine
        opens = occupancy.calendars.of(machine, crew).first_start(since, end - start, pausable=False)
        shared, needed = occupancy.claims(None, crew), occupancy.claims(machine, crew)
        cause = self._obstacle(shared, needed, since, until, opens)
        # A changeover that nothing holds back is only timed to suit its lot.
        return cause or self._before_run(step, since + end - start, occupancy.start[step])

    def _before_run(self, step: int, since: int, until: int) -> Cause:
        """Why a step that was ready, on a machine that was free, did not start."""
        occupancy = self._occupancy
        machine, work, uses, *_ = occupancy.modes[step]
        others = self._other_claims(step)
        opens = occupancy.calendars.of(machine, uses).first_start(since, work, occupancy.steps[step].pausable)
        cause = self._obstacle(others, occupancy.claims(machine, ()) + others, since, until, opens)
        if occupancy.steps[step].fixed_start is not None:
            held = max((occupancy.taken(claim, since, until) for claim in others), default=0)
            explained = 2 * (min(opens, until) - since + held) > until - since
            return cause if cause and explained else (Kind.FIXED, machine)
        for claim in () if cause else others:
            if claim.after and occupancy.closed(claim, since, until):
                return Kind.CLOSED, claim.resource
        buffers = self._buffers(step)
        return cause or self._obstacle(buffers, buffers, since, until, since) or (Kind.CHOSEN, None)

    def _obstacle(
        self, shared: list[Claim], needed: list[Claim], since: int, until: int, opens: int
    ) -> Cause | None:
        """What was out of reach for longest. The calendars alone would allow a start at `opens`."""
        occupancy = self._occupancy
        taken = (claim for claim in shared if occupancy.taken(claim, since, until))
        lost = [(self._out_of_reach(claim, since, until), claim) for claim in taken]
        if not lost:
            return self._most_closed(needed, since, until) if 2 * (opens - since) > until - since else None
        longest, claim = max(lost)
        if longest < max(occupancy.closed(other, since, until) for other in needed):
            return self._most_closed(needed, since, until)
        return Kind.TAKEN, claim.resource

    def _most_closed(self, claims: list[Claim], since: int, until: int) -> Cause:
        claim = max(claims, key=lambda claim: self._occupancy.closed(claim, since, until))
        return Kind.CLOSED, claim.resource

    def _other_claims(self, step: int) -> list[Claim]:
        """The step's pools, and all that is needed by the steps that must follow within a `max_wait`."""
        occupancy = self._occupancy
        claims, tied = occupancy.claims(None, occupancy.modes[step].uses), [step]
        for before in tied:
            for later, link in occupancy.successors.get(before, ()):
                if link.max_wait is not None and len(tied) < MAX_TIED:
                    tied.append(later)
                    machine, _, uses, *_ = occupancy.modes[later]
                    claims += occupancy.claims(machine, uses, occupancy.start[later] - occupancy.start[step])
        return claims and [claim for claim in claims if claim.resource != occupancy.modes[step].machine]

    def _buffers(self, step: int) -> list[Claim]:
        occupancy = self._occupancy
        pools = (link.buffer for _, link in occupancy.successors.get(step, ()) if link.buffer is not None)
        takes = occupancy.end[step] - occupancy.start[step]
        return [Claim(occupancy.pool(pool), occupancy.problem.pools[pool].unit, takes) for pool in pools]
