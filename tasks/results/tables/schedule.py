"""The plan in names and clock times, with what is done and under way, and how it differs from the last."""

from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from models.resources import Use
from tasks.common.arrow import columns
from tasks.planning.floor.floor import Floor
from tasks.planning.lots import Lot, Setup, Status, StepKey
from tasks.planning.problem.instance import Instance
from tasks.results.occupancy import Ints, Occupancy
from tasks.results.tables.builder import Columns, Row, TableBuilder, attributes
from tasks.schema.outputs import SEPARATOR

LOT_COLUMNS = "product", "family", "quantity"
NO_RUN = None, None, None
BEGUN = "running", "done"


def schedule_table(builder: TableBuilder, instance: Instance, occupancy: Occupancy) -> pa.Table:
    """Every run and changeover, by start."""
    begun = [*_begun_changeovers(instance, occupancy), *_begun_steps(instance, occupancy)]
    parts = [builder.table("schedule", part) for part in (begun, _planned_columns(instance, occupancy))]
    return pa.concat_tables(parts).sort_by([(key, "ascending") for key in ("starts_at", "leaves_at", "lot")])


def _planned_columns(instance: Instance, occupancy: Occupancy) -> Columns:
    """The runs that have not begun, each after its changeover."""
    plan, clock, steps, changeovers = occupancy.plan, instance.clock, occupancy.steps, occupancy.changeovers
    runs = [
        position
        for position, step in enumerate(steps)
        if not (step.under_way or instance.lots[step.lot].is_bought)
    ]
    positions = np.array([*changeovers, *runs], np.int64)
    order = np.argsort(positions, kind="stable")
    at, is_run = positions[order], order >= len(changeovers)
    lot_at = np.array([step.lot for step in steps], np.int64)[at]
    lots = attributes(instance.lots, *LOT_COLUMNS, lot="id", work_order="number")
    machine_name = instance.netting.master.resources.machine_name
    uses = [*(crew for _, _, crew in changeovers.values()), *(occupancy.modes[run].uses for run in runs)]
    return {name: _take(values, lot_at) for name, values in lots.items()} | {
        "step": _take([step.name for step in steps], at),
        "activity": pc.if_else(is_run, "run", "changeover"),
        "machine": _take([machine_name(mode.machine) for mode in occupancy.modes], at),
        "pools": _take(list(map(cache(lambda each: _pool_names(instance, each)), uses)), order),
        "starts_at": clock.moments(np.where(is_run, plan.start[at], plan.changeover_start[at])),
        "ends_at": clock.moments(np.where(is_run, plan.end[at], plan.changeover_end[at])),
        "leaves_at": clock.moments(np.where(is_run, plan.leave[at], plan.changeover_end[at])),
        "state": [instance.states.get(position, "planned") for position in at.tolist()],
    }


def _take(values: list[object], positions: Ints) -> pa.Array:
    return pa.array(values).take(positions)


def _pool_names(instance: Instance, uses: tuple[Use, ...]) -> str | None:
    return SEPARATOR.join(instance.problem.pools[use.pool].name for use in uses) or None


def _begun_steps(instance: Instance, occupancy: Occupancy) -> Iterator[Row]:
    """The runs that are done or under way, and their changeovers."""
    clock, resources = instance.clock, instance.netting.master.resources
    for lot in (lot for lot in instance.netting.lots if lot.records):
        for name in (name for name in lot.routing.steps if lot.status(name) is not Status.WAITING):
            record, position = lot.records[name], instance.positions[lot].get(name)
            if record.setup:
                yield _changeover_row(record.setup, "done") | _step_cells(lot, name)
            end, leave = record.end, max(record.end, min(record.leave, clock.start))
            if position is not None and record.status is Status.RUNNING:
                end, leave = clock.moment(occupancy.end[position]), clock.moment(occupancy.leave[position])
            elif position is not None and occupancy.modes[position].machine is not None:
                leave = max(end, clock.moment(occupancy.leave[position]))
            option = lot.routing.steps[name].option(record.machine)
            pools = _pool_names(instance, resources.uses(option.uses)) if option else None
            row = _step_cells(lot, name) | {"activity": "run", "machine": record.machine, "pools": pools}
            times = {"starts_at": record.start, "ends_at": end, "leaves_at": leave}
            yield row | times | {"state": record.status.name.lower()}


def _begun_changeovers(instance: Instance, occupancy: Occupancy) -> Iterator[Row]:
    """The changeovers whose run has not begun. One serves the machine's next step, if of its family."""
    now, steps, netting = instance.clock.start, occupancy.steps, instance.netting
    for machine, setup in netting.floor.machines.setups.items():
        queue = occupancy.queues.get(netting.master.resources.machine_at[machine], ())
        first = next((position for position in queue if not steps[position].under_way), None)
        row = _changeover_row(setup, "done" if setup.end <= now else "running")
        if first is not None and steps[first].family == setup.family and first not in occupancy.changeovers:
            yield row | _step_cells(instance.lots[steps[first].lot], steps[first].name)
        elif setup.end > now:
            yield row | {"work_order": netting.floor.memory.numbers.get(setup.lot)}


def _step_cells(lot: Lot, step: str) -> dict[str, object]:
    return {name: getattr(lot, name) for name in LOT_COLUMNS} | {
        "lot": lot.id,
        "step": step,
        "work_order": lot.number,
    }


def _changeover_row(setup: Setup, state: str) -> dict[str, object]:
    times = {"starts_at": setup.start, "ends_at": setup.end, "leaves_at": setup.end}
    return setup._asdict() | times | {"activity": "changeover", "state": state}


def runs_by_step(schedule: pa.Table, *names: str) -> dict[StepKey, tuple[Any, ...]]:
    """Some columns of each step's run."""
    runs = schedule.filter(pc.field("activity") == "run")
    return dict(zip(columns(runs, "lot", "step"), columns(runs, *names), strict=True))


def change_rows(floor: Floor, schedule: pa.Table) -> Iterator[dict[str, object]]:
    """The steps that moved, left or came since the last plan. A finished, booked lot leaves unremarked."""
    if (last := floor.memory.schedule) is None:
        return
    before, after = (runs_by_step(each, "product", "machine", "starts_at") for each in (last, schedule))
    for key in before | after:
        (lot, step), was, now = key, before.get(key, NO_RUN), after.get(key, NO_RUN)
        if was[1:] != now[1:] and (key in after or lot not in floor.booked):
            change = "moved" if key in after else "removed"
            row = {"lot": lot, "step": step, "change": change if key in before else "added"}
            row |= {"product": was[0] or now[0], "machine_before": was[1], "start_before_at": was[2]}
            yield row | {"machine_after": now[1], "start_after_at": now[2]}
