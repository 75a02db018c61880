"""Why an order is late: a sentence that a planner can repeat, and the resource or material behind it."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from models.plan import Plan
from models.problem import Order, Problem
from tasks.common.clock import Clock
from tasks.common.wording import span
from tasks.planning.lots import Lot, OrderLine, Requirement
from tasks.planning.master.resources import Obstacle
from tasks.results.reasons.alone import EmptyPlant
from tasks.results.reasons.occupancy import Claim, Occupancy
from tasks.results.reasons.trace import Delivery, Trace, Tracer, last_delivery
from tasks.results.reasons.waits import NEARLY_ALL, Cause, Kind

HOPELESS = "Could not be on time even in an empty plant"
HOLDERS_SEEN = 8
WORTH_SAYING = 0.25
"""A second cause is named if it took this share of the first one's time."""

PHRASES = {
    Kind.TAKEN: "waited {time} for {name}",
    Kind.CLOSED: "waited {time} while {name} was closed",
    Kind.BLOCKED: "waited {time} for a machine that was blocked because {name} was full",
    Kind.SLOWER: "lost {time} on a slower machine than {name}",
    Kind.FIXED: "waited {time} for a start that is frozen or pinned",
    Kind.CHOSEN: "was held back {time} to suit the rest of the plan",
}


class _Delay(NamedTuple):
    time: int
    subject: str | None
    """A machine, a pool or a material."""
    cause: Cause | Delivery | None
    """None for the making of a component."""


