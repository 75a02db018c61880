"""Fitting one more order into a plan, as early as the deadlines of all the others allow."""

import math
from dataclasses import replace
from typing import NamedTuple

from models.measure import moved, ready_times
from models.plan import Plan
from models.problem import Objective, Problem, Step
from models.request import NoPlanError, Request, Solver
from models.solve import solve
from models.stop import Stop
from tasks import planning
from tasks.ask.placements import Placements
from tasks.build.instance import Instance

FIRM = 1e6
"""What a step past a deadline weighs, against a step of the new order's wait."""
YIELDING = 2.0
"""So little that a search can cross a deadline on its way to a better plan."""
TARGETS = 16


class Fit(NamedTuple):
    ready: int
    plan: Plan


class Fitting:
    """`instance` is the current plan's with one more order, which stands at `new`."""

    def __init__(self, current: planning.Solved, instance: Instance, new: int) -> None:
        self._instance, self._new = instance, new
        self._present = Placements.of(current.instance, current.result.plan)
        before = current.instance
        ready = ready_times(before.problem, current.result.plan)
        rows = zip(before.lines, before.problem.orders, ready, strict=True)
        latest = {line.key: max(order.due, time) for line, order, time in rows}
        self._deadlines = {at: latest[line.key] for at, line in enumerate(instance.lines) if at != new}
        self._best: Fit | None = None

    def earliest(self, request: Request) -> Fit | None:
        """Around the current plan, then at ever earlier places in it, and last by searching."""
        stop = Stop(math.inf if request.iterations else request.time_limit)
        at_once = replace(request, solver=Solver.SEARCH, time_limit=0.0, iterations=None, workers=1)
        in_place = self._present.as_start(self._instance)
        self._try(replace(in_place, steps=tuple(map(_fixed, in_place.steps))), at_once)
        if request.solver is Solver.RULE and self._best:
            return self._best
        last = self._best.ready if self._best else max(self._deadlines.values(), default=0)
        for part in reversed(range(TARGETS)):
            if stop.elapsed < stop.seconds / 3:
                self._try(in_place, at_once, last * part // TARGETS)
        each = replace(request, time_limit=stop.remaining / 3)
        bold = self._try(self._from_best(), each, weight=YIELDING)
        self._try(bold.as_start(self._instance), each)
        self._try(self._from_best(), each)
        return self._best

    def moved(self, plan: Plan) -> int:
        return moved(self._present.as_start(self._instance), plan)

    def _from_best(self) -> Problem:
        start = Placements.of(self._instance, self._best.plan) if self._best else self._present
        return start.as_start(self._instance)

    def _try(self, problem: Problem, request: Request, target: int = 0, weight: float = FIRM) -> Placements:
        """The new order is due at `target`: solvers first put its steps where they just meet that."""
        orders = [
            replace(order, due=self._deadlines[at], weight=weight)
            if at != self._new
            else replace(order, due=target, weight=1.0)
            for at, order in enumerate(problem.orders)
        ]
        problem = replace(problem, orders=tuple(orders), objectives=(Objective.TARDINESS,), score_step=1)
        try:
            found = solve(problem, request).plan
        except NoPlanError:
            return self._present
        # Fixed steps have fewer modes, so the plan is carried over by name, and checked on the way.
        placements = Placements.of(replace(self._instance, problem=problem), found)
        if plan := placements.as_plan(self._instance):
            ready = ready_times(self._instance.problem, plan)
            harmless = all(ready[order] <= deadline for order, deadline in self._deadlines.items())
            if harmless and (self._best is None or ready[self._new] < self._best.ready):
                self._best = Fit(ready[self._new], plan)
        return placements


def _fixed(step: Step) -> Step:
    if step.last is None:
        return step
    modes = tuple(mode for mode in step.modes if mode.machine == step.last.machine)
    return replace(step, modes=modes, fixed_start=step.last.start)
