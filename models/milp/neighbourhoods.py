"""Three kinds of window on a plan. Each gives None where it does not suit the problem."""

from collections import defaultdict
from random import Random

import numpy as np
from numpy.typing import NDArray

from models.bounds.paths import Paths
from models.measure import ready_times
from models.milp.attempt import Attempt
from models.milp.reach import layout_for
from models.milp.scope import Goal, Scope, longest_changeover
from models.milp.sequenced.exchange import shapes
from models.objectives import BY_DUE_TIMES, BY_LAST_END, Level, Quantity
from models.plan import Plan

MOST_SLIDING = 600
MOST_STARTS = 3000
MODES_TRIED = 3


class Neighbourhoods:
    def __init__(self, paths: Paths, rng: Random) -> None:
        self.paths, self.problem, self.rng = paths, paths.problem, rng
        steps, stable = paths.steps, paths.problem.keep_order
        self.movable = [i for i, s in enumerate(steps) if s.fixed_start is None and not (stable and s.last)]
        self._lots = defaultdict(list)
        for step in self.movable:
            self._lots[steps[step].lot].append(step)
        self._fixed = np.array([step.fixed_start is not None for step in steps])
        self._not_before = np.maximum(paths.start, [s.last.start if stable and s.last else 0 for s in steps])
        self._changeover = longest_changeover(self.problem)
        self._shapes = shapes(self.problem, self.movable)

    def reinsert(self, plan: Plan, goal: Goal, size: int) -> Attempt:
        """Free steps take new places, and those around them slide in their order."""
        free, near = self._draw(plan, goal.minimise, size)
        reach = 2 * (int((plan.end - plan.start)[[*free, *near]].max()) + self._changeover)
        return Attempt(self._scope(plan, goal, free, near, reach, reach * self._sliding(plan, near)))

    def retime(self, plan: Plan, goal: Goal, size: int, slide: int = 0) -> Attempt | None:
        """In the time-indexed model: many steps are free, and the others give way by `slide` grid steps."""
        if self.problem.keep_order or len(self.problem.steps) > MOST_STARTS:
            return None
        free, near = self._draw(plan, goal.minimise, size)
        reach = int((plan.end - plan.start)[free].max()) + self._changeover
        scope = self._scope(plan, goal, free, near, reach, slide * self._sliding(plan, near, 6 * size))
        layout = layout_for(scope, MOST_STARTS)
        return Attempt(scope, layout) if layout else None

    def exchange(self, plan: Plan, goal: Goal, size: int) -> Attempt | None:
        """Lots of one shape trade places."""
        if not self._shapes or goal.quantities & BY_DUE_TIMES:
            return None
        centre, shape = self._costly(plan, goal.minimise), self.rng.choice(self._shapes)
        sliding = self._sliding(plan, [centre])
        lots = [lot for kind in shape for lot in kind if sliding[lot].all()]
        chosen = set(self.rng.sample(lots, min(size, len(lots))))
        kinds = [mine for kind in shape if (mine := [lot for lot in kind if lot in chosen])]
        if len(kinds) < 2:
            return None
        return Attempt(self._scope(plan, goal, [], [centre], 0, plan.end.max() * sliding), kinds=kinds)

    def _scope(
        self, plan: Plan, goal: Goal, free: list[int], near: list[int], reach: int, moves: NDArray[np.int64]
    ) -> Scope:
        """Free steps range over the time of those `near`, plus `reach`. The others shift by `moves`."""
        first, last = int(plan.start[near].min()), int(plan.start[near].max())
        earliest, latest = plan.start - moves, plan.start + moves
        earliest[free] = np.minimum(plan.start[free], first) - reach
        latest[free] = np.maximum(plan.start[free], last) + reach
        earliest = np.maximum(earliest, np.minimum(self._not_before, plan.start))
        kept = frozenset(range(len(plan.start))) - frozenset(free)
        modes = {step: self._some_modes(plan, step) for step in free}
        return Scope(
            self.paths, goal, plan, earliest.tolist(), latest.tolist(), kept, modes=modes, rng=self.rng
        )

    def _sliding(self, plan: Plan, near: list[int], most: int = MOST_SLIDING) -> NDArray[np.int64]:
        """1 for the steps that may shift: from shortly before those `near` on."""
        by_start = np.argsort(plan.start, kind="stable")
        begin = int(np.searchsorted(plan.start[by_start], plan.start[near].min())) - most // 6
        begin = max(min(begin, len(by_start) - most), 0)
        sliding = np.zeros_like(plan.start)
        sliding[by_start[begin : begin + most]] = 1
        sliding[self._fixed] = 0
        return sliding

    def _draw(self, plan: Plan, level: Level, size: int) -> tuple[list[int], list[int]]:
        """Free steps, singly or with their lots, from among those near one that costs something."""
        rng, steps = self.rng, self.problem.steps
        centre = self._costly(plan, level) if rng.random() < 0.5 else rng.choice(self.movable)
        width = min(size * rng.choice([1, 2, 4, 16, 64]), MOST_SLIDING // 2)
        near = np.argsort(np.abs(plan.start - plan.start[centre]), kind="stable")[:width].tolist()
        with_lots, free = rng.random() < 0.7, dict[int, None]()
        for step in [centre, *rng.sample(near, len(near))]:
            if len(free) < size and step in (lot := self._lots[steps[step].lot]):
                free |= dict.fromkeys(
                    sorted(lot, key=lambda i: abs(i - step))[: 2 * size if with_lots else 1]
                )
        return list(free), near

    def _costly(self, plan: Plan, level: Level) -> int:
        """A step that the level is likely to gain from."""
        problem, weights = self.problem, np.full(len(plan.start), 1e-6)
        if level.terms & BY_LAST_END:
            weights = 1 / (1.0 + plan.end.max() - plan.end)
        elif level.terms & BY_DUE_TIMES:
            for order, ready in zip(problem.orders, ready_times(problem, plan), strict=True):
                off = abs(ready - order.due) if Quantity.EARLINESS in level.terms else ready - order.due
                weights[[need.step for need in order.needs]] += order.weight * max(off, 0)
        return self.rng.choices(self.movable, weights[self.movable].tolist())[0]

    def _some_modes(self, plan: Plan, step: int) -> list[int]:
        modes = range(len(self.problem.steps[step].modes))
        return sorted({int(plan.mode[step]), *self.rng.sample(modes, min(len(modes), MODES_TRIED))})
