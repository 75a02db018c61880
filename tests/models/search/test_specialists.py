"""Each specialist takes the structure that it is made for, and reckons as a full placing does."""

from functools import partial
from itertools import permutations

import numpy as np
import pytest

from models.check import check
from models.measure import cost
from models.request import Request, Solver
from models.rules import Lots
from models.search.draft import draft_by
from models.search.flow.line import LineSearch
from models.search.flow.parallel import StageAnnealing
from models.search.general import GeneralSearch
from models.search.jobshop.annealing import GraphAnnealing
from models.search.jobshop.order_paths import WEIGHT_SCALE
from models.search.jobshop.relinking import TabuSearch, TardinessTabuSearch
from models.search.project.population import ProjectSearch
from models.search.routes import field_for
from models.search.sequences.annealing import SequenceAnnealing
from models.search.sequences.campaigns import CampaignAnnealing
from models.solve import solve
from tests.models.search.structures import flow_line, job_shop, parallel_machines, prepared, project

SHIFTS = "1111100" * 40 + "1"


def priced_value(prices):
    return prices[0]["target"] + 1 if prices[0]["shortens"] else prices[0]["record"]


# What each method believes its best plan's objective to be.
OWN_VALUE = {
    SequenceAnnealing: lambda method: priced_value(method._queues.prices),
    CampaignAnnealing: lambda method: priced_value(method._walk.prices),
    GraphAnnealing: lambda method: priced_value(method._walk.prices),
    TabuSearch: lambda method: method._best_cost,
    TardinessTabuSearch: lambda method: method._best_cost / WEIGHT_SCALE,
    LineSearch: lambda method: method._line.best_makespan[0],
    StageAnnealing: lambda method: method._line.best_makespan[0],
    ProjectSearch: lambda method: (
        method._population.best_cost[0] // 1 or method._population.best_cost[0] * 1e6
    ),
}

CASES = {
    "changeovers": (SequenceAnnealing, partial(parallel_machines, objective="makespan")),
    "tardiness": (SequenceAnnealing, partial(parallel_machines, objective="tardiness", running=True)),
    "releases": (SequenceAnnealing, partial(parallel_machines, objective="start_sum", releases=True)),
    "shifts": (
        SequenceAnnealing,
        partial(parallel_machines, objective="tardiness", open=SHIFTS, families=""),
    ),
    "waiting pays": (
        SequenceAnnealing,
        partial(parallel_machines, objective="earliness_tardiness", releases=True),
    ),
    "campaigns": (
        CampaignAnnealing,
        partial(parallel_machines, objective="tardiness", lots=30, families="abc", running=True),
    ),
    "job shop": (TabuSearch, partial(job_shop, objective="makespan")),
    "flexible": (
        TabuSearch,
        partial(job_shop, objective="makespan", choices=2, families="abc", running=True),
    ),
    "late jobs": (
        TardinessTabuSearch,
        partial(job_shop, objective="tardiness", choices=2, families="ab", running=True),
    ),
    "job shop in shifts": (GraphAnnealing, partial(job_shop, objective="tardiness", choices=2, open=SHIFTS)),
    "blocking": (LineSearch, partial(flow_line, blocking=True, running=True)),
    "stages": (StageAnnealing, partial(flow_line, lots=12, width=2, running=True)),
    "project": (ProjectSearch, partial(project, objective="makespan")),
    "late project": (ProjectSearch, partial(project, objective="tardiness")),
}


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("case", CASES)
def test_a_specialists_plan_is_as_good_as_it_reckons(case, seed):
    kind, make = CASES[case]
    problem = make(seed)
    workspace, search = prepared(problem)
    focus = int(workspace.ranking[2])
    assert any(kind in route for route in field_for(workspace, focus).routes)

    first = search.place(Lots(workspace.shop, workspace.outlook).draft(), "as listed")
    method = kind(workspace, np.random.default_rng(seed))
    method.begin(first, workspace.decoder.goal._replace(focus=focus))
    improved = [method.advance(1000, done / 10, 10_000) for done in range(10)]
    plan = search.place(method.draft(), kind.name).plan

    assert any(improved) and check(problem, plan) == []
    (value,), reckoned = cost(problem, plan).objectives, OWN_VALUE[kind](method)
    assert value < cost(problem, first.plan).objectives[0]
    if kind in (SequenceAnnealing, CampaignAnnealing, LineSearch) and case != "shifts":
        assert value == pytest.approx(reckoned)
    else:
        # Placing fills gaps that these methods leave.
        assert 0.9 * reckoned <= value <= reckoned + 1e-3


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("objective", ["makespan", "tardiness", "earliness_tardiness"])
def test_sequences_reach_the_optimum_that_cbc_proves(objective, seed):
    problem = parallel_machines(seed, objective, lots=5, releases=True, running=True)
    proven = solve(problem, Request(solver=Solver.CBC, iterations=5_000_000))
    found = solve(problem, Request(solver=Solver.SEARCH, iterations=2000, workers=1))
    assert proven.optimal
    assert cost(problem, found.plan).objectives == cost(problem, proven.plan).objectives


@pytest.mark.parametrize("seed", range(3))
def test_a_blocking_line_gets_the_best_of_all_orders(seed):
    problem = flow_line(seed, blocking=True)
    workspace, search = prepared(problem)
    drafts = (draft_by(workspace.shop, np.repeat(order, 3)) for order in permutations(range(6)))
    shortest = min(search.place(draft, "").plan.end.max() for draft in drafts)
    assert solve(problem, Request(solver=Solver.SEARCH, iterations=500, workers=1)).plan.end.max() == shortest


def test_a_rule_that_a_specialist_leaves_aside_brings_in_the_general_search():
    workspace, _ = prepared(job_shop(0, "makespan", keep_running=True))
    assert field_for(workspace, workspace.ranking[2]).routes[0] == (TabuSearch, GeneralSearch)


@pytest.mark.parametrize("case", CASES)
def test_a_seed_with_iterations_repeats_its_plan_on_two_workers(case):
    problem, request = CASES[case][1](0), Request(solver=Solver.SEARCH, iterations=300, workers=2, seed=7)
    first, again = (solve(problem, request) for _ in range(2))
    assert first.moves == again.moves
    assert all(
        np.array_equal(one, other)
        for one, other in zip(vars(first.plan).values(), vars(again.plan).values(), strict=True)
    )
