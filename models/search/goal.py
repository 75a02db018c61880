"""What a search aims at: one figure to lower, while the figures ranked above it keep their values."""

from typing import NamedTuple

import numpy as np

from models.problem import Objective
from models.search.jit import Floats, Ints, inline

FIGURES = 13
(
    FAULTS,  # rules that a placement had to break
    GAPS,
    OVERRUN,
    MAKESPAN,
    TARDINESS,
    EARLINESS_TARDINESS,
    START_SUM,
    IDLE_TIME,
    CHANGEOVER_TIME,
    MOVED,
    LAST_END,  # the makespan before rounding
    EXCESS,  # all ends beyond the goal's `target`, added up: it has a slope where the makespan is flat
    DRAG,  # each step's end, weighted by its draw on the pools: low where they are well filled early
) = range(FIGURES)

FIGURE_OF = dict(zip(Objective, range(OVERRUN, MOVED), strict=True))


class Goal(NamedTuple):
    ranking: Ints
    """The figures that plans are compared by, first things first."""
    weights: Floats
    limits: Floats
    """A figure costs its weight for each unit above its limit."""
    focus: int
    target: int


def ranking_for(objectives: tuple[Objective, ...]) -> Ints:
    return np.array([FAULTS, GAPS, *(FIGURE_OF[objective] for objective in objectives), MOVED])


@inline
def energy(goal: Goal, figures: Floats) -> float:
    total = 0.0
    for figure in range(FIGURES):
        total += goal.weights[figure] * max(figures[figure] - goal.limits[figure], 0.0)
    return total


def outranks_figures(ranking: Ints, figures: Floats, others: Floats) -> bool:
    for figure in ranking:
        if abs(figures[figure] - others[figure]) > 1e-6 + 1e-12 * figures[figure]:
            return bool(figures[figure] < others[figure])
    return False


outranks = inline(outranks_figures)


def figures_above(goal: Goal) -> list[int]:
    """Those that must keep their values while the focus is lowered, faults aside."""
    ranking: list[int] = goal.ranking.tolist()
    return ranking[1 : ranking.index(goal.focus)]
