"""Seeded problems of each structure that has a specialist."""

import random

import numpy as np

from models.incumbent import Incumbent
from models.presolve import presolve
from models.problem import Link
from models.rules import Lots
from models.search.driver import Search
from models.search.routes import field_for
from models.search.workspace import Workspace
from tests.models.builder import Builder


def prepared(problem):
    workspace = Workspace(presolve(problem)).prepare()
    return workspace, Search(workspace, Incumbent(problem.objectives), seed=0, workers=1)


def improved_by(kind, problem, seed=0, moves=1000, rank=None):
    """The plan of the lots as listed, what a method makes of it for a rank, and the method."""
    workspace, search = prepared(problem)
    first = search.place(Lots(workspace.shop).draft(), "as listed")
    aim = workspace.aims[rank] if rank else first_aim(workspace, problem)
    method = kind(workspace, aim, np.random.default_rng(seed))
    method.begin(first)
    assert any([method.advance(moves, done / 10, 10 * moves) for done in range(10)])  # noqa: C419
    return first.plan, search.place(method.draft(), kind.name).plan, method


def first_aim(workspace, problem):
    return workspace.aims[-1 - len(problem.objectives)]


def routes_for(problem):
    workspace, _ = prepared(problem)
    return field_for(workspace, first_aim(workspace, problem)).routes


def _machines(plant, rng, count, families="", running=False, **fields):
    """With `running`, the first machine is in the middle of a lot."""
    machines = []
    for _ in range(count):
        times = {(a, b): rng.randint(1, 6) for a in families for b in families if a != b}
        machines.append(plant.machine(changeovers=times, mounted=families[:1] or None, **fields))
    if running:
        plant.step({machines[0]: 7}, under_way=True)
    return machines


def parallel_machines(seed, objective, lots=12, families="abcdefghijkl", releases=False, **options):
    rng, plant = random.Random(seed), Builder()
    machines = _machines(plant, rng, 2, families, **options)
    for lot in range(lots):
        works = {machine: rng.randint(1, 9) for machine in machines}
        release = rng.randint(0, 15) * releases
        due, weight = rng.randint(0, 5 * lots), rng.randint(1, 3)
        plant.step(
            works,
            family=(families or "a")[lot % max(len(families), 1)],
            release=release,
            due=due,
            weight=weight,
        )
    return plant.problem(objective)


def job_shop(seed, objective, lots=6, choices=1, families="", max_wait=None, places=None, size=4, **options):
    rng, plant = random.Random(seed), Builder()
    machines = _machines(plant, rng, size, families, **options)
    buffer = None if places is None else plant.pool(places)
    for _ in range(lots):
        step, family = None, rng.choice(families or "a")
        for machine in rng.sample(machines, size):
            works = {(machine + shift) % size: rng.randint(1, 9) for shift in range(choices)}
            after = () if step is None else [Link(step, rng.randint(0, 2), max_wait, buffer)]
            step = plant.step(works, family=family, after=after, release=rng.randint(0, 3))
        plant.order(step, due=rng.randint(10, 30), weight=rng.randint(1, 3))
    return plant.problem(objective)


def flow_line(seed, lots=6, width=1, blocking=False, running=False, objective="makespan", max_wait=None):
    rng, plant = random.Random(seed), Builder()
    stages = [_machines(plant, rng, width, running=running and stage == 1) for stage in range(3)]
    buffer = plant.pool(0) if blocking else None
    for _ in range(lots):
        step = None
        for machines in stages:
            after = () if step is None else [Link(step, 0, max_wait, buffer)]
            step = plant.step(dict.fromkeys(machines, rng.randint(1, 30)), after=after)
        if objective == "tardiness":
            plant.order(step, due=rng.randint(0, 8 * lots), weight=rng.randint(1, 3))
    return plant.problem(objective)


def project(seed, objective, steps=14):
    rng, plant = random.Random(seed), Builder()
    pools = [plant.pool(capacity) for capacity in (4, 5, "5533335", 4, 6)]
    for step in range(steps):
        uses = {pool: rng.randint(1, 3) for pool in rng.sample(pools, 2)}
        after = [Link(before, rng.randint(0, 1)) for before in range(step) if rng.random() < 0.1]
        plant.step(rng.randint(1, 5), uses=uses, after=after, new_lot=True, due=rng.randint(3, 15))
    return plant.problem(objective)
