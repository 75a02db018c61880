"""A plan in the making: what stands on each machine, and what is left of each pool."""

from typing import NamedTuple

import numpy as np

from models.plan import NO_CHANGEOVER, Plan
from models.search.calendars import TIME_MAX, first_span
from models.search.goal import FIGURES
from models.search.jit import Floats, Ints, Records, inline, record, routine
from models.search.shop import NONE, POINT, Shop

PLACED = record(
    "mode start end leave change change_start before after spoilt spoilt_start min_end first_link faulty"
    " position next_chain was_ready is_parked has_evicted"
)
"""`before` and `after` are its neighbours on the machine. `spoilt` is the changeover of the step after it
that it replaced, and `min_end` the end that the rest of its chain asks of it. It was placed for this
`position` of the draft. Its lot `is_parked` in a buffer until further notice, and it `has_evicted` the one
before it to there. `next_chain` is the one to place next, and once it stands the one to take back next."""

STATE = record("standing last work")
"""How many of the draft's chains stand, which was placed last, and how many steps were ever placed."""

# How far back a pool is searched for room, in change points. A limit keeps placing linear.
POOL_LOOKBACK = 3000


class Timetable(NamedTuple):
    memory: Ints
    """All arrays but the history lie in this one, so that a timetable is copied in one sweep."""
    placed: Records
    last_on: Ints
    points: Records
    point_counts: Ints
    buffered_from: Ints
    """For each link, since when the lot holds a place in its buffer, or NONE."""
    ready: Ints
    was_ready: Ints
    """For each need, when its order was ready before that."""
    figures: Floats
    state: Records
    history: Floats
    """For each position, the figures before its chain stood. Only with them can chains be taken back."""


def new_timetable(shop: Shop, with_history: bool = False) -> Timetable:
    placed = np.full(len(shop.steps), NONE, PLACED)
    placed["is_parked"] = False
    layout = [
        (placed, PLACED),
        (np.full(len(shop.machines), NONE), np.int64),
        (shop.points, POINT),
        (shop.pools["point_count"].copy(), np.int64),
        (np.full(len(shop.links), NONE), np.int64),
        (np.full(len(shop.orders), -TIME_MAX), np.int64),
        (np.zeros(len(shop.needs), np.int64), np.int64),
        (np.zeros(FIGURES), np.float64),
        (np.array([(0, NONE, 0)], STATE), STATE),
    ]
    words = [array.view(np.int64) for array, _ in layout]
    memory = np.concatenate(words)
    parts = np.split(memory, np.cumsum([len(part) for part in words])[:-1])
    views = [part.view(kind) for part, (_, kind) in zip(parts, layout, strict=True)]
    return Timetable._make([memory, *views, np.zeros((len(shop.chains) * with_history, FIGURES))])


def read_plan(shop: Shop, timetable: Timetable) -> Plan:
    placed = timetable.placed
    changes = placed["change"] != NONE
    change_end = placed["change_start"] + shop.modes["work"][placed["change"]]
    return Plan(
        mode=placed["mode"] - shop.steps["modes_from"],
        start=placed["start"].copy(),
        end=placed["end"].copy(),
        leave=placed["leave"].copy(),
        changeover_start=np.where(changes, placed["change_start"], NO_CHANGEOVER),
        changeover_end=np.where(changes, change_end, NO_CHANGEOVER),
    )


@inline
def _point_at(shop: Shop, timetable: Timetable, pool: int, time: int) -> int:
    """The last change point at or before `time`. Most work is placed near the end, so gallop from there."""
    first = shop.pools[pool].points_from
    low, stride = first + timetable.point_counts[pool] - 2, 1
    high = low + 1
    while timetable.points[low].time > time:
        high, low, stride = low, max(low - stride, first), stride * 4
    while high - low > 1:
        middle = (low + high) >> 1
        is_before = timetable.points[middle].time <= time
        low, high = (middle if is_before else low), (high if is_before else middle)
    return int(low)


@inline
def room_from(shop: Shop, timetable: Timetable, pool: int, amount: int, start: int, end: int) -> int:
    """The end of the last shortage between `start` and `end`, or `start` if there is none."""
    if start >= end:
        return start
    at = _point_at(shop, timetable, pool, end - 1)
    while timetable.points[at].free >= amount:
        if timetable.points[at].time <= start:
            return start
        at -= 1
    while timetable.points[at].free < amount and timetable.points[at].time < TIME_MAX:
        at += 1
    return int(min(timetable.points[at].time, max(end, TIME_MAX)))


@inline
def _split(shop: Shop, timetable: Timetable, pool: int, at: int, time: int) -> int:
    """Make `time`, which lies in the span of point `at`, a change point."""
    points = timetable.points
    if points[at].time == time:
        return at
    for i in range(shop.pools[pool].points_from + timetable.point_counts[pool], at, -1):
        points[i].time, points[i].free = points[i - 1].time, points[i - 1].free
    points[at + 1].time = time
    timetable.point_counts[pool] += 1
    return at + 1


@inline
def _merge(shop: Shop, timetable: Timetable, pool: int, at: int) -> None:
    """Drop a point that changes nothing."""
    points, first = timetable.points, shop.pools[pool].points_from
    if at > first and points[at].free == points[at - 1].free:
        timetable.point_counts[pool] -= 1
        for i in range(at, first + timetable.point_counts[pool]):
            points[i].time, points[i].free = points[i + 1].time, points[i + 1].free


@routine
def take(shop: Shop, timetable: Timetable, pool: int, amount: int, start: int, end: int) -> None:
    """Hold some of a pool. A negative amount gives it back."""
    if start >= end:
        return
    first = last = _split(shop, timetable, pool, _point_at(shop, timetable, pool, start), start)
    while timetable.points[last + 1].time <= end:
        last += 1
    last = _split(shop, timetable, pool, last, end)
    for at in range(first, last):
        timetable.points[at].free -= amount
    _merge(shop, timetable, pool, last)
    _merge(shop, timetable, pool, first)


@inline
def take_pools(shop: Shop, timetable: Timetable, mode: int, start: int, end: int, sign: int) -> None:
    for use in range(shop.modes[mode].uses_from, shop.modes[mode].uses_to):
        take(shop, timetable, shop.uses[use].pool, sign * shop.uses[use].amount, start, end)


@routine
def first_fit(shop: Shop, timetable: Timetable, mode: int, earliest: int, pausable: int) -> tuple[int, int]:
    """The first start and end that a mode's calendar and pools allow, or a start from TIME_MAX on."""
    way = shop.modes[mode]
    start, end = first_span(shop.hours, way.calendar, earliest, way.work, pausable)
    use, passed = way.uses_from, 0
    while passed < way.uses_to - way.uses_from and start < TIME_MAX:
        pool = shop.uses[use].pool
        room = room_from(shop, timetable, pool, shop.uses[use].amount, start, end)
        if room == start:
            use, passed = (use + 1 if use + 1 < way.uses_to else way.uses_from), passed + 1
            continue
        too_old = timetable.point_counts[pool] - shop.pools[pool].point_count - POOL_LOOKBACK
        if too_old > 0:
            room = max(room, timetable.points[shop.pools[pool].points_from + too_old].time)
        start, end = first_span(shop.hours, way.calendar, room, way.work, pausable)
        passed = 0
    return start, end
