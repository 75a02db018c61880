"""How soon an order could be ready if the plant made nothing else. It errs only on the early side."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from models.open_time import Calendars
from models.problem import Mode, Need, Order, Problem, Step


class Earliest(NamedTuple):
    ready: int
    first_step: int | None
    """Where the longest chain of its steps begins. None if a receipt comes later still."""


class EmptyPlant:
    def __init__(self, problem: Problem, calendars: Calendars) -> None:
        self._problem, self._calendars = problem, calendars
        self._known_ends: dict[tuple[int, str, bool, int, tuple[int, ...] | None], int] = {}
        self._ready: list[int] = []
        self._ends: list[int] = []
        self._first_steps: list[int] = []
        self._lots: list[list[int]] = [[] for _ in problem.lots]
        for position, step in enumerate(problem.steps):
            ready, first = (0 if step.under_way else step.release), position
            for link in () if step.under_way else step.after:
                if (allowed := self._ends[link.before] + link.min_wait) >= ready:
                    ready, first = allowed, self._first_steps[link.before]
            self._ready.append(ready)
            self._ends.append(self._end(step, ready))
            self._first_steps.append(first)
            self._lots[step.lot].append(position)

    def earliest(self, order: Order) -> Earliest:
        ready, last = max(map(self._met, order.needs), default=(0, None))
        if len(order.needs) > 1:
            ready = max([ready, *self._loads(order)])
        if last is None or order.not_before > ready:
            return Earliest(order.not_before, None)
        return Earliest(ready, self._first_steps[last])

    def _met(self, need: Need) -> tuple[int, int]:
        """When a need can be met, and its step."""
        at, share = need
        return self._end(self._problem.steps[at], self._ready[at], share) if share else self._ends[at], at

    def _end(self, step: Step, ready: int, share: tuple[int, ...] | None = None) -> int:
        """By the mode that ends first. With a `share` of each mode's work, when that much is done."""
        if step.under_way:
            machine, work, uses, *_ = step.modes[0]
            return self._calendars.of(machine, uses).end(0, share[0] if share else work)
        key = id(step.modes), step.family, step.pausable, ready, share
        if (end := self._known_ends.get(key)) is None:
            works = zip(step.modes, share or [mode.work for mode in step.modes], strict=True)
            end = self._known_ends[key] = min(self._end_in(mode, step, ready, work) for mode, work in works)
        return end

    def _end_in(self, mode: Mode, step: Step, ready: int, work: int) -> int:
        if mode.machine is not None:
            machine = self._problem.machines[mode.machine]
            if change := machine.rule(machine.mounted_family, step.family):
                crewed = self._calendars.of(mode.machine, change.uses)
                ready = max(ready, crewed.first_start(0, change.time, pausable=False) + change.time)
        open_time = self._calendars.of(mode.machine, mode.uses)
        return open_time.end(open_time.first_start(ready, mode.work, step.pausable), work)

    def _loads(self, order: Order) -> Iterable[int]:
        """An order's own lots share machines: one of those has to do at least an even part of the work."""
        steps = self._problem.steps
        shares = {need.step: need.work for need in order.needs}
        work: Counter[tuple[int | None, ...]] = Counter()
        since: dict[tuple[int | None, ...], int] = {}
        for lot in {steps[position].lot for position in shares}:
            for position in self._lots[lot]:
                modes, ready = steps[position].modes, self._ready[position]
                machines = tuple(mode.machine for mode in modes)
                work[machines] += min(shares.get(position) or (mode.work for mode in modes))
                since[machines] = min(since.get(machines, ready), ready)
        for machines, total in work.items():
            if None not in machines:
                part = -(-total // len(machines))
                yield min(self._calendars.of(machine).end(since[machines], part) for machine in machines)
