"""Serial placement under every rule: the fixed steps first, then chain after chain."""

from models.search.calendars import TIME_MAX, first_span
from models.search.draft import Draft
from models.search.goal import FAULTS
from models.search.jit import inline, routine
from models.search.shop import NONE, Shop
from models.search.slots import Spot, is_anchored, occupy, place_step, vacate
from models.search.timetable import Timetable, room_from, take

# A chain that has not fitted after so many shifts never will: its own steps are in each other's way.
MAX_SHIFTS = 400


@inline
def _fault(timetable: Timetable, step: int) -> None:
    timetable.placed[step].faulty = True
    timetable.figures[FAULTS] += 1


@inline
def _window(shop: Shop, timetable: Timetable, draft: Draft, step: int) -> tuple[int, int]:
    """The earliest and the latest start that the steps before allow."""
    job = shop.steps[step]
    earliest, latest = max(job.release, draft.holds[step]), TIME_MAX
    for index in range(job.links_from, job.links_to):
        link = shop.links[index]
        earliest = max(
            earliest, timetable.placed[link.before].end + link.min_wait, timetable.placed[link.before].leave
        )
        latest = min(latest, timetable.placed[link.before].end + link.max_wait)
    if shop.terms[0].keep_order:
        earliest = max(earliest, job.last_start)
        if job.ahead != NONE and timetable.placed[job.ahead].mode != NONE:
            earliest = max(earliest, timetable.placed[job.ahead].end)
    return earliest, latest


@inline
def _may_stay_until(shop: Shop, timetable: Timetable, step: int, link: int) -> int:
    """How long a finished step may block its machine. The first step to follow it settles that."""
    placed = timetable.placed[step]
    if shop.modes[placed.mode].machine == NONE or placed.first_link != link:
        return int(placed.leave)
    if placed.after == NONE:
        return TIME_MAX
    following = timetable.placed[placed.after]
    return int(following.start if following.change == NONE else following.change_start)


@inline
def has_place(shop: Shop, link: int) -> bool:
    """A lot under way with no machine to block is in its buffer, full or not, until its next step stands."""
    before = shop.steps[shop.links[link].before]
    return bool(
        shop.links[link].buffer != NONE and before.under_way and shop.modes[before.modes_from].machine == NONE
    )


@routine
def _tie(shop: Shop, timetable: Timetable, draft: Draft, step: int, index: int) -> int:
    """Honour one link of a placed step. Returns NONE, or else the end that the step before would need."""
    link, start = shop.links[index], timetable.placed[step].start
    before, was = timetable.placed[link.before], shop.steps[link.before]
    if before.first_link == NONE:
        before.first_link = index
    if start < max(before.end + link.min_wait, before.leave):
        return TIME_MAX
    if start > before.end + link.max_wait:
        return int(start - link.max_wait)
    if link.buffer == NONE:
        return NONE
    place, limit = shop.pools[link.buffer].place, _may_stay_until(shop, timetable, link.before, index)
    if has_place(shop, index):
        timetable.buffered_from[index] = before.end
        take(shop, timetable, link.buffer, -place, start, TIME_MAX)
        return NONE
    leave = min(room_from(shop, timetable, link.buffer, place, before.leave, start), start)
    if leave > limit:
        return int(leave if limit == before.leave else limit + 1)
    if is_anchored(shop, draft, link.before) and leave < was.last_leave <= min(limit, start):
        leave = was.last_leave
    before.leave = timetable.buffered_from[index] = leave
    take(shop, timetable, link.buffer, place, leave, start)
    return NONE


@inline
def _untie(shop: Shop, timetable: Timetable, step: int) -> None:
    for index in range(shop.steps[step].links_from, shop.steps[step].links_to):
        link = shop.links[index]
        before = timetable.placed[link.before]
        if _both_fixed(shop, step, link.before):
            continue
        if before.first_link == index:
            before.first_link, before.leave = NONE, before.end
        if timetable.buffered_from[index] != NONE:
            place, start = shop.pools[link.buffer].place, timetable.placed[step].start
            if has_place(shop, index):
                take(shop, timetable, link.buffer, place, start, TIME_MAX)
            else:
                take(shop, timetable, link.buffer, -place, timetable.buffered_from[index], start)
            timetable.buffered_from[index] = NONE


