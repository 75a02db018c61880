"""The moves for batches, people and money, on shops too large for brute force."""

import random
from dataclasses import replace

import pytest

from models.check import check
from models.measure import cost
from models.objectives import Objective
from models.request import Request, Solver
from models.resources import Changeover
from models.search.general.dispatching import Dispatching
from models.search.general.method import GeneralSearch
from models.search.sequences.annealing import SequenceAnnealing
from models.search.sequences.backward import BackwardAnnealing
from models.solve import solve
from tests.models.builder import Builder
from tests.models.random_problems import MAY_HAVE_NO_PLAN, RULES, random_problem
from tests.models.search.structures import improved_by, routes_for


def searched(problem, iterations=3000):
    plan = solve(problem, Request(solver=Solver.SEARCH, iterations=iterations, workers=1)).plan
    assert check(problem, plan) == []
    return plan


@pytest.mark.parametrize("seed", range(3))
def test_lots_are_packed_into_full_batches_of_like_length(seed):
    plant = Builder()
    oven = plant.machine(batch_size=10, prices="1")
    lots = [(work, size) for work in (3, 6, 9, 12) for size in (2, 3, 5)]
    for work, size in random.Random(seed).sample(lots, len(lots)):
        plant.step({oven: work}, family="a", size=size)
    problem = plant.problem("cost")
    assert cost(problem, searched(problem)).objectives == (3 + 6 + 9 + 12,)


def test_a_batch_holds_what_none_of_its_lots_does_alone():
    plant = Builder()
    oven, gas, racks = plant.machine(batch_size=2), plant.pool(3), plant.pool(3)
    plant.step({oven: 4}, family="a", size=1, uses={gas: 2, racks: 1})
    plant.step({oven: 4}, family="a", size=1, uses={gas: 1, racks: 2})
    plant.step(4, uses={gas: 1, racks: 1})
    plant.step(1, uses={gas: 1}, release=4)
    assert searched(plant.problem(), iterations=0).start.tolist() == [0, 0, 0, 4]


def test_the_one_who_has_both_skills_is_relieved_of_that_which_another_has():
    plant = Builder()
    both, welder, away = plant.person(prices="1"), plant.person(prices="2"), plant.person("0", prices="1")
    plant.step(3, uses={plant.skill(both, welder): 1, plant.skill(both, away): 1})
    plan = solve(plant.problem("cost"), Request(solver=Solver.RULE)).plan
    assert [(stint.skill, stint.person) for stint in plan.assignments] == [(0, welder), (1, both)]


@pytest.mark.parametrize("seed", range(3))
def test_work_fills_the_cheap_hours(seed):
    plant = Builder()
    power = plant.pool(3, prices="999111111199991111111999")
    thrifty, hungry = plant.machine(), plant.machine()
    for work in random.Random(seed).sample([2, 5, 3, 4, 1, 2, 4], 7):
        step = plant.step({thrifty: work, hungry: work}, uses={power: 1})
        frugal, wasteful = plant.steps[step].modes
        plant.steps[step] = replace(
            plant.steps[step], modes=(frugal, wasteful._replace(uses=plant.uses({power: 2})))
        )
    problem = plant.problem("cost")
    assert cost(problem, searched(problem)).objectives == (14 * 1 + 7 * 2,)


def test_dispatching_lets_lots_wait_that_are_late_anyway():
    plant = Builder()
    press = plant.machine()
    for lot in range(80):
        plant.step({press: 2}, due=lot + 1)
    problem = plant.problem("late_orders")
    assert cost(problem, improved_by(Dispatching, problem)[1]).objectives == (40,)


def pigments(seed, lots):
    rng, plant, colours = random.Random(seed), Builder(), "abcd"
    rules = {(a, b): Changeover(0, cost=rng.randint(5, 30)) for a in colours for b in colours if a != b}
    mixer = plant.machine(changeovers=rules)
    for lot in range(lots):
        step = plant.step({mixer: rng.randint(1, 2)}, family=rng.choice(colours))
        plant.order(step, due=2 * lot + rng.randint(2, 8), holding=rng.randint(1, 2))
    return plant.problem("tardiness", "cost")


@pytest.mark.parametrize("seed", range(3))
def test_annealing_backwards_reaches_the_optimum_that_cbc_proves(seed):
    problem = pigments(seed, lots=5)
    proven = solve(problem, Request(solver=Solver.CBC, iterations=5_000_000))
    assert proven.optimal
    assert cost(problem, searched(problem)).objectives == cost(problem, proven.plan).objectives


@pytest.mark.parametrize("seed", range(3))
def test_a_plan_annealed_backwards_costs_what_was_reckoned_and_is_on_time(seed):
    problem = pigments(seed, lots=30)
    first, plan, method = improved_by(BackwardAnnealing, problem, seed, rank=2)
    assert check(problem, plan) == []
    assert cost(problem, plan).objectives == pytest.approx((0, method.reckoned))
    assert method.reckoned < 0.7 * cost(problem, first).objectives[1]


def test_queues_are_annealed_for_the_cost_of_their_changeovers():
    problem = pigments(0, lots=30)
    problem = replace(problem, orders=(), objectives=(Objective.COST,))
    assert routes_for(problem) == [(SequenceAnnealing,)]
    _, plan, method = improved_by(SequenceAnnealing, problem)
    assert cost(problem, plan).objectives == (method.reckoned,)
    assert method.reckoned <= 3 * 30


@pytest.mark.slow
@pytest.mark.parametrize("objective", [Objective.COST, Objective.TARDINESS, Objective.LATE_ORDERS])
@pytest.mark.parametrize("kind", [Dispatching, GeneralSearch])
def test_a_large_shop_with_all_rules_gains_and_keeps_them(kind, objective):
    rules = set(RULES) - MAY_HAVE_NO_PLAN - {"keep_running", "finish_within"}
    problem = random_problem(1, rules, steps=260, machines=5, objectives=[objective])
    first, plan, _ = improved_by(kind, problem)
    assert check(problem, plan) == []
    assert cost(problem, plan).objectives < cost(problem, first).objectives


def test_a_step_that_can_do_without_its_machine_still_needs_its_person():
    plant = Builder()
    booth, weld = plant.machine(), plant.skill(plant.person())
    for _ in range(2):
        plant.step({booth: 3, None: 3}, uses={weld: 1})
    result = solve(plant.problem(), Request(solver=Solver.RULE))
    assert result.baseline.start.tolist() == [0, 3]
