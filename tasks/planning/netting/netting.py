"""Net the orders into lots, and leave out what can never be made."""

from dataclasses import dataclass, replace

from tasks.common.arrow import columns
from tasks.common.clock import EPS
from tasks.planning.floor.floor import Floor
from tasks.planning.lots import FREE, Demand, Lot, OrderLine, Purchase, Requirement
from tasks.planning.master import Master
from tasks.planning.master.resources import Obstacle
from tasks.planning.netting.limits import oversized
from tasks.planning.netting.pegging import Exclusions, Pegging
from tasks.planning.notes import Notes
from tasks.schema.plant import Plant, Reject
from tasks.schema.warnings import Code


@dataclass(frozen=True)
class Netting:
    master: Master
    floor: Floor
    orders: list[OrderLine]
    """As the planner listed them. One with an `obstacle` is unplanned."""
    lots: list[Lot]
    """Components stand before their parents."""
    purchases: list[Purchase]
    next_lot: int
    excluded: Exclusions
    notes: Notes

    @property
    def plant(self) -> Plant:
        return self.master.plant

    def with_plant(self, plant: Plant) -> "Netting":
        """Net again with other orders or stock, on the same floor. What had to leave the plan stays out."""
        return net_orders(replace(self.master, plant=plant), self.floor, self.excluded)


def net_orders(master: Master, floor: Floor, excluded: Exclusions) -> Netting:
    rejects = oversized(master)
    while True:
        orders = _order_lines(master, rejects)
        pegging = Pegging(master, floor, orders, excluded)
        # What lacks a component is netted again without it, so that its other parts are not made in vain.
        if not (short := _short_of_components(pegging.lots)):
            break
        excluded = {**excluded, **short}
    for order in orders:
        order.obstacle = order.obstacle or _held_by_lot(order)
    notes = Notes(list(rejects.values()))
    _warn_about_lots(pegging.lots, floor, notes)
    next_lot = pegging.ids.next_number
    return Netting(master, floor, orders, pegging.lots, pegging.purchases, next_lot, excluded, notes)


def exclusions_for(lot: Lot, obstacle: Obstacle) -> Exclusions:
    """What to exclude so that a lot leaves the plan: itself if it is firm, else the lines that it is for."""
    excluded: dict[tuple[str, str] | str, Obstacle] = {}
    todo, seen = [(lot, obstacle)], {lot}
    while todo:
        lot, obstacle = todo.pop()
        if lot.firm:
            excluded[lot.id] = obstacle
            continue
        for demand in (lot.made_for, *(peg.demand for peg in lot.pegs)):
            if isinstance(demand, OrderLine):
                excluded[demand.key] = obstacle
            elif isinstance(demand, Requirement) and demand.lot not in seen:
                seen.add(demand.lot)
                todo.append((demand.lot, _lacking(lot.product, obstacle)))
    return excluded


def _order_lines(master: Master, rejects: dict[int, Reject]) -> list[OrderLine]:
    by_quantity = master.plant.settings.preset.weigh_by_quantity
    names = "order_id", "line", "customer", "product", "quantity", "due", "release", "weight"
    rows, orders = columns(master.plant.orders, *names), []
    for position, (order_id, line, customer, product, quantity, due, release, weight) in enumerate(rows):
        if position not in rejects:
            demand = (order_id, line), product, quantity, due, release or 0
            weight *= quantity if by_quantity else 1
            orders.append(OrderLine(*demand, order_id, line, customer, weight))
    for turn, order in enumerate(sorted(orders, key=lambda o: (o.due, -o.weight, o.order_id, o.line))):
        order.turn, order.rank = turn, (FREE, turn)
    return orders


def _short_of_components(lots: list[Lot]) -> Exclusions:
    excluded: dict[tuple[str, str] | str, Obstacle] = {}
    for lot in lots:
        for need in () if lot.obstacle else lot.needs:
            if obstacle := need.obstacle or _held_by_lot(need):
                excluded |= exclusions_for(lot, _lacking(need.product, obstacle))
                break
    return excluded


def _held_by_lot(demand: Demand) -> Obstacle | None:
    """The obstacle of the first lot that serves the demand and cannot go on."""
    for peg in demand.pegs:
        if isinstance(peg.source, Lot) and peg.source.obstacle:
            return peg.source.obstacle
    return None


def _lacking(component: str, obstacle: Obstacle) -> Obstacle:
    return Obstacle(f"It needs {component}. {obstacle.reason}", component)


def _warn_about_lots(lots: list[Lot], floor: Floor, notes: Notes) -> None:
    kept = {lot.id for lot in lots}
    for old in floor.memory.lots.values():
        if old.firm and old.id not in kept:
            cause = "Lots that have not started are dropped, because they can no longer be made"
            notes.warn(Code.LOT_RELEASED, cause, old.id)
    for lot in lots:
        if lot.obstacle:
            notes.warn(Code.LOT_STUCK, f"{lot.obstacle.reason} Lots under way wait for it", lot.id)
        elif lot.firm and not lot.pegs and not lot.done and not lot.booked:
            cause = "Lots that have lost their orders are finished all the same"
            notes.warn(Code.LOT_WITHOUT_ORDER, cause, lot.id)
        for need in lot.needs:
            if need.taken and need.quantity - sum(peg.quantity for peg in need.pegs) > EPS:
                cause = f"Lots have started although the inventory shows too little {need.product}"
                notes.warn(Code.COMPONENT_SHORT, cause, lot.id)
