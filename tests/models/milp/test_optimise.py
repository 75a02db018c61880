import math
import random
import re
from dataclasses import replace

import numpy as np
import pulp
import pytest

from models import milp
from models.bounds.paths import Paths
from models.check import check
from models.incumbent import Incumbent
from models.measure import cost
from models.milp import cbc
from models.milp.budget import CbcBudget
from models.milp.neighbourhoods import Neighbourhoods
from models.milp.scope import Goal
from models.milp.windows import solve_windows
from models.problem import Slot
from models.stop import Stop
from tests.models.builder import Builder
from tests.models.known_optima import CASES, mixed_with_others, solved_by_brute_force
from tests.models.milp import shops
from tests.models.random_problems import MAY_HAVE_NO_PLAN, RULES, SHOP_RULES, random_problem

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("seed", range(30, 60))
def test_a_proof_from_nothing_agrees_with_brute_force(seed):
    problem, best = solved_by_brute_force(seed)
    milp.prove(problem, incumbent := Incumbent(problem.objectives), CbcBudget(Stop(math.inf)))
    if best is None:
        assert incumbent.found is None
    else:
        assert incumbent.found.cost[:2] == best[:2]
        assert incumbent.optimal or best.gaps


@pytest.mark.parametrize("rule", SHOP_RULES)
def test_so_does_one_for_each_rule_mixed_with_others(rule):
    for problem, best in mixed_with_others(rule):
        milp.prove(problem, incumbent := Incumbent(problem.objectives), CbcBudget(Stop(math.inf)))
        assert (incumbent.found is None) == (best is None)
        if best:
            assert not incumbent.found.cost.beats(cost(problem, best))
            assert not cost(problem, best).beats(incumbent.found.cost)
            assert incumbent.optimal or incumbent.found.cost.gaps


@pytest.mark.parametrize("seed", range(8))
def test_both_phases_of_a_moulding_plant_are_proven(seed):
    incumbent = shops.with_rule_plan(problem := shops.moulding(seed))
    assert milp.within_reach(problem, incumbent.found.plan, 3)
    milp.prove(problem, incumbent, CbcBudget(Stop(math.inf)))
    assert incumbent.optimal
    assert check(problem, incumbent.found.plan) == []


def test_no_step_waits_for_nothing():
    plant = Builder()
    plant.step(50)
    plant.step(1, after=[plant.step(2, release=3)])
    milp.prove(
        problem := plant.problem(), incumbent := Incumbent(problem.objectives), CbcBudget(Stop(math.inf))
    )
    assert incumbent.found.plan.start.tolist() == [0, 3, 5]


@pytest.mark.parametrize("problem", [shops.job_shop(0, 10), shops.project(0, 60), shops.paint_booths(0, 60)])
def test_hard_shops_are_out_of_reach(problem):
    assert not milp.within_reach(problem, shops.with_rule_plan(problem).found.plan, 60)


@pytest.mark.parametrize(
    "problem", [shops.paint_booths(0, 12), shops.project(2, 10, "start_sum"), shops.job_shop(0, 5)]
)
def test_windows_improve_on_the_rule_and_a_seed_repeats_them(problem):
    first, second = shops.with_rule_plan(problem), shops.with_rule_plan(problem)
    baseline = first.found.cost
    for incumbent in (first, second):
        solve_windows(problem, incumbent, CbcBudget(Stop(math.inf), seed=1, nodes=800))
    assert first.found.cost.beats(baseline)
    assert check(problem, first.found.plan) == []
    assert np.array_equal(first.found.plan.start, second.found.plan.start)
    assert first.bounds == {}


@pytest.mark.parametrize("seed", range(12))
def test_a_window_always_holds_the_plan_that_it_is_cut_from(seed):
    rules = set(random.Random(seed).sample(RULES, 12)) - MAY_HAVE_NO_PLAN
    problem = random_problem(seed, rules, steps=12, machines=3)
    found = shops.with_rule_plan(problem).found
    goal = Goal.to_beat(problem, problem.objectives[-1], found.cost)
    attempt = Neighbourhoods(Paths(problem), random.Random(0)).window(found.plan, goal, 3)
    assert attempt.solve(CbcBudget(Stop(math.inf), nodes=1), math.inf).plan is not None


def test_a_stable_rerun_places_only_the_new_steps():
    plant = Builder()
    machine = plant.machine()
    plant.step({machine: 9}, last=Slot(machine, 0, 9), due=20)
    plant.step({machine: 2}, last=Slot(machine, 9, 11), due=2)
    plant.step({machine: 1}, due=1, weight=5)
    problem = plant.problem("tardiness", keep_order=True)
    incumbent = shops.with_rule_plan(replace(problem, keep_order=False))
    assert incumbent.found.plan.start.tolist() == [0, 9, 11]
    assert not milp.within_reach(problem, incumbent.found.plan, 60)
    milp.optimise(problem, incumbent, CbcBudget(Stop(math.inf), nodes=500))
    assert incumbent.found.plan.start.tolist() == [1, 10, 0]


def test_nothing_is_claimed_once_the_time_is_up():
    incumbent = shops.with_rule_plan(problem := shops.moulding(0))
    milp.optimise(problem, incumbent, CbcBudget(Stop(0)))
    assert (incumbent.found.by, incumbent.bounds) == ("rule", {})


@pytest.mark.parametrize(
    "rule", ["changeover_crew", "blocking", "earliness", "calendars", "a_heat_treatment_shop", "overlap"]
)
def test_the_lp_file_has_the_problems_optimum(rule, tmp_path):
    problem, best = CASES[rule]
    path = tmp_path / "a plant.lp"
    assert milp.write_lp(problem, shops.with_rule_plan(problem).found.plan, path)
    command = [pulp.PULP_CBC_CMD.pulp_cbc_path, str(path), "-solve", "-solution", str(tmp_path / "solution")]
    cbc.run(command, Stop(math.inf))
    assert (
        float(re.match(r"Optimal - objective value (\S+)", (tmp_path / "solution").read_text())[1]) == best[0]
    )


def test_the_lp_file_of_a_large_problem_holds_one_window(tmp_path):
    problem = shops.paint_booths(0, 600)
    assert not milp.write_lp(problem, shops.with_rule_plan(problem).found.plan, tmp_path / "window.lp")
    assert "Binaries" in (tmp_path / "window.lp").read_text()
