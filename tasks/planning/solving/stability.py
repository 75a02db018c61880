"""The stable rerun: fit the news into the last plan, and reshuffle only for a real gain."""

import math
import time
from dataclasses import replace

from models.measure import cost
from models.problem import Objective, Problem
from models.request import NoPlanError, OnProgress, Request, Result
from tasks.planning.problem.instance import Instance
from tasks.planning.solving.quiet import is_quiet

STABLE_SHARE = 0.35
"""Of the time limit. Fitting the news in is the smaller problem."""


def solve_stably(instance: Instance, request: Request, on_progress: OnProgress | None) -> Result:
    from models.solve import solve

    problem = instance.problem
    if not any(step.last for step in problem.steps):
        return solve(problem, request, on_progress)
    try:
        stable = solve(
            replace(problem, keep_order=True),
            _part(request, STABLE_SHARE, request.time_limit * STABLE_SHARE),
            _shifted(on_progress, 0.0, 0.0, STABLE_SHARE),
        )
    except NoPlanError:
        return solve(problem, _part(request, 1, request.time_limit * (1 - STABLE_SHARE)), on_progress)
    quiet = is_quiet(instance, request, cost(problem, stable.plan))
    if not quiet and not stable.optimal:
        stable = _closed_up(problem, stable)
    free = solve(
        problem,
        _part(request, 1 - STABLE_SHARE, request.time_limit - stable.seconds),
        _shifted(on_progress, stable.seconds, STABLE_SHARE, 1 - STABLE_SHARE),
    )
    both = replace(free, seconds=stable.seconds + free.seconds, moves=stable.moves + free.moves)
    return _choose(instance, stable, both, quiet)


def _closed_up(problem: Problem, stable: Result) -> Result:
    """Old steps start sooner than they did only where the news has left room, and that gains something."""
    from models.close_up import close_up

    began = time.monotonic()
    plan = close_up(problem, stable.plan)
    if plan is None or not cost(problem, plan).beats(cost(problem, stable.plan)):
        plan = stable.plan
    return replace(stable, plan=plan, seconds=stable.seconds + time.monotonic() - began)


def _choose(instance: Instance, stable: Result, free: Result, quiet: bool) -> Result:
    problem = instance.problem
    kept, shuffled = cost(problem, stable.plan), cost(problem, free.plan)
    if shuffled.gaps < kept.gaps:
        return free
    min_gain = instance.netting.plant.settings.min_gain
    by_luck = quiet and min_gain > 0 and not free.optimal
    as_stable = replace(free, plan=stable.plan, found_by=stable.found_by)
    bounds: dict[Objective, float] = {}
    for objective, mine, theirs in zip(problem.objectives, kept.objectives, shuffled.objectives, strict=True):
        # Later bounds hold only for plans as good as the free one in this objective.
        bounds |= {objective: free.bounds[objective]} if objective in free.bounds else {}
        if not math.isclose(mine, theirs, abs_tol=1e-6):
            least = min_gain * (mine + instance.sunk[objective])
            pays = shuffled.gaps == kept.gaps and mine > theirs and mine - theirs >= least - 1e-9
            return free if pays and not by_luck else replace(as_stable, bounds=bounds, optimal=False)
    return as_stable


def _part(request: Request, share: float, seconds: float) -> Request:
    iterations = None if request.iterations is None else math.ceil(request.iterations * share)
    return replace(request, time_limit=max(seconds, 0.0), iterations=iterations)


def _shifted(
    on_progress: OnProgress | None, seconds: float, before: float, share: float
) -> OnProgress | None:
    """The two solves show as one."""
    if on_progress is None:
        return None
    return lambda now: on_progress(
        replace(now, seconds=seconds + now.seconds, share=before + share * now.share)
    )
