"""The earliest that a new order can be ready, with no order becoming late and no late one later."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from typing import NamedTuple

import pyarrow as pa

from models.check import check
from models.measure import moved, ready_times
from models.plan import Plan
from models.problem import Objective, Problem, Step
from models.request import NoPlanError, Request
from models.solve import solve
from tasks import planning
from tasks.ask.placements import Placements
from tasks.build.instance import build_instance
from tasks.clock import SECOND, Moment, columns, to_datetime, to_moment
from tasks.errors import Fault, PlantError
from tasks.lots import OrderLine, Stock
from tasks.net.netting import Netting
from tasks.options import Options
from tasks.plant import Plant
from tasks.read.words import did_you_mean
from tasks.trial import Loaded

SECONDS = 3.0
"""For all the solving, unless `--time-limit` says otherwise: somebody is waiting on the telephone."""
DEADLINE_WEIGHT = 1e6
KEY = ("", "")
"""The new order's id and line, which no real order has."""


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
    loaded, product, quantity = enquiry
    plant = loaded.plant
    if product not in (products := plant.products["product"].to_pylist()):
        raise PlantError(Fault(f"{product!r} is not in products.{did_you_mean(product, products)}"))
    request = options.request(plant.settings)
    request = replace(request, time_limit=options.overrides.time_limit or min(request.time_limit, SECONDS))
    present = planning.net(plant, loaded.last)
    nettings = list(_with_order(present, loaded, product, quantity))
    current = _current_plan(present, replace(request, time_limit=request.time_limit / 2))
    each = replace(request, time_limit=request.time_limit / 2 / len(nettings))
    return min((_Fitting(current, netting).earliest(each) for netting in nettings), key=lambda p: p.ready_at)


def _current_plan(netting: Netting, request: Request) -> planning.Solved:
    """The last plan with the news fitted in and nothing reshuffled, or a first plan if there is none."""
    instance = planning.build(netting)
    calm = replace(instance.problem, keep_order=any(step.last for step in instance.problem.steps))
    return planning.solve(replace(instance, problem=calm), request)


def _with_order(present: Netting, loaded: Loaded, product: str, quantity: float) -> Iterator[Netting]:
    """The order is netted last, so it takes nothing from another. Making may beat waiting for a receipt."""
    plant = loaded.plant
    due = max([to_moment(plant.as_of), *(due for (due,) in columns(plant.orders, "due"))]) + SECOND
    due = max([due, *(at or 0 for (at,) in columns(plant.inventory, "available_at"))])
    line = {"product": product, "quantity": quantity, "due": due, "weight": 1.0, "file": "promise", "row": 0}
    added = pa.Table.from_pylist([{"order_id": KEY[0], "line": KEY[1], **line}], plant.orders.schema)
    plant = replace(plant, orders=pa.concat_tables([plant.orders, added]))
    netting = planning.net(plant, loaded.last)
    if (new := _new_line(netting)) is None or new.obstacle:
        too_large = (reject.reason for reject in netting.rejects if reject.file == "promise")
        why = new.obstacle.reason if new and new.obstacle else next(too_large)
        raise PlantError(Fault(f"No date can be promised. {why}"))
    yield netting
    if _receipts_taken(netting) != (taken := _receipts_taken(present)):
        making = planning.net(_without_free_receipts(plant, present, taken), loaded.last)
        if (new := _new_line(making)) and not new.obstacle:
            yield making


def _new_line(netting: Netting) -> OrderLine | None:
    return next((line for line in netting.orders if line.key == KEY), None)


def _receipts_taken(netting: Netting) -> Counter[tuple[str, Moment]]:
    """Of the products that the plant could also make."""
    taken: Counter[tuple[str, Moment]] = Counter()
    for demand in (*netting.orders, *(need for lot in netting.lots for need in lot.needs)):
        for _, source, quantity, _ in demand.pegs if netting.master.products[demand.product].routing else ():
            if isinstance(source, Stock) and source.available_at > netting.master.clock.start:
                taken[demand.product, source.available_at] += quantity  # type: ignore[assignment]
    return taken


