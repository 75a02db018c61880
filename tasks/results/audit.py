"""The tables, held against the plant and the last plan.

`models.check` shows that the plan solves the problem. This shows that it was the right problem, and so it
works from the tables and not from the netting.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator

import pyarrow as pa
import pyarrow.compute as pc

from models.open_time import NEVER
from tasks.common.arrow import columns
from tasks.common.clock import Moment, up
from tasks.planning.lots import StepKey
from tasks.planning.problem.instance import Instance
from tasks.schema.outputs import Tables
from tasks.schema.plant import Plant

TOLERANCE = 1e-4


def audit(instance: Instance, tables: Tables) -> list[str]:
    plant = instance.netting.plant
    return [
        *_demand_is_covered(plant, tables),
        *_supply_counts_once(plant, tables),
        *_commitments_are_kept(instance, tables),
        *_components_are_there(plant, tables),
    ]


def _exceeds(quantity: float, limit: float) -> bool:
    return quantity > limit + TOLERANCE + 1e-9 * abs(limit)


def _demand_is_covered(plant: Plant, tables: Tables) -> Iterator[str]:
    """Each open line is rejected, unplanned with a reason, or served in full."""
    refused = set(columns(tables["rejects"], "file", "row"))
    reasons = {
        (o, n): (s, r) for o, n, s, r in columns(tables["orders"], "order_id", "line", "status", "reason")
    }
    pegged: dict[tuple[str, str], float] = defaultdict(float)
    for order_id, line, quantity in columns(tables["pegging"], "order_id", "line", "quantity"):
        pegged[order_id, line] += quantity
    for order_id, line, quantity, file, row in columns(
        plant.orders, "order_id", "line", "quantity", "file", "row"
    ):
        status, reason = reasons.get((order_id, line), (None, None))
        got = pegged[order_id, line]
        excused = reason if status == "unplanned" else status is None and (file, row) in refused
        if _exceeds(got, quantity) or (_exceeds(quantity, got) and not excused):
            yield f"order {order_id}, line {line} gets {got:g} of {quantity:g}"


def _supply_counts_once(plant: Plant, tables: Tables) -> Iterator[str]:
    """No stock and no lot gives more than it has, and each lot that serves an order has all its steps."""
    left: dict[tuple[str, str | None], float] = defaultdict(float)
    for product, quantity in columns(plant.inventory, "product", "quantity"):
        left[product, None] += quantity
    lots = list(columns(tables["memory_lots"], "lot", "product", "quantity", "allowance", "routing"))
    for lot, product, quantity, allowance, _ in lots:
        left[product, lot] = quantity / (1 + allowance)
    taken: dict[tuple[str, str | None], float] = defaultdict(float)
    for product, lot, quantity in columns(tables["pegging"], "product", "lot", "quantity"):
        taken[product, lot] += quantity
    for product, lot, quantity, source in columns(
        tables["feeds"], "component", "from_lot", "quantity", "source"
    ):
        taken[product, lot] += 0 if source == "purchase" else quantity
    for (product, lot), quantity in taken.items():
        if _exceeds(quantity, left[product, lot]):
            yield f"{lot or 'the stock'} gives {quantity:g} of {product}, but has {left[product, lot]:g}"
    steps = Counter(routing for routing, _ in set(columns(tables["memory_routings"], "routing", "step")))
    runs = Counter(
        lot for lot, activity in columns(tables["schedule"], "lot", "activity") if activity == "run"
    )
    unplanned = {
        key for key, status in columns(tables["orders"], "order_key", "status") if status == "unplanned"
    }
    promised = {lot for key, lot in columns(tables["pegging"], "order_key", "lot") if key not in unplanned}
    for lot, *_, routing in lots:
        if lot in promised and runs[lot] != steps[routing]:
            yield f"{lot} has {runs[lot]} of its {steps[routing]} steps in the schedule"


def _runs(schedule: pa.Table) -> Iterator[tuple[StepKey, str | None, Moment, bool]]:
    """Each step's machine and start, and whether it has begun."""
    runs = schedule.filter(pc.field("activity") == "run")
    for lot, step, machine, start, state in columns(runs, "lot", "step", "machine", "starts_at", "state"):
        yield (lot, step), machine, start, state in ("running", "done")


