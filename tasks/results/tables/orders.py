"""How each order line fares, and what serves it."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from models.measure import ready_times
from models.plan import Plan
from tasks.common.clock import Moment, up
from tasks.planning.lots import Lot, OrderLine, Stock
from tasks.planning.problem.instance import Instance
from tasks.results.reasons import Explainer
from tasks.results.tables.builder import TableBuilder


class Fate(NamedTuple):
    ready_at: Moment | None
    lateness: float | None
    status: str


def fates_of(instance: Instance, plan: Plan) -> list[Fate]:
    """For each line of the netting."""
    clock = instance.clock
    ready = dict(zip(instance.lines, ready_times(instance.problem, plan), strict=True))
    ready |= {line: up(clock.offset(moment)) for line, moment in instance.settled.items()}
    in_stock, unplanned = Fate(clock.start, 0.0, "stock"), Fate(None, None, "unplanned")

    def fate(line: OrderLine) -> Fate:
        if (time := ready.get(line)) is None:
            return unplanned if line.obstacle else in_stock
        lateness = instance.lateness(line, time)
        return Fate(clock.moment(time), clock.duration(lateness), "late" if lateness else "on_time")

    return [fate(line) for line in instance.netting.orders]


def order_rows(
    builder: TableBuilder, instance: Instance, plan: Plan, fates: list[Fate]
) -> Iterator[tuple[object, ...]]:
    explainer = Explainer(instance.problem, plan, instance.clock, instance.lots)
    orders = dict(zip(instance.lines, instance.problem.orders, strict=True))
    for line, fate in zip(instance.netting.orders, fates, strict=True):
        from_stock = round(sum(peg.quantity for peg in line.pegs if isinstance(peg.source, Stock)), 9)
        why = explainer.why(line, orders.get(line)) if fate.status == "late" else line.obstacle
        names = builder.order_key(*line.key), *line.key, line.customer, line.product
        yield *names, line.quantity, from_stock, line.weight, line.due, *fate, *(why or (None, None))


def pegging_rows(builder: TableBuilder, instance: Instance) -> Iterator[tuple[object, ...]]:
    for line in instance.netting.orders:
        sources: dict[str | None, float] = defaultdict(float)
        for peg in line.pegs:
            sources[peg.source.id if isinstance(peg.source, Lot) else None] += peg.quantity
        key = builder.order_key(*line.key)
        for lot, quantity in sources.items():
            yield key, line.order_id, line.line, line.product, lot, round(quantity, 9)
