"""The figures of a timetable: those that only grow are added up chain by chain, the others at the end."""

from models.search.calendars import first_span, open_until
from models.search.goal import (
    DRAG,
    EARLINESS_TARDINESS,
    EXCESS,
    GAPS,
    IDLE_TIME,
    LAST_END,
    MAKESPAN,
    MOVED,
    OVERRUN,
    START_SUM,
    TARDINESS,
    Goal,
)
from models.search.jit import Floats, inline, routine
from models.search.shop import NONE, Shop, scored
from models.search.timetable import Timetable


@inline
def need_met_at(shop: Shop, step: int, need: int, mode: int, start: int, end: int) -> int:
    works_from = shop.needs[need].works_from
    if works_from == NONE:
        return end
    work = shop.works[works_from + mode - shop.steps[step].modes_from]
    return min(end, first_span(shop.hours, shop.modes[mode].calendar, start, max(work, 1), 1)[1])


@inline
def note_last_end(shop: Shop, figures: Floats, end: int) -> None:
    if end > figures[LAST_END]:
        figures[LAST_END], figures[MAKESPAN] = end, scored(shop, end)
        figures[OVERRUN] = max(end - shop.terms[0].finish_within, 0)


@inline
def score_chain(shop: Shop, timetable: Timetable, goal: Goal, chain: int) -> None:
    figures = timetable.figures
    for step in range(shop.chains[chain], shop.chains[chain + 1]):
        job, placed = shop.steps[step], timetable.placed[step]
        figures[START_SUM] += placed.start
        figures[DRAG] += placed.end * shop.modes[placed.mode].draw
        if job.last_start != NONE:
            figures[MOVED] += placed.start != job.last_start or placed.mode != job.last_mode
        if job.successors == 0:
            note_last_end(shop, figures, placed.end)
            figures[EXCESS] += max(placed.end - goal.target, 0)
        for need in range(job.needs_from, job.needs_to):
            index = shop.needs[need].order
            order, was_ready = shop.orders[index], timetable.ready[index]
            ready = max(
                need_met_at(shop, step, need, placed.mode, placed.start, placed.end), order.not_before
            )
            if ready > was_ready:
                timetable.ready[index] = ready
                later = order.weight * (scored(shop, ready - order.due) - scored(shop, was_ready - order.due))
                figures[TARDINESS] += later
                figures[EARLINESS_TARDINESS] += later


@routine
def score_rest(shop: Shop, timetable: Timetable, goal: Goal) -> None:
    counts_idle = False
    for figure in goal.ranking:
        counts_idle |= figure == IDLE_TIME
        if figure == EARLINESS_TARDINESS:
            for index in range(len(shop.orders)):
                order = shop.orders[index]
                if timetable.ready[index] >= 0:
                    timetable.figures[figure] += order.weight * max(order.due - timetable.ready[index], 0)
    for machine in range(len(shop.machines)):
        if counts_idle or shop.machines[machine].keep_running:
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
    timetable.figures[IDLE_TIME] += idle
    if shop.machines[machine].keep_running:
        timetable.figures[GAPS] += idle + opening