class Explainer:
    """`lots` are those of the problem, by position. Nothing is worked out until an order is late."""

    def __init__(self, problem: Problem, plan: Plan, clock: Clock, lots: Sequence[Lot]) -> None:
        self._problem, self._plan, self._clock, self._lots = problem, plan, clock, lots

    def why(self, line: OrderLine, order: Order | None) -> Obstacle:
        """For a late line. `order` is its entry in the problem, if a lot serves it."""
        if order is None or not order.needs:
            return self._without_lots(line)
        soonest, first_step = self._empty_plant.earliest(order)
        if soonest > order.due and first_step is not None:
            return self._hopeless(line, order, soonest, first_step)
        if soonest > order.due:
            return self._without_lots(line)
        trace = self._tracer.trace(order)
        delays = self._delays(trace)
        if story := self._story(delays, trace, line):
            return Obstacle(f"{story[0].upper()}{story[1:]}.", delays[0].subject)
        return Obstacle("Its own lots and their changeovers take too long.", self._slowest(trace))

    def _hopeless(self, line: OrderLine, order: Order, soonest: int, first_step: int) -> Obstacle:
        """What makes the order late even in an empty plant, and then what it waited for besides."""
        trace = self._tracer.trace(order)
        delays = self._delays(trace)
        subject = delays[0].subject if delays else None
        release, ready = self._problem.steps[first_step].release, self._say(soonest)
        # The release decides if the order would be on time without it, or if it outlasts the work.
        decides = release > 0 and soonest - release <= max(order.due, release)
        if decides and (material := self._tracer.awaited(first_step)):
            why = f"{self._arrival(material)}, so it cannot be ready before {ready}"
            subject, delays = material.product, [delay for delay in delays if delay.cause != material]
        elif order.due < 0:
            why = f"it was due before the plan starts, and cannot be ready before {ready}"
        elif decides:
            why = f"it is released only on {self._say(release)}, so it cannot be ready before {ready}"
        else:
            why, subject = f"its own work takes until {ready}", subject or self._slowest(trace)
        story = self._story(delays, trace, line)
        return Obstacle(f"{HOPELESS}: {why}." + (f" It {story}." if story else ""), subject)

    @cached_property
    def _floor(self) -> Occupancy:
        return Occupancy(self._problem, self._plan)

    @cached_property
    def _tracer(self) -> Tracer:
        return Tracer(self._floor, self._clock, self._lots)

    @cached_property
    def _empty_plant(self) -> EmptyPlant:
        return EmptyPlant(self._problem, self._floor.calendars)

    def _without_lots(self, line: OrderLine) -> Obstacle:
        delivery = last_delivery([line])
        if delivery and delivery.arrives > max(line.due, self._clock.start):
            return Obstacle(f"{HOPELESS}: {self._arrival(delivery)}.", line.product)
        return Obstacle(f"{HOPELESS}: it was due before the plan starts.", None)

    def _delays(self, trace: Trace) -> list[_Delay]:
        """For each subject its whole time and its main cause, the longest first."""
        names = self._floor.names
        delays = [
            _Delay(time, None if cause.resource is None else names[cause.resource], cause)
            for cause, time in trace.waits.items()
        ]
        delays += [_Delay(time, product, None) for product, time in trace.components.items() if time]
        if material := self._tracer.awaited(trace.steps[-1]):
            delays.append(_Delay(self._problem.steps[trace.steps[-1]].release, material.product, material))
        totals: Counter[str | None] = Counter()
        main: dict[str | None, _Delay] = {}
        for delay in sorted(delays, key=lambda delay: delay.time):
            totals[delay.subject] += delay.time
            main[delay.subject] = delay
        return [main[subject]._replace(time=time) for subject, time in totals.most_common()]

    def _story(self, delays: list[_Delay], trace: Trace, line: OrderLine) -> str | None:
        told = [delay for delay in delays[:2] if delay.time >= WORTH_SAYING * delays[0].time]
        return ". It also ".join(self._phrase(delay, trace, line) for delay in told) or None

    def _phrase(self, delay: _Delay, trace: Trace, line: OrderLine) -> str:
        time = self._span(delay.time)
        if delay.cause is None:
            return f"waited {time} for {delay.subject} to be made"
        if isinstance(delay.cause, Delivery):
            return f"waited {time} for material: {self._arrival(delay.cause)}"
        kind, resource = delay.cause
        if kind is Kind.CLOSED and trace.waits[Cause(Kind.TAKEN, resource)]:
            kind = Kind.TAKEN
        step = trace.longest[Cause(kind, resource)][1]
        phrase = PHRASES[kind].format(time=time, name=delay.subject)
        if (product := self._tracer.lot(step).product) != line.product:
            phrase += f" (for its {product})"
        if kind is not Kind.TAKEN or resource is None:
            return phrase
        floor = self._floor
        paused = floor.end[step] - floor.start[step] > floor.modes[step].work
        until = floor.end[step] if paused else floor.start[step]
        closed = floor.closed(Claim(resource), floor.ready(step), until)
        if closed >= NEARLY_ALL * delay.time:
            phrase += " (closed for nearly all of that)"
        elif closed >= WORTH_SAYING * delay.time:
            phrase += f" (closed for {self._span(closed)} of that)"
        ahead = self._ahead(resource, step, line)
        return f"{phrase}, behind {ahead}" if ahead else phrase

    def _say(self, time: int) -> str:
        return self._clock.say(self._clock.moment(time))

    def _span(self, steps: int) -> str:
        return span(steps * self._clock.step_seconds, self._clock.unit)

    def _ahead(self, resource: int, step: int, line: OrderLine) -> str | None:
        """Who had the resource last before the step."""
        floor = self._floor
        holders = floor.holders(resource, floor.ready(step), floor.end[step], HOLDERS_SEEN)
        holders = [
            holder for holder in holders if floor.start[holder] <= floor.start[step] and holder != step
        ]
        served = [(holder, next(_orders(self._tracer.lot(holder)), None)) for holder in holders]
        others = [(holder, order) for holder, order in served if order is not line]
        if not others:
            return "its own earlier lots" if holders else None
        holder, order = others[0]
        name = order.order_id if order else f"lot {self._tracer.lot(holder).id}"
        if order and order.order_id == line.order_id:
            name += f" line {order.line}"
        if (spec := floor.steps[holder]).fixed_start is not None:
            name += " (already running)" if spec.under_way else " (frozen or pinned)"
        return name + " and others" * any(other is not order for _, other in others)

    def _slowest(self, trace: Trace) -> str | None:
        """The machine of the order's longest step."""
        modes = (self._floor.modes[step] for step in trace.steps)
        longest = max(((mode.work, mode.machine) for mode in modes if mode.machine is not None), default=None)
        return self._floor.names[longest[1]] if longest else None

    def _arrival(self, delivery: Delivery) -> str:
        how = "has to be bought and arrives" if delivery.to_buy else "arrives"
        return f"{delivery.product} {how} only on {self._clock.say(delivery.arrives)}"


def _orders(lot: Lot) -> Iterator[OrderLine]:
    """Those that the lot serves, itself or through the lots that it feeds."""
    for peg in lot.pegs:
        if isinstance(peg.demand, OrderLine):
            yield peg.demand
        elif isinstance(peg.demand, Requirement):
            yield from _orders(peg.demand.lot)
