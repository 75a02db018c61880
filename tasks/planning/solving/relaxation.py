"""A run always ends in a plan. Where the solvers find none, something gives way, the least binding first."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from models.open_time import NEVER
from models.request import NoPlanError, OnProgress, Request, Solver
from tasks.planning.lots import Lot, Stage, StepKey
from tasks.planning.master.resources import Obstacle
from tasks.planning.netting.netting import exclusions_for, net_orders
from tasks.planning.problem.commitments import FROZEN, PINNED
from tasks.planning.problem.instance import Instance, build_instance

PATIENT_ROUNDS = 12
PATIENT_SHARE = 0.25
"""Of the time limit."""


def relax_until_feasible(
    instance: Instance, request: Request, on_progress: OnProgress | None
) -> tuple[Instance, float]:
    """Concede until the dispatch rule, which is quick, finds a plan. The seconds spent are returned too."""
    from models.solve import solve

    patience = request.time_limit * PATIENT_SHARE if request.iterations is None else math.inf
    rounds, began = 0, None
    while True:
        try:
            seconds = solve(instance.problem, replace(request, solver=Solver.RULE), on_progress).seconds
        except NoPlanError as error:
            # The clock starts with the first failure, because the first try may have to compile.
            rounds, began = rounds + 1, began or time.monotonic()
            sweeping = rounds > PATIENT_ROUNDS or time.monotonic() - began > patience
            if (eased := _relax(instance, error.steps, sweeping)) is None:
                raise
            instance = eased
        else:
            return instance, seconds if began is None else time.monotonic() - began


def _relax(instance: Instance, stuck: tuple[int, ...], sweeping: bool) -> Instance | None:
    """The instance with less to keep; None if there is nothing left to give.

    Remedies go to the stuck steps, then to their lots, then to all. Each try costs a plan, so once
    time is short they are `sweeping`: they go at once to all that is like the stuck steps or after them.
    """
    steps = instance.problem.steps
    everything = tuple(range(len(steps)))
    named = stuck or everything
    lots = {steps[position].lot for position in named}
    kin = tuple(position for position in everything if steps[position].lot in lots)
    near = [_from_first_of(instance, kin)] if sweeping else [named, kin]
    far = [everything] if any(instance.lots[lot].firm for lot in lots) else []
    # A max_wait can be missed, but a full buffer has no place: that gives way only when all else has.
    remedies: list[tuple[Callable[[tuple[int, ...]], Instance | None], list[tuple[int, ...]]]] = [
        (partial(_release, instance, FROZEN), near),
        (partial(_unbind, instance, buffers=False), near),
        (partial(_release, instance, FROZEN), far),
        (partial(_release, instance, PINNED), near + far),
        (partial(_unbind, instance, buffers=True), near + far),
    ]
    for remedy, circles in remedies:
        for circle in circles:
            if eased := remedy(circle):
                return eased
    return _leave_out(instance, named, sweeping)


def _from_first_of(instance: Instance, positions: tuple[int, ...]) -> tuple[int, ...]:
    """These steps, and all fixed ones that start no sooner than the first of them that is fixed."""
    steps = instance.problem.steps
    first = min((steps[at].fixed_start or 0 for at in positions if at in instance.states), default=NEVER)
    return *positions, *(at for at in instance.states if (steps[at].fixed_start or 0) >= first)


def _key(instance: Instance, position: int) -> StepKey:
    step = instance.problem.steps[position]
    return instance.problem.lots[step.lot], step.name


def _release(instance: Instance, state: str, positions: tuple[int, ...]) -> Instance | None:
    why = "they leave no valid plan together with what else is fixed or under way"
    more = {(state, _key(instance, p)): why for p in positions if instance.states.get(p) == state}
    released = {**instance.relaxations.released, **more}
    return (
        build_instance(instance.netting, replace(instance.relaxations, released=released)) if more else None
    )


def _unbind(instance: Instance, positions: tuple[int, ...], buffers: bool) -> Instance | None:
    steps = instance.problem.steps
    more = {
        _key(instance, position)
        for position in positions
        for link in steps[position].after
        if steps[link.before].under_way and (link.max_wait is not None if link.buffer is None else buffers)
    }
    unbound = instance.relaxations.unbound | more
    return build_instance(instance.netting, replace(instance.relaxations, unbound=unbound)) if more else None


def _leave_out(instance: Instance, positions: tuple[int, ...], sweeping: bool) -> Instance | None:
    """The orders of lots that find no place become unplanned."""
    netting, steps = instance.netting, instance.problem.steps
    obstacles: dict[Lot, Obstacle] = {}
    for position in (position for position in positions if not steps[position].under_way):
        if (lot := instance.lots[steps[position].lot]) not in obstacles:
            obstacles[lot] = _diagnose(instance, lot, position)
    if sweeping:
        by_product = {lot.product: obstacle for lot, obstacle in obstacles.items()}
        alike = (lot for lot in netting.lots if lot.product in by_product and not lot.done)
        obstacles = {lot: by_product[lot.product] for lot in alike}
    excluded = dict(netting.excluded)
    for lot, obstacle in obstacles.items():
        excluded |= exclusions_for(lot, obstacle)
    if len(excluded) == len(netting.excluded):
        return None
    return build_instance(net_orders(netting.master, netting.floor, excluded), instance.relaxations)


def _diagnose(instance: Instance, lot: Lot, position: int) -> Obstacle:
    resources, step = instance.netting.master.resources, instance.problem.steps[position]
    outlook, what = resources.outlook, f"Step {step.name} of {lot.product}"
    machine = resources.machine_name(step.modes[0].machine)
    for mode in step.modes:
        name, uses = resources.machine_name(mode.machine), resources.amounts(mode.uses)
        if stop := outlook.stoppage(name, uses, outlook.horizon, outlook.horizon + 1):
            return Obstacle(f"{what} finds no place: {stop}.", stop.resource)
    if (at := step.modes[0].machine) is not None:
        spec = instance.problem.machines[at]
        for before in {spec.mounted, *(other.family for other in instance.lots)}:
            rule = spec.changeover(before, lot.family)
            uses = resources.amounts(rule.uses) if rule else ()
            open_time = outlook.open_time(machine, uses, enough=True)
            if rule and open_time.first_start(0, rule.time, pausable=False) >= outlook.horizon:
                names = " and ".join([spec.name, *dict(uses)])
                reason = f"The changeover before it fits in no shift of {names}, or needs more than there is."
                return Obstacle(f"{what} finds no place. {reason}", uses[0][0] if uses else machine)
    waiting = [s for s in lot.routing.steps.values() if lot.stage(s.name) is Stage.WAITING]
    limits = ["max_wait"] if any(s.max_wait is not None for s in waiting) else []
    limits += dict.fromkeys(f"the places in {s.buffer}" for s in waiting if s.buffer)
    keeping = f" that keeps to {' and '.join(limits)}" if limits else ""
    return Obstacle(f"{what} fits in no shift{keeping}.", machine)
