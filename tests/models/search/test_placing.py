"""Placing, against the checker and the measures, which share no code with it."""

import random
from dataclasses import replace

import numpy as np
import pytest

from models.check import check
from models.incumbent import Incumbent
from models.measure import cost
from models.problem import ANY_FAMILY, Changeover, Link, Machine, Objective, Slot
from models.request import NoPlanError, Request, Solver
from models.search.draft import draft_by
from models.search.driver import Search
from models.search.goal import FAULTS, GAPS
from models.search.packing import pack
from models.search.shop import NONE, changeover_mode
from models.search.workspace import Workspace
from models.solve import solve
from tests.models.builder import Builder
from tests.models.random_problems import MAY_HAVE_NO_PLAN, RULES, random_problem

SAFE_RULES = set(RULES) - MAY_HAVE_NO_PLAN


@pytest.mark.parametrize("seed", range(60))
def test_any_draft_without_a_fault_is_a_valid_plan_with_the_figures_that_placing_gives(seed):
    rules = SAFE_RULES if seed % 2 else SAFE_RULES | {random.Random(seed).choice(sorted(MAY_HAVE_NO_PLAN))}
    problem = random_problem(seed, rules, steps=14, machines=3, objectives=list(Objective)[1:])
    workspace, rng = Workspace.of(problem), np.random.default_rng(seed)
    workspace.decoder.prepare()
    search, steps, valid = Search(workspace, Incumbent(problem.objectives), 0, 1), workspace.shop.steps, 0
    for attempt in range(20):
        modes = np.where(
            rng.random(len(steps)) < attempt / 20, rng.integers(steps["modes_from"], steps["modes_to"]), NONE
        )
        holds = rng.integers(0, attempt + 1, len(steps) + len(problem.machines))
        placed = search.place(draft_by(workspace.shop, rng.permutation(len(steps)), modes, holds), "chance")
        if not placed.figures[FAULTS]:
            valid += 1
            assert check(problem, placed.plan) == []
            measured = cost(problem, placed.plan)
            assert placed.figures[workspace.ranking[2:-1]] == pytest.approx(measured.objectives)
            assert placed.figures[GAPS] == measured.gaps
    assert valid or rules != SAFE_RULES


@pytest.mark.parametrize("seed", range(20))
def test_the_changeover_tables_give_the_first_matching_rule(seed):
    rng, plant, names = random.Random(seed), Builder(), [*"abcd", "absent", ANY_FAMILY, ANY_FAMILY]
    scopes = tuple(
        {
            (rng.choice(names), rng.choice(names)): Changeover(rng.randint(0, 9))
            for _ in range(rng.randint(0, 5))
        }
        for _ in range(3)
    )
    plant.machines += [Machine("own", changeovers=scopes), Machine("shared", changeovers=scopes[1:])]
    for family in "abcde":
        plant.step({0: 1, 1: 1}, family=family)
    shop = pack(plant.problem())
    shop = shop._replace(machines=shop.machines.view(np.recarray))
    for number, machine in enumerate(plant.machines):
        for before, after in np.ndindex(5, 5):
            mode, rule = (
                changeover_mode.py_func(shop, number, before, after),
                machine.changeover("abcde"[before], "abcde"[after]),
            )
            assert (None if mode == NONE else shop.modes["work"][mode]) == (rule and rule.time)


def remembering(problem, plan, frozen_before=0):
    def remember(index, step):
        start, change = int(plan.start[index]), int(plan.changeover_start[index])
        mode = step.modes[plan.mode[index]]
        step = replace(
            step, last=Slot(mode.machine, start, int(plan.leave[index]), None if change < 0 else change)
        )
        if start >= frozen_before:
            return step
        return replace(step, fixed_start=start, modes=(mode,))

    return replace(problem, steps=tuple(remember(*numbered) for numbered in enumerate(problem.steps)))


@pytest.mark.parametrize("frozen_before", [0, 12])
@pytest.mark.parametrize("seed", range(15))
def test_a_stable_rerun_with_no_news_moves_nothing(seed, frozen_before):
    problem = random_problem(seed, SAFE_RULES - {"ships_as_made", "zero_work"}, steps=20, machines=3)
    first = solve(problem, Request(solver=Solver.SEARCH, iterations=200, workers=1)).plan
    rerun = replace(remembering(problem, first, frozen_before), keep_order=True)
    second = solve(rerun, Request(solver=Solver.SEARCH, iterations=0, workers=1)).plan
    assert check(rerun, second) == []
    assert second.start.tolist() == first.start.tolist()


def test_work_fits_in_before_a_pin_and_the_pins_changeover_follows_it():
    plant = Builder()
    press = plant.machine(changeovers=2, mounted="a")
    plant.step({press: 3}, family="a", fixed_start=10)
    plant.step({press: 4}, family="b")
    plant.step({press: 9}, family="b")
    plan = solve(plant.problem(), Request(solver=Solver.RULE)).plan
    assert plan.start.tolist() == [10, 2, 15]
    assert plan.changeover_start.tolist() == [6, 0, 13]


def test_a_lot_that_already_waits_in_a_buffer_keeps_its_place():
    plant = Builder()
    oven, packer, rack = plant.machine(), plant.machine("0000000001"), plant.pool(1)
    plant.step({packer: 2}, after=[Link(plant.step({oven: 2}), buffer=rack)], due=0)
    plant.step({packer: 2}, after=[Link(plant.step(0, under_way=True), buffer=rack)], due=50)
    problem = plant.problem("tardiness")
    plan = solve(problem, Request(solver=Solver.SEARCH, iterations=200, workers=1)).plan
    assert check(problem, plan) == []
    assert plan.leave[0] == plan.start[1] == 9


def test_pins_in_each_others_way_are_named():
    plant = Builder()
    press = plant.machine()
    plant.step(1)
    plant.step({press: 5}, fixed_start=2)
    plant.step({press: 5}, fixed_start=4)
    with pytest.raises(NoPlanError) as raised:
        solve(plant.problem(), Request(solver=Solver.RULE))
    assert raised.value.steps == (1, 2)
