"""Check a plan against the problem's rules, and its tables against the plant and the last plan.

`models.check` shows that the plan solves the problem. The audit shows that it was the right problem, and so
it works from the tables and not from the netting.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

import models.check
from models.open_time import NEVER
from tasks.common.arrow import columns
from tasks.common.clock import Moment, up
from tasks.common.garbage import collection_paused
from tasks.planning.problem.instance import Instance
from tasks.planning.stages import Solved
from tasks.results.tables.schedule import runs_by_step
from tasks.schema.outputs import Tables
from tasks.schema.plant import Plant

TOLERANCE = 1e-4
FAULTS_SHOWN = 10
SLOT = "machine", "starts_at", "state"
BEGUN = "running", "done"


class InvalidPlanError(Exception):
    """A plan breaks a rule. That is a fault of ours and not of the plant, and nothing is published."""


@collection_paused()
def check(solved: Solved, tables: Tables) -> None:
    """Raise `InvalidPlanError` if the plan or its tables have a fault."""
    instance, plant = solved.instance, solved.instance.netting.plant
    faults = models.check.check(instance.problem, solved.result.plan) or [
        *_demand_is_covered(plant, tables),
        *_supply_counts_once(plant, tables),
        *_lots_are_whole(tables),
        *_commitments_are_kept(instance, tables),
        *_components_are_there(plant, tables),
    ]
    if faults:
        raise InvalidPlanError(f"The plan has {len(faults)} faults: " + "; ".join(faults[:FAULTS_SHOWN]))


def _exceeds(quantity: Any, limit: Any) -> Any:
    """For numbers and for Arrow expressions alike."""
    return quantity > limit * (1 + 1e-9) + TOLERANCE


def _demand_is_covered(plant: Plant, tables: Tables) -> Iterator[str]:
    """Each open line is rejected, unplanned with a reason, or served in full."""
    keys, names = ["order_id", "line"], ["quantity", "file", "row"]
    lines = plant.orders.select(keys + names).join(_totals(tables["pegging"], keys, "quantity", "sum"), keys)
    pegged, ordered = pc.coalesce(pc.field("quantity_sum"), pc.scalar(0.0)), pc.field("quantity")
    unequal = lines.filter(_exceeds(pegged, ordered) | _exceeds(ordered, pegged))
    unequal = unequal.join(tables["orders"].select([*keys, "status", "reason"]), keys)
    refused = set(columns(tables["rejects"], "file", "row"))
    for order_id, line, quantity, file, row, got, status, reason in columns(
        unequal.sort_by("row"), *keys, *names, "quantity_sum", "status", "reason"
    ):
        excused = reason if status == "unplanned" else status is None and (file, row) in refused
        if (got or 0) > quantity or not excused:
            yield f"order {order_id}, line {line} gets {got or 0:g} of {quantity:g}"


def _supply_counts_once(plant: Plant, tables: Tables) -> Iterator[str]:
    """No stock and no lot gives more than it has."""
    lots, feeds = tables["memory_lots"], tables["feeds"].filter(pc.field("source") != "purchase")
    stock, pegging = _totals(plant.inventory, ["product"], "quantity", "sum"), tables["pegging"]
    good_units = pc.divide(lots["quantity"], pc.add(lots["allowance"], 1))
    entries = [
        {"product": stock["product"], "has": stock["quantity_sum"]},
        {"product": lots["product"], "lot": lots["lot"], "has": good_units},
        {"product": pegging["product"], "lot": pegging["lot"], "gives": pegging["quantity"]},
        {"product": feeds["component"], "lot": feeds["from_lot"], "gives": feeds["quantity"]},
    ]
    ledger = pa.concat_tables(map(pa.table, entries), promote_options="default")
    sources = ledger.group_by(["product", "lot"]).aggregate([("gives", "sum"), ("has", "min")])
    short = sources.filter(_exceeds(pc.field("gives_sum"), pc.coalesce(pc.field("has_min"), pc.scalar(0.0))))
    for product, lot, gives, has in columns(short, "product", "lot", "gives_sum", "has_min"):
        yield f"{lot or 'the stock'} gives {gives:g} of {product}, but has {has or 0:g}"


def _lots_are_whole(tables: Tables) -> Iterator[str]:
    """Each lot that serves a planned order has all its steps in the schedule."""
    unplanned = tables["orders"].filter(pc.field("status") == "unplanned")["order_key"]
    pegging, lots = tables["pegging"], tables["memory_lots"].select(["lot", "routing"])
    promised = pegging["lot"].filter(pc.invert(pc.is_in(pegging["order_key"], unplanned)))
    lots = lots.filter(pc.is_in(lots["lot"], promised))
    runs = _totals(tables["schedule"].filter(pc.field("activity") == "run"), ["lot"], "step", "count")
    steps = _totals(tables["memory_routings"], ["routing"], "step", "count_distinct")
    has, needs = (pc.coalesce(pc.field(name), pc.scalar(0)) for name in ("step_count", "step_count_distinct"))
    partial = lots.join(runs, "lot").join(steps, "routing").filter(has != needs)
    for lot, count, of in columns(partial, "lot", "step_count", "step_count_distinct"):
        yield f"{lot} has {count or 0} of its {of or 0} steps in the schedule"


def _totals(table: pa.Table, keys: list[str], column: str, how: str) -> pa.Table:
    return table.group_by(keys).aggregate([(column, how)])


def _commitments_are_kept(instance: Instance, tables: Tables) -> Iterator[str]:
    """Started and frozen steps keep machine and start, and pins hold, unless a cause is known."""
    floor, clock, last = instance.netting.floor, instance.clock, instance.netting.floor.memory.schedule
    if last is None and not any(floor.pins):
        return
    slots = runs_by_step(tables["schedule"], *SLOT)
    pins = {(lot.id, step): pin for lot in instance.netting.lots for step, pin in floor.pins.of(lot).items()}
    released = {key for _, key in instance.relaxations.released}
    going_on = {lot.id for lot in instance.netting.lots if not lot.obstacle}
    for key, (machine, start, state) in runs_by_step(last, *SLOT).items() if last else ():
        if key[0] not in floor.memory.lots or floor.memory.lots[key[0]].records[key[1]].holdup:
            continue
        if state not in BEGUN and start >= clock.start:
            if start >= floor.frozen_until or key[0] not in going_on or key in released or key in pins:
                continue
            start = clock.moment(up(clock.offset(start)))
        if slots.get(key, ())[:2] != (machine, start):
            yield f"{'/'.join(key)} has moved without a cause"
    for key, pin in pins.items():
        if key in slots and key not in released:
            planned_on, planned_at, state = slots[key]
            on_time = pin.starts_at is None or planned_at == clock.moment(up(clock.offset(pin.starts_at)))
            if state not in BEGUN and not (on_time and pin.machine in (None, planned_on)):
                yield f"{'/'.join(key)} is not where it is pinned"


def _components_are_there(plant: Plant, tables: Tables) -> Iterator[str]:
    """Replay the stock of each component: it never goes below zero."""
    if not len(plant.bom):
        return
    [(now,)] = columns(tables["runs"], "plan_starts_at")
    components = set(plant.bom["component"].to_pylist())
    moves: dict[str, list[tuple[Moment, bool, float]]] = defaultdict(list)
    for product, time, quantity in _movements(plant, tables, now):
        if product in components:
            moves[product].append((time, quantity < 0, quantity))
    for product, mine in moves.items():
        level = turnover = 0.0
        for time, _, quantity in sorted(mine):
            level, turnover = level + quantity, turnover + abs(quantity)
            # What started before the plan did is a fact, even if the inventory cannot account for it.
            level = max(level, 0.0) if time < now else level
            if _exceeds(turnover - level, turnover):
                yield f"the stock of {product} falls to {level:g}"
                break


def _movements(plant: Plant, tables: Tables, now: Moment) -> Iterator[tuple[str, Moment, float]]:
    """What arrives, what each lot takes by the bill when its step first starts, and what orders take."""
    for product, at, quantity in columns(plant.inventory, "product", "available_at", "quantity"):
        yield product, at or -NEVER, quantity
    yield from columns(tables["purchases"], "product", "arrives_at", "quantity")
    ends = dict(columns(_totals(tables["schedule"], ["lot"], "ends_at", "max"), "lot", "ends_at_max"))
    [(counted,)] = columns(tables["memory_run"], "inventory_counts_at")
    bills = defaultdict(list)
    for product, *line in columns(plant.bom, "product", "component", "quantity", "step"):
        bills[product].append(line)
    starts: dict[str, dict[str, tuple[Moment, bool]]] = defaultdict(dict)
    for (lot, step), (_, start, state) in runs_by_step(tables["schedule"], *SLOT).items():
        starts[lot][step] = start, state in BEGUN
    for lot, step, began in columns(tables["memory_steps"], "lot", "step", "began_at"):
        starts[lot][step] = began, True
    lots = tables["memory_lots"]
    for lot, product, quantity, allowance in columns(lots, "lot", "product", "quantity", "allowance"):
        yield product, ends.get(lot, NEVER), quantity / (1 + allowance)
        for component, per_unit, step in bills[product]:
            if using := [slot for name, slot in starts[lot].items() if step in (None, name)]:
                start, begun = min(start for start, _ in using), any(begun for _, begun in using)
                if not (begun and counted is not None and start < counted):
                    yield component, min(start, now - 1) if begun else start, -per_unit * quantity
    ready = dict(columns(tables["orders"], "order_key", "ready_at"))
    for key, product, lot, quantity in columns(tables["pegging"], "order_key", "product", "lot", "quantity"):
        if ready[key] is not None:
            yield product, max(ready[key], ends.get(lot, -NEVER)), -quantity
