"""The plan in names and clock times, with what is done and under way, and how it differs from the last."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from models.plan import NO_CHANGEOVER, Plan
from models.problem import Changeover, Use
from tasks.common.arrow import columns
from tasks.common.clock import Moment
from tasks.planning.lots import Lot, Record, Setup, Stage, StepKey
from tasks.planning.problem.instance import Instance
from tasks.schema.outputs import SEPARATOR


class Activity(NamedTuple):
    """A row of `schedule`."""

    lot: str
    product: str
    family: str
    quantity: float
    step: str
    activity: str
    machine: str | None
    pools: str | None
    start: Moment
    end: Moment
    leave: Moment
    state: str


class Schedule:
    def __init__(self, instance: Instance, plan: Plan) -> None:
        self.instance, self.plan = instance, plan
        self._resources = instance.netting.master.resources
        steps, clock = instance.problem.steps, instance.clock
        self.modes = [step.modes[mode] for step, mode in zip(steps, plan.mode.tolist(), strict=True)]
        self.changeovers: dict[int, Changeover] = {}
        """By the step after."""
        self._first_on: dict[str, int] = {}
        self._follow_machines()
        self._start, self._end, self._leave = (
            clock.moments(t).tolist() for t in (plan.start, plan.end, plan.leave)
        )
        self._pools = cache(self._pool_names)
        rows = [row for lot in instance.netting.lots for row in self._of_lot(lot)]
        self.activities = sorted(
            [*self._begun_setups(), *rows], key=lambda row: (row.start, row.leave, row.lot)
        )
        self.runs = {(row.lot, row.step): row for row in self.activities if row.activity == "run"}

    def _follow_machines(self) -> None:
        problem, plan = self.instance.problem, self.plan
        families = [machine.mounted for machine in problem.machines]
        changes = (plan.changeover_start != NO_CHANGEOVER).tolist()
        for position in np.lexsort((plan.changeover_start == NO_CHANGEOVER, plan.leave, plan.start)).tolist():
            step, at = problem.steps[position], self.modes[position].machine
            if at is None or step.under_way:
                continue
            self._first_on.setdefault(problem.machines[at].name, position)
            if changes[position] and (rule := problem.machines[at].changeover(families[at], step.family)):
                self.changeovers[position] = rule
            families[at] = step.family

    def _pool_names(self, uses: tuple[Use, ...]) -> str | None:
        return SEPARATOR.join(self._resources.pool_names[use.pool] for use in uses) or None

    def _of_lot(self, lot: Lot) -> Iterator[Activity]:
        positions = self.instance.positions[lot]
        for name in lot.routing.steps:
            if lot.stage(name) is not Stage.WAITING:
                yield from self._begun(lot, name, lot.records[name], positions.get(name))
            elif name in positions:
                yield from self._planned(lot, name, positions[name])

    def _planned(self, lot: Lot, name: str, position: int) -> Iterator[Activity]:
        what = lot.id, lot.product, lot.family, lot.quantity, name
        mode, state = self.modes[position], self.instance.states.get(position, "planned")
        machine = self._resources.machine_name(mode.machine)
        if rule := self.changeovers.get(position):
            times = self.plan.changeover_start[position], self.plan.changeover_end[position]
            start, end = (self.instance.clock.moment(int(time)) for time in times)
            yield Activity(*what, "changeover", machine, self._pools(rule.uses), start, end, end, state)
        run = self._start[position], self._end[position], self._leave[position]
        yield Activity(*what, "run", machine, self._pools(mode.uses), *run, state)

    def _begun(self, lot: Lot, name: str, record: Record, position: int | None) -> Iterator[Activity]:
        what = lot.id, lot.product, lot.family, lot.quantity, name
        if record.setup:
            yield _begun_changeover(what, record.setup, "done")
        end, leave = record.end, max(record.end, min(record.leave, self.instance.clock.start))
        if position is not None and record.stage is Stage.RUNNING:
            end, leave = self._end[position], self._leave[position]
        elif position is not None and self.modes[position].machine is not None:
            leave = max(end, self._leave[position])
        option = lot.routing.steps[name].option(record.machine)
        pools = self._pools(self._resources.uses(option.uses)) if option else None
        yield Activity(
            *what, "run", record.machine, pools, record.start, end, leave, record.stage.name.lower()
        )

    def _begun_setups(self) -> Iterator[Activity]:
        """A changeover that has begun serves the machine's next step, if that is of its family."""
        now, steps = self.instance.clock.start, self.instance.problem.steps
        for machine, setup in self.instance.netting.floor.machines.setups.items():
            position = self._first_on.get(machine)
            if (
                position is not None
                and steps[position].family == setup.family
                and position not in self.changeovers
            ):
                lot = self.instance.lots[steps[position].lot]
                what = lot.id, lot.product, lot.family, lot.quantity, steps[position].name
            elif setup.end > now:
                what = setup.lot, setup.product, setup.family, setup.quantity, setup.step
            else:
                continue
            yield _begun_changeover(what, setup, "done" if setup.end <= now else "running")


def _begun_changeover(what: tuple[str, str, str, float, str], setup: Setup, state: str) -> Activity:
    return Activity(*what, "changeover", setup.machine, setup.pools, setup.start, setup.end, setup.end, state)


class Change(NamedTuple):
    """A row of `changes`."""

    lot: str
    product: str
    step: str
    change: str
    machine_before: str | None
    machine_after: str | None
    start_before: Moment | None
    start_after: Moment | None


def changes(schedule: Schedule, last: pa.Table | None) -> list[Change]:
    """A lot that leaves because it is finished and booked is no change, and a first plan has none."""
    if last is None:
        return []
    booked, rows = schedule.instance.netting.floor.booked, list[Change]()
    before: set[StepKey] = set()
    for lot, product, step, activity, machine, start in columns(
        last, "lot", "product", "step", "activity", "machine", "starts_at"
    ):
        if activity != "run":
            continue
        before.add((lot, step))
        if (now := schedule.runs.get((lot, step))) is None:
            if lot not in booked:
                rows.append(Change(lot, product, step, "removed", machine, None, start, None))
        elif (now.machine, now.start) != (machine, start):
            rows.append(Change(lot, product, step, "moved", machine, now.machine, start, now.start))
    added = (row for key, row in schedule.runs.items() if key not in before)
    return rows + [Change(r.lot, r.product, r.step, "added", None, r.machine, None, r.start) for r in added]
