"""Tiny problems whose best plans are known: one made for each rule, and random ones by brute force."""

from functools import cache

from models.measure import cost
from models.problem import Link, Need
from tests.models.brute_force import brute_force
from tests.models.builder import Builder
from tests.models.random_problems import random_problem

CASES = {}
"""By rule: a problem in which the rule matters, and its best objectives."""


def best_is(**values):
    def register(make):
        plant = Builder()
        settings = make(plant) or {}
        CASES[make.__name__] = plant.problem(*values, **settings), tuple(values.values())

    return register


@cache
def solved_by_brute_force(seed):
    """A random problem and the cost of its best plan, or None if it has no plan."""
    problem = random_problem(seed, steps=3)
    best = brute_force(problem)
    return problem, best and cost(problem, best)


@best_is(makespan=4)
def alternatives(plant):
    fast, slow = plant.machine(), plant.machine()
    plant.step({fast: 2, slow: 3})
    plant.step({fast: 4, slow: 9})


@best_is(makespan=5)
def pool(plant):
    crew = plant.pool(3)
    for work, amount in [(2, 2), (3, 2), (4, 1)]:
        plant.step(work, uses={crew: amount})


@best_is(makespan=6)
def reduced_capacity(plant):
    plant.step(3, uses={plant.pool("2212"): 2})


@best_is(makespan=6)
def calendars(plant):
    plant.step({plant.machine("01011"): 3}, uses={plant.pool("111101"): 1})


@best_is(makespan=6)
def not_pausable(plant):
    plant.step({plant.machine("11011"): 3}, pausable=False)


@best_is(makespan=7)
def release_and_min_wait(plant):
    plant.step(1, after=[Link(plant.step(1, release=2), min_wait=3)])


@best_is(start_sum=3 + 5)
def max_wait(plant):
    plant.step({plant.machine("000001"): 1}, after=[Link(plant.step(1), max_wait=1)])


@best_is(makespan=6)
def branches_and_supply(plant):
    cut = plant.step(1)
    joined = plant.step(1, after=[plant.step(3, after=[cut]), plant.step(1, after=[cut])])
    plant.step(1, after=[joined], new_lot=True)


@best_is(start_sum=0 + 3 + 3 + 4)
def blocking(plant):
    buffer, first, second = plant.pool(0), plant.machine(), plant.machine("0001")
    for _ in range(2):
        plant.step({second: 1}, after=[Link(plant.step({first: 1}), buffer=buffer)])


@best_is(changeover_time=2, makespan=5)
def changeovers_by_pair(plant):
    machine = plant.machine(changeovers={("*", "*"): 4, ("a", "c"): 1, ("c", "b"): 1}, mounted="a")
    for family in "bca":
        plant.step({machine: 1}, family=family)


@best_is(makespan=7)
def changeover_crew(plant):
    crew = plant.pool("1011")
    for _ in range(2):
        plant.step({plant.machine(changeovers=2, crew=crew, mounted="z"): 1})


@best_is(earliness_tardiness=3)
def keep_running(plant):
    plant.step({plant.machine(keep_running=True): 2}, due=5)


@best_is(earliness_tardiness=2)
def earliness(plant):
    machine = plant.machine()
    plant.step({machine: 2}, due=9, weight=3)
    plant.step({machine: 2}, due=9)


@best_is(idle_time=0, makespan=6)
def idle_time(plant):
    machine = plant.machine()
    plant.step({machine: 1})
    plant.step({machine: 1}, release=5)


@best_is(tardiness=0)
def ships_as_made(plant):
    machine = plant.machine()
    plant.order(Need(plant.step({machine: 9}), (1,)), due=3)
    plant.step({machine: 2}, due=2)


@best_is(makespan=8, tardiness=4)
def score_step(plant):
    plant.step(5, due=4)
    return {"score_step": 4}


@best_is(overrun=0, tardiness=2)
def finish_within(plant):
    machine = plant.machine()
    plant.step(4, after=[plant.step({machine: 2})])
    plant.step({machine: 2}, due=2)
    return {"finish_within": 6}


@best_is(makespan=7)
def fixed_start(plant):
    machine = plant.machine()
    plant.step({machine: 2}, fixed_start=2)
    plant.step({machine: 3})


@best_is(makespan=6)
def under_way(plant):
    machine = plant.machine("011", changeovers=2, mounted="a")
    plant.step({machine: 2}, family="a", under_way=True)
    plant.step({machine: 1}, family="b")


@best_is(makespan=4)
def under_way_beyond_capacity(plant):
    power = plant.pool(1)
    plant.step(3, uses={power: 1}, under_way=True)
    plant.step(2, uses={power: 1}, under_way=True)
    plant.step(1, uses={power: 1})


@best_is(makespan=3)
def no_work(plant):
    machine = plant.machine(changeovers=2, mounted="a")
    plant.step({machine: 0}, family="b")
    plant.step({machine: 1}, family="a")
