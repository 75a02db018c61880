"""Finding a step its place on a machine, putting it there and taking it off again."""

import math

from models.search.board import Board, first_fit, take_pools
from models.search.calendars import NEVER, start_to_end_by
from models.search.draft import Draft
from models.search.goal import CHANGEOVER_TIME
from models.search.jit import inline, routine
from models.search.shop import NONE, Shop, changeover_mode

Slot = tuple[int, int, int, int, int, int, int]
"""Start, end, the changeover and its start, the steps before and after, the next changeover's start."""

ANCHORED_LOOKBACK = 1000
NOWHERE = (NONE, NONE, NONE, NONE, NONE, NONE, NONE)


@inline
def is_anchored(shop: Shop, draft: Draft, step: int) -> bool:
    """Whether the step should take its place of the last plan, down to its changeover and blocking."""
    job = shop.steps[step]
    return bool(
        job.fixed_start != NONE or shop.terms[0].keep_order or draft.holds[step] == job.last_start > 0
    )


@routine
def _book_changeover(shop: Shop, board: Board, step: int, sign: int) -> None:
    placed = board.placed[step]
    if placed.change != NONE:
        time = shop.modes[placed.change].work
        take_pools(shop, board, placed.change, placed.change_start, placed.change_start + time, sign)
        board.figures[CHANGEOVER_TIME] += sign * time


@inline
def _fit_changeover(shop: Shop, board: Board, change: int, free: int, wish: int, by: int) -> tuple[int, int]:
    """At the wished time if it then ends `by` the step's start, and else as soon as the machine is free."""
    if change == NONE:
        return free, free
    earliest = max(free, wish)
    while True:
        start, end = first_fit(shop, board, change, earliest, 0)
        if end <= by or earliest == free:
            return start, end
        earliest = free


@inline
def _find_gap(
    shop: Shop, board: Board, draft: Draft, step: int, mode: int, earliest: int, ends: int, beat: float
) -> Slot:
    """The first gap on the mode's machine for a step whose pools allow it from `earliest` to `ends`.

    Gives up, with NOWHERE, once it cannot end before `beat`.
    """
    job, way, placed = shop.steps[step], shop.modes[mode], board.placed
    before, after = board.last_on[way.machine], NONE
    anchored = is_anchored(shop, draft, step)
    for _ in range(ANCHORED_LOOKBACK if anchored else shop.machines[way.machine].lookback):
        if before == NONE or placed[before].start < max(ends, earliest + 1):
            break
        before, after = placed[before].before, before
    wish = job.last_changeover if anchored else NONE
    while True:
        if before == NONE:
            free, family = draft.holds[len(shop.steps) + way.machine], shop.machines[way.machine].mounted
            free = free if job.fixed_start == NONE else 0
        else:
            free, family = placed[before].leave, shop.steps[before].family
        if free + way.work >= beat:
            return NOWHERE
        if after == NONE or max(free, earliest) + max(way.work, 1) <= placed[after].start:
            change = changeover_mode(shop, way.machine, family, job.family)
            follow = NONE
            if after != NONE:
                follow = changeover_mode(shop, way.machine, job.family, shop.steps[after].family)
            if after == NONE or follow == placed[after].change or anchored or is_anchored(shop, draft, after):
                if after != NONE:
                    _book_changeover(shop, board, after, -1)
                change_start, ready = _fit_changeover(shop, board, change, free, wish, earliest)
                if way.work == 0 and before > step and shop.machines[way.machine].table != NONE:
                    ready = max(ready, placed[before].start + 1)  # a tie would be read by position
                start, end = earliest, ends
                if ready > earliest:
                    start, end = first_fit(shop, board, mode, ready, job.pausable)
                if after == NONE:
                    return start, end, change, change_start, before, after, NONE
                next_start = placed[after].start
                follow_start, follow_end = _fit_changeover(
                    shop, board, follow, end, placed[after].change_start, next_start
                )
                _book_changeover(shop, board, after, 1)
                if follow_end <= next_start and start < next_start:
                    return start, end, change, change_start, before, after, follow_start
        before, after = after, placed[after].after


@routine
def place_step(shop: Shop, board: Board, draft: Draft, step: int, earliest: int, latest: int) -> None:
    """Put a step where it ends first, if possible with a start no later than `latest`."""
    job, placed = shop.steps[step], board.placed[step]
    first, last = job.modes_from, job.modes_to
    chosen = job.last_mode if shop.terms[0].keep_order and job.last_mode != NONE else draft.modes[step]
    if chosen != NONE:
        first, last = chosen, chosen + 1
    best, best_score = (0, 0, 0, 0, 0, 0, 0), math.inf
    start = end = 0
    for mode in range(first, last):
        way = shop.modes[mode]
        if mode == first or not way.twin:
            start = max(earliest, placed.min_end - way.work)
            if job.pausable:
                start = max(earliest, start_to_end_by(shop.hours, way.calendar, placed.min_end, way.work))
            start, end = first_fit(shop, board, mode, start, job.pausable)
        handicap = draft.thrift[0] * way.work + draft.thrift[1] * way.draw
        if end + handicap >= best_score:
            continue
        slot = start, end, NONE, NONE, NONE, NONE, NONE
        if way.machine != NONE:
            slot = _find_gap(shop, board, draft, step, mode, start, end, best_score - handicap)
        score = slot[1] + handicap + (NEVER if slot[0] > latest else 0)
        if slot[2] != NONE:
            score += 0.5 + draft.thrift[0] * shop.modes[slot[2]].work
        if slot[0] != NONE and score < best_score:
            best, best_score, placed.mode = slot, score, mode
    occupy(shop, board, step, best)


@inline
def occupy(shop: Shop, board: Board, step: int, slot: Slot) -> None:
    placed = board.placed[step]
    (
        placed.start,
        placed.end,
        placed.change,
        placed.change_start,
        placed.before,
        placed.after,
        follow_start,
    ) = slot
    placed.leave = placed.end
    take_pools(shop, board, placed.mode, placed.start, placed.end, 1)
    machine = shop.modes[placed.mode].machine
    if machine == NONE:
        return
    _book_changeover(shop, board, step, 1)
    if placed.before != NONE:
        board.placed[placed.before].after = step
    if placed.after == NONE:
        board.last_on[machine] = step
        return
    following = board.placed[placed.after]
    following.before, placed.spoilt, placed.spoilt_start = step, following.change, following.change_start
    follow = changeover_mode(shop, machine, shop.steps[step].family, shop.steps[placed.after].family)
    _replace_changeover(shop, board, placed.after, follow, follow_start)


@routine
def vacate(shop: Shop, board: Board, step: int) -> None:
    """Take back the step that was placed last."""
    placed = board.placed[step]
    take_pools(shop, board, placed.mode, placed.start, placed.end, -1)
    machine, placed.mode = shop.modes[placed.mode].machine, NONE
    if machine == NONE:
        return
    _book_changeover(shop, board, step, -1)
    if placed.before != NONE:
        board.placed[placed.before].after = placed.after
    if placed.after == NONE:
        board.last_on[machine] = placed.before
        return
    board.placed[placed.after].before = placed.before
    _replace_changeover(shop, board, placed.after, placed.spoilt, placed.spoilt_start)


@routine
def _replace_changeover(shop: Shop, board: Board, step: int, change: int, start: int) -> None:
    for sign in (-1, 1):
        _book_changeover(shop, board, step, sign)
        board.placed[step].change, board.placed[step].change_start = change, start
