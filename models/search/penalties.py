"""Strict priorities as one energy that annealing can walk on.

A figure ranked above the focus may exceed its best value at a price. The price rises while the walk is
beyond that value and falls while it is not, so the walk keeps crossing the border, where the best plans are.
"""

import numpy as np

from models.search.calendars import TIME_MAX
from models.search.goal import (
    DRAG,
    EXCESS,
    FAULTS,
    FIGURES,
    GAPS,
    LAST_END,
    MAKESPAN,
    OVERRUN,
    Goal,
    figures_above,
)
from models.search.jit import Floats
from models.search.prices import end_allowed, end_to_beat
from models.search.shop import Shop

FAULT_PRICE = 1e12
EXCESS_SHARE = 0.5
DRAG_SHARE = 1


class Penalties:
    def __init__(self, shop: Shop, goal: Goal, best: Floats) -> None:
        self._shop, self._goal, self._above = shop, goal, figures_above(goal)
        self._first_price = 1 + 0.02 * best[goal.focus]
        self._prices = np.full(FIGURES, self._first_price)

    def adapt(self, current: Floats, best: Floats) -> Goal:
        """The goal for the next moves, given the walk's figures and its best ones."""
        focus, target = self._goal.focus, TIME_MAX
        weights, limits = np.zeros(FIGURES), np.zeros(FIGURES)
        weights[FAULTS] = FAULT_PRICE
        for figure in self._above:
            limit = 0 if figure == GAPS else best[figure]
            price = self._prices[figure] * (1.5 if current[figure] > limit + 1e-6 else 0.85)
            self._prices[figure] = price = np.clip(price, self._first_price / 1e4, self._first_price * 1e3)
            if figure in (MAKESPAN, OVERRUN):
                weights[EXCESS] = max(weights[EXCESS], price)
                target = min(target, end_allowed(self._shop, figure, best))
            else:
                weights[figure], limits[figure] = price, limit
        if focus in (MAKESPAN, OVERRUN):
            weights[LAST_END], weights[EXCESS] = 1, max(weights[EXCESS], EXCESS_SHARE)
            weights[DRAG] = DRAG_SHARE * best[LAST_END] / (2 * best[DRAG] + 1)
            target = min(target, end_to_beat(self._shop, focus, best))
        else:
            weights[focus] = 1
        return self._goal._replace(weights=weights, limits=limits, target=target)
