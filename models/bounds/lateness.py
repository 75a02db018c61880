"""Bounds on tardiness: what is late in an empty plant, and what one bottleneck adds to that."""

import heapq
import math
from collections.abc import Iterator

import numpy as np

from models.bounds.bottlenecks import Gate
from models.bounds.paths import Paths, links
from models.measure import scored
from models.problem import Need

CELLS = 200_000
"""Items times moments, for one gate."""
MOMENTS = (16, 400)


class Lateness:
    def __init__(self, paths: Paths) -> None:
        problem = paths.problem
        self._paths = paths
        late = [scored(problem, ready - o.due) for o, ready in zip(problem.orders, paths.ready, strict=True)]
        self.unavoidable = math.fsum(o.weight * time for o, time in zip(problem.orders, late, strict=True))
        self._weight = np.array([order.weight for order in problem.orders])
        rows = [
            (position, step, order.due + late[position] - lag, whole)
            for position, order in enumerate(problem.orders)
            for need in order.needs
            for step, lag, whole in self._leading_to(need)
        ]
        # A claim: unless this step starts by this time, this order is later still.
        self._order, self._step, self._start_by, self._whole = np.array(rows, np.int64).reshape(-1, 4).T
        self._work = np.array(paths.work, np.int64)[self._step]

    def added_by(self, gate: Gate) -> float:
        """At each moment, some of the items that are due cannot have passed yet: a fractional knapsack.

        An order is at least as late as a weighted mean of its claims, so they share its weight.
        """
        item_of = np.full(len(self._paths.steps), -1)
        item_of[gate.steps] = np.where(gate.size[gate.item] > 0, gate.item, -1)
        mine = (item_of[self._step] >= 0) & ((self._whole > 0) | gate.before_start)
        if not mine.any():
            return 0.0
        item, order = item_of[self._step[mine]], self._order[mine]
        due = self._start_by[mine] + (0 if gate.before_start else self._work[mine])
        weight = self._weight[order] * gate.size[item] / np.bincount(order, gate.size[item])[order]
        before = gate.supply.by(gate.head.min(keepdims=True))
        all_passed = gate.supply.when(before + gate.size.sum())[0]
        if all_passed <= due.min():
            return 0.0
        count = int(np.clip(CELLS // len(gate.size), *MOMENTS))
        moments = np.unique(np.linspace(due.min(), all_passed + 1, count + 1).round())
        waiting = np.zeros((len(moments) + 1, len(gate.size)))
        np.add.at(waiting, (np.searchsorted(moments, due), item), weight)
        waiting = np.cumsum(waiting, axis=0)[: len(moments) - 1]
        ranks = np.argsort(-waiting / np.maximum(gate.size, 1e-9), axis=1)
        waiting, size = np.take_along_axis(waiting, ranks, axis=1), gate.size[ranks]
        room = np.maximum(gate.supply.by(moments[1:] - 1) - before, 0)
        left = np.clip((np.cumsum(size, axis=1) - room[:, None]) / np.maximum(size, 1e-9), 0, 1)
        return float((waiting * left).sum(axis=1) @ np.diff(moments))

    def _leading_to(self, need: Need) -> Iterator[tuple[int, int, bool]]:
        """Each step of the lot that the need waits for, the least time from its start, and if all of it."""
        steps, work = self._paths.steps, self._paths.work
        lags, queue = {need.step: self._paths.work_for(need)}, [-need.step]
        while queue:
            step = -heapq.heappop(queue)
            yield step, lags[step], step != need.step or need.work is None
            for before, min_wait, *_ in links(steps[step]):
                if steps[before].lot == steps[step].lot:
                    if before not in lags:
                        heapq.heappush(queue, -before)
                    lags[before] = max(lags.get(before, 0), work[before] + min_wait + lags[step])
