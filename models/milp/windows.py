"""Large neighbourhood search: free a few steps of the plan, keep the rest, and let CBC place them."""

from dataclasses import replace
from random import Random

from models.bounds import grain
from models.bounds.paths import Paths
from models.incumbent import Cost, Incumbent
from models.measure import cost
from models.milp.budget import CbcBudget
from models.milp.cbc import NODES_WITHOUT_PROOF
from models.milp.neighbourhoods import Neighbourhoods
from models.milp.scope import Goal
from models.objectives import Level, Objective, Quantity
from models.plan import Plan
from models.problem import Problem

SECONDS, ROWS = 2.0, 30_000
"""What one window gets; it gets more time from a budget that lasts for over `LEAST_WINDOWS`."""
LEAST_WINDOWS = 20
LEAST_SECONDS = 0.2
FIRST_SIZE = 4
"""Free steps. Windows grow while CBC solves them."""
SECONDS_A_STEP = 1e-4
"""To lay out a window and check its plan, neither of which can be interrupted."""


def solve_windows(problem: Problem, incumbent: Incumbent, budget: CbcBudget) -> None:
    def time_is_up() -> bool:
        return budget.spent or budget.stop.remaining < LEAST_SECONDS + SECONDS_A_STEP * len(problem.steps)

    if incumbent.found is None or time_is_up():
        return
    plan, value, rng = incumbent.found.plan, incumbent.found.cost, Random(budget.seed)
    near, size = Neighbourhoods(Paths(problem), rng), float(FIRST_SIZE)
    seconds = max(SECONDS, budget.seconds / LEAST_WINDOWS) + 3 * SECONDS_A_STEP * len(problem.steps)
    while near.movable and not (time_is_up() or incumbent.optimal):
        goal = Goal.to_beat(problem, _open_level(problem, value, incumbent.proven, rng), value)
        tie_break = _tie_break(problem, plan, value, goal.minimise)
        attempt = replace(near.window(plan, goal, round(size)), tie_break=tie_break)
        answer, before = attempt.solve(budget.at_most(seconds, NODES_WITHOUT_PROOF), ROWS), value
        if answer and answer.plan and not value.beats(new := cost(problem, answer.plan)):
            plan, value = answer.plan, new
            incumbent.offer(plan, value, "cbc")
        growth = 1.2 if answer and answer.outcome.finished else 1 if value.beats(before) else 0.8
        size = max(min(size * growth, len(near.movable)), 2)


def _open_level(problem: Problem, value: Cost, proven: int, rng: Random) -> Level:
    """Mostly the first level that is not proven."""
    unproven: list[Level] = [*problem.objectives[proven:]]
    if value.gaps:
        unproven.insert(0, Quantity.GAPS)
    return unproven[0] if rng.random() < 0.8 else rng.choice(unproven)


def _tie_break(problem: Problem, plan: Plan, value: Cost, level: Level) -> tuple[Level, float]:
    """The next level, or else early starts: they make room for the windows to come."""
    ranked = problem.levels
    second: Level = Objective.START_SUM
    size = float(plan.start.sum())
    if level != ranked[-1]:
        second = ranked[ranked.index(level) + 1]
        size = Goal.to_beat(problem, second, value).caps[second]
    return second, max(grain(problem, level) / (size + 1), 1e-6)