@inline
def _both_fixed(shop: Shop, step: int, before: int) -> bool:
    return bool(shop.steps[step].fixed_start != NONE and shop.steps[before].fixed_start != NONE)


@routine
def _undo(shop: Shop, timetable: Timetable, first: int, last: int) -> None:
    for step in range(last, first - 1, -1):
        _untie(shop, timetable, step)
        if shop.steps[step].fixed_start == NONE:
            vacate(shop, timetable, step)


@inline
def take_back(shop: Shop, timetable: Timetable, chain: int) -> None:
    """Undo the chain that was placed last."""
    _undo(shop, timetable, shop.chains[chain], shop.chains[chain + 1] - 1)
    for step in range(shop.chains[chain], shop.chains[chain + 1]):
        timetable.placed[step].min_end = NONE


@routine
def place_chain(shop: Shop, timetable: Timetable, draft: Draft, chain: int) -> None:
    """Place a chain's steps in turn. Where one cannot follow in time, shift the one before and retry."""
    step, shifts = shop.chains[chain], 0
    while step < shop.chains[chain + 1]:
        job, culprit = shop.steps[step], NONE
        if job.fixed_start == NONE:
            earliest, latest = _window(shop, timetable, draft, step)
            place_step(shop, timetable, draft, step, earliest, latest)
            if timetable.placed[step].end >= TIME_MAX:
                _fault(timetable, step)
                shifts = MAX_SHIFTS
        for index in range(job.links_from, job.links_to):
            before = shop.links[index].before
            needed_end = (
                NONE if _both_fixed(shop, step, before) else _tie(shop, timetable, draft, step, index)
            )
            if needed_end == NONE:
                continue
            if needed_end < TIME_MAX and shop.steps[before].fixed_start == NONE and shifts < MAX_SHIFTS:
                culprit, timetable.placed[before].min_end = before, needed_end
                break
            _blame(shop, timetable, step, index)
        if culprit == NONE:
            step += 1
            continue
        _undo(shop, timetable, culprit, step)
        step, shifts = culprit, shifts + 1


@routine
def _blame(shop: Shop, timetable: Timetable, step: int, index: int) -> None:
    link = shop.links[index]
    _fault(timetable, step)
    timetable.placed[link.before].faulty = True
    in_the_way = timetable.placed[link.before].after
    if link.buffer != NONE and in_the_way != NONE and shop.steps[in_the_way].fixed_start != NONE:
        timetable.placed[in_the_way].faulty = True


@inline
def place_fixed(shop: Shop, timetable: Timetable, draft: Draft, step: int) -> None:
    """Place a fixed step. They come by start, those under way first."""
    job, placed = shop.steps[step], timetable.placed[step]
    if job.under_way:
        way, placed.mode = shop.modes[job.modes_from], job.modes_from
        end = first_span(shop.hours, way.calendar, 0, way.work, 1)[1]
        before = NONE if way.machine == NONE else timetable.last_on[way.machine]
        occupy(shop, timetable, step, Spot(0, end, NONE, NONE, before, NONE, NONE))
    else:
        place_step(shop, timetable, draft, step, job.fixed_start, job.fixed_start)
    if placed.start != job.fixed_start or placed.end >= TIME_MAX or placed.start < job.release:
        _fault(timetable, step)
        if placed.before != NONE:
            timetable.placed[placed.before].faulty = True


@inline
def tie_fixed(shop: Shop, timetable: Timetable, draft: Draft, step: int) -> None:
    for index in range(shop.steps[step].links_from, shop.steps[step].links_to):
        if (
            _both_fixed(shop, step, shop.links[index].before)
            and _tie(shop, timetable, draft, step, index) != NONE
        ):
            _blame(shop, timetable, step, index)