def _commitments_are_kept(instance: Instance, tables: Tables) -> Iterator[str]:
    """Started and frozen steps keep machine and start, and pins hold, unless a cause is known."""
    floor, clock = instance.netting.floor, instance.clock
    if floor.memory.schedule is None and not any(floor.pins):
        return
    slots = {key: (machine, start, begun) for key, machine, start, begun in _runs(tables["schedule"])}
    pins = {(lot.id, step): pin for lot in instance.netting.lots for step, pin in floor.pins.of(lot).items()}
    released = {key for _, key in instance.relaxations.released}
    going_on = {lot.id for lot in instance.netting.lots if not lot.obstacle}
    for key, machine, start, begun in _runs(floor.memory.schedule) if floor.memory.schedule else ():
        if key[0] not in floor.memory.lots or floor.memory.lots[key[0]].records[key[1]].holdup:
            continue
        if not begun and start >= clock.start:
            if start >= floor.frozen_until or key[0] not in going_on or key in released or key in pins:
                continue
            start = clock.moment(up(clock.offset(start)))
        if slots.get(key, ())[:2] != (machine, start):
            yield f"{'/'.join(key)} has moved without a cause"
    for key, pin in pins.items():
        if key in slots and key not in released:
            planned_on, planned_at, begun = slots[key]
            on_time = pin.starts_at is None or planned_at == clock.moment(up(clock.offset(pin.starts_at)))
            if not begun and not (on_time and pin.machine in (None, planned_on)):
                yield f"{'/'.join(key)} is not where it is pinned"


def _components_are_there(plant: Plant, tables: Tables) -> Iterator[str]:
    """Replay the stock of each component: it never goes below zero."""
    if not len(plant.bom):
        return
    [(now,)] = columns(tables["runs"], "plan_starts_at")
    components = set(plant.bom["component"].to_pylist())
    moves: dict[str, list[tuple[Moment, bool, float]]] = defaultdict(list)
    for product, time, quantity in (*_arrivals(plant, tables), *_withdrawals(plant, tables, now)):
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


def _lot_ends(tables: Tables) -> dict[str, Moment]:
    ends = tables["schedule"].group_by("lot").aggregate([("ends_at", "max")])
    return dict(columns(ends, "lot", "ends_at_max"))


def _arrivals(plant: Plant, tables: Tables) -> Iterator[tuple[str, Moment, float]]:
    for product, at, quantity in columns(plant.inventory, "product", "available_at", "quantity"):
        yield product, at or -NEVER, quantity
    yield from columns(tables["purchases"], "product", "arrives_at", "quantity")
    ends = _lot_ends(tables)
    for lot, product, quantity, allowance in columns(
        tables["memory_lots"], "lot", "product", "quantity", "allowance"
    ):
        yield product, ends.get(lot, NEVER), quantity / (1 + allowance)


def _withdrawals(plant: Plant, tables: Tables, now: Moment) -> Iterator[tuple[str, Moment, float]]:
    """By the bill, for each lot when its step first starts; and by each order once it is ready."""
    [(counted,)] = columns(tables["memory_run"], "inventory_counts_at")
    bills = defaultdict(list)
    for product, *line in columns(plant.bom, "product", "component", "quantity", "step"):
        bills[product].append(line)
    starts: dict[str, dict[str, tuple[Moment, bool]]] = defaultdict(dict)
    for (lot, step), _, start, begun in _runs(tables["schedule"]):
        starts[lot][step] = start, begun
    for lot, step, began in columns(tables["memory_steps"], "lot", "step", "began_at"):
        starts[lot][step] = began, True
    for lot, product, quantity in columns(tables["memory_lots"], "lot", "product", "quantity"):
        for component, per_unit, step in bills[product]:
            using = [slot for name, slot in starts[lot].items() if step in (None, name)]
            if using:
                start, begun = min(start for start, _ in using), any(begun for _, begun in using)
                if not (begun and counted is not None and start < counted):
                    yield component, min(start, now - 1) if begun else start, -per_unit * quantity
    ready, ends = dict(columns(tables["orders"], "order_key", "ready_at")), _lot_ends(tables)
    for key, product, lot, quantity in columns(tables["pegging"], "order_key", "product", "lot", "quantity"):
        if ready[key] is not None:
            yield product, max(ready[key], ends.get(lot, -NEVER)), -quantity
