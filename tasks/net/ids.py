"""Lot ids that last from one run to the next."""

from collections import defaultdict, deque
from itertools import groupby

from tasks.lots import Lot, OrderLine, Requirement
from tasks.master import Master
from tasks.replan.memory import Memory
from tasks.replan.progress import lot_id


def name_lots(master: Master, memory: Memory, lots: list[Lot]) -> int:
    """Give each new lot an id, and with an old id its last plan. The next unused number is returned."""
    free = {lot.id: lot for lot in memory.lots.values() if not lot.firm}
    number = memory.next_lot
    alike: dict[object, deque[Lot]] = defaultdict(deque)
    for old in free.values():
        alike[old.product, round(old.quantity, 6), frozenset(memory.served.get(old.id, ()))].append(old)
    by_start: dict[str, deque[Lot]] = defaultdict(deque)
    for old in sorted(free.values(), key=lambda lot: min((r.start for r in lot.records.values()), default=0)):
        by_start[old.product].append(old)
    # Parents first, since a component lot is known by the lots that it feeds.
    fresh = sorted((lot for lot in lots if not lot.firm), key=lambda lot: master.products[lot.product].level)
    for _, group in groupby(fresh, key=lambda lot: master.products[lot.product].level):
        level = list(group)
        for lot in level if free else ():
            if same := alike.get((lot.product, round(lot.quantity, 6), _served(lot))):
                _take_over(lot, free.pop(same.popleft().id))
        for lot in (lot for lot in level if not lot.id):
            others = by_start[lot.product]
            while others and others[0].id not in free:
                others.popleft()
            if others:
                _take_over(lot, free.pop(others.popleft().id))
            else:
                lot.id, number = lot_id(number), number + 1
    return number


def _served(lot: Lot) -> frozenset[tuple[str, str]]:
    demands = [peg.demand for peg in lot.pegs]
    orders = {demand.key for demand in demands if isinstance(demand, OrderLine)}
    return frozenset(
        orders | {(need.lot.id, lot.product) for need in demands if isinstance(need, Requirement)}
    )


def _take_over(lot: Lot, old: Lot) -> None:
    lot.id, lot.last_due = old.id, old.last_due
    lot.records = {name: record for name, record in old.records.items() if name in lot.routing.steps}
