"""From a validated plant and the last run's tables to this run's tables. No step touches a file."""

from dataclasses import dataclass, replace

import pyarrow as pa

import models.check
from models.request import NoPlanError, OnProgress, Request, Result
from tasks.common.garbage import without_collecting
from tasks.planning.floor.floor import follow_floor
from tasks.planning.master import Master
from tasks.planning.netting.limits import too_long
from tasks.planning.netting.netting import Netting, net_orders
from tasks.planning.problem.instance import Instance, Relaxations, build_instance
from tasks.planning.solving.relaxation import relax_until_feasible
from tasks.planning.solving.stability import solve_stably
from tasks.results.audit import audit
from tasks.results.tables.catalogue import all_tables
from tasks.schema.outputs import Run, Tables
from tasks.schema.plant import Plant
from tasks.validate.rejects import refuse_misread_files

FAULTS_SHOWN = 10


@dataclass(frozen=True)
class Solved:
    instance: Instance
    """What was solved in the end, after whatever had to give way."""
    request: Request
    result: Result


class InvalidPlanError(Exception):
    """A plan breaks a rule. That is a fault of ours and not of the plant, and nothing is published."""


@without_collecting()
def net(plant: Plant, last: Tables | None) -> Netting:
    """Follow the floor from the last plan up to now, and net the orders into lots."""
    master = Master.of(plant)
    return net_orders(master, follow_floor(master, last), {})


@without_collecting()
def build(netting: Netting) -> Instance:
    instance = build_instance(netting, Relaxations())
    refuse_misread_files(netting.plant, instance.rejects)
    return instance


def solve(instance: Instance, request: Request, on_progress: OnProgress | None = None) -> Solved:
    """The best plan within the request. What stands in the way of any plan is given up, with a warning."""
    spent = 0.0
    if any(step.fixed_start is not None for step in instance.problem.steps):
        instance, spent = relax_until_feasible(instance, request, on_progress)
    try:
        result = solve_stably(instance, _less(request, spent), on_progress)
    except NoPlanError:
        instance, spent = relax_until_feasible(instance, request, on_progress)
        result = solve_stably(instance, _less(request, spent), on_progress)
    if result.plan.end.max(initial=0) > instance.clock.limit:
        raise too_long("its last step ends too late")
    return Solved(instance, request, replace(result, seconds=spent + result.seconds))


def _less(request: Request, seconds: float) -> Request:
    return replace(request, time_limit=max(request.time_limit - seconds, 0.0))


@without_collecting()
def tabulate(solved: Solved, run: Run) -> dict[str, pa.Table]:
    """Every table of `tasks.schema.outputs.SCHEMAS`."""
    return all_tables(solved.instance, solved.request, solved.result, run)


def check(solved: Solved, tables: Tables) -> None:
    """Hold the plan against the problem's rules, and the tables against the plant and the last plan."""
    faults = models.check.check(solved.instance.problem, solved.result.plan) or audit(solved.instance, tables)
    if faults:
        raise InvalidPlanError(f"The plan has {len(faults)} faults: " + "; ".join(faults[:FAULTS_SHOWN]))
