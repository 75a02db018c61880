"""Finding a step its place on a machine: in a gap, at the end, or in a batch."""

import math
from typing import NamedTuple

from models.search.calendars import TIME_MAX, start_to_end_by
from models.search.draft import ALONE, JOINING, Draft
from models.search.jit import ALL_RULES, inline, routine
from models.search.placing.batches import is_unchanged, joint_task, may_reopen, weight_of
from models.search.placing.blocking import gone_by
from models.search.placing.booking import (
    LAST_START,
    book_both,
    book_changeover,
    changeover_task,
    first_fit,
    first_room,
)
from models.search.placing.overlaps import supplied_from
from models.search.placing.staffing import needs_people
from models.search.placing.timetable import Task, Timetable
from models.search.placing.traits import changeover_after, reaches_past
from models.search.shop import NONE, Shop

FAR_LOOKBACK, BATCH_LOOKBACK = 1000, 40


class Spot(NamedTuple):
    """Where a step could stand: between which steps of its machine, and with which changeovers."""

    start: int
    end: int
    change: int
    change_start: int
    before: int
    after: int
    next_change_start: int


class Choice(NamedTuple):
    """A spot with the step's mode. In a batch it has a mate, and perhaps uses what another mode does."""

    spot: Spot
    score: float
    mode: int
    way: int
    mate: int


NOWHERE = Spot(NONE, NONE, NONE, NONE, NONE, NONE, NONE)


@inline
def is_anchored(shop: Shop, draft: Draft, step: int) -> bool:
    """Whether the step should take its place of the last plan, down to its changeover and blocking."""
    job = shop.steps[step]
    return bool(
        job.fixed_start != NONE or shop.terms[0].keep_order or draft.holds[step] == job.last_start > 0
    )


@inline
def allowed_modes(shop: Shop, draft: Draft, step: int) -> tuple[int, int]:
    job = shop.steps[step]
    chosen = job.last_mode if shop.terms[0].keep_order and job.last_mode != NONE else draft.modes[step]
    return (job.modes_from, job.modes_to) if chosen == NONE else (chosen, chosen + 1)


@inline
def best_spot(
    shop: Shop, timetable: Timetable, draft: Draft, step: int, earliest: int, latest: int
) -> Choice:
    """Where the step ends first, if possible with a start no later than `latest`."""
    job, best = shop.steps[step], Choice(NOWHERE, math.inf, NONE, NONE, NONE)
    if ALL_RULES and job.may_batch and draft.wishes[step].batching != ALONE:
        best = _best_batch(shop, timetable, draft, step, earliest, latest)
        if best.mate != NONE and _must_join(shop, draft, step):
            return best
    mode, last = allowed_modes(shop, draft, step)
    while mode < last:
        way, task = shop.modes[mode], Task(step, mode, shop.modes[mode].work, job.pausable, 0)
        twins = range(mode, mode + 1 if ALL_RULES and job.overlaps else min(mode + way.twins + 1, last))
        mode, handicap = twins.stop, draft.mode_weights[0] * way.work + draft.mode_weights[1] * way.draw
        start = _first_start(shop, timetable, task, earliest)
        if start + way.work + handicap >= best.score:
            continue
        if ALL_RULES and way.machine == NONE:
            start, end = first_fit(shop, timetable, draft, task, start, LAST_START)
        else:
            start, end = first_room(shop, timetable, task, start, LAST_START)
        for twin in twins:
            if end + handicap >= best.score:
                break
            spot = Spot(start, end, NONE, NONE, NONE, NONE, NONE)
            if shop.modes[twin].machine != NONE:
                task = Task(step, twin, way.work, job.pausable, 0)
                spot = _find_gap(shop, timetable, draft, task, start, end, best.score - handicap)
            score = spot.end + handicap + (TIME_MAX if spot.start > latest else 0)
            if spot.change != NONE:
                score += 0.5 + draft.mode_weights[0] * shop.modes[spot.change].work
            if spot.start != NONE and score < best.score:
                best = Choice(spot, score, twin, twin, NONE)
    return best


