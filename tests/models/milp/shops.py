"""Seeded shops of a few kinds, and the plan that a dispatch rule gives them."""

import random

from models.incumbent import Incumbent
from models.measure import cost
from models.problem import Link, Need
from models.request import Request, Solver
from models.solve import solve
from tests.models.builder import Builder


def with_rule_plan(problem):
    incumbent, plan = Incumbent(problem.objectives), solve(problem, Request(solver=Solver.RULE)).plan
    incumbent.offer(plan, cost(problem, plan), "rule")
    return incumbent


def moulding(seed, products=9):
    """Four presses; one crew changes one mould a day. Hours."""
    rng, plant = random.Random(seed), Builder()
    crew = plant.pool(("1" * 8 + "0" * 16) * 60 + "1")
    presses = [plant.machine(changeovers=8, crew=crew, mounted=f"old-{n}") for n in range(4)]
    for product in range(products):
        work = rng.randint(15, 110)
        step, own = plant.step(dict.fromkeys(presses, work), family=str(product)), rng.randint(2, work // 3)
        plant.order(Need(step, (own,) * 4), due=16 + 24 * rng.randrange(products), weight=45 * own)
    return plant.problem("makespan", "tardiness", score_step=24)


def job_shop(seed, size, longest=99, objective="makespan"):
    rng, plant = random.Random(seed), Builder()
    machines = [plant.machine() for _ in range(size)]
    for _ in range(size):
        before = []
        for machine in rng.sample(machines, size):
            before = [plant.step({machine: rng.randint(1, longest)}, after=before)]
    return plant.problem(objective)


def project(seed, activities, objective="makespan"):
    rng, plant = random.Random(seed), Builder()
    pools = [plant.pool(9) for _ in range(3)]
    for step in range(activities):
        uses = {pool: rng.randint(1, 5) for pool in rng.sample(pools, 2)}
        plant.step(rng.randint(1, 4), uses=uses, after=rng.sample(range(step), min(step, rng.randint(0, 2))))
    return plant.problem(objective)


def paint_booths(seed, parts):
    rng, plant = random.Random(seed), Builder()
    times = {("*", "*"): 70, ("a", "*"): 120}
    booths = [plant.machine(changeovers=times, keep_running=True) for _ in range(2)]
    for _ in range(parts):
        load = plant.step(dict.fromkeys(booths, 1), family=rng.choice("abcd"))
        plant.step(260, after=[Link(load, max_wait=0)], due=rng.randint(260, 600))
    return plant.problem("earliness_tardiness")
