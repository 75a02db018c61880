"""The tables, held against the plant and the last plan.

`models.check` shows that the plan solves the problem. This shows that it was the right problem, and so it
works from the tables and not from the netting.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator

from models.open_time import NEVER
from tasks.build.instance import Instance
from tasks.clock import Moment, columns, up
from tasks.outputs import Tables
from tasks.plant import Plant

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
    lots = list(
        columns(tables["memory_lots"], "lot", "product", "quantity", "allowance", "consumed", "routing")
    )
    for lot, product, quantity, allowance, consumed, _ in lots:
        left[product, lot] = max(quantity / (1 + allowance) - consumed, 0)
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


def _commitments_are_kept(instance: Instance, tables: Tables) -> Iterator[str]:
    """Started and frozen steps keep machine and start, and pins hold, unless a cause is known."""
    floor, clock = instance.netting.floor, instance.clock
    if floor.memory.schedule is None:
        return
    names = "lot", "step", "activity", "machine", "starts_at"
    slots = {row[:2]: row[3:] for row in columns(tables["schedule"], *names) if row[2] == "run"}
    pins = {
        row[:2]: row[2:]
        for row in columns(instance.netting.plant.pins, "lot", "step", "machine", "starts_at")
    }
    released = {key for _, key in instance.concessions.released}
    lots = {lot.id: lot for lot in instance.netting.lots if lot.firm and not lot.obstacle}
    for lot, step, activity, machine, start in columns(floor.memory.schedule, *names):
        if activity != "run" or (lot, step) in released or lot not in floor.memory.lots:
            continue
        if start < clock.start:
            holds = floor.memory.lots[lot].records[step].holdup is None
        else:
            holds = start < (floor.frozen_until or 0) and lot in lots and (lot, step) not in pins
            holds = holds and floor.memory.lots[lot].records[step].holdup is None
            start = clock.moment(up(clock.offset(start)))
        if holds and slots.get((lot, step)) != (machine, start):
            yield f"{lot}/{step} has moved without a cause"
    for (lot, step), (machine, start) in pins.items():
        waits = lot in lots and (lot, step) in slots and slots[lot, step][1] >= clock.start
        if waits and (lot, step) not in released:
            wanted = machine, start and clock.moment(up(clock.offset(start)))
            if any(pin is not None and pin != got for pin, got in zip(wanted, slots[lot, step], strict=True)):
                yield f"{lot}/{step} is not where it is pinned"


def _components_are_there(plant: Plant, tables: Tables) -> Iterator[str]:
    """Replay the stock of each component: it never goes below zero."""
    if not len(plant.bom):
        return
    [(now,)] = columns(tables["runs"], "plan_starts_at")
    components = set(plant.bom["component"].to_pylist())
    moves: dict[str, list[tuple[Moment, bool, float]]] = defaultdict(list)
    for product, time, quantity in (*_arrivals(plant, tables), *_withdrawals(plant, tables)):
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
    for lot, product, quantity, allowance, consumed in columns(
        tables["memory_lots"], "lot", "product", "quantity", "allowance", "consumed"
    ):
        yield product, ends.get(lot, NEVER), max(quantity / (1 + allowance) - consumed, 0)


def _withdrawals(plant: Plant, tables: Tables) -> Iterator[tuple[str, Moment, float]]:
    """By the bill, for each lot when its step first starts; and by each order once it is ready."""
    [(counted,)] = columns(tables["memory_run"], "inventory_counts_at")
    bills = defaultdict(list)
    for product, *line in columns(plant.bom, "product", "component", "quantity", "step"):
        bills[product].append(line)
    starts: dict[str, dict[str, Moment]] = defaultdict(dict)
    for lot, step, activity, start in columns(tables["schedule"], "lot", "step", "activity", "starts_at"):
        if activity == "run":
            starts[lot][step] = start
    for lot, step, began in columns(tables["memory_steps"], "lot", "step", "began_at"):
        starts[lot][step] = began
    for lot, product, quantity in columns(tables["memory_lots"], "lot", "product", "quantity"):
        for component, per_unit, step in bills[product]:
            start = starts[lot].get(step) if step else min(starts[lot].values(), default=None)
            if start is not None and (counted is None or start >= counted):
                yield component, start, -per_unit * quantity
    ready, ends = dict(columns(tables["orders"], "order_key", "ready_at")), _lot_ends(tables)
    for key, product, lot, quantity in columns(tables["pegging"], "order_key", "product", "lot", "quantity"):
        if ready[key] is not None:
            yield product, max(ready[key], ends.get(lot, -NEVER)), -quantity
