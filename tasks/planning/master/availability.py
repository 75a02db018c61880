"""When machines and pools are open, and with what capacity: calendars less downtime, shrunk to the grid."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import timedelta
from typing import NamedTuple

import numpy as np

from models.open_time import NEVER, OpenTime
from models.resources import ALWAYS_OPEN, Profile
from tasks.common.arrow import columns
from tasks.common.clock import Clock, Moment, down, up
from tasks.planning.master.routings import Amounts
from tasks.schema.plant import Plant


class Downtime(NamedTuple):
    resource: str
    start: int
    end: int
    """`NEVER` for until further notice."""
    capacity: float
    reason: str | None

    def __str__(self) -> str:
        why = f" ({self.reason})" if self.reason else ""
        return f"{self.resource} is down{' until further notice' if self.end == NEVER else ''}{why}"


class Resource(NamedTuple):
    calendar: str | None
    capacity: int
    unit: int
    downtime: tuple[Downtime, ...]


class Availability:
    """Calendars are expanded up to `horizon` and end closed. Without one, a resource is open for ever."""

    def __init__(self, plant: Plant, clock: Clock, horizon: int, units: Mapping[str, int]) -> None:
        self.clock, self.horizon = clock, horizon
        self._shifts = list(columns(plant.calendars, "calendar", "days", "start", "end"))
        downtime = _read_downtime(plant, clock)

        def named(*names: str | None) -> tuple[Downtime, ...]:
            return tuple(row for name in dict.fromkeys(names) if name for row in downtime.get(name, ()))

        self.machines = {
            name: Resource(calendar, 1, 1, tuple(r for r in named(name, group, calendar) if not r.capacity))
            for name, group, calendar in columns(plant.machines, "machine", "group", "calendar")
        }
        self.pools = {
            name: Resource(calendar, round(capacity * units[name]), units[name], named(name, calendar))
            for name, capacity, calendar in columns(plant.pools, "pool", "capacity", "calendar")
        }
        self._calendars: dict[str | None, Profile] = {None: ALWAYS_OPEN}
        self._profiles: dict[Resource, Profile] = {}
        self._open_times: dict[tuple[str | None, Amounts, bool], OpenTime] = {}
        self._by_profiles: dict[tuple[tuple[int, int], ...], OpenTime] = {}

    def profile(self, resource: Resource) -> Profile:
        if resource not in self._profiles:
            if resource.calendar not in self._calendars:
                self._calendars[resource.calendar] = self._expand(resource.calendar)
            self._profiles[resource] = _less_downtime(self._calendars[resource.calendar], resource)
        return self._profiles[resource]

    def open_time(self, machine: str | None, uses: Amounts = (), *, enough: bool = False) -> OpenTime:
        """When a machine and pools are all open; with `enough`, only while each pool has its amount."""
        if (known := self._open_times.get((machine, uses, enough))) is None:
            needs = [(self.machines[machine], 1)] if machine else []
            needs += [(self.pools[pool], self.scaled(pool, amount) if enough else 1) for pool, amount in uses]
            profiles = [(self.profile(resource), least) for resource, least in needs]
            closing = [(profile, least) for profile, least in profiles if min(profile.levels) < least]
            key = tuple((id(profile), least) for profile, least in closing)
            if key not in self._by_profiles:
                masks = ((p.times, tuple(int(level >= least) for level in p.levels)) for p, least in closing)
                self._by_profiles[key] = OpenTime(Profile(*mask) for mask in masks)
            known = self._open_times[machine, uses, enough] = self._by_profiles[key]
        return known

    def scaled(self, pool: str, amount: float) -> int:
        return max(round(amount * self.pools[pool].unit), 1)

    def share(self, open_time: OpenTime) -> float:
        """How much of the time is open in the long run; 0 for what closes for good."""
        weeks = max(self.clock.days(28), 1)
        return open_time.between(self.horizon - weeks, self.horizon) / weeks

    def stoppage(self, machine: str | None, uses: Amounts, start: float, end: float) -> Downtime | None:
        """The first downtime that closes the machine or a pool between two times."""
        resources = [self.machines[machine]] if machine else []
        resources += [self.pools[pool] for pool, _ in uses]
        rows = (row for resource in resources for row in resource.downtime if not row.capacity)
        return min((r for r in rows if r.start < end and r.end > start), key=lambda r: r.start, default=None)

    def _expand(self, calendar: str | None) -> Profile:
        clock = self.clock
        first = clock.local(clock.start).date() - timedelta(days=1)
        count = int(self.horizon * clock.step_seconds // 86_400) + 4
        days = [first + timedelta(days=n) for n in range(count)]
        shifts = [
            (clock.at(day, start), clock.at(day + timedelta(days=int(end <= start)), end))
            for name, weekdays, start, end in self._shifts
            if name == calendar
            for day in days
            if day.weekday() in weekdays
        ]
        # Shifts that touch are joined first, so that no gap opens between them on the grid.
        joined: list[Moment] = []
        for opens, closes in sorted(shifts):
            if joined and opens <= joined[-1]:
                joined[-1] = max(joined[-1], closes)
            else:
                joined += [opens, closes]
        edges: list[int] = []
        for opens, closes in zip(joined[::2], joined[1::2], strict=True):
            start, end = max(up(clock.offset(opens)), 0), min(down(clock.offset(closes)), self.horizon)
            if start < end:
                edges += [start, end]
        if edges == [0, self.horizon]:
            return ALWAYS_OPEN
        levels = {0: 0} | {time: 1 - position % 2 for position, time in enumerate(edges)}
        return Profile(tuple(levels), tuple(levels.values()))


def _read_downtime(plant: Plant, clock: Clock) -> dict[str, list[Downtime]]:
    downtime = defaultdict(list)
    rows = columns(plant.downtime, "resource", "start", "end", "capacity", "reason")
    for resource, start, end, capacity, reason in rows:
        begins, ends = max(down(clock.offset(start)), 0), NEVER if end is None else up(clock.offset(end))
        # An end beyond the longest plan means until further notice.
        ends = NEVER if ends >= clock.limit else ends
        if begins < min(ends, clock.limit):
            downtime[resource].append(Downtime(resource, begins, ends, capacity, reason))
    return downtime


def _less_downtime(calendar: Profile, resource: Resource) -> Profile:
    if resource.capacity == 1 and not resource.downtime:
        return calendar
    edges = [edge for row in resource.downtime for edge in (row.start, row.end) if edge != NEVER]
    times = np.unique([*calendar.times, *edges])
    levels = np.array(calendar.levels)[np.searchsorted(calendar.times, times, "right") - 1]
    levels *= resource.capacity
    for row in resource.downtime:
        span = slice(*np.searchsorted(times, [row.start, row.end]))
        levels[span] = np.minimum(levels[span], min(round(row.capacity * resource.unit), resource.capacity))
    changes = np.diff(levels, prepend=-1) != 0
    return Profile(tuple(times[changes].tolist()), tuple(levels[changes].tolist()))