@inline
def _first_start(shop: Shop, timetable: Timetable, task: Task, earliest: int) -> int:
    """It must end as late as its chain asks, and never run out of units."""
    job, min_end = shop.steps[task.step], timetable.placed[task.step].min_end
    if min_end != NONE:
        calendar = shop.modes[task.way].calendar
        start = (
            start_to_end_by(shop.hours, calendar, min_end, task.work)
            if task.pausable
            else min_end - task.work
        )
        earliest = max(earliest, start)
    if ALL_RULES and job.overlaps:
        for link in range(job.links_from, job.links_to):
            # A fixed step stands before the free one that feeds it. Their link is checked when that stands.
            if shop.links[link].overlap != NONE and timetable.placed[shop.links[link].before].mode != NONE:
                earliest = max(earliest, supplied_from(shop, timetable, link, task.way))
    return earliest


@routine
def _best_batch(
    shop: Shop, timetable: Timetable, draft: Draft, step: int, earliest: int, latest: int
) -> Choice:
    """Of the batches that it can join, the one that ends first, counting the delay of the lots in it."""
    best, must_join = Choice(NOWHERE, math.inf, NONE, NONE, NONE), _must_join(shop, draft, step)
    anchored, (modes_from, modes_to) = is_anchored(shop, draft, step), allowed_modes(shop, draft, step)
    for mode in range(modes_from, modes_to):
        machine = shop.modes[mode].machine
        head = timetable.last_on[machine] if machine != NONE and shop.machines[machine].batch_size else NONE
        for _ in range(FAR_LOOKBACK if anchored else BATCH_LOOKBACK):
            if head == NONE:
                break
            task, batch = joint_task(shop, timetable, step, mode, head), timetable.batches[head]
            spot = NOWHERE if task.way == NONE else _join(shop, timetable, draft, task, head, earliest)
            if 0 <= spot.start <= latest and spot.end < TIME_MAX and (must_join or spot.end <= batch.due):
                score = spot.end + (spot.end - batch.end) * batch.weight / weight_of(shop, step)
                score += draft.mode_weights[0] * (task.work - batch.work) + (
                    0.25 if earliest >= batch.end else -0.25
                )
                if score <= best.score:
                    best = Choice(spot, score, mode, task.way, head)
                if must_join and not anchored:  # That of the last plan may lie further back.
                    break
            head = timetable.placed[head].before if batch.start >= earliest else NONE
    return best


@inline
def _must_join(shop: Shop, draft: Draft, step: int) -> bool:
    return bool(draft.wishes[step].batching == JOINING or shop.steps[step].fixed_start != NONE)


@inline
def _join(shop: Shop, timetable: Timetable, draft: Draft, task: Task, head: int, earliest: int) -> Spot:
    """Where a batch stands with the task's step in it, or NOWHERE."""
    placed, batch = timetable.placed[head], timetable.batches[head]
    start = max(_first_start(shop, timetable, task, earliest), batch.start)
    if start == batch.start and is_unchanged(shop, timetable, task, head):
        next_start = NONE if placed.after == NONE else timetable.placed[placed.after].change_start
        return Spot(
            start, batch.end, placed.change, placed.change_start, placed.before, placed.after, next_start
        )
    has_room = placed.after == NONE or start + task.work <= timetable.placed[placed.after].start
    if not (has_room and start <= batch.latest and may_reopen(shop, timetable, task.step, head)):
        return NOWHERE
    book_both(shop, timetable, head, -1)
    free = _free_after(shop, timetable, draft, task, placed.before)
    start, end = first_room(shop, timetable, task, start, LAST_START)
    spot = _try_between(shop, timetable, draft, task, start, end, free, placed.before, placed.after)
    book_both(shop, timetable, head, 1)
    return spot if spot.start <= batch.latest else NOWHERE


@inline
def _free_after(shop: Shop, timetable: Timetable, draft: Draft, task: Task, before: int) -> int:
    if before != NONE:
        return gone_by(shop, timetable, before)
    opens: int = draft.holds[len(shop.steps) + shop.modes[task.way].machine]
    return opens if shop.steps[task.step].fixed_start == NONE else 0


@inline
def _lookback(shop: Shop, draft: Draft, step: int, machine: int) -> int:
    """Before how many of a machine's last steps this one may slip in. One that waits for a time looks far."""
    usual: int = shop.machines[machine].lookback
    return FAR_LOOKBACK if is_anchored(shop, draft, step) or (usual and draft.holds[step]) else usual


