"""Carry the last plan's lots over: their ids, and their sizes too if nothing has changed."""

from collections import defaultdict, deque
from collections.abc import Hashable, Iterable, Mapping
from itertools import islice

from tasks.common.clock import EPS
from tasks.planning.floor.memory import Memory
from tasks.planning.lots import FREE, Demand, Lot, lot_id
from tasks.planning.master.products import Product
from tasks.planning.netting.windows import Shortfall, joined


class Ids:
    """Hands out the ids of the last plan's lots that are not firm, and then new ones."""

    def __init__(self, memory: Memory) -> None:
        self.next_number = memory.next_lot
        self._free = {lot.id: lot for lot in memory.lots.values() if not lot.firm}
        self._alike: dict[Hashable, deque[Lot]] = defaultdict(deque)
        self._by_start: dict[str, deque[Lot]] = defaultdict(deque)
        for old in self._free.values():
            self._alike[_likeness(old, memory.served.get(old.id, ()))].append(old)
        for old in sorted(self._free.values(), key=lambda lot: lot.first_start):
            self._by_start[old.product].append(old)

    def name(self, lots: list[Lot]) -> None:
        """Give ids to the new lots of one level. A component lot is known by the lots that it feeds."""
        for lot in (lot for lot in lots if not lot.id) if self._free else ():
            if same := self._alike.get(_likeness(lot, (peg.demand.key for peg in lot.pegs))):
                self._take_over(lot, same.popleft())
        for lot in (lot for lot in lots if not lot.id):
            others = self._by_start[lot.product]
            while others and others[0].id not in self._free:
                others.popleft()
            if others:
                self._take_over(lot, others.popleft())
            else:
                lot.id, self.next_number = lot_id(self.next_number), self.next_number + 1

    def _take_over(self, lot: Lot, old: Lot) -> None:
        """Give a lot an old one's id, and with it that lot's place in the last plan."""
        del self._free[old.id]
        lot.id, lot.last_due = old.id, old.last_due
        lot.records = {name: record for name, record in old.records.items() if name in lot.routing.steps}


def _likeness(lot: Lot, served: Iterable[tuple[str, str]]) -> Hashable:
    return lot.product, round(lot.quantity, 6), frozenset(served)


def unchanged_lots(
    product: Product, memory: Memory, old: list[Lot], shortfalls: list[Shortfall], left: Mapping[Lot, float]
) -> list[tuple[Lot, Demand | None]] | None:
    """The old lots up to the last firm one, each with its cause, if the demands lead to just these again.

    A plan may start a later order's lot first. Netting afresh would hand that lot to the earliest order and
    resize all the others, and so reshuffle the plan for no news at all.
    `old` are in the order in which they served. `shortfalls` are what stock leaves of the demands, in the
    order of making, and `left` is what each firm lot has for them.
    """
    if any(lot.obstacle or lot.held_up for lot in old):
        return None
    served = set().union(*(memory.served.get(lot.id, ()) for lot in old))
    unasked = {
        lot: None for lot in old if lot.work_order and memory.served[lot.id] == {(lot.work_order.number, "")}
    }
    queue = deque(lot for lot in old if lot not in unasked)
    firm_left, spare = sum(lot.firm for lot in queue), 0.0
    # A started or fixed step must find the components that it had.
    last_fixed = max((at for at, (demand, _) in enumerate(shortfalls) if demand.rank[0] != FREE), default=-1)
    kept: list[tuple[Lot, Demand | None]] = []
    for at, (demand, need) in enumerate(shortfalls):
        if not firm_left and at > last_fixed:
            break
        if need > EPS and demand.key not in served:
            return None
        while need - spare > EPS and (firm_left or at <= last_fixed):
            count = _next_lots(product, queue, need - spare + joined(product, shortfalls, at))
            if not count or demand.key not in memory.served.get(queue[0].id, ()):
                return None
            for lot in [queue.popleft() for _ in range(count)]:
                firm_left, spare = firm_left - lot.firm, spare + left.get(lot, lot.good_units)
                kept.append((lot, demand))
        spare -= need
    return None if firm_left else kept + list(unasked.items())


def _next_lots(product: Product, queue: deque[Lot], shortfall: float) -> int:
    """How many old lots come next: a firm one, or as many as the shortfall gives, if their sizes agree."""
    if not queue or queue[0].firm:
        return min(len(queue), 1)
    lot_sizes = product.lot_sizes(shortfall)
    count = sum(lots for _, lots in lot_sizes)
    if count > len(queue) or queue[0].allowance != product.allowance:
        return 0
    sizes = (size for size, lots in lot_sizes for _ in range(lots))
    same = (abs(lot.quantity - size) <= EPS for lot, size in zip(islice(queue, count), sizes, strict=True))
    return count if all(same) else 0
