"""The figures of a timetable: those that only grow are added up chain by chain, the others at the end.

A step counts with the least time that must follow it, so that a poor plan shows before all of it stands.
"""

from models.search.calendars import first_span, open_until
from models.search.goal import (
    EARLINESS,
    EXCESS,
    FINISH,
    GAPS,
    IDLE,
    LAST_END,
    LATENESS,
    MOVED,
    OVERRUN,
    STARTS,
)
from models.search.jit import inline
from models.search.placing.timetable import Timetable
from models.search.shop import NONE, Shop, scored


@inline
def _met_at(shop: Shop, timetable: Timetable, step: int, need: int) -> int:
    works_from, placed = shop.needs[need].works_from, timetable.placed[step]
    if works_from == NONE:
        return int(placed.end)
    work = max(shop.works[works_from + placed.mode - shop.steps[step].modes_from], 1)
    return int(
        min(placed.end, first_span(shop.hours, shop.modes[placed.mode].calendar, placed.start, work, 1)[1])
    )


@inline
def _delay(shop: Shop, timetable: Timetable, index: int, time: int) -> int:
    """Let an order be ready no sooner than this, and return when it was."""
    order, was_ready = shop.orders[index], int(timetable.ready[index])
    ready = timetable.ready[index] = max(time, order.not_before, was_ready)
    if ready > order.due:
        later = scored(shop, ready - order.due) - scored(shop, was_ready - order.due)
        timetable.figures[LATENESS] += order.weight * later
    return was_ready


@inline
def score_step(shop: Shop, timetable: Timetable, step: int, target: int) -> None:
    job = shop.steps[step]
    outlook = shop.outlook[step]
    placed = timetable.placed[step]
    figures = timetable.figures
    figures[STARTS] += placed.start
    if job.last_start != NONE:
        figures[MOVED] += placed.start != job.last_start or placed.mode != job.last_mode
    end = placed.end + outlook.tail
    if end > figures[LAST_END]:
        figures[LAST_END], figures[FINISH] = end, scored(shop, end)
        figures[OVERRUN] = max(end - shop.terms[0].finish_within, 0)
    if job.successors == 0:
        figures[EXCESS] += max(placed.end - target, 0)
    for need in range(job.needs_from, job.needs_to):
        met = _met_at(shop, timetable, step, need)
        timetable.was_ready[need] = _delay(shop, timetable, shop.needs[need].order, met)
    if job.needs_from == job.needs_to and outlook.order != NONE:
        placed.was_ready = _delay(shop, timetable, outlook.order, placed.end + outlook.lag)


@inline
def unscore_step(shop: Shop, timetable: Timetable, step: int) -> None:
    """Take back the ready times. The figures come back from the timetable's history."""
    job, order = shop.steps[step], shop.outlook[step].order
    for need in range(job.needs_to - 1, job.needs_from - 1, -1):
        timetable.ready[shop.needs[need].order] = timetable.was_ready[need]
    if job.needs_from == job.needs_to and order != NONE:
        timetable.ready[order] = timetable.placed[step].was_ready


@inline
def score_rest(shop: Shop, timetable: Timetable) -> None:
    for index in range(len(shop.orders) if shop.terms[0].counts_earliness else 0):
        order, ready = shop.orders[index], timetable.ready[index]
        if ready >= 0:
            timetable.figures[EARLINESS] += order.weight * max(order.due - ready, 0)
    for machine in range(len(shop.machines)):
        if shop.terms[0].counts_idle or shop.machines[machine].keep_running:
            _score_idle(shop, timetable, machine)


@inline
def _score_idle(shop: Shop, timetable: Timetable, machine: int) -> None:
    hours, calendar = shop.hours, shop.machines[machine].calendar
    step, idle, opening = timetable.last_on[machine], 0, 0
    while step != NONE:
        placed = timetable.placed[step]
        waited = open_until(hours, calendar, placed.start)
        waited -= 0 if placed.change == NONE else shop.modes[placed.change].work
        if placed.before == NONE:
            opening = open_until(
                hours, calendar, placed.start if placed.change == NONE else placed.change_start
            )
            idle += waited - opening
        else:
            idle += waited - open_until(hours, calendar, timetable.placed[placed.before].end)
        step = placed.before
    timetable.figures[IDLE] += idle
    if shop.machines[machine].keep_running:
        timetable.figures[GAPS] += idle + opening
