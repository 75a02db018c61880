"""The methods that open a race or run in it, on shops too large for one specialist to be the sure winner."""

import numpy as np
import pytest

from models.check import check
from models.measure import cost
from models.request import Request, Solver
from models.search.general.dispatching import Dispatching
from models.search.general.method import GeneralSearch, LooseSearch
from models.search.jobshop.relinking import TabuSearch
from models.search.routes import GENERAL, Field, field_for
from models.solve import solve
from tests.models.builder import Builder
from tests.models.search.structures import flow_line, improved_by, job_shop, prepared

pytestmark = pytest.mark.slow

PRESETS = {
    "flexible": lambda seed: job_shop(seed, "tardiness", lots=40, choices=2),
    "changeovers": lambda seed: job_shop(seed, "tardiness", lots=40, choices=2, families="abc", running=True),
    "shifts": lambda seed: job_shop(seed, "tardiness", lots=40, open="1111100" * 200 + "1"),
    "buffers": lambda seed: job_shop(seed, "tardiness", lots=40, places=2),
    "blocking": lambda seed: flow_line(seed, lots=120, width=2, blocking=True, objective="tardiness"),
}


def assert_gains(kind, problem):
    first, plan, _ = improved_by(kind, problem)
    assert check(problem, plan) == []
    assert cost(problem, plan).objectives[0] < 0.9 * cost(problem, first).objectives[0]


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("shop", PRESETS)
@pytest.mark.parametrize("kind", [Dispatching, GeneralSearch])
def test_a_method_for_large_shops_cuts_tardiness_and_keeps_every_rule(kind, shop, seed):
    assert_gains(kind, PRESETS[shop](seed))


@pytest.mark.parametrize(
    ("kind", "objective"),
    [
        (Dispatching, "start_sum"),
        (Dispatching, "earliness_tardiness"),
        (Dispatching, "changeover_time"),
        (Dispatching, "makespan"),
        (GeneralSearch, "start_sum"),
    ],
)
def test_it_lowers_the_other_objectives_that_it_takes(kind, objective):
    assert_gains(kind, job_shop(0, objective, lots=40, choices=2, families="abc"))


def test_earliness_is_held_off_by_waiting_with_the_last_step_alone():
    plant = Builder()
    first, second = plant.machine(), plant.machine()
    for lot in range(40):
        # The first steps take three times as long, so they must start well ahead.
        plant.step({second: 1}, after=[plant.step({first: 3})], due=200 + lot)
    problem = plant.problem("earliness_tardiness")
    assert cost(problem, improved_by(Dispatching, problem)[1]).objectives == (0,)


@pytest.mark.parametrize("seed", range(2))
def test_where_lots_block_each_other_moving_single_steps_beats_moving_whole_lots(seed):
    problem = job_shop(seed, "makespan", lots=12, places=0, size=9)
    loose, tied = (improved_by(kind, problem, moves=20_000)[1] for kind in (LooseSearch, GeneralSearch))
    assert check(problem, loose) == []
    assert loose.end.max() < tied.end.max()


def test_a_large_shop_gets_an_opener_and_a_race():
    workspace, _ = prepared(PRESETS["changeovers"](0))
    field = field_for(workspace, workspace.aims[1])
    assert field.opener == (Dispatching,)
    assert GENERAL in field.routes and len(field.routes) > 1


def test_a_sure_winner_gets_all_the_time():
    workspace, _ = prepared(job_shop(0, "makespan", lots=40))
    assert field_for(workspace, workspace.aims[1]) == Field([(TabuSearch,)])


@pytest.mark.parametrize("workers", [1, 2, 5])
def test_a_race_with_iterations_repeats_its_plan(workers):
    problem = PRESETS["changeovers"](0)
    request = Request(solver=Solver.SEARCH, iterations=2000, workers=workers, seed=7)
    first, again = (solve(problem, request) for _ in range(2))
    assert check(problem, first.plan) == []
    assert cost(problem, first.plan).objectives < cost(problem, first.baseline).objectives
    assert np.array_equal(first.plan.start, again.plan.start)
