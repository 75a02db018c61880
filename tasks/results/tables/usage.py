"""What each machine and pool offers over time, and how much of it the plan takes."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from models.problem import Profile, Use
from tasks.common.clock import Clock, up
from tasks.results.tables.schedule import Schedule

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]


class Usage(NamedTuple):
    """Levels from each time to the next. Nothing counts as used while the resource is closed."""

    name: str
    kind: str
    times: Ints
    capacity: Floats
    used: Floats
    changing: Floats
    """The part of `used` that is changeovers."""


class Days(NamedTuple):
    dates: list[date]
    edges: Floats
    """In grid steps, one more than the dates. Midnight need not lie on the grid."""


def plan_days(clock: Clock, end: int) -> Days:
    first, last = (clock.local(moment).date() for moment in (clock.start, clock.moment(end) - 1))
    dates = [first + timedelta(days=n) for n in range((last - first).days + 2)] if end else [first]
    return Days(dates[:-1], np.array([max(round(clock.offset(clock.at(day)), 6), 0) for day in dates]))


def usages(schedule: Schedule, horizon: float) -> list[Usage]:
    problem, plan = schedule.instance.problem, schedule.plan
    on_machine: dict[int, list[Ints]] = defaultdict(list)
    in_pool: dict[int, list[Ints]] = defaultdict(list)
    groups: dict[tuple[int | None, tuple[Use, ...], bool, bool], list[int]] = defaultdict(list)
    for position, mode in enumerate(schedule.modes):
        groups[mode.machine, mode.uses, False, position in schedule.instance.setups].append(position)
    for position, rule in schedule.changeovers.items():
        groups[schedule.modes[position].machine, rule.uses, True, True].append(position)
    for (machine, uses, before, changing), steps in groups.items():
        times = (plan.changeover_start, plan.changeover_end) if before else (plan.start, plan.end)
        start, end = times[0][steps], times[1][steps]
        if machine is not None:
            on_machine[machine].append(_holds(start, end, 1, changing))
        for pool, amount in uses:
            in_pool[pool].append(_holds(start, end, amount, changing))
    for pool, pairs in _buffered(schedule).items():
        earlier, later = np.array(pairs).T
        in_pool[pool].append(_holds(plan.leave[earlier], plan.start[later], problem.pools[pool].unit, False))
    reach = up(horizon)
    return [
        *(
            _usage(m.name, "machine", m.open, 1, on_machine[at], reach)
            for at, m in enumerate(problem.machines)
        ),
        *(
            _usage(p.name, "pool", p.capacity, p.unit, in_pool[at], reach)
            for at, p in enumerate(problem.pools)
        ),
    ]


def capacity_columns(clock: Clock, resources: list[Usage], end: int) -> dict[str, Any]:
    """The spans up to the end of the plan."""
    parts: dict[str, list[Any]] = defaultdict(list)
    for usage in resources:
        differs = (np.diff(usage.capacity, prepend=-1) != 0) | (np.diff(usage.used, prepend=-1) != 0)
        at = np.flatnonzero(differs & (usage.times < end))
        edges = clock.moments(np.append(usage.times[at], end))
        values = {
            "starts_at": edges[:-1],
            "ends_at": edges[1:],
            "capacity": usage.capacity[at],
            "used": usage.used[at],
        }
        values |= {
            "resource": np.full(len(at), usage.name, object),
            "kind": np.full(len(at), usage.kind, object),
        }
        for column, array in values.items():
            parts[column].append(array)
    names = "resource", "kind", "starts_at", "ends_at", "capacity", "used"
    return {column: np.concatenate(parts[column]) if resources else [] for column in names}


def load_rows(clock: Clock, resources: list[Usage], days: Days) -> Iterator[tuple[object, ...]]:
    """Amounts times `time_unit` for each whole day of the plan."""
    for usage in resources if days.dates else ():
        times = np.union1d(usage.times[usage.times < days.edges[-1]], days.edges)
        level = np.searchsorted(usage.times, times[:-1], "right") - 1
        firsts, lengths = np.searchsorted(times, days.edges[:-1]), np.diff(times) * clock.step
        levels = usage.capacity, usage.used, usage.changing
        sums = (np.add.reduceat(values[level] * lengths, firsts).round(9).tolist() for values in levels)
        peaks = np.maximum.reduceat(usage.used[level], firsts).tolist()
        for row in zip(days.dates, *sums, peaks, strict=True):
            yield usage.name, usage.kind, *row


def _buffered(schedule: Schedule) -> dict[int, list[tuple[int, int]]]:
    pairs = defaultdict(list)
    for position, step in enumerate(schedule.instance.problem.steps):
        for link in step.after:
            if link.buffer is not None:
                pairs[link.buffer].append((link.before, position))
    return pairs


def _holds(start: Ints, end: Ints, amount: int, changing: bool) -> Ints:
    return np.stack([start, end, np.full_like(start, amount), np.full_like(start, amount * changing)])


def _usage(name: str, kind: str, profile: Profile, unit: int, holds: list[Ints], horizon: int) -> Usage:
    start, end, *amounts = np.concatenate([np.zeros((4, 0), np.int64), *holds], axis=1)
    changes = np.array(profile.times[: bisect_right(profile.times, horizon)], np.int64)
    times = np.unique(np.concatenate([changes, start, end]))
    capacity = np.array(profile.levels[: len(changes)])[np.searchsorted(changes, times, "right") - 1]
    begin, finish = np.searchsorted(times, start), np.searchsorted(times, end)
    steps = (np.bincount(begin, n, len(times)) - np.bincount(finish, n, len(times)) for n in amounts)
    used, changing = (np.cumsum(step) * (capacity > 0) / unit for step in steps)
    return Usage(name, kind, times, capacity / unit, used, changing)
