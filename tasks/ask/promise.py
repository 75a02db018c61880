"""The earliest that a new order can be ready, with no order becoming late and no late one later."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import chain
from typing import NamedTuple

import pyarrow as pa

from models.request import Request
from tasks import planning
from tasks.ask.fitting import Fitting
from tasks.build.instance import build_instance
from tasks.clock import SECOND, Moment, to_datetime
from tasks.errors import Fault, PlantError
from tasks.lots import OrderLine, Stock
from tasks.net.netting import Netting, net_orders
from tasks.options import Options
from tasks.plant import Plant
from tasks.read.words import did_you_mean
from tasks.rows import columns
from tasks.trial import Loaded

SECONDS = 2.5
"""For all the solving, unless `--time-limit` says otherwise: somebody is waiting on the telephone."""
KEY = ("", "")
"""The new order's id and line, which no real order has."""

Receipts = dict[tuple[str, Moment], float]
"""Quantities, by product and arrival."""


class Enquiry(NamedTuple):
    loaded: Loaded
    product: str
    quantity: float


@dataclass(frozen=True)
class Promise:
    ready_at: datetime
    from_stock: float
    """What is on hand or on its way, and free."""
    new_lots: int
    moved_steps: int
    """Of the current plan, to make room."""


def promise(enquiry: Enquiry, options: Options) -> Promise:
    loaded, product = enquiry.loaded, enquiry.product
    plant = loaded.plant
    if product not in (products := plant.products["product"].to_pylist()):
        raise PlantError(Fault(f"{product!r} is not in products.{did_you_mean(product, products)}"))
    request = options.request(plant.settings)
    request = replace(request, time_limit=options.overrides.time_limit or min(request.time_limit, SECONDS))
    current = _current_plan(loaded, replace(request, time_limit=request.time_limit / 2))
    nettings = list(_with_order(current.instance.netting, enquiry))
    each = replace(request, time_limit=request.time_limit / 2 / len(nettings))
    return min((_fit(current, netting, each) for netting in nettings), key=lambda p: p.ready_at)


def _current_plan(loaded: Loaded, request: Request) -> planning.Solved:
    """The last plan with the news fitted in and nothing reshuffled, or a first plan if there is none."""
    instance = planning.build(planning.net(loaded.plant, loaded.last))
    calm = replace(instance.problem, keep_order=any(step.last for step in instance.problem.steps))
    return planning.solve(replace(instance, problem=calm), request)


def _with_order(present: Netting, enquiry: Enquiry) -> Iterator[Netting]:
    """The order is netted last, so it takes nothing from another. Making may beat waiting for a receipt."""
    plant, (_, product, quantity) = present.plant, enquiry
    times = chain(columns(plant.orders, "due"), columns(plant.inventory, "available_at"))
    due = max([present.master.clock.start, *(time or 0 for (time,) in times)]) + SECOND
    line = {"product": product, "quantity": quantity, "due": due, "weight": 1.0, "file": "promise", "row": 0}
    added = pa.Table.from_pylist([{"order_id": KEY[0], "line": KEY[1], **line}], plant.orders.schema)
    plant = replace(plant, orders=pa.concat_tables([plant.orders, added]))
    netting = _net_again(present, plant)
    if (new := _new_line(netting)) is None or new.obstacle:
        too_large = (
            f"This quantity {reject.reason}." for reject in netting.rejects if reject.file == "promise"
        )
        why = new.obstacle.reason if new and new.obstacle else next(too_large)
        raise PlantError(Fault(f"No date can be promised. {why}"))
    yield netting
    if _receipts_taken(netting) != (taken := _receipts_taken(present)):
        making = _net_again(present, _without_free_receipts(plant, present, taken))
        if (new := _new_line(making)) and not new.obstacle:
            yield making


def _net_again(present: Netting, plant: Plant) -> Netting:
    """Other orders or receipts, on the same floor. What had to leave the current plan stays out."""
    return net_orders(replace(present.master, plant=plant), present.floor, present.barred)


def _new_line(netting: Netting) -> OrderLine | None:
    return next((line for line in netting.orders if line.key == KEY), None)


def _receipts_taken(netting: Netting) -> Receipts:
    """Of the products that the plant could also make."""
    taken: Receipts = defaultdict(float)
    for demand in (*netting.orders, *(need for lot in netting.lots for need in lot.needs)):
        for _, source, quantity, _ in demand.pegs if netting.master.products[demand.product].routing else ():
            if isinstance(source, Stock) and source.available_at > netting.master.clock.start:
                taken[demand.product, source.available_at] += quantity
    return taken


def _without_free_receipts(plant: Plant, present: Netting, taken: Receipts) -> Plant:
    rows, left = plant.inventory.to_pylist(), dict(taken)
    for row, key in zip(rows, columns(plant.inventory, "product", "available_at"), strict=True):
        if (key[1] or 0) > present.master.clock.start and present.master.products[key[0]].routing:
            row["quantity"] = min(row["quantity"], left.get(key, 0))
            left[key] = left.get(key, 0) - row["quantity"]
    return replace(plant, inventory=pa.Table.from_pylist(rows, plant.inventory.schema))


def _fit(current: planning.Solved, netting: Netting, request: Request) -> Promise:
    instance = build_instance(netting, current.instance.concessions)
    clock, line = instance.clock, next(line for line in netting.orders if line.key == KEY)
    from_stock = sum(peg.quantity for peg in line.pegs if isinstance(peg.source, Stock))
    if line not in instance.lines:
        return Promise(to_datetime(max(instance.settled.get(line, 0), clock.start)), from_stock, 0, 0)
    fitting = Fitting(current, instance, instance.lines.index(line))
    if (best := fitting.earliest(request)) is None:
        raise PlantError(Fault("No date was found that delays no other order. Try a longer --time-limit."))
    new_lots = len(instance.lots) - len(current.instance.lots)
    return Promise(to_datetime(clock.moment(best.ready)), from_stock, new_lots, fitting.moved(best.plan))
