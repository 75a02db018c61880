"""Finding a step its place on a machine, putting it there and taking it off again."""

import math
from typing import NamedTuple

from models.search.calendars import TIME_MAX, start_to_end_by
from models.search.draft import Draft
from models.search.goal import CHANGING
from models.search.jit import inline, routine
from models.search.placing.blocking import gone_by, is_staying, park
from models.search.placing.timetable import Timetable, first_fit, take_pools
from models.search.shop import NONE, Shop, changeover_mode

ANCHORED_LOOKBACK = 1000


class Spot(NamedTuple):
    """Where a step could stand: between which steps of its machine, and with which changeovers."""

    start: int
    end: int
    change: int
    change_start: int
    before: int
    after: int
    next_change_start: int


NOWHERE = Spot(NONE, NONE, NONE, NONE, NONE, NONE, NONE)


@inline
def is_anchored(shop: Shop, draft: Draft, step: int) -> bool:
    """Whether the step should take its place of the last plan, down to its changeover and blocking."""
    job = shop.steps[step]
    return bool(
        job.fixed_start != NONE or shop.terms[0].keep_order or draft.holds[step] == job.last_start > 0
    )


@routine
def _book_changeover(shop: Shop, timetable: Timetable, step: int, sign: int) -> None:
    placed = timetable.placed[step]
    if placed.change != NONE:
        time = shop.modes[placed.change].work
        take_pools(shop, timetable, placed.change, placed.change_start, placed.change_start + time, sign)
        timetable.figures[CHANGING] += sign * time


@inline
def _fit_changeover(
    shop: Shop, timetable: Timetable, change: int, free: int, wish: int, by: int
) -> tuple[int, int]:
    """At the wished time if it then ends `by` the step's start, and else as soon as the machine is free."""
    if change == NONE:
        return free, free
    earliest = max(free, wish)
    while True:
        start, end = first_fit(shop, timetable, change, earliest, 0)
        if end <= by or earliest == free:
            return start, end
        earliest = free


@inline
def _try_between(
    shop: Shop,
    timetable: Timetable,
    draft: Draft,
    step: int,
    mode: int,
    soonest: Spot,
    free: int,
    before: int,
    after: int,
) -> Spot:
    """The step after `before` on a machine that is `free`, if that leaves `after` as it is. Else NOWHERE."""
    job, way, placed = shop.steps[step], shop.modes[mode], timetable.placed
    family = shop.machines[way.machine].mounted if before == NONE else shop.steps[before].family
    change, anchored = changeover_mode(shop, way.machine, family, job.family), is_anchored(shop, draft, step)
    next_change = NONE
    if after != NONE:
        next_change = changeover_mode(shop, way.machine, job.family, shop.steps[after].family)
        if next_change != placed[after].change and not (anchored or is_anchored(shop, draft, after)):
            return NOWHERE
        _book_changeover(shop, timetable, after, -1)
    wish = job.last_changeover if anchored else NONE
    change_start, ready = _fit_changeover(shop, timetable, change, free, wish, soonest.start)
    if way.work == 0 and before > step and shop.machines[way.machine].table != NONE:
        ready = max(ready, placed[before].start + 1)  # a tie would be read by position
    start, end = soonest.start, soonest.end
    if ready > start:
        start, end = first_fit(shop, timetable, mode, ready, job.pausable)
    if after == NONE:
        return Spot(start, end, change, change_start, before, after, NONE)
    following = placed[after]
    wish = following.change_start
    if following.change == NONE and is_anchored(shop, draft, after):
        wish = shop.steps[after].last_changeover
    next_start, next_ready = _fit_changeover(shop, timetable, next_change, end, wish, following.start)
    _book_changeover(shop, timetable, after, 1)
    if next_ready > following.start or start >= following.start:
        return NOWHERE
    return Spot(start, end, change, change_start, before, after, next_start)


@inline
def _find_gap(
    shop: Shop, timetable: Timetable, draft: Draft, step: int, mode: int, soonest: Spot, beat: float
) -> Spot:
    """The first gap on the mode's machine from `soonest` on, or NOWHERE if it cannot end before `beat`."""
    way, placed = shop.modes[mode], timetable.placed
    before, after = timetable.last_on[way.machine], NONE
    for _ in range(
        ANCHORED_LOOKBACK if is_anchored(shop, draft, step) else shop.machines[way.machine].lookback
    ):
        if before == NONE or placed[before].start < max(soonest.end, soonest.start + 1):
            break
        before, after = placed[before].before, before
    opens = draft.holds[len(shop.steps) + way.machine] if shop.steps[step].fixed_start == NONE else 0
    while True:
        free = opens if before == NONE else gone_by(shop, timetable, before)
        if free + way.work >= beat:
            return NOWHERE
        if after == NONE or max(free, soonest.start) + max(way.work, 1) <= placed[after].start:
            spot = _try_between(shop, timetable, draft, step, mode, soonest, free, before, after)
            if spot.start != NONE:
                return spot
        before, after = after, placed[after].after


