"""How soon an order could be ready if the plant made nothing else. It errs only on the early side."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from models.problem import Link, Mode, Need, Order, Problem, Step
from tasks.common.clock import up
from tasks.results.timing import Timing


class Earliest(NamedTuple):
    ready: int
    first_step: int | None
    """Where the longest chain of its steps begins. None if a receipt comes later still."""


class EmptyPlant:
    def __init__(self, problem: Problem, timing: Timing) -> None:
        self._problem, self._timing = problem, timing
        self._known: dict[object, tuple[list[int], int]] = {}
        self._ready: list[int] = []
        self._starts: list[list[int]] = []
        """By step and mode."""
        self._ends: list[int] = []
        self._first_steps: list[int] = []
        self._lots: list[list[int]] = [[] for _ in problem.lots]
        for position, step in enumerate(problem.steps):
            ready, first = [0 if step.under_way else step.release] * len(step.modes), position
            for link in () if step.under_way else step.after:
                if min(allowed := self._allowed(step, link)) >= min(ready):
                    first = self._first_steps[link.before]
                ready = list(map(max, ready, allowed))
            starts, end = self._placed(step, ready)
            self._ready.append(min(ready))
            self._starts.append(starts)
            self._ends.append(end)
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
        return self._end(self._problem.steps[at], self._starts[at], share) if share else self._ends[at], at

    def _allowed(self, step: Step, link: Link) -> list[int]:
        """For each mode, the first start that a link allows."""
        if link.overlap is None:
            return [self._ends[link.before] + link.min_wait] * len(step.modes)
        giver = self._problem.steps[link.before].modes, self._starts[link.before], link.overlap.leaves_after
        leaving = zip(*map(self._timing.leaving, *giver), strict=True)
        arrivals = [min(by_mode) + link.min_wait for by_mode in leaving]
        takers = zip(step.modes, link.overlap.needed_after, strict=True)
        return [self._timing.fed_start(mode, arrivals, needed) for mode, needed in takers]

    def _placed(self, step: Step, ready: list[int]) -> tuple[list[int], int]:
        """The start in each mode, and the first of their ends."""
        key = id(step.modes), step.family, step.attributes, step.pausable, step.under_way, *ready
        if key not in self._known:
            starts = [self._start(step, *each) for each in zip(step.modes, ready, strict=True)]
            self._known[key] = starts, self._end(step, starts, [mode.work for mode in step.modes])
        return self._known[key]

    def _start(self, step: Step, mode: Mode, ready: int) -> int:
        if step.under_way:
            return 0
        first_start = self._timing.first_start
        if mode.machine is not None:
            machine = self._problem.machines[mode.machine]
            if change := machine.changeover(machine.mounted, step.traits):
                begins = first_start(mode.machine, change.uses, 0, change.time, pausable=False)
                ready = max(ready, begins + change.time)
        return first_start(mode.machine, mode.uses, ready, mode.work, pausable=step.pausable)

    def _end(self, step: Step, starts: list[int], works: Sequence[int]) -> int:
        """When so much work is done, in the mode that gets there first."""
        modes = zip(step.modes, starts, works, strict=True)
        return min(self._timing.of(mode.machine, mode.uses).end(start, work) for mode, start, work in modes)

    def _loads(self, order: Order) -> Iterable[int]:
        """An order's own lots share machines: one of those has to do at least an even part of the work."""
        steps = self._problem.steps
        shares = {need.step: need.work for need in order.needs}
        work: dict[tuple[int | None, ...], float] = defaultdict(float)
        since: dict[tuple[int | None, ...], int] = {}
        for lot in {steps[position].lot for position in shares}:
            for position in self._lots[lot]:
                modes, ready = steps[position].modes, self._ready[position]
                machines = tuple(mode.machine for mode in modes)
                works = zip(modes, shares.get(position) or [mode.work for mode in modes], strict=True)
                work[machines] += min(self._room_taken(steps[position], mode) * time for mode, time in works)
                since[machines] = min(since.get(machines, ready), ready)
        for machines, total in work.items():
            if None not in machines:
                part = up(total / len(machines))
                yield min(self._timing.of(machine).end(since[machines], part) for machine in machines)

    def _room_taken(self, step: Step, mode: Mode) -> float:
        """The share of its machine that a step takes. A batch under way may be overfull."""
        room = None if mode.machine is None else self._problem.machines[mode.machine].batch_size
        return 1 if room is None else 0 if step.under_way else mode.size / room
