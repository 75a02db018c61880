"""Fitting one more order into a plan, as early as the deadlines of all the others allow."""

import math
from dataclasses import replace
from typing import NamedTuple

from models.bounds.paths import Paths
from models.measure import moved, ready_times
from models.objectives import Objective
from models.open_time import NEVER
from models.plan import Plan
from models.problem import Need, Problem, Slot
from models.request import NoPlanError, Request, Solver
from models.solve import solve
from tasks.ask.placements import Placements
from tasks.common.clock import down
from tasks.common.listener import announce_compiling
from tasks.planning import stages
from tasks.planning.problem.instance import Instance
from tasks.planning.problem.transfers import narrow
from tasks.schema.outputs import FOR_STOCK

FIRM = 1e6
"""What a step past a deadline weighs, against a step of the new order's wait."""
YIELDING = 2.0
"""So little that a search can cross a deadline on its way to a better plan."""
KEPT_SHARES = (7 / 8, 3 / 4, 1 / 2, 1 / 4, 0)
"""Round by round, how much of the plan stays as it is, out of the time until the new order is ready.

A short search of a whole full plant upsets more than it can mend. A search of its end does not.
"""


class Fit(NamedTuple):
    ready: int
    moved_steps: int
    plan: Plan


def deadlines(current: stages.Solved, instance: Instance) -> list[int]:
    """For each order of the instance its due time, or when the current plan has it ready if that is later.

    What is for stock, or has no due time, gives way to any customer.
    """
    before = current.instance
    keys = (line.key for line in before.lines)
    ready = dict(zip(keys, ready_times(before.problem, current.result.plan), strict=True))
    clock = instance.clock
    return [
        clock.limit
        if line.kind in FOR_STOCK or line.due == NEVER
        else max(down(clock.offset(line.due)), ready.get(line.key, 0))
        for line in instance.lines
    ]


class Fitting:
    """`instance` is the current plan's with one more order, which stands at `new`."""

    def __init__(self, current: stages.Solved, instance: Instance, new: int) -> None:
        self._instance, self._new = instance, new
        self._present = Placements.of(current.instance, current.result.plan)
        self._in_place = self._present.as_start(instance)
        self._deadlines = deadlines(current, instance)
        self._best: Fit | None = None
        self._spent = 0.0

    def earliest(self, request: Request) -> Fit | None:
        """Return the best fit: first around the current plan, and then by searching ever more of it."""
        at_once = replace(request, solver=Solver.SEARCH, time_limit=0.0, iterations=None, workers=1)
        self._try(self._keeping(self._present, math.inf), at_once, FIRM)
        if request.solver is Solver.RULE and self._best:
            return self._best
        self._try(self._in_place, at_once, FIRM)
        soonest = Paths(self._in_place).ready[self._new]
        for done, share in enumerate(KEPT_SHARES):
            left = request.time_limit - self._spent
            if self._best and (self._best.ready <= soonest or (left <= 0 and not request.iterations)):
                break
            self._search(share, replace(request, time_limit=max(left, 0) / (len(KEPT_SHARES) - done)))
        return self._best

    def _search(self, kept_share: float, request: Request) -> None:
        """Search with soft deadlines for half the time, and then with firm ones to mend the delays."""
        half, start, until = replace(request, time_limit=request.time_limit / 2), self._present, 0.0
        if self._best:
            start, until = Placements.of(self._instance, self._best.plan), kept_share * self._best.ready
        bold = self._try(self._keeping(start, until), half, YIELDING)
        self._try(self._keeping(bold or start, until), half, FIRM)

    def _keeping(self, start: Placements, until: float) -> Problem:
        """The problem from a plan, with the old steps fixed that start before a time."""
        problem = start.as_start(self._instance)
        pairs = enumerate(zip(problem.steps, self._in_place.steps, strict=True))
        early = {at: new.last for at, (new, old) in pairs if old.last and new.last and new.last.start < until}
        return _fixed(problem, early)

    def _try(self, problem: Problem, request: Request, weight: float) -> Placements | None:
        """Solve with the new order due at once, and the others at their deadlines with that weight."""
        orders = [
            replace(order, due=deadline, weight=weight)
            for order, deadline in zip(problem.orders, self._deadlines, strict=True)
        ]
        orders[self._new] = replace(orders[self._new], due=0, weight=1.0)
        problem = replace(problem, orders=tuple(orders), objectives=(Objective.TARDINESS,), score_step=1)
        try:
            result = solve(problem, request, announce_compiling)
        except NoPlanError:
            return None
        self._spent += result.seconds
        # Fixed steps have fewer modes, so the plan is carried over by name, and checked on the way.
        placements = Placements.of(replace(self._instance, problem=problem), result.plan)
        if plan := placements.as_plan(self._instance):
            ready = ready_times(self._instance.problem, plan)
            harmless = all(at == self._new or time <= self._deadlines[at] for at, time in enumerate(ready))
            if harmless and (self._best is None or ready[self._new] < self._best.ready):
                self._best = Fit(ready[self._new], moved(self._in_place, plan), plan)
        return placements


def _fixed(problem: Problem, slots: dict[int, Slot]) -> Problem:
    """Fix some steps in their slots. Whatever has a row for each of their modes keeps just the one."""
    steps, kept = list(problem.steps), {}
    for position, slot in slots.items():
        step = steps[position]
        kept[position] = [mode.machine for mode in step.modes].index(slot.machine)
        steps[position] = replace(step, fixed_start=slot.start)
        narrow(steps, position, (step.modes[kept[position]],))

    def narrowed(needs: tuple[Need, ...]) -> tuple[Need, ...]:
        return tuple(Need(at, (work[kept[at]],) if work and at in kept else work) for at, work in needs)

    # Only tardiness counts here, so the holdings can go.
    orders = (replace(order, needs=narrowed(order.needs), holdings=()) for order in problem.orders)
    return replace(problem, steps=tuple(steps), orders=tuple(orders))
