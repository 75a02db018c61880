"""More capacity for one scenario: a shift, a person or a machine, and what a plan pays for it."""

import math
from dataclasses import dataclass, replace
from datetime import date, time, timedelta
from itertools import count
from typing import Any, Protocol, TypeVar

import numpy as np
import pyarrow as pa

from models.activities import Activities
from models.costs import charges
from models.open_time import NEVER
from models.plan import Plan
from models.resources import Machine, Person, Pool, Tariff
from tasks.common.arrow import columns
from tasks.common.clock import down, up
from tasks.planning.problem.instance import Instance
from tasks.schema.plant import Plant

Priced = TypeVar("Priced", Machine, Pool, Person)
FILE = "what-if"
RESOURCES = {"machines": "machine", "pools": "pool", "people": "person"}
"""The tables of what can have a calendar, with the column of its name."""


class Extra(Protocol):
    @property
    def name(self) -> str: ...

    def added_to(self, plant: Plant) -> Plant: ...

    def cost(self, instance: Instance, plan: Plan) -> float | None:
        """What the plan pays for working it. None if `prices` has nothing for it."""


@dataclass(frozen=True)
class ExtraShift:
    calendars: tuple[str, ...]
    day: date
    start: time
    end: time

    @property
    def name(self) -> str:
        when = f"{self.day:%a %Y-%m-%d} {self.start:%H:%M}-{self.end:%H:%M}"
        return f"extra shift for {'|'.join(self.calendars)} on {when}"

    @property
    def last_day(self) -> date:
        return self.day + timedelta(days=int(self.end <= self.start))

    def added_to(self, plant: Plant) -> Plant:
        shift = {"days": [self.day.weekday()], "start": self.start, "end": self.end, "file": FILE, "row": 0}
        rows = [shift | {"calendar": name, "from": self.day, "until": self.day} for name in self.calendars]
        added = pa.Table.from_pylist(rows, plant.calendars.schema)
        return replace(plant, calendars=pa.concat_tables([plant.calendars, added]))

    def cost(self, instance: Instance, plan: Plan) -> float | None:
        clock, calendars = instance.clock, calendars_of(instance.netting.plant)
        start = up(clock.offset(clock.at(self.day, self.start)))
        end = down(clock.offset(clock.at(self.last_day, self.end)))
        names = {name for name, calendar in calendars.items() if calendar in self.calendars}
        return _paid(instance, plan, names, start, end)


@dataclass(frozen=True)
class ExtraPerson:
    """Someone who is paid like a colleague, and has no absences."""

    person: str
    skills: tuple[str, ...]
    calendar: str | None
    paid_like: str

    @property
    def name(self) -> str:
        name = f"one more person for {'|'.join(self.skills)}"
        return f"{name} on {self.calendar}" if self.calendar else name

    def added_to(self, plant: Plant) -> Plant:
        own = {"skills": list(self.skills), "calendar": self.calendar}
        people = _doubled(plant.people, "person", self.paid_like, self.person, **own)
        prices = _doubled(plant.prices, "resource", self.paid_like, self.person)
        return replace(plant, people=people, prices=prices)

    def cost(self, instance: Instance, plan: Plan) -> float | None:
        return _paid(instance, plan, {self.person}, 0, NEVER)


def calendars_of(plant: Plant) -> dict[str, str | None]:
    """By machine, pool and person."""
    tables = (columns(getattr(plant, table), name, "calendar") for table, name in RESOURCES.items())
    return {name: calendar for rows in tables for name, calendar in rows}


def twin_name(plant: Plant, name: str) -> str:
    taken = {*calendars_of(plant), *plant.machines["group"].to_pylist()}
    return next(twin for n in count(2) if (twin := f"{name} ({n})") not in taken)


def with_twin(plant: Plant, machine: str) -> Plant:
    """A second machine with this one's calendar, set-up, routings, changeovers and prices."""
    twin = twin_name(plant, machine)
    machines, routings, changeovers = (
        _doubled(table, "machine", machine, twin)
        for table in (plant.machines, plant.routings, plant.changeovers)
    )
    prices = _doubled(plant.prices, "resource", machine, twin)
    return replace(plant, machines=machines, routings=routings, changeovers=changeovers, prices=prices)


def _doubled(table: pa.Table, column: str, name: str, twin: str, **cells: Any) -> pa.Table:
    """Each row for a name is followed by one for its twin: the order of prices matters."""
    at = np.flatnonzero([each == name for each in table[column].to_pylist()])
    copies = [row | cells | {column: twin} for row in table.take(at).to_pylist()]
    both = pa.concat_tables([table, pa.Table.from_pylist(copies, table.schema)])
    return both.take(np.argsort(np.append(np.arange(len(table)), at), kind="stable"))


def _paid(instance: Instance, plan: Plan, names: set[str], start: int, end: int) -> float | None:
    """What a plan pays for some resources between two times; None if they have no price then."""

    def metered(resources: tuple[Priced, ...]) -> tuple[Priced, ...]:
        tariffs = (each.tariff if each.name in names else None for each in resources)
        cut = (tariff and _between(tariff, start, end) for tariff in tariffs)
        return tuple(replace(each, tariff=tariff) for each, tariff in zip(resources, cut, strict=True))

    problem = instance.problem
    machines, pools, people = metered(problem.machines), metered(problem.pools), metered(problem.people)
    problem = replace(problem, machines=machines, pools=pools, people=people)
    if not problem.has_tariffs:
        return None
    return round(math.fsum(charge.cost for charge in charges(Activities(problem, plan))), 6)


def _between(tariff: Tariff, start: int, end: int) -> Tariff | None:
    """The tariff with nothing to pay outside a span, if there is anything within it."""
    times = np.unique([*tariff.times, *(edge for edge in (start, end) if 0 < edge < NEVER)])
    prices = np.array(tariff.prices)[np.searchsorted(tariff.times, times, "right") - 1]
    prices *= (start <= times) & (times < end)
    return Tariff(tuple(times.tolist()), tuple(prices.tolist())) if prices.any() else None
