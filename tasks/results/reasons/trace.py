"""From a late order back to the plan's start, along the steps that it really waited for."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from models.problem import Order
from tasks.common.clock import Clock, Moment, up
from tasks.planning.lots import Demand, Lot, Purchase
from tasks.results.reasons.occupancy import Occupancy
from tasks.results.reasons.waits import Cause, Waits


class Delivery(NamedTuple):
    """Goods that are not there yet."""

    product: str
    arrives: Moment
    to_buy: bool


@dataclass
class Trace:
    waits: Counter[Cause] = field(default_factory=Counter)
    longest: dict[Cause, tuple[int, int]] = field(default_factory=dict)
    """For each cause, the longest time that it held one step, and that step."""
    components: Counter[str] = field(default_factory=Counter)
    """The work on each component that had to be made first."""
    steps: list[int] = field(default_factory=list)
    """The order's last step first."""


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
        self._floor, self._clock, self._lots = occupancy, clock, lots
        self._waits = Waits(occupancy)
        self._by_step: dict[int, Counter[Cause]] = {}

    def trace(self, order: Order) -> Trace:
        trace = Trace(steps=list(self._chain(order)))
        for step in trace.steps:
            if step not in self._by_step:
                self._by_step[step] = self._waits.of(step)
            for cause, time in self._by_step[step].items():
                trace.waits[cause] += time
                trace.longest[cause] = max(trace.longest.get(cause, (0, 0)), (time, step))
            if (product := self.lot(step).product) != self.lot(trace.steps[0]).product:
                trace.components[product] += self._floor.modes[step].work
        return trace

    def lot(self, step: int) -> Lot:
        return self._lots[self._floor.steps[step].lot]

    def awaited(self, step: int) -> Delivery | None:
        """The material whose arrival is the step's release."""
        spec = self._floor.steps[step]
        delivery = last_delivery([need for need in self.lot(step).needs if spec.name in need.steps])
        if delivery is None or spec.under_way or delivery.arrives <= self._clock.start:
            return None
        return delivery if up(self._clock.offset(delivery.arrives)) >= spec.release else None

    def _chain(self, order: Order) -> Iterator[int]:
        floor = self._floor

        def met(step: int, share: tuple[int, ...] | None) -> int:
            if share is None:
                return floor.end[step]
            machine, _, uses = floor.modes[step]
            return floor.calendars.of(machine, uses).end(floor.start[step], share[floor.mode[step]])

        step = max(order.needs, key=lambda need: met(*need)).step
        yield step
        while link := floor.last_link(step):
            step = link.before
            yield step
