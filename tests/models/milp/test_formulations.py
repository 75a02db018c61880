"""The two formulations against brute force, and against each other."""

import math
import random
from dataclasses import replace

import pytest

from models.bounds.paths import Paths
from models.features import support
from models.measure import cost
from models.milp.attempt import Attempt
from models.milp.budget import CbcBudget
from models.milp.reach import layout_for
from models.milp.scope import Goal, whole_scope
from models.objectives import Objective
from models.problem import Link
from models.stop import Stop
from tests.models.brute_force import brute_force
from tests.models.builder import Builder, plan_of
from tests.models.known_optima import CASES
from tests.models.milp.shops import with_rule_plan
from tests.models.random_problems import ATTRIBUTES, BATCHES, MAY_HAVE_NO_PLAN, PEOPLE, RULES, random_problem

BEYOND_TIME_INDEXED = {"blocking", "changeovers_by_pair", "keep_running", "no_work"}
"""Beside the cases with a feature of `SEQUENCED_ONLY`."""
SEQUENCED_ONLY = support("batches overlaps people attributes attached instant_changeovers")


def answer(attempt):
    return attempt.solve(CbcBudget(Stop(math.inf)), math.inf)


def value(problem, level, plan):
    return Goal.to_beat(problem, level, cost(problem, plan)).caps[level]


@pytest.mark.parametrize("rule", CASES)
def test_each_formulation_finds_the_optimum_with_no_plan_to_start_from(rule):
    problem, best = CASES[rule]
    *earlier, level = problem.levels
    caps = Goal.to_beat(problem, level, cost(problem, optimum := brute_force(problem))).caps
    scope = whole_scope(
        Paths(problem), Goal(level, {k: caps[k] for k in earlier}), optimum if earlier else None
    )
    layout = layout_for(scope, math.inf)
    assert (layout is None) == (rule in BEYOND_TIME_INDEXED or bool(scope.features & SEQUENCED_ONLY))
    for attempt in [Attempt(scope, each) for each in {None, layout}]:
        plan, outcome = answer(attempt)
        assert value(problem, level, plan) == pytest.approx(outcome.bound) == best[-1]


def interchangeable(problem):
    """Every step may take any machine, and a changeover is the same between any two families."""
    first = problem.machines[0]
    rules = {trait: ({("*", "*"): table["*", "*"]},) for trait, (table,) in first.changeovers.items()}
    machines = tuple(replace(machine, open=first.open, changeovers=rules) for machine in problem.machines)
    steps = tuple(
        replace(step, modes=tuple(step.modes[0]._replace(machine=m) for m in range(len(machines))))
        if step.modes[0].machine is not None
        else step
        for step in problem.steps
    )
    return replace(problem, machines=machines, steps=steps)


@pytest.mark.parametrize("seed", range(24))
def test_counting_machines_gives_the_optimum_that_naming_them_gives(seed):
    rng = random.Random(seed)
    left_out = {"buffers", "keep_running", "zero_work", "ships_as_made", *MAY_HAVE_NO_PLAN}
    left_out |= {"overlap", "attached", "instant_changeovers", *BATCHES, *PEOPLE, *ATTRIBUTES}
    rules = [rule for rule in RULES if rule not in left_out and rng.random() < 0.4]
    level = rng.choice([o for o in Objective if o != Objective.IDLE_TIME]) if seed % 5 else Objective.COST
    problem = interchangeable(random_problem(seed, rules, steps=5, objectives=[level]))
    found = with_rule_plan(problem).found
    scope = whole_scope(Paths(problem), Goal.to_beat(problem, level, found.cost), found.plan)
    indexed, sequenced = answer(Attempt(scope, layout_for(scope, math.inf))), answer(Attempt(scope))
    best = pytest.approx(value(problem, level, sequenced.plan), abs=1e-4)
    assert value(problem, level, indexed.plan) == best
    assert indexed.outcome.bound == best
    assert sequenced.outcome.bound == best


def test_a_guessed_horizon_proves_nothing_unless_steps_may_overflow_it():
    plant = Builder()
    machine = plant.machine()
    plant.step(5, after=[plant.step({machine: 3})])
    plant.step({machine: 2}, due=2)
    problem, short = plant.problem("tardiness"), plan_of((0, 3), (3, 8), (3, 5))
    scope = whole_scope(
        Paths(problem), Goal.to_beat(problem, Objective.TARDINESS, cost(problem, short)), short
    )
    near = scope.ending_near_plan(1)
    closed, relaxed = (Attempt(near, layout_for(near, math.inf), overflow) for overflow in (False, True))
    assert (closed.proves, answer(closed).outcome.bound) == (False, 3)
    assert (relaxed.proves, answer(relaxed).outcome.bound) == (True, 0)


def test_a_lot_blocks_its_machine_only_while_the_buffer_is_full():
    plant = Builder()
    link = Link(plant.step({plant.machine(): 1}), buffer=plant.pool("1101"))
    plant.step(1, after=[link], fixed_start=6)
    problem = plant.problem("start_sum")
    plan, _ = answer(Attempt(whole_scope(Paths(problem), Goal(Objective.START_SUM), None)))
    assert (plan.end[0], plan.leave[0]) == (1, 3)
