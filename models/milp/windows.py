"""Large neighbourhood search: free a few steps of the plan, keep the rest, and let CBC place them."""

from collections.abc import Callable
from random import Random

import numpy as np

from models.bounds.paths import Paths
from models.incumbent import Cost, Incumbent
from models.measure import cost, ready_times
from models.milp.attempt import Attempt, grain_of
from models.milp.budget import Budget
from models.milp.model import Expr, Formulation
from models.milp.reach import layout_for
from models.milp.scope import GAPS, Goal, Level, Scope, levels, longest_changeover
from models.plan import Plan
from models.problem import Objective, Problem

SECONDS, NODES, ROWS, STARTS = 1.5, 100, 30_000, 2500
"""The most that one window gets."""
MOST_SLIDING = 600
MODES_TRIED = 3
SECONDS_A_STEP = 1e-4
"""To lay out a window and check its plan, neither of which can be interrupted."""


def solve_windows(problem: Problem, incumbent: Incumbent, budget: Budget) -> None:
    if incumbent.found is None or budget.stop.remaining < SECONDS_A_STEP * len(problem.steps):
        return
    windows = Windows(Paths(problem), incumbent.found.plan, incumbent.found.cost, Random(budget.seed))
    while windows.movable and not (budget.spent or incumbent.optimal):
        if budget.stop.remaining < SECONDS_A_STEP * len(problem.steps):
            return
        attempt = windows.next(incumbent.proven)
        answer = attempt.solve(budget.at_most(SECONDS, NODES), ROWS, windows.tie_break(attempt.scope.goal))
        windows.resize(attempt, solved=answer is not None and answer.outcome.finished)
        if answer is None:
            budget.charge()
        elif answer.plan and not windows.cost.beats(new := cost(problem, answer.plan)):
            windows.plan, windows.cost = answer.plan, new
            incumbent.offer(answer.plan, new, "cbc")


