"""When each order line is ready, why it is late, and what serves it."""

from functools import cache

import numpy as np
import pyarrow as pa

from models.measure import ready_times
from models.plan import Plan
from tasks.common.clock import up
from tasks.planning.lots import Lot, OrderLine
from tasks.planning.problem.instance import Instance
from tasks.results.occupancy import Occupancy
from tasks.results.reasons.explainer import Explainer
from tasks.results.tables.builder import Columns, attributes

OrderKeys = dict[OrderLine, str]


def order_keys(run_id: str, lines: list[OrderLine]) -> OrderKeys:
    """Each line's `order_key`. Escaping the line keeps `a/b`, line `c` apart from `a`, line `b/c`."""
    return {o: f"{run_id}/{o.order_id}/{o.line.replace('%', '%25').replace('/', '%2F')}" for o in lines}


def readiness(instance: Instance, plan: Plan) -> Columns:
    """The columns `ready_at`, `lateness` and `status` of `orders`."""
    clock, lines = instance.clock, instance.netting.orders
    ready = dict(zip(instance.lines, ready_times(instance.problem, plan), strict=True))
    ready |= {line: up(clock.offset(moment)) for line, moment in instance.settled.items()}
    lateness = [instance.lateness(line, ready[line]) if line in ready else 0 for line in lines]
    status = [
        "late" if late else "on_time" if line in ready else "unplanned" if line.obstacle else "stock"
        for line, late in zip(lines, lateness, strict=True)
    ]
    unplanned = np.array([each == "unplanned" for each in status], bool)
    moments = clock.moments(np.array([ready.get(line, 0) for line in lines], np.int64))
    return {
        "ready_at": pa.array(moments, mask=unplanned),
        "lateness": pa.array(list(map(cache(clock.duration), lateness)), pa.float64(), mask=unplanned),
        "status": status,
    }


def order_columns(instance: Instance, occupancy: Occupancy, keys: OrderKeys, ready: Columns) -> Columns:
    lines, explainer = instance.netting.orders, Explainer(occupancy, instance.clock, instance.lots)
    orders = dict(zip(instance.lines, instance.problem.orders, strict=True))
    obstacles = [
        explainer.why(line, orders.get(line)) if status == "late" else line.obstacle
        for line, status in zip(lines, ready["status"], strict=True)
    ]
    return {
        "order_key": list(keys.values()),
        **attributes(lines, "order_id", "line", "customer", "product", "quantity", "weight", due_at="due"),
        "from_stock": [round(_quantities_by_lot(line).get(None, 0), 9) for line in lines],
        **ready,
        "reason": [obstacle and obstacle.reason for obstacle in obstacles],
        "bottleneck": [obstacle and obstacle.bottleneck for obstacle in obstacles],
    }


def pegging_columns(keys: OrderKeys) -> Columns:
    sources = {line: _quantities_by_lot(line) for line in keys}
    lines = [line for line, quantities in sources.items() for _ in quantities]
    return attributes(lines, "order_id", "line", "product") | {
        "order_key": [keys[line] for line in lines],
        "lot": [lot for quantities in sources.values() for lot in quantities],
        "quantity": [round(each, 9) for quantities in sources.values() for each in quantities.values()],
    }


def _quantities_by_lot(line: OrderLine) -> dict[str | None, float]:
    """What each lot gives a line. Stock and receipts count together, under None."""
    quantities: dict[str | None, float] = {}
    for peg in line.pegs:
        lot = peg.source.id if isinstance(peg.source, Lot) else None
        quantities[lot] = quantities.get(lot, 0) + peg.quantity
    return quantities
