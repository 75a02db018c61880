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


class _Times(NamedTuple):
    ready: int
    end: int
    first_step: int


class EmptyPlant:
    def __init__(self, problem: Problem, calendars: Calendars) -> None:
        self._problem, self._calendars = problem, calendars
        self._ends: dict[tuple[int, str, bool, int, tuple[int, ...] | None], int] = {}
        self._times: list[_Times] = []
        self._lots: dict[int, list[int]] = {}
        for position, step in enumerate(problem.steps):
            ready, first = (0 if step.under_way else step.release), position
            for link in () if step.under_way else step.after:
                before = self._times[link.before]
                if before.end + link.min_wait >= ready:
                    ready, first = before.end + link.min_wait, before.first_step
            self._times.append(_Times(ready, self._end(step, ready), first))
            self._lots.setdefault(step.lot, []).append(position)

    def earliest(self, order: Order) -> Earliest:
        ready, first = max(((self._met(need), need.step) for need in order.needs), default=(0, None))
        if len(order.needs) > 1:
            ready = max(ready, *self._loads(order))
        if first is None or order.not_before > ready:
            return Earliest(order.not_before, None)
        return Earliest(ready, self._times[first].first_step)

    def _met(self, need: Need) -> int:
        times = self._times[need.step]
        return self._end(self._problem.steps[need.step], times.ready, need.work) if need.work else times.end

    def _end(self, step: Step, ready: int, share: tuple[int, ...] | None = None) -> int:
        """By the mode that ends first. With a `share` of each mode's work, when that much is done."""
        works = share or [mode.work for mode in step.modes]
        if step.under_way:
            return self._calendars.of(step.modes[0].machine, step.modes[0].uses).end(0, works[0])
        if (key := (id(step.modes), step.family, step.pausable, ready, share)) not in self._ends:
            self._ends[key] = min(
                self._end_in(mode, step, ready, work) for mode, work in zip(step.modes, works, strict=True)
            )
        return self._ends[key]

    def _end_in(self, mode: Mode, step: Step, ready: int, work: int) -> int:
        if mode.machine is not None:
            machine = self._problem.machines[mode.machine]
            if change := machine.changeover(machine.mounted, step.family):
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
                modes, ready = steps[position].modes, self._times[position].ready
                machines = tuple(mode.machine for mode in modes)
                work[machines] += min(shares.get(position) or (mode.work for mode in modes))
                since[machines] = min(since.get(machines, ready), ready)
        yield 0
        for machines, total in work.items():
            if None not in machines:
                part = -(-total // len(machines))
                yield min(self._calendars.of(machine).end(since[machines], part) for machine in machines)