@inline
def allowed_modes(shop: Shop, draft: Draft, step: int) -> tuple[int, int]:
    job = shop.steps[step]
    chosen = job.last_mode if shop.terms[0].keep_order and job.last_mode != NONE else draft.modes[step]
    return (job.modes_from, job.modes_to) if chosen == NONE else (chosen, chosen + 1)


@routine
def place_step(shop: Shop, timetable: Timetable, draft: Draft, step: int, earliest: int, latest: int) -> None:
    """Put a step where it ends first, if possible with a start no later than `latest`."""
    job, placed = shop.steps[step], timetable.placed[step]
    mode, last = allowed_modes(shop, draft, step)
    best, best_score = NOWHERE, math.inf
    while mode < last:
        way = shop.modes[mode]
        twins, mode = range(mode, min(mode + way.twins + 1, last)), mode + way.twins + 1
        handicap = draft.mode_weights[0] * way.work + draft.mode_weights[1] * way.draw
        start = max(earliest, placed.min_end - way.work)
        if job.pausable:
            start = max(earliest, start_to_end_by(shop.hours, way.calendar, placed.min_end, way.work))
        if start + way.work + handicap >= best_score:
            continue
        start, end = first_fit(shop, timetable, twins.start, start, job.pausable)
        for twin in twins:
            if end + handicap >= best_score:
                break
            spot = Spot(start, end, NONE, NONE, NONE, NONE, NONE)
            if shop.modes[twin].machine != NONE:
                spot = _find_gap(shop, timetable, draft, step, twin, spot, best_score - handicap)
            score = spot.end + handicap + (TIME_MAX if spot.start > latest else 0)
            if spot.change != NONE:
                score += 0.5 + draft.mode_weights[0] * shop.modes[spot.change].work
            if spot.start != NONE and score < best_score:
                best, best_score, placed.mode = spot, score, twin
    occupy(shop, timetable, step, best)


@inline
def occupy(shop: Shop, timetable: Timetable, step: int, spot: Spot) -> None:
    placed = timetable.placed[step]
    placed.start, placed.end, placed.leave = spot.start, spot.end, spot.end
    placed.change, placed.change_start = spot.change, spot.change_start
    placed.before, placed.after = spot.before, spot.after
    take_pools(shop, timetable, placed.mode, placed.start, placed.end, 1)
    machine = shop.modes[placed.mode].machine
    if machine == NONE:
        return
    _book_changeover(shop, timetable, step, 1)
    placed.has_evicted = placed.before != NONE and is_staying(shop, timetable, placed.before)
    if placed.has_evicted:
        timetable.placed[placed.before].leave = gone_by(shop, timetable, placed.before)
        park(shop, timetable, shop.steps[placed.before].blocks, 1)
    if placed.before != NONE:
        timetable.placed[placed.before].after = step
    if placed.after == NONE:
        timetable.last_on[machine] = step
        return
    following = timetable.placed[placed.after]
    following.before, placed.spoilt, placed.spoilt_start = step, following.change, following.change_start
    follow = changeover_mode(shop, machine, shop.steps[step].family, shop.steps[placed.after].family)
    _replace_changeover(shop, timetable, placed.after, follow, spot.next_change_start)


@routine
def vacate(shop: Shop, timetable: Timetable, step: int) -> None:
    """Take back the step that was placed last."""
    placed = timetable.placed[step]
    take_pools(shop, timetable, placed.mode, placed.start, placed.end, -1)
    machine, placed.mode = shop.modes[placed.mode].machine, NONE
    if machine == NONE:
        return
    _book_changeover(shop, timetable, step, -1)
    if placed.has_evicted:
        park(shop, timetable, shop.steps[placed.before].blocks, -1)
        timetable.placed[placed.before].leave = timetable.placed[placed.before].end
    if placed.before != NONE:
        timetable.placed[placed.before].after = placed.after
    if placed.after == NONE:
        timetable.last_on[machine] = placed.before
        return
    timetable.placed[placed.after].before = placed.before
    _replace_changeover(shop, timetable, placed.after, placed.spoilt, placed.spoilt_start)


@routine
def _replace_changeover(shop: Shop, timetable: Timetable, step: int, change: int, start: int) -> None:
    for sign in (-1, 1):
        _book_changeover(shop, timetable, step, sign)
        timetable.placed[step].change, timetable.placed[step].change_start = change, start
