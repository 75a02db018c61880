"""The earliest that a new order can be ready, with no order becoming late and no late one later."""

from dataclasses import dataclass, replace
from datetime import datetime
from typing import NamedTuple

from models.open_time import Calendars
from models.request import Request
from tasks.ask.fitting import Fitting, deadlines
from tasks.ask.new_order import KEY, NewOrder, new_line
from tasks.common.clock import Moment, to_datetime, to_moment
from tasks.common.errors import Fault, PlantError
from tasks.common.listener import announce_compiling
from tasks.common.parsing.vocabulary import did_you_mean
from tasks.pipeline import Loaded, build
from tasks.planning import stages
from tasks.planning.lots import Stock
from tasks.planning.netting.netting import Netting
from tasks.planning.problem.instance import build_instance
from tasks.results.reasons.empty_plant import EmptyPlant
from tasks.schema.options import Options

PATIENCE = 7.0
"""Seconds from the question to the end of solving: somebody is waiting on the telephone."""
LEAST_SECONDS, MOST_SECONDS = 1.0, 3.0
"""For all the solving, unless `--time-limit` says otherwise."""
CURRENT_SHARE = 0.4
"""Of that, for the current plan, if there is new work to fit in."""


class Enquiry(NamedTuple):
    loaded: Loaded
    product: str
    quantity: float
    waited: float = 0.0
    """Seconds that have gone on starting up and reading the plant."""


@dataclass(frozen=True)
class Promise:
    ready_at: datetime
    from_stock: float
    """What is on hand or on its way, and free."""
    new_lots: int
    moved_steps: int
    """Of the current plan, to make room."""


def promise(enquiry: Enquiry, options: Options) -> Promise:
    loaded, product, quantity, waited = enquiry
    if product not in (products := loaded.plant.products["product"].to_pylist()):
        raise PlantError(Fault(f"{product!r} is not in products.{did_you_mean(product, products)}"))
    request = options.request(loaded.plant.settings)
    left = max(PATIENCE - waited, LEAST_SECONDS)
    seconds = options.overrides.time_limit or min(left, MOST_SECONDS, request.time_limit)
    current = _current_plan(loaded, replace(request, time_limit=CURRENT_SHARE * seconds))
    order = NewOrder(current.instance.netting, product, quantity)
    nettings = list(order.netted_last())
    each = replace(request, time_limit=max(seconds - current.result.seconds, 0) / len(nettings))
    best = min((_fit(current, netting, each) for netting in nettings), key=lambda found: found.ready_at)
    return replace(best, ready_at=to_datetime(_safe_to_enter(current, order, to_moment(best.ready_at))))


def _current_plan(loaded: Loaded, request: Request) -> stages.Solved:
    """The last plan with the news fitted in and nothing reshuffled, or a first plan if there is none."""
    instance = build(loaded)
    steps = instance.problem.steps
    if all(step.last or step.under_way for step in steps):
        request = replace(request, time_limit=0.0)
    stable = replace(instance.problem, keep_order=any(step.last for step in steps))
    return stages.solve(replace(instance, problem=stable), request, announce_compiling)


def _fit(current: stages.Solved, netting: Netting, request: Request) -> Promise:
    instance = build_instance(netting, current.instance.relaxations)
    clock, line = instance.clock, new_line(netting)
    from_stock = sum(peg.quantity for peg in line.pegs if isinstance(peg.source, Stock))
    if line not in instance.lines:
        return Promise(to_datetime(max(instance.settled.get(line, 0), clock.start)), from_stock, 0, 0)
    fitting = Fitting(current, instance, instance.lines.index(line))
    if (best := fitting.earliest(request)) is None:
        raise PlantError(Fault("No date was found that delays no other order. Try a longer --time-limit."))
    new_lots = len(instance.lots) - len(current.instance.lots)
    return Promise(to_datetime(clock.moment(best.ready)), from_stock, new_lots, fitting.moved(best.plan))


def _safe_to_enter(current: stages.Solved, order: NewOrder, due: Moment) -> Moment:
    """Once entered, the order takes stock and materials ahead of those that are due later.

    Where that leaves one of them no way to be on time, it has to be due after that one.
    """
    instance = build_instance(order.netted(due), current.instance.relaxations)
    problem, clock = instance.problem, instance.clock
    alone = EmptyPlant(problem, Calendars(problem))
    later = [
        clock.moment(soonest if line.key == KEY else entry.due + 1)
        for line, entry, deadline in zip(
            instance.lines, problem.orders, deadlines(current, instance), strict=True
        )
        if line.due >= due and (soonest := alone.earliest(entry).ready) > deadline
    ]
    return _safe_to_enter(current, order, max(later)) if later else due
