"""Who holds each machine and pool, and when.

Machines and pools are numbered together as resources, the machines first: a machine is a pool of one.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from models.open_time import NEVER, Calendars, OpenTime
from models.plan import NO_CHANGEOVER, Plan
from models.problem import Link, Problem, Profile, Use

GRAINS = 32
"""Amounts are rounded up to this part of a pool, so that its shortages are worked out a few times only."""


class Claim(NamedTuple):
    """What an activity needs, `after` this long from its start."""

    resource: int
    amount: int = 1
    after: int = 0


class Holding(NamedTuple):
    end: int
    start: int
    amount: int
    step: int


def spans(pairs: Iterable[tuple[int, int]]) -> OpenTime:
    """Spans in order and apart, as something that measures its overlap with any window."""
    edges = [0, *(edge for pair in pairs for edge in pair)]
    return OpenTime([Profile(tuple(edges), tuple(n % 2 for n in range(len(edges))))])


class Occupancy:
    def __init__(self, problem: Problem, plan: Plan) -> None:
        self.problem, self.steps, self.calendars = problem, problem.steps, Calendars(problem)
        self.mode: list[int] = plan.mode.tolist()
        self.start: list[int] = plan.start.tolist()
        self.end: list[int] = plan.end.tolist()
        self.leave: list[int] = plan.leave.tolist()
        self.modes = [step.modes[mode] for step, mode in zip(self.steps, self.mode, strict=True)]
        self.names = [machine.name for machine in problem.machines] + [pool.name for pool in problem.pools]
        self.capacity = [m.open for m in problem.machines] + [pool.capacity for pool in problem.pools]
        self.next: dict[int, list[tuple[int, Link]]] = defaultdict(list)
        self.queues: dict[int, list[int]] = defaultdict(list)
        for step in np.lexsort((plan.leave, plan.start)).tolist():
            if (machine := self.modes[step].machine) is not None:
                self.queues[machine].append(step)
            for link in self.links(step):
                self.next[link.before].append((step, link))
        self.changeovers = self._changeovers(plan)
        self._holdings = self._gather_holdings()
        self._grains = [max(max(profile.levels) // GRAINS, 1) for profile in self.capacity]
        self._open: dict[int, OpenTime] = {}
        self._taken: dict[tuple[int, int], OpenTime] = {}

    def links(self, step: int) -> tuple[Link, ...]:
        return () if self.steps[step].under_way else self.steps[step].after

    def last_link(self, step: int) -> Link | None:
        """The tie that lets the step start last, unless its release is later still."""
        link = max(self.links(step), key=self._allows, default=None)
        return link if link and self._allows(link) >= self.steps[step].release else None

    def ready(self, step: int) -> int:
        """When the step could have started, had all that it needs been free."""
        link = self.last_link(step)
        return min(self._allows(link) if link else self.steps[step].release, self.start[step])

    def pool(self, position: int) -> int:
        return len(self.problem.machines) + position

    def claims(self, machine: int | None, uses: tuple[Use, ...], after: int = 0) -> list[Claim]:
        pools = [Claim(self.pool(pool), amount, after) for pool, amount in uses]
        return pools if machine is None else [Claim(machine, 1, after), *pools]

    def closed(self, claim: Claim, since: int, until: int) -> int:
        profile = self.capacity[claim.resource]
        if (open_time := self._open.get(id(profile))) is None:
            open_time = self._open[id(profile)] = OpenTime([profile])
        return until - since - open_time.between(since + claim.after, until + claim.after)

    def taken(self, claim: Claim, since: int, until: int) -> int:
        """For how long the resource is open but has too little left."""
        grain = self._grains[claim.resource]
        key = claim.resource, -(-claim.amount // grain) * grain
        if key not in self._taken:
            self._taken[key] = self._shortages(*key)
        return self._taken[key].between(since + claim.after, until + claim.after)

    def holders(self, resource: int, since: int, until: int, most: int) -> list[int]:
        """The steps that gave the resource up between two times, the last first."""
        holdings = self._holdings[resource]
        first, last = (bisect_right(holdings, (time, NEVER)) for time in (since, until))
        return [holding.step for holding in reversed(holdings[max(first, last - most) : last])]

    def _allows(self, link: Link) -> int:
        return self.end[link.before] + link.min_wait

    def _changeovers(self, plan: Plan) -> dict[int, tuple[int, int, tuple[Use, ...]]]:
        """By the step that follows: start, end and crew."""
        starts, ends, found = plan.changeover_start.tolist(), plan.changeover_end.tolist(), {}
        for position, queue in self.queues.items():
            machine = self.problem.machines[position]
            family = machine.mounted
            for step in (step for step in queue if not self.steps[step].under_way):
                if starts[step] != NO_CHANGEOVER:
                    rule = machine.changeover(family, self.steps[step].family)
                    found[step] = starts[step], ends[step], rule.uses if rule else ()
                family = self.steps[step].family
        return found

    def _gather_holdings(self) -> dict[int, list[Holding]]:
        holdings: dict[int, list[Holding]] = defaultdict(list)
        for step, (machine, _, uses) in enumerate(self.modes):
            start = self.start[step]
            if machine is not None:
                holdings[machine].append(Holding(self.leave[step], start, 1, step))
            for pool, amount in uses:
                holdings[self.pool(pool)].append(Holding(self.end[step], start, amount, step))
            for link in self.links(step):
                if link.buffer is not None and (left := self.leave[link.before]) < start:
                    place = self.problem.pools[link.buffer].unit
                    holdings[self.pool(link.buffer)].append(Holding(start, left, place, step))
        for step, (start, end, crew) in self.changeovers.items():
            for resource, amount, _ in self.claims(self.modes[step].machine, crew):
                holdings[resource].append(Holding(end, start, amount, step))
        for rows in holdings.values():
            rows.sort()
        return holdings

    def _shortages(self, resource: int, amount: int) -> OpenTime:
        ends, starts, amounts, _ = np.array(self._holdings[resource], np.int64).reshape(-1, 4).T
        profile = self.capacity[resource]
        times = np.unique(np.concatenate([profile.times, starts, ends]))
        change = np.zeros(len(times), np.int64)
        np.add.at(change, np.searchsorted(times, starts), amounts)
        np.add.at(change, np.searchsorted(times, ends), -amounts)
        capacity = np.array(profile.levels)[np.searchsorted(profile.times, times, "right") - 1]
        short = (capacity > 0) & (capacity - np.cumsum(change) < min(amount, max(profile.levels)))
        return OpenTime([Profile(tuple(times.tolist()), tuple(short.tolist()))])
