"""What can be told of each step before any is placed, if it never had to wait for a resource."""

import numpy as np

from models.search.calendars import TIME_MAX
from models.search.jit import Records, kernel, record
from models.search.shop import NONE, Shop

OUTLOOK = record("work head tail due listed deadline", "weight")
"""`head` is its earliest start and `tail` the time that must follow its end. It should end by `due`, and
must by `deadline` for a fixed step to be met. `listed` and `weight` are of the orders that wait for it."""


def survey(shop: Shop) -> Records:
    outlook = np.zeros(len(shop.steps), OUTLOOK)
    outlook["due"] = outlook["listed"] = outlook["deadline"] = TIME_MAX
    look_ahead(shop, outlook)
    return outlook


@kernel
def look_ahead(shop: Shop, outlook: Records) -> None:
    for index in range(len(shop.steps)):
        step, mine = shop.steps[index], outlook[index]
        mine.work, mine.head = TIME_MAX, max(step.release, step.fixed_start)
        for mode in range(step.modes_from, step.modes_to):
            mine.work = min(mine.work, shop.modes[mode].work)
        for link in shop.links[step.links_from : step.links_to]:
            mine.head = max(mine.head, outlook[link.before].head + outlook[link.before].work + link.min_wait)
            if shop.steps[link.before].fixed_start != NONE and (
                link.max_wait < TIME_MAX or link.buffer != NONE
            ):
                mine.deadline = min(mine.deadline, mine.head + mine.work)
    for index in range(len(shop.steps) - 1, -1, -1):
        step, mine = shop.steps[index], outlook[index]
        if step.fixed_start != NONE:
            mine.deadline = step.fixed_start + mine.work
        for need in shop.needs[step.needs_from : step.needs_to]:
            mine.due = min(mine.due, shop.orders[need.order].due)
            mine.listed = min(mine.listed, need.order)
            mine.weight += shop.orders[need.order].weight
        for link in shop.links[step.links_from : step.links_to]:
            before, lead = outlook[link.before], mine.work + link.min_wait
            before.tail = max(before.tail, mine.tail + lead)
            before.due = min(before.due, mine.due - lead)
            before.listed = min(before.listed, mine.listed)
            before.weight = max(before.weight, mine.weight)
            if mine.deadline < TIME_MAX:
                before.deadline = min(before.deadline, mine.deadline - lead)