@inline
def _find_gap(
    shop: Shop, timetable: Timetable, draft: Draft, task: Task, start: int, end: int, beat: float
) -> Spot:
    """The first gap on the task's machine from a start on, or NOWHERE if it cannot end before `beat`."""
    machine, placed = shop.modes[task.way].machine, timetable.placed
    before, after = timetable.last_on[machine], NONE
    for _ in range(_lookback(shop, draft, task.step, machine)):
        if before == NONE or placed[before].start < max(end, start + 1):
            break
        before, after = placed[before].before, before
    while True:
        free = _free_after(shop, timetable, draft, task, before)
        if free + task.work >= beat:
            return NOWHERE
        if after == NONE or max(free, start) + max(task.work, 1) <= placed[after].start:
            spot = _try_between(shop, timetable, draft, task, start, end, free, before, after)
            if spot.start != NONE:
                return spot
        before, after = after, placed[after].after


@inline
def _try_between(
    shop: Shop,
    timetable: Timetable,
    draft: Draft,
    task: Task,
    start: int,
    end: int,
    free: int,
    before: int,
    after: int,
) -> Spot:
    """The task after `before` on a machine that is `free`, if that leaves `after` as it is. Else NOWHERE.

    `start` and `end` are the first that its calendar and pools allow.
    """
    step, machine, placed = task.step, shop.modes[task.way].machine, timetable.placed
    spec, latest = shop.machines[machine], LAST_START if after == NONE else placed[after].start - 1
    change, next_change = changeover_after(shop, timetable, machine, before, step), NONE
    if after != NONE and spec.table != NONE:
        placed[step].before = before
        next_change = changeover_after(shop, timetable, machine, step, after)
        may_spoil = is_anchored(shop, draft, step) or is_anchored(shop, draft, after)
        if next_change != placed[after].change and not may_spoil:
            return NOWHERE
        if ALL_RULES and reaches_past(shop, timetable, machine, before, step, after):
            return NOWHERE
        book_changeover(shop, timetable, after, -1)
    ready = change_start = free
    if task.work == 0 and before != NONE and (spec.batch_size or (before > step and spec.table != NONE)):
        ready = max(ready, placed[before].start + 1)  # a tie would be read as a batch, or by position
    if change != NONE:
        change_start, start, end = _fit_both(
            shop, timetable, draft, task, change, free, max(start, ready), latest
        )
    elif ready > start or (ALL_RULES and needs_people(shop, task.way)):
        start, end = first_fit(shop, timetable, draft, task, max(start, ready), latest)
    if after == NONE:
        return Spot(start, end, change, change_start, before, after, NONE)
    next_start = end if end <= placed[after].start and start <= latest else NONE
    if next_start != NONE and next_change != NONE:
        next_start = _fit_before(shop, timetable, draft, changeover_task(shop, after, next_change), end)
    book_changeover(shop, timetable, after, 1)
    return (
        NOWHERE if next_start == NONE else Spot(start, end, change, change_start, before, after, next_start)
    )


@routine
def _fit_both(
    shop: Shop,
    timetable: Timetable,
    draft: Draft,
    task: Task,
    change: int,
    free: int,
    start: int,
    latest: int,
) -> tuple[int, int, int]:
    """The start of a changeover, and the start and end of the task after it.

    It lies where the last plan had it if that holds nothing up, and else as soon as the machine is free.
    """
    changing, is_attached = changeover_task(shop, task.step, change), shop.modes[change].is_attached
    wish = shop.steps[task.step].last_changeover if is_anchored(shop, draft, task.step) else NONE
    while True:
        earliest = max(free, start - changing.work if is_attached else wish)
        change_start, ready = first_fit(shop, timetable, draft, changing, earliest, latest)
        if ready > start and wish > free and not is_attached:
            wish = NONE
            continue
        start, end = first_fit(shop, timetable, draft, task, max(start, ready), latest)
        if not is_attached or start == ready or start > latest:
            return change_start, start, end


@routine
def _fit_before(shop: Shop, timetable: Timetable, draft: Draft, changing: Task, free: int) -> int:
    """The start of a changeover before a step that stands, if possible where it was, or NONE."""
    following = timetable.placed[changing.step]
    latest, wish = following.start - changing.work, following.change_start
    if following.change == NONE:
        wish = shop.steps[changing.step].last_changeover if is_anchored(shop, draft, changing.step) else NONE
    soonest = max(free, latest) if shop.modes[changing.way].is_attached else free
    for earliest in (max(soonest, wish), soonest):
        start = first_fit(shop, timetable, draft, changing, earliest, latest)[0]
        if start <= latest:
            return start
    return NONE
