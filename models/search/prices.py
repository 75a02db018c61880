"""A goal as the specialists see it: a price for each unit of each figure, and a target for the last end."""

import numpy as np

from models.search.calendars import TIME_MAX
from models.search.goal import (
    CHANGEOVER_TIME,
    EARLINESS_TARDINESS,
    FIGURES,
    GAPS,
    IDLE_TIME,
    MAKESPAN,
    OVERRUN,
    START_SUM,
    TARDINESS,
    Goal,
    figures_above,
)
from models.search.jit import Floats, Records, inline, record
from models.search.shop import Shop, scored

PRICES = record("target shortens rounds", "late early start change gap idle excess record")
"""`excess` is the price of ending after `target`. If the search `shortens` the plan, the target drops each
time it is met. `record` is the cost of the best plan that met the target."""


def new_prices() -> Records:
    return np.zeros(4, PRICES)  # the spare rows keep other workers' data off its cache line


def set_prices(prices: Records, shop: Shop, goal: Goal, best: Floats) -> None:
    """The focus costs 1 a unit, and a figure ranked above it so much that it is hardly ever traded."""
    weights, above = np.zeros(FIGURES), figures_above(goal)
    weights[above], weights[goal.focus] = 1 + 0.2 * best[goal.focus], 1
    mine = prices[0]
    mine["late"], mine["early"] = (
        weights[[TARDINESS, EARLINESS_TARDINESS]].sum(),
        weights[EARLINESS_TARDINESS],
    )
    mine["start"], mine["change"], mine["gap"], mine["idle"] = weights[
        [START_SUM, CHANGEOVER_TIME, GAPS, IDLE_TIME]
    ]
    mine["shortens"], mine["rounds"] = goal.focus in (MAKESPAN, OVERRUN), goal.focus == MAKESPAN
    mine["target"] = min(
        [TIME_MAX, *(end_allowed(shop, figure, best) for figure in above if figure in (MAKESPAN, OVERRUN))]
    )
    mine["excess"] = 1 + 0.01 * best[goal.focus]
    if mine["shortens"]:
        mine["target"], mine["excess"] = min(mine["target"], end_to_beat(shop, goal.focus, best)), 1
    mine["record"] = np.inf


def end_allowed(shop: Shop, figure: int, best: Floats) -> int:
    """The last end at which the makespan, or the overrun, is as it is in the best plan."""
    return int(best[figure] + (shop.terms[0]["finish_within"] if figure == OVERRUN else 0))


def end_to_beat(shop: Shop, figure: int, best: Floats) -> int:
    return end_allowed(shop, figure, best) - (1 if figure == OVERRUN else int(shop.terms[0]["score_step"]))


@inline
def is_record(shop: Shop, prices: Records, cost: float, last_end: int) -> bool:
    """Whether a plan is the best so far. If so, the next one has to beat it."""
    mine = prices[0]
    if last_end > mine.target or cost > mine.record + (1e-6 if mine.shortens else -1e-6):
        return False
    mine.record = cost
    if mine.shortens:
        mine.target = scored(shop, last_end) - shop.terms[0].score_step if mine.rounds else last_end - 1
    return True


@inline
def adapt_excess(prices: Records, last_end: int) -> None:
    """Keep the walk crossing a target that is a limit: the best plans lie right at it."""
    mine = prices[0]
    if not mine.shortens:
        mine.excess = min(max(mine.excess * (1.05 if last_end > mine.target else 0.98), 1e-3), 1e12)
