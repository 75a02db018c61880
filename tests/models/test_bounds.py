from dataclasses import replace

import pytest

from models import bounds as cheap
from models.bounds import grain, round_up
from models.bounds.paths import Paths
from models.measure import measure
from models.objectives import Objective
from models.problem import Link
from models.request import Request, Solver
from models.resources import Changeover
from models.solve import solve
from tests.models.builder import Builder
from tests.models.known_optima import CASES, mixed_with_others, solved_by_brute_force
from tests.models.random_problems import MAY_HAVE_NO_PLAN, RULES, SHOP_RULES, random_problem


@pytest.fixture
def plant():
    return Builder()


def lower_bounds(problem):
    return cheap.lower_bounds(Paths(problem))


def bound(plant, objective, **settings):
    return lower_bounds(plant.problem(objective, **settings))[objective]


@pytest.mark.parametrize("seed", range(60))
def test_no_bound_is_above_the_optimum(seed):
    problem, best = solved_by_brute_force(seed)
    bounds = lower_bounds(problem)
    assert list(bounds) == list(problem.objectives)
    if best is not None:
        assert all(b <= value + 1e-6 for b, value in zip(bounds.values(), best.objectives, strict=True))


@pytest.mark.parametrize("rule", SHOP_RULES)
def test_no_bound_is_above_the_plan_that_brute_force_finds(rule):
    for problem, plan in mixed_with_others(rule):
        bounds = lower_bounds(replace(problem, objectives=tuple(Objective)))
        values = measure(problem, plan) if plan else bounds
        assert [objective for objective in Objective if bounds[objective] > values[objective] + 1e-6] == []


@pytest.mark.parametrize("rule", CASES)
def test_no_rule_lifts_a_bound_above_the_optimum(rule):
    problem, best = CASES[rule]
    assert all(b <= value for b, value in zip(lower_bounds(problem).values(), best, strict=True))


@pytest.mark.parametrize("seed", range(40))
def test_no_bound_is_above_a_good_plan_of_a_crowded_plant(seed):
    rules = [rule for rule in RULES[seed % 3 :: 1 + seed % 4] if rule not in MAY_HAVE_NO_PLAN]
    problem = random_problem(seed, rules, steps=10, machines=1 + seed % 3)
    values = measure(problem, solve(problem, Request(solver=Solver.SEARCH, iterations=500, workers=1)).plan)
    bounds = lower_bounds(replace(problem, objectives=tuple(Objective)))
    assert [objective for objective in Objective if bounds[objective] > values[objective] + 1e-6] == []


def test_an_empty_problem(plant):
    assert set(lower_bounds(plant.problem(*Objective)).values()) == {0}


def test_the_critical_path_follows_the_calendars(plant):
    plant.step({plant.machine("1111011"): 2}, after=[plant.step({plant.machine("1011"): 2})], pausable=False)
    assert bound(plant, "makespan") == 7
    assert bound(plant, "overrun", finish_within=5) == 2


def test_a_machine_has_a_head_and_a_tail_around_its_load(plant):
    machine = plant.machine()
    for _ in range(3):
        plant.step(4, after=[plant.step({machine: 5}, after=[plant.step(2)])])
    assert bound(plant, "makespan") == 2 + 15 + 4


def test_a_machine_is_not_free_before_the_step_under_way_ends(plant):
    machine = plant.machine()
    plant.step({machine: 4}, under_way=True)
    plant.step({machine: 1})
    plant.step({machine: 1})
    assert bound(plant, "makespan") == 6


def test_machines_with_different_shifts_may_all_hold_a_paused_step(plant):
    machines = [plant.machine("10101010" + "0" * 9 + "1"), plant.machine("01010101" + "0" * 20 + "10")]
    for _ in machines:
        plant.step(dict.fromkeys(machines, 4))
    assert bound(plant, "makespan") == 8


def test_only_so_many_steps_fit_in_a_pool_at_once(plant):
    steam = plant.pool(5)
    for _ in range(5):
        plant.step(10, uses={steam: 2})
    assert bound(plant, "makespan") == 30


def test_each_family_that_is_not_mounted_takes_a_changeover(plant):
    machine = plant.machine(changeovers={("*", "*"): 5, ("b", "c"): 2}, mounted="a")
    for family in "aabbc":
        plant.step({machine: 1}, family=family)
    assert bound(plant, "changeover_time") == 7
    assert bound(plant, "makespan") == 12


