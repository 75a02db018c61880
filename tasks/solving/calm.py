"""The calm rerun: fit the news into the last plan, and reshuffle only for a real gain."""

import math
import time
from dataclasses import replace

from models.measure import cost
from models.problem import Objective, Problem
from models.request import NoPlanError, OnProgress, Request, Result
from tasks.build.instance import Instance
from tasks.solving.quiet import is_quiet

CALM_SHARE = 0.35
"""Of the time limit. Fitting the news in is the smaller problem."""


def solve_calmly(instance: Instance, request: Request, on_progress: OnProgress | None) -> Result:
    from models.solve import solve

    problem = instance.problem
    if not any(step.last for step in problem.steps):
        return solve(problem, request, on_progress)
    try:
        calm = solve(
            replace(problem, keep_order=True),
            _part(request, CALM_SHARE, request.time_limit * CALM_SHARE),
            _shifted(on_progress, 0.0, 0.0, CALM_SHARE),
        )
    except NoPlanError:
        return solve(problem, _part(request, 1, request.time_limit * (1 - CALM_SHARE)), on_progress)
    quiet = is_quiet(instance, request, cost(problem, calm.plan))
    if not quiet and not calm.optimal:
        calm = _closed_up(problem, calm)
    free = solve(
        problem,
        _part(request, 1 - CALM_SHARE, request.time_limit - calm.seconds),
        _shifted(on_progress, calm.seconds, CALM_SHARE, 1 - CALM_SHARE),
    )
    both = replace(free, seconds=calm.seconds + free.seconds, moves=calm.moves + free.moves)
    return _choose(instance, calm, both, quiet)


def _closed_up(problem: Problem, calm: Result) -> Result:
    """Old steps start sooner than they did only where the news has left room, and that gains something."""
    from models.close_up import close_up

    began = time.monotonic()
    plan = close_up(problem, calm.plan)
    if plan is None or not cost(problem, plan).beats(cost(problem, calm.plan)):
        plan = calm.plan
    return replace(calm, plan=plan, seconds=calm.seconds + time.monotonic() - began)


def _choose(instance: Instance, calm: Result, free: Result, quiet: bool) -> Result:
    problem = instance.problem
    kept, shuffled = cost(problem, calm.plan), cost(problem, free.plan)
    if shuffled.gaps < kept.gaps:
        return free
    min_gain = instance.netting.plant.settings.min_gain
    by_luck = quiet and min_gain > 0 and not free.optimal
    as_calm = replace(free, plan=calm.plan, found_by=calm.found_by)
    bounds: dict[Objective, float] = {}
    for objective, mine, theirs in zip(problem.objectives, kept.objectives, shuffled.objectives, strict=True):
        # Later bounds hold only for plans as good as the free one in this objective.
        bounds |= {objective: free.bounds[objective]} if objective in free.bounds else {}
        if not math.isclose(mine, theirs, abs_tol=1e-6):
            least = min_gain * (mine + instance.sunk[objective])
            pays = shuffled.gaps == kept.gaps and mine > theirs and mine - theirs >= least - 1e-9
            return free if pays and not by_luck else replace(as_calm, bounds=bounds, optimal=False)
    return as_calm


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
