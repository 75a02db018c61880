"""A bound on what machines, pools and people cost: each step in its cheapest mode, at the lowest prices."""

import math

from models.bounds.bottlenecks import batch_share
from models.bounds.paths import Paths
from models.problem import Mode
from models.resources import WHOLE_PERSON, Machine, Person, Pool, Use


def resource_cost(paths: Paths) -> float:
    problem = paths.problem
    machines, pools = list(map(_lowest, problem.machines)), list(map(_lowest, problem.pools))
    people = list(map(_lowest, problem.people))

    def price(use: Use) -> float:
        pool = problem.pools[use.pool]
        if not pool.people:
            return pools[use.pool] * use.amount / pool.unit
        return sum(sorted(people[person] for person in pool.people)[: use.heads]) * use.share / WHOLE_PERSON

    def cost(mode: Mode) -> float:
        prices = sum(map(price, mode.uses)) + (0 if mode.machine is None else machines[mode.machine])
        return prices * mode.work * batch_share(problem, mode)

    alike = paths.alike.values() if problem.has_tariffs else ()
    return math.fsum(len(steps) * min(map(cost, paths.steps[steps[0]].modes)) for steps in alike)


def _lowest(resource: Machine | Pool | Person) -> float:
    return min(resource.tariff.prices) if resource.tariff else 0
