"""Lower bounds that take no solver: each relaxes the problem to its paths, or to one bottleneck."""

import math

from models.bounds.bottlenecks import machine_groups, pools
from models.bounds.changeovers import Entries
from models.bounds.crowding import crowding
from models.bounds.finish import finish_by_count, finish_by_gate
from models.bounds.lateness import Lateness
from models.bounds.paths import Paths
from models.bounds.starts import start_sum
from models.incumbent import TOLERANCE
from models.measure import scored
from models.problem import Objective, Problem


def lower_bounds(problem: Problem) -> dict[Objective, float]:
    """For each of the problem's objectives, a value that no valid plan is below, in grid steps."""
    wanted = set(problem.objectives)
    paths = Paths(problem)
    groups = machine_groups(paths)
    entries = Entries(paths, groups)
    bottlenecks = [*groups, *pools(paths)]
    gates = [*(bottleneck.gate for bottleneck in bottlenecks), *entries.gates()]
    bounds = {Objective.IDLE_TIME: 0.0, Objective.CHANGEOVER_TIME: float(entries.total_time())}
    if wanted & {Objective.MAKESPAN, Objective.OVERRUN}:
        by_count = (finish_by_count(paths, bottleneck) for bottleneck in bottlenecks)
        by_gate = (finish_by_gate(paths, gate) for gate in [*gates, *map(entries.added_to, groups)])
        finish = math.ceil(max([0, *paths.end, *by_count, *by_gate]) - TOLERANCE)
        bounds[Objective.MAKESPAN] = scored(problem, finish)
        limit = finish if problem.finish_within is None else problem.finish_within
        bounds[Objective.OVERRUN] = max(finish - limit, 0)
    if wanted & {Objective.TARDINESS, Objective.EARLINESS_TARDINESS}:
        lateness = Lateness(paths)
        bounds[Objective.TARDINESS] = lateness.unavoidable + max(map(lateness.added_by, gates), default=0.0)
    if Objective.EARLINESS_TARDINESS in wanted:
        bounds[Objective.EARLINESS_TARDINESS] = max(bounds[Objective.TARDINESS], crowding(paths, entries))
    if Objective.START_SUM in wanted:
        bounds[Objective.START_SUM] = start_sum(paths, bottlenecks)
    return {objective: round_up(problem, objective, bounds[objective]) for objective in problem.objectives}


def grain(problem: Problem, objective: Objective) -> float:
    """What every value of the objective is a multiple of; 0 if the weights have nothing in common."""
    if objective not in (Objective.TARDINESS, Objective.EARLINESS_TARDINESS):
        return problem.score_step if objective == Objective.MAKESPAN else 1
    weights = {order.weight * 1000 for order in problem.orders}
    if any(abs(weight - round(weight)) > 1e-14 * weight for weight in weights):
        return 0
    step = problem.score_step if objective == Objective.TARDINESS else 1
    return math.gcd(*map(round, weights)) * step / 1000


def round_up(problem: Problem, objective: Objective, bound: float) -> float:
    """Raise a bound to the next value that the objective can take, unless only float error lifts it."""
    unit = grain(problem, objective)
    return float(max(math.ceil(bound / unit * (1 - 1e-10) - 1e-4) * unit if unit else bound, 0))
