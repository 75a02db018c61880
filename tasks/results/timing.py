"""How soon work can start, by the calendars and by the units that it is handed. Nobody else is in its way."""

from collections.abc import Iterable
from functools import cache

from models.open_time import NEVER, Calendars, OpenTime
from models.problem import Mode, Problem
from models.resources import Use
from tasks.planning.problem.transfers import fed_from


class Timing(Calendars):
    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self._pools = problem.pools
        self.on_duty = cache(lambda person: OpenTime([problem.people[person].on_duty]))

    def first_start(
        self, machine: int | None, uses: tuple[Use, ...], since: int, work: int, *, pausable: bool
    ) -> int:
        """Work that may not pause also needs the same people from its start to its end."""
        open_time = self.of(machine, uses)
        start = open_time.first_start(since, work, pausable)
        skills = [] if pausable else [use for use in uses if self._pools[use.pool].people]
        while skills and start < NEVER:
            if (staffed := max(self._first_stay(use, start, work) for use in skills)) == start:
                break
            start = open_time.first_start(staffed, work, pausable)
        return start

    def leaving(self, mode: Mode, start: int, leaves_after: Iterable[int]) -> list[int]:
        """When each transfer leaves a step."""
        open_time = self.of(mode.machine, mode.uses)
        return [open_time.end(start, min(work, mode.work)) for work in leaves_after]

    def fed_start(self, mode: Mode, arrivals: list[int], needed_after: tuple[int, ...]) -> int:
        """The first start from which a step never runs out of units."""
        return max(arrivals[0], fed_from(self.of(mode.machine, mode.uses), arrivals, needed_after))

    def _first_stay(self, use: Use, since: int, work: int) -> int:
        """No sooner than this can enough people with a skill stay for all the work."""
        duties = map(self.on_duty, self._pools[use.pool].people)
        return sorted(duty.first_start(since, work, pausable=False) for duty in duties)[use.heads - 1]