def _without_free_receipts(plant: Plant, present: Netting, taken: Counter[tuple[str, Moment]]) -> Plant:
    rows, left = plant.inventory.to_pylist(), dict(taken)
    for row, key in zip(rows, columns(plant.inventory, "product", "available_at"), strict=True):
        if (key[1] or 0) > present.master.clock.start and present.master.products[key[0]].routing:
            row["quantity"] = min(row["quantity"], left.get(key, 0))
            left[key] = left.get(key, 0) - row["quantity"]
    return replace(plant, inventory=pa.Table.from_pylist(rows, plant.inventory.schema))


class _Fitting:
    """Fits the new order's lots into the current plan."""

    def __init__(self, current: planning.Solved, netting: Netting) -> None:
        self._current = current
        self._instance = build_instance(netting, current.instance.concessions)
        self._placements = Placements.of(current.instance, current.result.plan)

    def earliest(self, request: Request) -> Promise:
        instance, clock = self._instance, self._instance.clock
        line = next(line for line in instance.netting.orders if line.key == KEY)
        from_stock = sum(peg.quantity for peg in line.pegs if isinstance(peg.source, Stock))
        if line not in instance.lines:
            return Promise(to_datetime(max(instance.settled.get(line, 0), clock.start)), from_stock, 0, 0)
        ready, plan = self._search(instance.lines.index(line), request)
        new_lots = len(instance.lots) - len(self._current.instance.lots)
        steps_moved = moved(self._placements.as_start(instance), plan)
        return Promise(to_datetime(clock.moment(ready)), from_stock, new_lots, steps_moved)

    def _search(self, new: int, request: Request) -> tuple[int, Plan]:
        """First around the current plan, then from there with every step free to make room."""
        instance, start = self._instance, self._placements
        deadlines = self._deadlines()
        found: list[tuple[int, Plan]] = []
        for around, share in ((True, 0.25), (False, 0.75)):
            problem = _urgent(start.as_start(instance), new, deadlines)
            problem = replace(problem, steps=tuple(map(_fixed, problem.steps))) if around else problem
            with suppress(NoPlanError):
                plan = solve(problem, replace(request, time_limit=share * request.time_limit)).plan
                if around:
                    plan = Placements.of(replace(instance, problem=problem), plan).as_plan(instance)
                if plan and not check(instance.problem, plan):
                    ready = ready_times(instance.problem, plan)
                    if all(ready[order] <= deadline for order, deadline in deadlines.items()):
                        found.append((ready[new], plan))
                        start = Placements.of(instance, plan)
        if not found:
            raise PlantError(
                Fault("No date was found that delays no other order. Try a longer --time-limit.")
            )
        return min(found, key=lambda candidate: candidate[0])

    def _deadlines(self) -> dict[int, int]:
        """For each present order its due time or, if it is late, when it is ready now."""
        before = self._current.instance
        ready = ready_times(before.problem, self._current.result.plan)
        rows = zip(before.lines, before.problem.orders, ready, strict=True)
        latest = {line.key: max(order.due, time) for line, order, time in rows}
        return {at: latest[line.key] for at, line in enumerate(self._instance.lines) if line.key in latest}


def _urgent(problem: Problem, new: int, deadlines: dict[int, int]) -> Problem:
    """The new order is due at once, but weighs far less than any deadline."""
    orders = [
        replace(order, due=deadlines.get(at, 0), weight=DEADLINE_WEIGHT)
        for at, order in enumerate(problem.orders)
    ]
    orders[new] = replace(orders[new], weight=1.0)
    return replace(
        problem, orders=tuple(orders), objectives=(Objective.TARDINESS,), score_step=1, finish_within=None
    )


def _fixed(step: Step) -> Step:
    if step.last is None:
        return step
    modes = tuple(mode for mode in step.modes if mode.machine == step.last.machine)
    return replace(step, modes=modes, fixed_start=step.last.start)
