"""Which step holds each machine and pool when, and how long a resource is closed or full.

Machines and pools are numbered together as resources, the machines first: a machine is a pool of one.
"""

from bisect import bisect_right
from collections import defaultdict
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from models.open_time import Calendars, OpenTime
from models.plan import NO_CHANGEOVER, Plan
from models.problem import Link, Problem
from models.resources import Profile, Use

Ints = NDArray[np.int64]

GRAINS = 32
"""Amounts are rounded up to this part of a pool, so that its shortages are worked out a few times only."""


class Claim(NamedTuple):
    """What an activity needs, `after` this long from its start."""

    resource: int
    amount: int = 1
    after: int = 0


class Holdings(NamedTuple):
    """The runs, changeovers and waits in a buffer that hold one resource, as columns sorted by `leave`."""

    leave: Ints
    """After `end` while a lot blocks its machine."""
    start: Ints
    amount: Ints
    step: Ints
    end: Ints
    is_changeover: Ints


class Occupancy:
    def __init__(self, problem: Problem, plan: Plan) -> None:
        self.problem, self.plan, self.steps, self.calendars = problem, plan, problem.steps, Calendars(problem)
        self.mode: list[int] = plan.mode.tolist()
        self.start: list[int] = plan.start.tolist()
        self.end: list[int] = plan.end.tolist()
        self.leave: list[int] = plan.leave.tolist()
        self.modes = [step.modes[mode] for step, mode in zip(self.steps, self.mode, strict=True)]
        self.names = [machine.name for machine in problem.machines] + [pool.name for pool in problem.pools]
        self.capacity = [m.open for m in problem.machines] + [pool.capacity for pool in problem.pools]
        self.queues: dict[int, list[int]] = defaultdict(list)
        """By machine, its steps in order."""
        for step in np.lexsort((plan.changeover_start == NO_CHANGEOVER, plan.leave, plan.start)).tolist():
            if (machine := self.modes[step].machine) is not None:
                self.queues[machine].append(step)
        self.ready = [step.release for step in self.steps]
        """When each step could have started, had all that it needs been free."""
        self.predecessor: dict[int, int] = {}
        """The step that each one waited for last, unless its release is later still."""
        self.successors: dict[int, list[tuple[int, Link]]] = defaultdict(list)
        self._follow_links()
        self.changeovers = self._find_changeovers()
        """By the step that follows: start, end and crew."""
        self.holdings = self._find_holdings()
        self._grains = [max(max(profile.levels) // GRAINS, 1) for profile in self.capacity]
        self._open = [self.calendars.of(machine) for machine in range(len(problem.machines))]
        self._open += [self.calendars.of(None, (Use(pool, 1),)) for pool in range(len(problem.pools))]
        self._shortages = cache(self._find_shortages)
        self._leaves: list[list[int]] = [held.leave.tolist() for held in self.holdings]
        self._holders: list[list[int]] = [held.step.tolist() for held in self.holdings]

    def pool(self, position: int) -> int:
        """A pool's number among the resources."""
        return len(self.problem.machines) + position

    def claims(self, machine: int | None, uses: tuple[Use, ...], after: int = 0) -> list[Claim]:
        pools = [Claim(self.pool(pool), amount, after) for pool, amount in uses] if uses else []
        return pools if machine is None else [Claim(machine, 1, after), *pools]

    def closed(self, claim: Claim, since: int, until: int) -> int:
        """For how long the resource is closed."""
        return until - since - self._open[claim.resource].between(since + claim.after, until + claim.after)

    def taken(self, claim: Claim, since: int, until: int) -> int:
        """For how long the resource is open but has too little left."""
        grain = self._grains[claim.resource]
        shortages = self._shortages(claim.resource, -(-claim.amount // grain) * grain)
        return shortages.between(since + claim.after, until + claim.after)

    def holders(self, resource: int, since: int, until: int, most: int) -> list[int]:
        """The steps that gave the resource up between two times, the last first."""
        first, last = bisect_right(self._leaves[resource], since), bisect_right(self._leaves[resource], until)
        return self._holders[resource][max(first, last - most) : last][::-1]

    def _follow_links(self) -> None:
        for position, step in enumerate(self.steps):
            for link in () if step.under_way else reversed(step.after):
                self.successors[link.before].append((position, link))
                if (allowed := self.end[link.before] + link.min_wait) >= self.ready[position]:
                    self.ready[position], self.predecessor[position] = allowed, link.before
        self.ready = np.minimum(self.ready, self.plan.start).tolist()

    def _find_changeovers(self) -> dict[int, tuple[int, int, tuple[Use, ...]]]:
        starts, ends, found = self.plan.changeover_start.tolist(), self.plan.changeover_end.tolist(), {}
        for position, queue in self.queues.items():
            machine = self.problem.machines[position]
            family = machine.mounted_family
            for step in (step for step in queue if not self.steps[step].under_way):
                if starts[step] != NO_CHANGEOVER:
                    rule = machine.rule(family, self.steps[step].family)
                    found[step] = starts[step], ends[step], rule.uses if rule else ()
                family = self.steps[step].family
        return found

    def _find_holdings(self) -> list[Holdings]:
        rows: list[list[int]] = [[] for _ in self.names]
        for step, (machine, _, uses, *_) in enumerate(self.modes):
            start, end = self.start[step], self.end[step]
            if machine is not None:
                rows[machine] += self.leave[step], start, 1, step, end, False
            for pool, amount in uses:
                rows[self.pool(pool)] += end, start, amount, step, end, False
        for before, links in self.successors.items():
            for step, link in links:
                if link.buffer is not None and (left := self.leave[before]) < (start := self.start[step]):
                    place = self.problem.pools[link.buffer].unit
                    rows[self.pool(link.buffer)] += start, left, place, step, start, False
        for step, (start, end, crew) in self.changeovers.items():
            for resource, amount, _ in self.claims(self.modes[step].machine, crew):
                rows[resource] += end, start, amount, step, end, True
        tables = (np.array(flat, np.int64).reshape(-1, len(Holdings._fields)).T for flat in rows)
        return [Holdings(*table[:, np.lexsort(table[::-1])]) for table in tables]

    def _find_shortages(self, resource: int, amount: int) -> OpenTime:
        held, profile = self.holdings[resource], self.capacity[resource]
        times = np.unique(np.concatenate([profile.times, held.start, held.leave]))
        capacity = np.array(profile.levels)[np.searchsorted(profile.times, times, "right") - 1]
        left = capacity - in_use(times, held.start, held.leave, held.amount)
        short = (capacity > 0) & (left < min(amount, max(profile.levels)))
        return OpenTime([Profile(tuple(times.tolist()), tuple(short.tolist()))])


def in_use(times: Ints, start: Ints, end: Ints, amount: Ints) -> NDArray[np.float64]:
    """The sum of the amounts that are held at each time. `times` include every start and end."""
    taken, freed = (np.bincount(np.searchsorted(times, edge), amount, len(times)) for edge in (start, end))
    return np.cumsum(taken - freed, dtype=np.float64)
