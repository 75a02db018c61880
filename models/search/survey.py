"""What can be told of each step before any is placed, if it never had to wait for a resource."""

from models.search.calendars import TIME_MAX
from models.search.jit import kernel
from models.search.shop import NONE, Shop


@kernel
def survey(shop: Shop) -> None:
    """Fill in the shop's outlook."""
    outlook = shop.outlook
    for index in range(len(shop.steps)):
        step, mine = shop.steps[index], outlook[index]
        mine.work = mine.due = mine.listed = mine.deadline = TIME_MAX
        mine.head, mine.order = max(step.release, step.fixed_start), NONE
        for mode in range(step.modes_from, step.modes_to):
            mine.work = min(mine.work, shop.modes[mode].work)
        for link in shop.links[step.links_from : step.links_to]:
            done = outlook[link.before].work if link.overlap == NONE else shop.overlaps[link.overlap].first
            mine.head = max(mine.head, outlook[link.before].head + done + link.min_wait)
            is_tie = link.max_wait < TIME_MAX or link.buffer != NONE
            if is_tie and shop.steps[link.before].fixed_start != NONE:
                mine.deadline = min(mine.deadline, mine.head + mine.work)
    for index in range(len(shop.steps) - 1, -1, -1):
        step, mine = shop.steps[index], outlook[index]
        if step.fixed_start != NONE:
            mine.deadline = step.fixed_start + mine.work
        for need in shop.needs[step.needs_from : step.needs_to]:
            if shop.orders[need.order].due < mine.due:
                mine.due, mine.order = shop.orders[need.order].due, need.order
                mine.lag = 0 if need.works_from == NONE else -mine.work
            mine.listed = min(mine.listed, need.order)
            mine.weight += shop.orders[need.order].weight
        for link in shop.links[step.links_from : step.links_to]:
            before = outlook[link.before]
            lead = link.min_wait + (mine.work if link.overlap == NONE else shop.overlaps[link.overlap].rest)
            before.tail = max(before.tail, mine.tail + lead)
            if mine.due - lead < before.due:
                before.due, before.order, before.lag = mine.due - lead, mine.order, mine.lag + lead
                if link.overlap != NONE and mine.lag < 0:  # What ships as made need not wait for its end.
                    before.order = NONE
            before.listed = min(before.listed, mine.listed)
            before.weight = max(before.weight, mine.weight)
            if mine.deadline < TIME_MAX:
                before.deadline = min(before.deadline, mine.deadline - lead)
