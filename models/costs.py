"""What a plan pays for machines, pools and people."""

from bisect import bisect_right
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from models.activities import Activities, Activity
from models.open_time import Calendars
from models.resources import WHOLE_PERSON, Machine, Person, Pool, Tariff


class Charge(NamedTuple):
    activity: Activity
    resource: Machine | Pool | Person
    cost: float


class Meter:
    """Adds up a tariff over spans of time."""

    def __init__(self, tariff: Tariff) -> None:
        self._tariff = tariff
        self._before: list[float] = [0.0, *np.cumsum(np.diff(tariff.times) * tariff.prices[:-1]).tolist()]

    def between(self, start: int, end: int) -> float:
        return self._until(end) - self._until(start)

    def _until(self, time: int) -> float:
        at = bisect_right(self._tariff.times, time) - 1
        return self._before[at] + (time - self._tariff.times[at]) * self._tariff.prices[at]


def charges(floor: Activities) -> Iterator[Charge]:
    """Yield what each activity pays for each resource that has a tariff. Pauses are free."""
    problem, calendars, meter = floor.problem, Calendars(floor.problem), cache(Meter)
    if not problem.has_tariffs:
        return
    for activity in floor.all:
        used: list[tuple[Machine | Pool, float]] = [
            (problem.pools[pool], amount / problem.pools[pool].unit) for pool, amount in activity.uses
        ]
        if activity.machine is not None and not activity.is_changeover:
            used.append((problem.machines[activity.machine], 1))
        open_time = calendars.of(activity.machine, activity.uses)
        for resource, amount in used:
            if resource.tariff:
                spans = open_time.spans(activity.start, activity.end)
                cost = sum(meter(resource.tariff).between(*span) for span in spans)
                yield Charge(activity, resource, amount * cost)
        shares = {use.pool: use.share / WHOLE_PERSON for use in activity.uses}
        for stint in floor.staff(activity):
            if tariff := (person := problem.people[stint.person]).tariff:
                cost = meter(tariff).between(stint.start, stint.end)
                yield Charge(activity, person, shares[stint.skill] * cost)