def test_a_crew_changes_one_mould_a_shift(plant):
    crew = plant.pool("1100000" * 3 + "1")
    presses = [plant.machine(changeovers=2, crew=crew, mounted="old") for _ in range(3)]
    for family in "abc":
        plant.step(dict.fromkeys(presses, 3), family=family, due=5)
    assert bound(plant, "makespan") == 14 + 2 + 3
    assert bound(plant, "tardiness") == 7 + 14


def test_one_machine_takes_the_shortest_steps_first(plant):
    machine = plant.machine()
    for work in (3, 1, 2):
        plant.step({machine: work})
    assert bound(plant, "start_sum") == 0 + 1 + 3


def test_orders_that_would_each_be_on_time_alone_are_late_together(plant):
    machine = plant.machine()
    for weight in (1, 2, 3):
        plant.step({machine: 1}, due=1, weight=weight)
    assert bound(plant, "tardiness") == bound(plant, "earliness_tardiness") == 2 * 1 + 1 * 2


def test_orders_of_different_families_cannot_all_be_ready_on_the_dot(plant):
    booths = [plant.machine(changeovers=9) for _ in range(2)]
    for family in "abcde":
        load = plant.step(dict.fromkeys(booths, 1), family=family)
        plant.step(20, after=[Link(load, max_wait=0)], due=100)
    assert bound(plant, "earliness_tardiness") == 10 + 2 * 10


def test_orders_that_may_wait_after_their_machine_can_all_be_ready_on_the_dot(plant):
    booth = plant.machine(changeovers=9)
    for family in "abc":
        plant.step(20, after=[plant.step({booth: 1}, family=family)], due=100)
    assert bound(plant, "earliness_tardiness") == 0


@pytest.mark.parametrize("rule", ["batch_size", "batch_of_one_kind", "batch_under_way", "overlap"])
def test_evident_optima_need_no_solver(rule):
    problem, best = CASES[rule]
    assert tuple(lower_bounds(problem).values()) == best


def test_a_slow_step_holds_back_the_start_of_the_one_that_overlaps_it(plant):
    cut = plant.step(8)
    plant.overlap(cut, plant.step(4, after=[cut]), transfers=4)
    assert (bound(plant, "start_sum"), bound(plant, "makespan")) == (8 - 3, 8 + 1)


def test_two_people_may_serve_three_steps_that_pause_in_turn(plant):
    weld = plant.skill(plant.person(), plant.person())
    for calendar in ("110", "101", "011"):
        plant.step({plant.machine(calendar + "0" * 9 + "1"): 2}, uses={weld: 1})
    assert bound(plant, "makespan") == 3


def test_each_step_pays_the_lowest_prices_and_a_batch_shares_them(plant):
    weld = plant.skill(plant.person(prices="9"), plant.person(prices="42"), plant.person(prices="3"))
    plant.step(
        {plant.machine(prices="5"): 1, plant.machine(prices="21"): 3}, uses={plant.pool(2, prices="1"): 2}
    )
    plant.step(2, uses={weld: 2})
    plant.step({plant.machine(batch_size=4, prices="8"): 1}, size=1)
    assert bound(plant, "cost") == pytest.approx((5 + 2) + 2 * (2 + 3) + 8 / 4)


def test_each_family_that_is_not_mounted_costs_a_changeover(plant):
    machine = plant.machine(
        changeovers={("*", "*"): Changeover(0, cost=5), ("b", "c"): Changeover(1, cost=2)}
    )
    for family in "aabbc":
        plant.step({machine: 1}, family=family)
    assert bound(plant, "cost") == 5 + 2


def test_of_orders_that_are_late_together_one_pays_its_fee(plant):
    machine = plant.machine()
    plant.order(plant.step(3), due=1, late_fee=100, late_price=10)
    for fee in (7, 4):
        plant.order(plant.step({machine: 1}), due=1, late_fee=fee, late_price=1)
    assert (bound(plant, "late_orders"), bound(plant, "cost")) == (2, 100 + 2 * 10 + 4 + 1)


@pytest.mark.parametrize(
    ("weights", "unit", "rounded"), [((2, 3), 4, 8), ((0.5, 1.5), 2, 6), ((1 / 3,), 0, 4.5)]
)
def test_a_bound_rounds_up_to_a_value_that_a_plan_can_have(plant, weights, unit, rounded):
    for weight in weights:
        plant.step(1, due=0, weight=weight)
    problem = plant.problem(score_step=4)
    assert grain(problem, Objective.TARDINESS) == unit
    assert round_up(problem, Objective.TARDINESS, 4.5) == rounded
    assert round_up(problem, Objective.MAKESPAN, 4 + 1e-9) == 4
