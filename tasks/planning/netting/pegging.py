"""One pass of netting, from the finished goods down through the levels of the bills."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import groupby

from models.open_time import NEVER
from tasks.common.arrow import columns
from tasks.common.clock import EPS, Moment, up
from tasks.common.errors import Fault, PlantError
from tasks.planning.floor.floor import Floor
from tasks.planning.lots import Demand, Lot, OrderLine, Purchase, Requirement, Status, Stock
from tasks.planning.master import Master
from tasks.planning.master.products import LotSizes, Product
from tasks.planning.master.resources import Obstacle
from tasks.planning.master.routings import Routing
from tasks.planning.netting.continuity import Ids, unchanged_lots
from tasks.planning.netting.limits import MAX_STEPS
from tasks.planning.netting.supply import Balance, Supply

Exclusions = Mapping[tuple[str, str] | str, Obstacle]
"""Order lines that may start no lot, by key, and firm lots that cannot go on, by id."""


class Pegging:
    def __init__(self, master: Master, floor: Floor, orders: list[OrderLine], excluded: Exclusions) -> None:
        self._master, self._memory, self._excluded = master, floor.memory, excluded
        self._now, self._steps = master.clock.start, 0
        self._demands: dict[str, list[Demand]] = defaultdict(list)
        for order in orders:
            self._demands[order.product].append(order)
        self._stock: dict[str, list[tuple[Moment, float]]] = defaultdict(list)
        for name, quantity, at in columns(master.plant.inventory, "product", "quantity", "available_at"):
            self._stock[name].append((at or 0, quantity))
        self._old: dict[str, list[Lot]] = defaultdict(list)
        for lot in floor.memory.lots.values():
            if lot.firm:
                lot = replace(lot, pegs=[], needs=[], obstacle=excluded.get(lot.id) or self._stuck(lot))
            self._old[lot.product].append(lot)
        self._losses: dict[str, float] = defaultdict(float)
        for component, quantity, _ in floor.memory.losses:
            self._losses[component] += quantity
        self._lot_sizes: dict[tuple[str, float], LotSizes] = {}
        self.ids = Ids(floor.memory)
        self.purchases: list[Purchase] = []
        self.lots: list[Lot] = []
        """Components before their parents, and each level in turn."""
        by_level = sorted(master.products.values(), key=lambda product: product.level)
        for _, products in groupby(by_level, key=lambda product: product.level):
            lots = [lot for product in products for lot in self._net(product)]
            lots.sort(key=lambda lot: lot.turn)
            self.ids.name(lots)
            self.lots[:0] = lots
            for lot in lots:
                if components := master.products[lot.product].components:
                    lot.needs = list(floor.needs(lot, components))
                for need in lot.needs:
                    self._demands[need.product].append(need)

    def _stuck(self, lot: Lot) -> Obstacle | None:
        resources = self._master.resources
        modes = resources.modes(lot.routing, lot.quantity)
        for name, step in lot.routing.steps.items():
            if lot.status(name) is Status.WAITING and not modes[name]:
                share = lot.records[name].share_left if name in lot.records else 1.0
                if not resources.step_modes(step, lot.quantity, share):
                    return resources.obstacle(lot.product, step, lot.quantity)
        return None

    def _net(self, product: Product) -> list[Lot]:
        demands, now = sorted(self._demands[product.name], key=lambda demand: demand.turn), self._now
        if (lots := self._unchanged_lots(product, demands)) is None:
            # A lot that cannot go on stays supply only if it has started.
            firm = (lot for lot in self._old[product.name] if lot.firm and (lot.started or not lot.obstacle))
            lots = sorted(firm, key=_readiness_order)
            demands.sort(key=lambda demand: demand.rank)
        self._count(sum(len(lot.routing.steps) for lot in lots))
        stock, bought = self._stock_of(product), Supply()
        made = Supply(Balance(lot, lot.good_units, now if lot.done else NEVER, lot.booked) for lot in lots)
        made.take(stock.take(self._losses[product.name], by=now), by=now)
        for demand in demands:
            need = stock.take(demand.quantity, demand, self._deadline(product, demand, stock))
            if isinstance(demand, Requirement) and demand.taken:
                made.take(need, demand, now)
            elif (need := made.take(need, demand)) <= EPS:
                continue
            elif product.routing:
                lots += self._make(product, product.routing, demand, need, made)
            elif isinstance(demand, Requirement):
                self._buy(product, demand, need, bought)
            else:
                demand.obstacle = Obstacle(f"{product.name} has no routing, and too little stock.", None)
        return lots

    def _stock_of(self, product: Product) -> Supply:
        rows = sorted(self._stock[product.name])
        return Supply(Balance(Stock(max(at, self._now)), quantity, at) for at, quantity in rows)

    def _deadline(self, product: Product, demand: Demand, stock: Supply) -> Moment:
        """Return by when a receipt must come to serve a demand."""
        taken = isinstance(demand, Requirement) and demand.taken
        latest = self._now if taken else max(demand.due, self._now) if product.routing else NEVER
        if not product.routing or (had := self._memory.from_stock.get(demand.key)) is None:
            return latest
        # A receipt that was too late for the last plan does not replace a lot just because its time has come.
        due = (demand.lot.due or NEVER) if isinstance(demand, Requirement) else demand.due
        return min(latest, max(due, stock.covers_at(had)))

    def _unchanged_lots(self, product: Product, demands: list[Demand]) -> list[Lot] | None:
        old, routing, losses = self._old[product.name], product.routing, self._losses[product.name]
        if routing is None or self._excluded or losses or not any(lot.firm for lot in old):
            return None
        stock = self._stock_of(product)
        shortfalls = [(d, stock.take(d.quantity, by=self._deadline(product, d, stock))) for d in demands]
        kept = unchanged_lots(product, self._memory, old, shortfalls)
        if kept is None or self._obstacle(product, routing, {o.quantity for o, _ in kept if not o.firm}):
            return None
        return [lot if lot.firm else _new_lot(product, routing, lot.quantity, cause) for lot, cause in kept]

    def _obstacle(self, product: Product, routing: Routing, sizes: Iterable[float]) -> Obstacle | None:
        """Return why a new lot of one of these sizes cannot be made."""
        for size in sizes:
            for name, modes in self._master.resources.modes(routing, size).items():
                if not modes:
                    return self._master.resources.obstacle(product.name, routing.steps[name], size)
        return None

    def _make(
        self, product: Product, routing: Routing, demand: Demand, need: float, made: Supply
    ) -> list[Lot]:
        if (lot_sizes := self._lot_sizes.get((product.name, need))) is None:
            lot_sizes = self._lot_sizes[product.name, need] = product.lot_sizes(need)
        excluded = self._excluded.get(demand.key) if isinstance(demand, OrderLine) else None
        demand.obstacle = excluded or self._obstacle(product, routing, [size for size, _ in lot_sizes])
        if demand.obstacle:
            return []
        self._count(sum([count for _, count in lot_sizes]) * len(routing.steps))
        lots = [_new_lot(product, routing, size, demand) for size, count in lot_sizes for _ in range(count)]
        for lot in lots:
            made.add(lot, lot.good_units)
        made.take(need, demand)
        return lots

    def _count(self, steps: int) -> None:
        self._steps += steps
        if self._steps > MAX_STEPS:
            fault = f"The orders need more than {MAX_STEPS:,} steps, which is the limit."
            remedy = "Plan fewer orders at a time, or raise min_lot and max_lot in the products table."
            raise PlantError(Fault(f"{fault} {remedy}"))

    def _buy(self, product: Product, demand: Demand, need: float, bought: Supply) -> None:
        if (need := bought.take(need, demand)) > EPS:
            clock = self._master.clock
            quantity = round(sum(size * count for size, count in product.lot_sizes(need)), 9)
            arrives = clock.moment(min(up(clock.steps(product.lead_time)), clock.limit))
            self.purchases.append(Purchase(product.name, quantity, arrives))
            bought.add(self.purchases[-1], quantity / (1 + product.allowance))
            bought.take(need, demand)


def _new_lot(product: Product, routing: Routing, size: float, cause: Demand) -> Lot:
    return Lot("", product.name, product.family, size, product.allowance, routing, made_for=cause)


def _readiness_order(lot: Lot) -> tuple[bool, bool, Moment]:
    """Firm lots serve in the order in which they will be ready."""
    ends = (lot.records[name].end if name in lot.records else NEVER for name in lot.routing.last)
    return not lot.done, lot.obstacle is not None, max(ends)
