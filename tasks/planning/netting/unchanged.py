"""Keep a product's lots from the last plan if nothing has changed for it.

A plan may start a later order's lot first. Netting afresh would hand that lot to the earliest order and
resize all the others, and so reshuffle the plan for no news at all.
"""

from collections import deque
from itertools import islice

from tasks.common.clock import EPS
from tasks.planning.floor.memory import Memory
from tasks.planning.lots import FREE, Demand, Lot
from tasks.planning.master.products import Product


def unchanged_lots(
    product: Product, memory: Memory, old: list[Lot], shortfalls: list[tuple[Demand, float]]
) -> list[tuple[Lot, Demand]] | None:
    """The old lots up to the last firm one, each with its cause, if the demands lead to just these again.

    `old` are in the order in which they served. `shortfalls` are what stock leaves of the demands, in turn.
    """
    if any(lot.obstacle or lot.held_up for lot in old):
        return None
    served = set().union(*(memory.served.get(lot.id, ()) for lot in old))
    queue, firm_left, spare = deque(old), sum(lot.firm for lot in old), 0.0
    # A started or fixed step must find the components that it had.
    last_fixed = max((at for at, (demand, _) in enumerate(shortfalls) if demand.rank[0] != FREE), default=-1)
    kept = []
    for at, (demand, need) in enumerate(shortfalls):
        if not firm_left and at > last_fixed:
            break
        if need > EPS and demand.key not in served:
            return None
        while need - spare > EPS and (firm_left or at <= last_fixed):
            count = _next_lots(product, queue, need - spare)
            if not count or demand.key not in memory.served.get(queue[0].id, ()):
                return None
            for lot in [queue.popleft() for _ in range(count)]:
                firm_left, spare = firm_left - lot.firm, spare + lot.good_units - lot.booked
                kept.append((lot, demand))
        spare -= need
    return None if firm_left else kept


def _next_lots(product: Product, queue: deque[Lot], shortfall: float) -> int:
    """How many old lots come next: a firm one, or as many as the shortfall gives, if their sizes agree."""
    if not queue or queue[0].firm:
        return min(len(queue), 1)
    lot_sizes = product.lot_sizes(shortfall)
    count = sum(each.lots for each in lot_sizes)
    if count > len(queue) or queue[0].allowance != product.allowance:
        return 0
    sizes = (each.size for each in lot_sizes for _ in range(each.lots))
    same = (abs(lot.quantity - size) <= EPS for lot, size in zip(islice(queue, count), sizes, strict=True))
    return count if all(same) else 0
