"""From a late order back to the plan's start, along the steps that it really waited for."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from models.problem import Need, Order
from tasks.common.clock import Clock, Moment, up
from tasks.planning.lots import Demand, Lot, Purchase
from tasks.results.occupancy import Occupancy
from tasks.results.reasons.waits import Cause, Waits


class Delivery(NamedTuple):
    """Goods that are not there yet."""

    product: str
    arrives: Moment
    to_buy: bool


class Trace(NamedTuple):
    steps: list[int]
    """The order's last step first."""
    waits: dict[Cause, int]
    longest: dict[Cause, tuple[int, int]]
    """For each cause, the longest time that it held one step, and that step."""
    components: dict[str, int]
    """The work on each component that had to be made first."""


def last_delivery(demands: Sequence[Demand]) -> Delivery | None:
    deliveries = (
        Delivery(demand.product, peg.source.available_at, isinstance(peg.source, Purchase))
        for demand in demands
        for peg in demand.pegs
        if not isinstance(peg.source, Lot)
    )
    return max(deliveries, key=lambda delivery: delivery.arrives, default=None)


class Tracer:
    def __init__(self, occupancy: Occupancy, clock: Clock, lots: Sequence[Lot]) -> None:
        self._occupancy, self._clock, self._waits_of = occupancy, clock, cache(Waits(occupancy).of)
        self.lots = [lots[step.lot] for step in occupancy.steps]
        """By step."""

    def trace(self, order: Order) -> Trace:
        last = order.needs[0] if len(order.needs) == 1 else max(order.needs, key=self._met_at)
        trace = steps, waits, longest, components = Trace([], {}, {}, {})
        step: int | None = last.step
        while step is not None:
            steps.append(step)
            for cause, time in self._waits_of(step).items():
                waits[cause] = waits.get(cause, 0) + time
                longest[cause] = max(longest.get(cause, (0, 0)), (time, step))
            if (product := self.lots[step].product) != self.lots[last.step].product:
                components[product] = components.get(product, 0) + self._occupancy.modes[step].work
            step = self._occupancy.predecessor.get(step)
        return trace

    def awaited(self, step: int) -> Delivery | None:
        """The material whose arrival is the step's release."""
        spec, needs = self._occupancy.steps[step], self.lots[step].needs
        delivery = last_delivery([need for need in needs if spec.name in need.steps]) if needs else None
        if delivery is None or spec.under_way or delivery.arrives <= self._clock.start:
            return None
        return delivery if up(self._clock.offset(delivery.arrives)) >= spec.release else None

    def _met_at(self, need: Need) -> int:
        occupancy, step = self._occupancy, need.step
        if need.work is None:
            return occupancy.end[step]
        machine, _, uses = occupancy.modes[step]
        return occupancy.calendars.of(machine, uses).end(
            occupancy.start[step], need.work[occupancy.mode[step]]
        )
