"""Each rule on each solver, and each solver against brute force."""

import pytest

from models.check import check
from models.measure import cost
from models.request import NoPlanError, Request, Solver
from models.solve import solve
from tests.models.brute_force import brute_force
from tests.models.known_optima import CASES, solved_by_brute_force
from tests.models.random_problems import MAY_HAVE_NO_PLAN, RULES, random_problem


def solved(problem, solver, iterations=None):
    iterations = iterations or (500_000 if solver is Solver.CBC else 3000)
    result = solve(problem, Request(solver=solver, iterations=iterations, workers=1))
    assert check(problem, result.plan) == []
    return result


@pytest.mark.parametrize("rule", CASES)
def test_brute_force_finds_the_optimum_worked_out_by_hand(rule):
    problem, best = CASES[rule]
    assert cost(problem, brute_force(problem)).objectives == best


@pytest.mark.parametrize("solver", Solver)
@pytest.mark.parametrize("rule", CASES)
def test_each_rule_holds_and_all_but_the_dispatch_rule_reach_its_optimum(rule, solver):
    problem, best = CASES[rule]
    result = solved(problem, solver)
    if solver is not Solver.RULE:
        assert cost(problem, result.plan).objectives == best
    if solver is Solver.CBC:
        assert result.optimal


@pytest.mark.parametrize("solver", Solver)
@pytest.mark.parametrize("seed", range(30))
def test_no_claim_contradicts_brute_force(seed, solver):
    problem, best = solved_by_brute_force(seed)
    if best is None:
        with pytest.raises(NoPlanError):
            solved(problem, solver)
        return
    result = solved(problem, solver)
    found = cost(problem, result.plan)
    assert not found.beats(best)
    assert result.bounds[problem.objectives[0]] <= best.objectives[0] + 1e-6
    if result.optimal or solver is Solver.CBC:
        assert not best.beats(found)


@pytest.mark.parametrize("solver", [Solver.RULE, Solver.SEARCH])
@pytest.mark.parametrize("seed", range(10))
def test_larger_problems_with_all_rules_at_once_get_valid_plans(seed, solver):
    problem = random_problem(seed, set(RULES) - MAY_HAVE_NO_PLAN, steps=30, machines=4)
    result = solved(problem, solver, iterations=300)
    assert not cost(problem, result.baseline).beats(cost(problem, result.plan))
