"""The steps whose times are given, and whether one more fits among them."""

from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

from models.open_time import NEVER, Calendars
from models.problem import Mode, Problem, Step
from tasks.planning.floor.pool_load import PoolLoad
from tasks.planning.master.resources import Resources


class Held(NamedTuple):
    """The time for which a fixed step holds its machine."""

    start: int
    end: int
    step: int


class Timeline:
    """Finds clashes between fixed steps, but leaves those over changeover crews and buffers to solvers."""

    def __init__(
        self, problem: Problem, steps: list[Step], resources: Resources, describe: Callable[[int], str]
    ) -> None:
        self._machines, self._steps = problem.machines, steps
        self._resources, self._describe = resources, describe
        self._calendars, self._load = Calendars(problem), PoolLoad(problem.pools)
        self._held: dict[int | None, list[Held]] = defaultdict(list)
        self.ends: dict[int, int] = {}
        """The earliest that each step can end."""

    def hold(self, position: int, mode: Mode, start: int) -> None:
        end = self.ends[position] = self.end(mode, start)
        self._load.add(mode.uses, start, end)
        if mode.machine is not None:
            insort(self._held[mode.machine], Held(start, end, position))

    def estimate(self, position: int) -> None:
        """Note the earliest end of a step that is not fixed. Those before it must have their `ends`."""
        modes = self._steps[position].modes
        self.ends[position] = min(self.end(mode, self.earliest(position, mode)) for mode in modes)

    def end(self, mode: Mode, start: int) -> int:
        return self._calendars.of(mode.machine, mode.uses).end(start, mode.work)

    def earliest(self, position: int, mode: Mode) -> int:
        held, step = self._held[mode.machine], self._steps[position]
        free = held[0].end if held and self._steps[held[0].step].under_way else 0
        waits = (self.ends[link.before] + link.min_wait for link in step.after)
        ready = max(free, step.release, step.fixed_start or 0, *waits)
        return self._calendars.of(mode.machine, mode.uses).first_start(ready, mode.work, step.pausable)

    def clash(self, position: int, mode: Mode, start: int) -> str | None:
        """Return why a step cannot start at a time, or None if it can."""
        if start < 0:
            return "their start has passed"
        held = Held(start, self.end(mode, start), position)
        if why := self._closed(held, mode) or self._waits(position, start):
            return why
        if pool := self._load.short_pool(mode.uses, start, held.end):
            return f"{pool} has too little capacity then"
        return None if mode.machine is None else self._taken(held, mode.machine)

    def _closed(self, held: Held, mode: Mode) -> str | None:
        pausable, resources = self._steps[held.step].pausable, self._resources
        opens = self._calendars.of(mode.machine, mode.uses).first_start(held.start, mode.work, pausable)
        if opens == held.start and held.end != NEVER:
            return None
        until = held.start + 1 if pausable and held.end != NEVER else held.end
        stop = resources.outlook.stoppage(*resources.names(mode), held.start, until)
        return str(stop or "they lie in closed time")

    def _waits(self, position: int, start: int) -> str | None:
        if self._steps[position].release > start:
            return "what they wait for (a step, a component or the order's release) comes too late"
        for before, least, most, *_ in self._steps[position].after:
            if start < self.ends[before] + least:
                return "the steps that they wait for end too late"
            is_fixed = self._steps[before].fixed_start is not None
            if most is not None and is_fixed and start > self.ends[before] + most:
                return "they would wait longer than max_wait"
        return None

    def _taken(self, new: Held, machine: int) -> str | None:
        held, name = self._held[machine], self._machines[machine].name
        at = bisect_left(held, new)
        before, after = held[at - 1] if at else None, held[at] if at < len(held) else None
        for other in (before, after):
            if other and other.start < new.end and new.start < other.end:
                return f"{name} is taken by {self._describe(other.step)}"
        pairs = [(before, new), (new, after)] if after else [(before, new)]
        has_time = all(self._changes_over(machine, *pair) for pair in pairs)
        return None if has_time else f"{name} has no time for the changeover"

    def _changes_over(self, machine: int, first: Held | None, second: Held) -> bool:
        spec = self._machines[machine]
        family, free = (self._steps[first.step].family, first.end) if first else (spec.mounted_family, 0)
        if (rule := spec.rule(family, self._steps[second.step].family)) is None:
            return True
        begins = self._calendars.of(machine, rule.uses).first_start(free, rule.time, pausable=False)
        return begins + rule.time <= second.start