class Windows:
    """Draws windows of `plan`. They grow while CBC solves them, and shrink when it does not."""

    def __init__(self, paths: Paths, plan: Plan, cost: Cost, rng: Random) -> None:
        self.paths, self.problem, self.plan, self.cost, self.rng = paths, paths.problem, plan, cost, rng
        calm = self.problem.keep_order
        self.movable = [
            i for i, s in enumerate(paths.steps) if s.fixed_start is None and not (calm and s.last)
        ]
        self._lots: dict[int, list[int]] = {}
        for step in self.movable:
            self._lots.setdefault(paths.steps[step].lot, []).append(step)
        self._changeover = longest_changeover(self.problem)
        self._indexed_size, self._sequenced_size = 16.0, 4.0
        self._indexed_misses = 3 if calm or len(paths.steps) > 10 * MOST_SLIDING else 0

    def next(self, proven: int) -> Attempt:
        """A window on a level that is not proven: time-indexed if the rules and the grid allow it."""
        unproven: list[Level] = [*self.problem.objectives[proven:]]
        unproven = [GAPS, *unproven] if self.cost.gaps else unproven
        level = unproven[0] if self.rng.random() < 0.7 else self.rng.choice(unproven)
        goal = Goal.to_beat(self.problem, level, self.cost)
        if self._indexed_misses < 3:
            scope = self._scope(goal, round(self._indexed_size), slide=False)
            if layout := layout_for(scope, STARTS):
                self._indexed_misses = 0
                return Attempt(scope, layout)
            self._indexed_size = max(self._indexed_size * 0.7, 8)
            self._indexed_misses += self._indexed_size == 8
        return Attempt(self._scope(goal, round(self._sequenced_size), slide=True))

    def resize(self, attempt: Attempt, solved: bool) -> None:
        factor = 1.1 if solved else 0.75
        if attempt.layout:
            self._indexed_size = min(max(self._indexed_size * factor, 8), len(self.movable) + 8)
        else:
            self._sequenced_size = min(max(self._sequenced_size * factor, 2), len(self.movable))

    def tie_break(self, goal: Goal) -> Callable[[Formulation], Expr]:
        """Of plans that are equal in the goal, prefer those better in the next level, or else the earlier."""
        ranked = levels(self.problem)
        level, value = Objective.START_SUM, float(self.plan.start.sum())
        if (position := ranked.index(goal.minimise) + 1) < len(ranked):
            level = Objective(ranked[position])
            value = self.cost.objectives[self.problem.objectives.index(level)]
        weight = max(grain_of(self.problem, goal.minimise) / (value + 1), 1e-4)
        return lambda built: weight * built.level(level)

    def _scope(self, goal: Goal, size: int, slide: bool) -> Scope:
        """Free steps range over the window. With `slide`, the kept steps around it may shift too."""
        plan, steps = self.plan, self.problem.steps
        free, first, last = self._draw(goal, size)
        shift = 2 * (int((plan.end - plan.start)[free].max()) + self._changeover)
        moves = np.zeros(len(steps), bool)
        if slide:
            by_start = np.argsort(plan.start, kind="stable")
            begin = np.searchsorted(plan.start[by_start], first) - MOST_SLIDING // 6
            moves[by_start[max(min(begin, len(steps) - MOST_SLIDING), 0) :][:MOST_SLIDING]] = True
            moves &= [step.fixed_start is None for step in steps]
        earliest, latest = plan.start - shift * moves, plan.start + shift * moves
        earliest[free] = np.minimum(plan.start[free], first) - shift
        latest[free] = np.maximum(plan.start[free], last) + shift
        heads = self.paths.start
        if self.problem.keep_order:
            heads = [
                max(head, step.last.start) if step.last else head
                for head, step in zip(heads, steps, strict=True)
            ]
        earliest = np.maximum(earliest, np.minimum(heads, plan.start))
        kept = frozenset(range(len(steps))) - frozenset(free)
        modes = {step: self._some_modes(step) for step in free}
        return Scope(
            self.paths, goal, plan, earliest.tolist(), latest.tolist(), kept, modes=modes, rng=self.rng
        )

    def _draw(self, goal: Goal, size: int) -> tuple[list[int], int, int]:
        """Steps near one that costs something, singly or with their lots; and the time that they span."""
        rng, start = self.rng, self.plan.start
        centre = self._costly(goal.minimise) if rng.random() < 0.5 else rng.choice(self.movable)
        width = min(round(size * rng.choice([1, 2, 4, 16])), MOST_SLIDING // 2)
        movable = np.array(self.movable)
        near = movable[np.argsort(np.abs(start[movable] - start[centre]), kind="stable")[:width]].tolist()
        whole_lots, free = rng.random() < 0.7, dict[int, None]()
        for step in [centre, *rng.sample(near, len(near))]:
            lot = self._lots[self.problem.steps[step].lot] if whole_lots else [step]
            if len(free) < size:
                free |= dict.fromkeys(sorted(lot, key=lambda other: abs(other - step))[:size])
        return list(free), int(start[near].min()), int(start[near].max())

    def _costly(self, level: Level) -> int:
        """A step that the level is likely to gain from."""
        problem, weights = self.problem, np.ones(len(self.problem.steps))
        if level in (Objective.MAKESPAN, Objective.OVERRUN):
            weights = 1 / (1.0 + self.plan.end.max() - self.plan.end)
        elif level in (Objective.TARDINESS, Objective.EARLINESS_TARDINESS):
            weights *= 1e-6
            for order, ready in zip(problem.orders, ready_times(problem, self.plan), strict=True):
                off = ready - order.due if level == Objective.TARDINESS else abs(ready - order.due)
                weights[[need.step for need in order.needs]] += order.weight * max(off, 0)
        return self.rng.choices(self.movable, weights[self.movable].tolist())[0]

    def _some_modes(self, step: int) -> list[int]:
        modes = range(len(self.problem.steps[step].modes))
        return sorted({int(self.plan.mode[step]), *self.rng.sample(modes, min(len(modes), MODES_TRIED))})
