"""Moves into cheap hours: a step gets the mode and the start that cost least beside what stands."""

import math

from models.resources import WHOLE_PERSON
from models.search.calendars import TIME_MAX, first_span
from models.search.chance import Dice, below, mostly_small, uniform
from models.search.draft import Draft
from models.search.general.context import Context, is_marked, mark, push, sort_by_keys, unmark_all
from models.search.jit import Ints, inline, routine
from models.search.meters import charged, metered
from models.search.placing.chains import start_window
from models.search.placing.spots import FAR_LOOKBACK
from models.search.placing.staffing import FOUND, needs_people, pencil_staff
from models.search.placing.timetable import Task, Timetable, head_of
from models.search.shop import NONE, Shop

MOST_STARTS = 1000
"""That are tried in one gap."""
MOST_STRINGS, LONGEST_STRING = 3, 4
ALL_ODDS = 200
"""Once in so many times, all that follows the cursor is ruined."""


@inline
def ruin_strings(shop: Shop, context: Context, dice: Dice, draft: Draft, first: int) -> None:
    """Mark a few runs of neighbours on machines, and send them to the back, the longest mostly first."""
    order, count = draft.chains, 0
    unmark_all(context)
    for string in range(1 + below(dice, MOST_STRINGS)):
        step = shop.chains[order[first + below(dice, len(order) - first) if string else first]]
        step, forward = head_of(context.now, step), below(dice, 2)
        for _ in range(mostly_small(dice, LONGEST_STRING)):
            chain = shop.steps[step].chain
            if first <= context.now[step].position < len(order) and context.chains[chain].is_movable:
                mark(context, chain)
            step = context.now[step].after if forward else context.now[step].before
            if step == NONE:
                break
    for chain in order[first : len(order) if below(dice, ALL_ODDS) == 0 else first]:
        if context.chains[chain].is_movable:
            mark(context, chain)
    push(shop, context, order, first, len(order) - 1)
    noise = uniform(dice) ** 2
    while count < len(order) - first and is_marked(context, order[len(order) - 1 - count]):
        chain = order[len(order) - 1 - count]
        context.keys[chain] = -int(shop.outlook[shop.chains[chain]].work * 100 * (1 - noise * uniform(dice)))
        count += 1
    sort_by_keys(shop, context, order[len(order) - count :])  # It marks them again.


@routine
def choose_hour(
    shop: Shop, context: Context, timetable: Timetable, dice: Dice, draft: Draft, step: int, target: int
) -> None:
    """Set the mode and the hold of a step that is to be placed next. It ends by the target, and in time."""
    job, outlook = shop.steps[step], shop.outlook[step]
    draft.holds[step], draft.modes[step], least = 0, NONE, math.inf
    earliest = start_window(shop, timetable, draft, step)[0]
    until = min(target - outlook.tail, outlook.due)
    if job.successors and until > earliest:  # The steps after it need time to wait too.
        until = earliest + int((until - earliest) * uniform(dice) ** 0.5)
    count, first = job.modes_to - job.modes_from, below(dice, job.modes_to - job.modes_from)
    for nth in range(count):
        mode = job.modes_from + (first + nth) % count
        task, machine = Task(step, mode, shop.modes[mode].work, job.pausable, 0), shop.modes[mode].machine
        if context.floors[mode] < 0:
            is_exact = len(context.price_changes) < MOST_STARTS // 2 and not needs_people(shop, mode)
            context.floors[mode] = (
                _cheapest(shop, context, timetable, dice, draft, task, 0, TIME_MAX)[0] * 0.99
                if is_exact
                else 0
            )
        before, closes = NONE if machine == NONE else timetable.last_on[machine], until
        gaps = FAR_LOOKBACK if machine != NONE and shop.machines[machine].lookback else 1
        while gaps and closes > earliest and context.floors[mode] < least:
            opens = max(earliest, 0 if before == NONE else timetable.placed[before].leave)
            if opens + task.work <= closes:
                cost, start = _cheapest(shop, context, timetable, dice, draft, task, opens, closes)
                if cost < least:
                    least, draft.holds[step], draft.modes[step] = cost, start, mode
            if before == NONE:
                break
            closes, before, gaps = (
                min(until, timetable.placed[before].start),
                timetable.placed[before].before,
                gaps - 1,
            )


@routine
def _cheapest(
    shop: Shop,
    context: Context,
    timetable: Timetable,
    dice: Dice,
    draft: Draft,
    task: Task,
    opens: int,
    closes: int,
) -> tuple[float, int]:
    """The least cost of a task between two times, and its start. It starts or ends with those or a price."""
    changes, calendar = context.price_changes, shop.modes[task.way].calendar
    least, best, time, at_start = math.inf, NONE, opens, first_after(changes, opens)
    at_end = at_start
    for _ in range(MOST_STARTS):
        start, end = first_span(shop.hours, calendar, time, task.work, task.pausable)
        if end > closes:
            break
        cost = charged(shop, task.way, start, end)
        if cost < least and needs_people(shop, task.way):
            cost += _wages(shop, timetable, draft, task, start, end)
        # Of equal costs, one at the gap's edge leaves most room.
        cost *= 1 + 1e-4 * (start != opens and end != closes) + 1e-5 * uniform(dice) if cost <= least else 1
        least, best = min(cost, least), start if cost < least else best
        while changes[at_start] <= start:
            at_start += 1
        while changes[at_end] <= end:
            at_end += 1
        if changes[at_start] > TIME_MAX:
            break
        time = min(changes[at_start], start + max(min(changes[at_end], closes) - end, 1))
    return least, best


@inline
def _wages(shop: Shop, timetable: Timetable, draft: Draft, task: Task, start: int, end: int) -> float:
    if pencil_staff(shop, timetable, draft, task, start, end) != FOUND:
        return math.inf
    total = 0.0
    for index in range(timetable.state[0].stints, timetable.state[0].pencilled):
        stint = timetable.stints[index]
        meter = shop.people.persons[stint.person].meter
        if meter != NONE:
            total += metered(shop, meter, stint.start, stint.end) * stint.share / WHOLE_PERSON
    return total


@inline
def first_after(times: Ints, time: int) -> int:
    """The position of the first of some sorted times that lies after this one. The last must."""
    low, high = 0, len(times) - 1
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if times[middle] <= time else (low, middle)
    return low
