"""From a validated plant and the last run's tables to this run's tables. No step touches a file."""

from dataclasses import dataclass, replace
from itertools import count

import pyarrow as pa

import models.check
from models.request import NoPlanError, Request, Result, Solver
from tasks.audit import audit
from tasks.build.instance import Concessions, Instance, build_instance
from tasks.master import Master
from tasks.net.limits import too_long
from tasks.net.netting import Netting, net_orders
from tasks.outputs import Run, Tables
from tasks.plant import Plant
from tasks.replan.calm import OnProgress, solve_calmly
from tasks.replan.concede import concede
from tasks.replan.floor import survey
from tasks.tabulate import all_tables

FAULTS_SHOWN = 10


@dataclass(frozen=True)
class Solved:
    instance: Instance
    """What was solved in the end, after whatever had to give way."""
    request: Request
    result: Result


class InvalidPlanError(Exception):
    """A plan breaks a rule. That is a fault of ours and not of the plant, and nothing is published."""


def net(plant: Plant, last: Tables | None) -> Netting:
    """Follow the floor from the last plan up to now, and net the orders into lots."""
    master = Master.of(plant)
    return net_orders(master, survey(master, last), {})


def build(netting: Netting) -> Instance:
    return build_instance(netting, Concessions())


def solve(instance: Instance, request: Request, on_progress: OnProgress | None = None) -> Solved:
    """The best plan within the request. The dispatch rule tells quickly whether fixed steps allow one."""
    import models.solve

    probe = any(step.fixed_start is not None for step in instance.problem.steps)
    for rounds in count():
        try:
            spent = 0.0
            if probe:
                by_rule = replace(request, solver=Solver.RULE)
                spent = models.solve.solve(instance.problem, by_rule, on_progress).seconds
            rest = replace(request, time_limit=max(request.time_limit - spent, 0.0))
            result = solve_calmly(instance, rest, on_progress)
            break
        except NoPlanError as error:
            if (eased := concede(instance, error.steps, rounds)) is None:
                raise
            instance, probe = eased, True
    if result.plan.end.max(initial=0) > instance.clock.limit:
        raise too_long("its last step ends too late")
    return Solved(instance, request, replace(result, seconds=spent + result.seconds))


def tabulate(solved: Solved, run: Run) -> dict[str, pa.Table]:
    """Every table of `tasks.outputs.SCHEMAS`."""
    return all_tables(solved.instance, solved.request, solved.result, run)


def check(solved: Solved, tables: Tables) -> None:
    """Hold the plan against the problem's rules, and the tables against the plant and the last plan."""
    faults = models.check.check(solved.instance.problem, solved.result.plan) or audit(solved.instance, tables)
    if faults:
        raise InvalidPlanError(f"The plan has {len(faults)} faults: " + "; ".join(faults[:FAULTS_SHOWN]))


def plan(
    plant: Plant, last: Tables | None, request: Request, run: Run, on_progress: OnProgress | None = None
) -> dict[str, pa.Table]:
    solved = solve(build(net(plant, last)), request, on_progress)
    tables = tabulate(solved, run)
    check(solved, tables)
    return tables
